//! Runs in, a set of modes for each step out: by probing a simulator, or from recordings.

mod probing;
mod recordings;

pub(crate) use probing::{BlackBox, Experiment, Meter, ModeIdentifier, Observation};
pub(crate) use recordings::{Discovery, Pattern, Place};
