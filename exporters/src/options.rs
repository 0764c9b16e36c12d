use switchlearn_model::{Interface, Interval};

use crate::{ExportError, ObservedRun, Region};

/// What an export holds besides the model. Each format takes what it can use.
///
/// The safety question is: can a run that starts in the [`init`](Self::init) box reach the
/// [`unsafe_region`](Self::unsafe_region) within [`steps`](Self::steps) steps, under any events?
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ExportOptions {
    steps: Option<usize>,
    init: Option<Vec<Interval>>,
    unsafe_region: Option<Region>,
    continuous: bool,
    runs: Vec<ObservedRun>,
}

impl ExportOptions {
    /// The most steps that a question may span.
    pub const MAX_STEPS: usize = 1_000_000;

    /// Options that pose no question.
    pub fn new() -> Self {
        Self::default()
    }

    /// Bounds the question to the initial state and the states after up to `steps` steps.
    #[must_use]
    pub fn with_steps(self, steps: usize) -> Self {
        Self { steps: Some(steps), ..self }
    }

    /// Starts runs in this box, an interval for each variable, rather than in the model's range.
    #[must_use]
    pub fn with_init(self, init: Vec<Interval>) -> Self {
        Self { init: Some(init), ..self }
    }

    /// Sets the states that must not be reached.
    #[must_use]
    pub fn with_unsafe(self, region: Region) -> Self {
        Self { unsafe_region: Some(region), ..self }
    }

    /// Asks for differential equations that pass through the samples, rather than for steps.
    #[must_use]
    pub fn with_continuous(self, continuous: bool) -> Self {
        Self { continuous, ..self }
    }

    /// Sets runs of the real system, for a report to hold against the model's predictions.
    #[must_use]
    pub fn with_runs(self, runs: Vec<ObservedRun>) -> Self {
        Self { runs, ..self }
    }

    /// The number of steps that the question spans, if it is bounded.
    pub fn steps(&self) -> Option<usize> {
        self.steps
    }

    /// The box in which runs start.
    pub fn init<'a>(&'a self, interface: &'a Interface) -> &'a [Interval] {
        self.init.as_deref().unwrap_or(interface.range())
    }

    /// The states that must not be reached.
    pub fn unsafe_region(&self) -> Option<&Region> {
        self.unsafe_region.as_ref()
    }

    /// Whether differential equations are wanted.
    pub fn is_continuous(&self) -> bool {
        self.continuous
    }

    /// The runs of the real system.
    pub fn runs(&self) -> &[ObservedRun] {
        &self.runs
    }

    /// Checks that the options speak of a system with this interface.
    ///
    /// # Errors
    /// If there are too many steps, or the box, the region or a run does not fit.
    pub fn check(&self, interface: &Interface) -> Result<(), ExportError> {
        let refuse = |problem: String| Err(ExportError::Options(problem));
        if let Some(steps) = self.steps.filter(|&steps| steps > Self::MAX_STEPS) {
            return refuse(format!("{steps} steps are more than the limit of {}", Self::MAX_STEPS));
        }
        if let Err(error) = interface.clone().with_range(self.init(interface).to_vec()) {
            return refuse(format!("the initial states do not fit: {error}"));
        }
        if self.unsafe_region.as_ref().is_some_and(|region| !region.is_over(interface)) {
            return refuse("the unsafe region was parsed for other variables".into());
        }
        match self.runs.iter().position(|run| !fits(run, interface)) {
            Some(index) => refuse(format!("observed run {index} does not fit the model")),
            None => Ok(()),
        }
    }
}

fn fits(run: &ObservedRun, interface: &Interface) -> bool {
    run.states.dimension() == interface.reported().dimension()
        && run.states.steps() <= interface.first().steps(run.word.len())
        && run.word.iter().all(|event| event.index() < interface.events().len())
}
