//! Numbers in, sets of modes out: the error model, fitting and recognition. Knows no location.

mod error_model;
mod estimate;
mod fit;
mod least_squares;
mod mode_set;
mod readings;
mod rounding;
mod samples;
mod screen;
mod statistics;

pub(crate) use error_model::ErrorModel;
pub(crate) use fit::{Fit, Verdict};
pub(crate) use mode_set::ModeSet;
pub(crate) use readings::{Readings, Step};
pub(crate) use rounding::Rounding;
pub(crate) use samples::Samples;
