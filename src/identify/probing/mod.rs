//! Finds the modes of a simulator, which can be asked for any run.

mod bank;
mod black_box;
mod calibration;
mod design;
mod diagnosis;
mod identifier;
mod meter;
mod noise;
mod refit;

pub(crate) use black_box::{BlackBox, Run};
pub(crate) use calibration::Overrides;
pub(crate) use identifier::{ModeIdentifier, Observation};
pub(crate) use meter::Meter;
pub(crate) use refit::ArchivedStep;
