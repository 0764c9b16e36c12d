//! Runs in, a set of modes for each step out: by probing a simulator, or from recordings.

mod probing;
mod recordings;

pub(crate) use probing::{
    ArchivedStep, BlackBox, Meter, ModeIdentifier, Observation, Overrides, Run,
};
pub(crate) use recordings::{
    Assigned, Discovery, Pattern, Place, Prediction, Recording, SOLVER_PATTERN,
};
