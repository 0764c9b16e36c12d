use serde::{Deserialize, Serialize};

use crate::error::require;
use crate::{Interval, ModelError};

/// What stands behind a learned model.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Evidence {
    /// How the model was learned: `active`, `paper` or `traces`.
    pub method: String,
    /// Whether learning was stopped before the model had passed its tests.
    pub unfinished: bool,
    /// Whether the model only predicts well, because no exact one exists.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub approximate: bool,
    /// The simulator runs or recorded traces used.
    pub runs: u64,
    /// The steps in those runs.
    pub steps: u64,
    /// The tests that this very model passed.
    pub tests_passed: u64,
    /// Modes whose steps differ by less than about this may have been taken for one, with each
    /// variable measured in the [`unit`](crate::Interval::unit) of its range.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub resolution: Option<f64>,
    /// How far the tested states reached, an interval for each variable.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reached: Option<Vec<Interval>>,
    /// How far one step was seen to be off beyond the modes' error bounds, for each variable in
    /// its own unit: a solver's error, an approximation, a guard crossed between two samples.
    /// Questions treat it as a disturbance.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub step_error: Option<Vec<f64>>,
    /// What was measured and tested, and what follows from it, a sentence each.
    pub findings: Vec<String>,
    /// What is uncertain, beyond what [`Model::caveats`](crate::Model::caveats) derives itself.
    pub caveats: Vec<String>,
}

impl Evidence {
    /// Sets [`reached`](Self::reached).
    #[must_use]
    pub fn with_reached(self, reached: Vec<Interval>) -> Self {
        Self { reached: Some(reached), ..self }
    }

    /// Sets [`step_error`](Self::step_error).
    #[must_use]
    pub fn with_step_error(self, step_error: Vec<f64>) -> Self {
        Self { step_error: Some(step_error), ..self }
    }

    /// Checks that the evidence speaks of `dimension` variables.
    pub(crate) fn check(&self, dimension: usize) -> Result<(), ModelError> {
        let is_interval = |range: &Interval| range.low <= range.high;
        require!(
            self.reached
                .as_ref()
                .is_none_or(|all| all.len() == dimension && all.iter().all(is_interval)),
            "evidence.reached",
            "give an interval for each of the {dimension} variables, the lower end first"
        );
        require!(
            self.step_error
                .as_ref()
                .is_none_or(|all| all.len() == dimension && all.iter().all(|&error| error >= 0.0)),
            "evidence.step_error",
            "give a number that is not negative for each of the {dimension} variables"
        );
        Ok(())
    }

    /// Replaces infinities, which JSON cannot hold, by the largest numbers.
    pub(crate) fn saturate(&mut self) {
        for range in self.reached.iter_mut().flatten() {
            *range = Interval::new(range.low.max(f64::MIN), range.high.min(f64::MAX));
        }
        for error in self.step_error.iter_mut().flatten() {
            *error = error.min(f64::MAX);
        }
    }
}

/// How well the data determined one mode.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ModeEvidence {
    /// No entry of `A`, `B` or `c` is off by more than this on the directions seen, with each
    /// variable and input measured in the [`unit`](crate::Interval::unit) of its range.
    pub error_bound: f64,
    /// The number of independent directions in which arriving states and inputs were seen to vary.
    pub rank: usize,
    /// The number of steps that the mode was fitted on.
    pub samples: u64,
}

impl ModeEvidence {
    /// Evidence of a fit on `samples` steps.
    pub fn new(error_bound: f64, rank: usize, samples: u64) -> Self {
        Self { error_bound, rank, samples }
    }
}
