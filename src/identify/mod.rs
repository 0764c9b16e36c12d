//! Runs in, a set of modes for each step out: by probing a simulator, or from recordings.

mod probing;
mod recordings;

pub(crate) use probing::{
    BlackBox, DEFAULT_MAX_ORDER, Experiment, Meter, ModeIdentifier, Observation,
};
pub(crate) use recordings::{Discovery, Pattern, Place};
