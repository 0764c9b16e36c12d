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
pub(crate) use line::between;
pub(crate) use meter::Meter;
pub(super) use solver::LARGEST_SOLVER_MISS;
