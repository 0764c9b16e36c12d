use serde::{Deserialize, Serialize};

/// What stands behind a learned model.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Evidence {
    /// How the model was learned: `active`, `paper` or `traces`.
    pub method: String,
    /// Whether learning was stopped before the model had passed its tests.
    pub unfinished: bool,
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
    /// What was measured and tested, and what follows from it, a sentence each.
    pub findings: Vec<String>,
    /// What is uncertain, beyond what [`Model::warnings`](crate::Model::warnings) derives itself.
    pub caveats: Vec<String>,
}

/// How well the data determined one mode.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ModeEvidence {
    /// No entry of `A` or `c` is off by more than this on the directions seen, with each
    /// variable measured in the [`unit`](crate::Interval::unit) of its range.
    pub error_bound: f64,
    /// The number of independent directions in which arriving states were seen to vary.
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
