//! Numbers in, sets of modes out: the error model, fitting and recognition. Knows no location.

mod calibration;
mod diagnosis;
mod discovery;
mod error_model;
mod estimate;
mod fit;
mod lab;
mod least_squares;
mod library;
mod mode_set;
mod noise;
mod observer;
mod predictor;
mod probing;
mod readings;
mod refit;
mod rounding;
mod samples;
mod screen;
mod statistics;

pub(crate) use calibration::Overrides;
pub(crate) use discovery::{
    Assigned, Discovery, Pattern, Place, Prediction, Recording, SOLVER_PATTERN,
};
pub(crate) use error_model::ErrorModel;
pub(crate) use fit::{Fit, Verdict};
pub(crate) use lab::{Lab, Run};
pub(crate) use mode_set::ModeSet;
pub(crate) use observer::{Observer, Sighting};
pub(crate) use predictor::{Miss, miss};
pub(crate) use readings::{Readings, Step};
pub(crate) use refit::ArchivedStep;
pub(crate) use rounding::Rounding;
pub(crate) use samples::Samples;
