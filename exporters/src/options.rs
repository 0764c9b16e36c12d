use switchlearn_model::{
    Interface, Interval, Model, Property, Question, Region, Run, Trajectory, Verdict,
};

use crate::ExportError;

/// What an export holds besides the model. Each format takes what it can use.
///
/// The safety question is: can a run that the [`question`](Self::question) covers reach the
/// [`unsafe_region`](Self::unsafe_region)?
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ExportOptions {
    question: Question,
    unsafe_region: Option<Region>,
    continuous: bool,
    pub(crate) portable: bool,
    runs: Vec<Run>,
    pub(crate) held_out: Vec<Trajectory>,
    pub(crate) verdict: Option<Verdict>,
    pub(crate) title: Option<String>,
    pub(crate) headline: Option<String>,
}

impl ExportOptions {
    /// The most steps that a question may span.
    pub const MAX_STEPS: usize = Question::MAX_STEPS;

    /// Options that pose no question.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the runs that the question covers: their steps, starts, inputs and events.
    #[must_use]
    pub fn with_question(self, question: Question) -> Self {
        Self { question, ..self }
    }

    /// Bounds the question to the initial state and the states after up to `steps` steps.
    #[must_use]
    pub fn with_steps(self, steps: usize) -> Self {
        Self { question: self.question.with_steps(steps), ..self }
    }

    /// Starts runs in this box, an interval for each variable, rather than in the model's range.
    #[must_use]
    pub fn with_init(self, init: Vec<Interval>) -> Self {
        Self { question: self.question.with_init(init), ..self }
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

    /// Asks for the forms that most tools read: DOT as a plain Moore machine, and SMT-LIB with
    /// only the standard's commands.
    #[must_use]
    pub fn with_portable(self, portable: bool) -> Self {
        Self { portable, ..self }
    }

    /// Sets runs of the real system, for a report to hold against the model's predictions. They
    /// may leave out the hidden variables.
    #[must_use]
    pub fn with_runs(self, runs: Vec<Run>) -> Self {
        Self { runs, ..self }
    }

    /// Sets what was predicted for each state of each of the [`runs`](Self::runs) while it was held
    /// out of the fit. A report then draws that, in place of the model's own run.
    #[must_use]
    pub fn with_held_out(self, held_out: Vec<Trajectory>) -> Self {
        Self { held_out, ..self }
    }

    /// Sets the verdict that a report opens with.
    #[must_use]
    pub fn with_verdict(self, verdict: Verdict) -> Self {
        Self { verdict: Some(verdict), ..self }
    }

    /// Sets the title of a report, such as the name of the source.
    #[must_use]
    pub fn with_title(self, title: impl Into<String>) -> Self {
        Self { title: Some(title.into()), ..self }
    }

    /// Sets a result, such as that of a check, which a report states under its title.
    #[must_use]
    pub fn with_headline(self, headline: impl Into<String>) -> Self {
        Self { headline: Some(headline.into()), ..self }
    }

    /// The runs that the question covers.
    pub fn question(&self) -> &Question {
        &self.question
    }

    /// The number of steps that the question spans, if it is bounded.
    pub fn steps(&self) -> Option<usize> {
        self.question.steps()
    }

    /// The box in which runs start.
    pub fn init<'a>(&'a self, interface: &'a Interface) -> &'a [Interval] {
        self.question.init(interface)
    }

    pub(crate) fn input_range<'a>(&'a self, interface: &'a Interface) -> &'a [Interval] {
        self.question.input_range(interface)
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
    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    /// What someone who relies on the answer must be told, beyond [`Model::caveats`].
    pub(crate) fn caveats(&self, model: &Model) -> Vec<String> {
        let mut caveats = self.question.caveats(model);
        let has_step_error = (model.evidence().and_then(|evidence| evidence.step_error.as_ref()))
            .is_some_and(|errors| errors.iter().any(|&error| error > 0.0));
        let has_band = model.guards().iter().any(|guard| guard.band() > 0.0);
        if self.unsafe_region.is_some() && (has_step_error || has_band) {
            let caveat = "The exported question takes the model's steps and guards as exact. \
                          `switchlearn verify` also allows for their stated errors.";
            caveats.push(caveat.to_owned());
        }
        caveats
    }

    /// Checks that the options speak of a system with this interface.
    ///
    /// # Errors
    /// If there are too many steps, or a box, an assumption, the region or a run does not fit.
    pub fn check(&self, interface: &Interface) -> Result<(), ExportError> {
        let refuse = |problem: String| Err(ExportError::Options(problem));
        if let Err(error) = interface.clone().with_range(self.init(interface).to_vec()) {
            return refuse(format!("the initial states do not fit: {error}"));
        }
        self.question.check(interface).map_err(ExportError::options)?;
        self.question.monitor(interface).map_err(ExportError::options)?;
        if self.unsafe_region.as_ref().is_some_and(|region| !region.is_over(interface)) {
            return refuse("the unsafe region was parsed for other variables".into());
        }
        if self.verdict.as_ref().is_some_and(|verdict| !is_about(verdict, interface)) {
            return refuse("the verdict is about other variables".into());
        }
        match self.runs.iter().position(|run| !fits(run, interface)) {
            Some(index) => refuse(format!("observed run {index} does not fit the model")),
            None => Ok(()),
        }
    }
}

fn fits(run: &Run, interface: &Interface) -> bool {
    let dimensions = [interface.dimension(), interface.reported_positions().len()];
    dimensions.contains(&run.states.dimension())
        && run.states.steps() <= interface.first().steps(run.word.len())
        && run.states.steps() * interface.inputs().len() <= run.inputs.len()
        && run.word.iter().all(|event| event.index() < interface.events().len())
}

fn is_about(verdict: &Verdict, interface: &Interface) -> bool {
    let is_over = match &verdict.property {
        Property::Peak(expression) => expression.is_over(interface),
        Property::Unsafe(region) => region.is_over(interface),
        _ => true,
    };
    is_over && verdict.envelope.iter().all(|states| states.len() == interface.dimension())
}
