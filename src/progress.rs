/// What a job is busy with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Measuring the simulator's rounding and noise.
    #[default]
    Calibrating,
    /// Finding modes, locations and transitions.
    Learning,
    /// Testing a model.
    Testing,
    /// Running a test suite whose size is known beforehand.
    #[non_exhaustive]
    Suite {
        /// The runs that the suite takes if the model passes.
        tests: u64,
    },
    /// Stopping, since a suite would take more than 100 million runs.
    #[non_exhaustive]
    SuiteTooLarge {
        /// The option of the command line that sets its size.
        option: &'static str,
        /// The largest value of that option which fits, and its tests.
        fitting: Option<(u16, u64)>,
    },
}

/// How far a job has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What it is busy with.
    pub stage: Stage,
    /// The simulator runs made.
    pub runs: u64,
    /// The steps in those runs.
    pub steps: u64,
    /// The locations found.
    pub locations: usize,
    /// The modes found.
    pub modes: usize,
    /// The tests that the present model must still pass, at least. Zero while it is not being tested.
    pub tests_left: u64,
}

/// Told of every change in a job's [`Progress`].
pub(crate) type Listener<'a> = Box<dyn FnMut(&Progress) + 'a>;
