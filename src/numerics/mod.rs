//! Samples in, fits out: the error model, least squares, and the judgement of steps against modes.
//!
//! A step is a sample, whose outputs `x'` are regressed on `(x, u, 1)`. There is no I/O here, and
//! no location.

mod channel;
mod error_model;
mod estimate;
mod fit;
mod least_squares;
mod pooling;
mod predictor;
mod regression;
mod regressors;
mod rounding;
mod sample;
mod scaled;
mod screen;
pub(crate) mod selection;
pub(crate) mod statistics;

pub(crate) use error_model::{
    ErrorModel, LOUDEST_NOISE, Overrides, ROUNDOFF, SOLVER_BIAS, SOLVER_ERROR, tolerance_for,
};
pub(crate) use fit::{Fit, Verdict};
pub(crate) use pooling::{Pooled, Pooling};
pub(crate) use predictor::{Miss, Predictor};
pub(crate) use regression::{Regression, Triangle};
pub(crate) use regressors::{Regressor, Regressors, Signal, with_hidden_variables};
pub(crate) use rounding::Rounding;
pub(crate) use sample::{Sample, Samples, Step};
pub(crate) use scaled::{Scaled, ScaledRows};
pub(crate) use screen::Sieve;
