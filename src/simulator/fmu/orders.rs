//! What a worker process is told: the user's setup, and what trial runs have found.

use std::ffi::OsString;

use serde::{Deserialize, Serialize};

use super::plan::{Setup, Slot};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Orders {
    pub(super) setup: Setup,
    /// What takes the initial value of each variable. Without one, the FMU starts it as it likes.
    pub(super) starters: Vec<Option<Slot>>,
    pub(super) restart: Restart,
    pub(super) step_bias: StepBias,
    pub(super) has_stop_time: bool,
    /// Whether the system's loader also looks for libraries beside the FMU's own.
    pub(super) has_helpers: bool,
    /// The library that was built from the FMU's sources.
    pub(super) built_library: Option<OsString>,
}

/// How an FMU is brought back to its start between runs, from the quickest way to the surest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Restart {
    /// The standard's reset call.
    Reset,
    /// A new instance.
    Instantiate,
    /// A new process, for FMUs that keep state in global variables.
    Process,
}

/// How the step that the FMU is told differs from the true one.
///
/// An FMU with a fixed internal step compares its own clock with the end of the step. The two are
/// equal but for rounding, which then decides on one internal step more or less.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum StepBias {
    None,
    /// For an FMU that steps while its clock is behind.
    Short,
    /// For an FMU that steps while a whole internal step fits.
    Long,
}

impl StepBias {
    /// It outweighs the rounding of a clock for 1e7 internal steps, and adds up to one after 1e9.
    pub(super) const SHARE: f64 = 1e-9;

    pub(super) fn apply(self, step: f64) -> f64 {
        match self {
            Self::None => step,
            Self::Short => step * (1.0 - Self::SHARE),
            Self::Long => step * (1.0 + Self::SHARE),
        }
    }
}
