//! Why learning gave no model.

use std::fmt;

use switchlearn_model::ModelError;

use crate::simulator::{Request, SimulatorError};

/// Why learning or checking ended without a result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LearnError {
    /// The simulator gave no usable answer.
    #[error(transparent)]
    Simulator(#[from] SimulatorError),
    /// What was observed is no event-driven switched linear system, or is past a limit.
    #[error(transparent)]
    Refused(#[from] Refusal),
    /// A setting or an input cannot be used; the text says which.
    #[error("{0}")]
    Invalid(String),
    /// The budget of runs ran out before there was anything to report.
    #[error("the budget of {limit} runs ran out before there was a result; allow more runs")]
    #[non_exhaustive]
    OutOfRuns {
        /// The budget.
        limit: u64,
    },
}

impl LearnError {
    /// Whether the job was only stopped, so that what it has found so far is good.
    pub(crate) fn is_stop(&self) -> bool {
        matches!(self, Self::OutOfRuns { .. } | Self::Simulator(SimulatorError::Interrupted))
    }
}

impl From<ModelError> for LearnError {
    fn from(error: ModelError) -> Self {
        Self::Invalid(error.to_string())
    }
}

/// The kinds of behaviour that no model is written for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// A step is no affine function of the state.
    Nonlinear,
    /// The mode depends on the state, not on the events alone.
    StateDependent,
    /// The same request gets different answers, by more than noise.
    Nondeterministic,
    /// Runs do not start from the state asked for.
    IgnoresInitialState,
    /// The reported variables seem not to be the whole state.
    HiddenVariable,
    /// The numbers are too noisy, too ill-conditioned or too large to decide on.
    Numerics,
    /// The automaton grew past the limit on locations.
    TooManyLocations,
}

impl Cause {
    /// The name by which scripts know it, such as `state_dependent`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Nonlinear => "nonlinear",
            Self::StateDependent => "state_dependent",
            Self::Nondeterministic => "nondeterministic",
            Self::IgnoresInitialState => "ignores_initial_state",
            Self::HiddenVariable => "hidden_variable",
            Self::Numerics => "numerics",
            Self::TooManyLocations => "too_many_locations",
        }
    }
}

/// A reasoned refusal to write a model.
#[derive(Clone, Debug)]
pub struct Refusal {
    cause: Cause,
    explanation: String,
    witnesses: Vec<Request>,
}

impl Refusal {
    pub(crate) fn new(cause: Cause, explanation: impl Into<String>) -> Self {
        Self { cause, explanation: explanation.into(), witnesses: Vec::new() }
    }

    /// Refuses an automaton that has outgrown its limit.
    pub(crate) fn unless_room(locations: usize, limit: usize) -> Result<(), Self> {
        if locations <= limit {
            return Ok(());
        }
        let explanation = format!(
            "the switching logic has more than {limit} locations. Look for a counter without a \
             bound, or for a dependence on time; if it really is so large, raise --max-locations"
        );
        Err(Self::new(Cause::TooManyLocations, explanation))
    }

    pub(crate) fn shown_by(self, witnesses: impl IntoIterator<Item = Request>) -> Self {
        Self { witnesses: witnesses.into_iter().collect(), ..self }
    }

    /// What kind of behaviour was seen.
    pub fn cause(&self) -> Cause {
        self.cause
    }

    /// Short runs that show it, where a simulator was at hand.
    pub fn witnesses(&self) -> &[Request] {
        &self.witnesses
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.explanation)
    }
}

impl std::error::Error for Refusal {}
