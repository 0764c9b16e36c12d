//! Runs in, a set of modes for each step out: by probing a simulator, or from recordings.

pub(crate) mod guards;
pub(crate) mod output_error;
mod probing;
mod recordings;

pub(crate) use probing::{
    BlackBox, DEFAULT_MAX_ORDER, Experiment, Meter, ModeIdentifier, Observation, between,
};
pub(crate) use recordings::{Discovery, Pattern, Place, exogenous};
