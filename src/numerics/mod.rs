//! Samples in, fits out: the error model, least squares, and the judgement of steps against modes.
//! There is no I/O here, and no location.

mod error_model;
mod estimate;
mod fit;
mod least_squares;
mod predictor;
mod readings;
mod rounding;
mod samples;
mod screen;
pub(crate) mod statistics;

pub(crate) use error_model::{ErrorModel, half_width};
pub(crate) use fit::{Fit, Verdict};
pub(crate) use predictor::{Miss, miss};
pub(crate) use readings::{Reading, Readings, Step, pair};
pub(crate) use rounding::Rounding;
pub(crate) use samples::{Samples, Triangle};
pub(crate) use screen::Sieve;
