//! Finds the modes of a simulator, which can be asked for any run.

mod bank;
mod black_box;
mod calibration;
mod design;
mod diagnosis;
mod identifier;
mod line;
mod meter;
mod noise;
mod refusal;
mod solver;
mod start;
mod structure;

pub(crate) use black_box::{BlackBox, Experiment};
pub(crate) use identifier::{DEFAULT_MAX_ORDER, ModeIdentifier, Observation};
pub(crate) use meter::Meter;
