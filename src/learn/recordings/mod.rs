//! Learning from recordings: nothing can be asked, so the automaton is searched for.

mod advice;
mod check;
mod guarded;
mod logic;
mod refusal;
mod replay;
mod report;
mod stepwise;
mod whole_runs;

use switchlearn_model::{EventId, First, Interface, Interval, Model, Run, Trajectory};

use crate::LearnError;
use crate::conformance::{head, showcase};
use crate::identify::DEFAULT_MAX_ORDER;
use crate::identify::exogenous;
use crate::numerics::Overrides;
use crate::traces::{EventTiming, Traces, Words, listed};
pub(super) use replay::Replay;
use stepwise::Attempt;

/// The runs that examples are chosen from, and the steps that each is cut to.
const EXAMPLE_RUNS: usize = 100;
const EXAMPLE_STEPS: usize = 60;

/// Learns a model from recorded [`Traces`], without being told the number of modes or locations.
///
/// ```
/// use switchlearn::TraceLearner;
/// use switchlearn::traces::TraceReader;
///
/// let traces = TraceReader::new().read(["fixtures/traces/square.csv"])?;
/// let learned = TraceLearner::new().learn(&traces)?;
/// assert_eq!(learned.model.automaton().locations().len(), 4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct TraceLearner {
    max_order: usize,
    timing: EventTiming,
    first: Option<First>,
    range: Option<Vec<Interval>>,
    input_range: Option<Vec<Interval>>,
    overrides: Overrides,
    approximates: bool,
}

/// A model learned from recordings, and what to record next.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LearnedFromTraces {
    /// The model. Its [`evidence`](Model::evidence) and its [`warnings`](Model::warnings) say how
    /// far to trust it.
    pub model: Model,
    /// A few of the recordings, for a report to hold against the model.
    pub examples: Vec<Run>,
    /// For an approximate model: what was predicted for each state of each example, by a fit that
    /// had not seen that state. Otherwise none.
    pub held_out: Vec<Trajectory>,
    /// How the events turned out to be logged. Never [`EventTiming::Auto`].
    pub timing: EventTiming,
    /// Words whose recordings would settle the unknown and the thinly supported transitions.
    /// [`Traces::write_experiment`] writes one as an input file.
    pub experiments: Vec<Vec<EventId>>,
}

impl Default for TraceLearner {
    fn default() -> Self {
        let (timing, first, range, input_range, approximates, overrides) = Default::default();
        Self {
            max_order: DEFAULT_MAX_ORDER,
            timing,
            first,
            range,
            input_range,
            approximates,
            overrides,
        }
    }
}

impl TraceLearner {
    /// A learner that works everything out from the recordings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Says which step the event in a row belongs to.
    pub fn with_timing(self, timing: EventTiming) -> Self {
        Self { timing, ..self }
    }

    /// Says how runs start, in place of what the blanks in the event column suggest.
    pub fn with_first(self, first: First) -> Self {
        Self { first: Some(first), ..self }
    }

    /// Sets the model's box of initial states, in place of [`Traces::range`].
    pub fn with_range(self, range: Vec<Interval>) -> Self {
        Self { range: Some(range), ..self }
    }

    /// Sets the model's box of inputs, in place of [`Traces::input_range`].
    pub fn with_input_range(self, range: Vec<Interval>) -> Self {
        Self { input_range: Some(range), ..self }
    }

    /// Where no exact model exists, gives the one that predicts held-out rows best, in place of a
    /// refusal. Its evidence marks it as [`approximate`](switchlearn_model::Evidence::approximate).
    pub fn with_approximation(self) -> Self {
        Self { approximates: true, ..self }
    }

    /// Looks for hidden state in no more than the last `steps` steps. The default is 20.
    pub fn with_max_order(self, steps: usize) -> Self {
        Self { max_order: steps, ..self }
    }

    /// States the noise as a share of half the range, in place of measuring it.
    pub fn with_noise(mut self, share: f64) -> Self {
        self.overrides.noise = Some(share);
        self
    }

    /// Accepts steps that are off by this share of half the range, as of a nearly linear plant.
    pub fn with_tolerance(mut self, share: f64) -> Self {
        self.overrides.tolerance = Some(share);
        self
    }

    /// Finds the modes, and the smallest automaton that it can.
    ///
    /// Unless the variables or the inputs were named, a variable may turn out to be an input.
    ///
    /// # Errors
    /// If no switched linear system explains the recordings, or a setting is invalid.
    pub fn learn(&self, traces: &Traces) -> Result<LearnedFromTraces, LearnError> {
        self.overrides.validate().map_err(LearnError::Invalid)?;
        let attempt = self.exactly(traces)?;
        let is_open = attempt.outcome.is_err() || (self.approximates && attempt.is_noisy);
        let guess =
            (is_open && !attempt.predicts_all).then(|| self.with_guessed_inputs(traces)).flatten();
        let mut learned = match &guess {
            None => self.conclude(traces, attempt)?,
            Some((learner, driven)) => learner.conclude(driven, learner.exactly(driven)?)?,
        };
        learned.model = with_notes_on_inputs(learned.model, traces);
        Ok(learned)
    }

    /// Looks for a model of our class: step by step, and under noise on whole runs.
    fn exactly(&self, traces: &Traces) -> Result<Attempt, LearnError> {
        // A tolerance is an allowance, and must not blur what is clear without it.
        let strict =
            Self { overrides: Overrides { tolerance: None, ..self.overrides }, ..self.clone() };
        let attempt = strict.stepwise(traces)?;
        if let Some(learned) = self.behind_sensors(traces, &attempt)? {
            return Ok(Attempt {
                outcome: Ok(learned),
                is_noisy: false,
                predicts_all: true,
                has_strays: false,
            });
        }
        match self.overrides.tolerance {
            Some(_) if attempt.outcome.is_err() || attempt.has_strays => self.stepwise(traces),
            _ => Ok(attempt),
        }
    }

    /// The recordings with the variables that nothing predicts as inputs, and a learner for them.
    fn with_guessed_inputs(&self, traces: &Traces) -> Option<(Self, Traces)> {
        if traces.has_named_roles() {
            return None;
        }
        let timing = self.timing.candidates()[0];
        let words = traces.reading(timing, self.first);
        let moved = exogenous(&runs(traces, &words, timing), words.first, words.events.len())?;
        let kept = |range: &Vec<Interval>| {
            range
                .iter()
                .zip(&moved)
                .filter(|(_, is_moved)| !**is_moved)
                .map(|(&it, _)| it)
                .collect()
        };
        let learner =
            Self { range: self.range.as_ref().map(kept), input_range: None, ..self.clone() };
        Some((learner, traces.with_inputs(&moved)))
    }

    fn interface(&self, traces: &Traces, words: &Words) -> Result<Interface, LearnError> {
        Ok(Interface::new(traces.variables(), &words.events)?
            .with_first(words.first)
            .with_step(traces.step())?
            .with_range(self.range.clone().unwrap_or_else(|| traces.range()))?
            .with_inputs(traces.inputs())?
            .with_input_range(self.input_range.clone().unwrap_or_else(|| traces.input_range()))?)
    }
}

/// Says which inputs were guessed, and which the recordings do not vary as the model's range does.
fn with_notes_on_inputs(model: Model, traces: &Traces) -> Model {
    let (interface, mut evidence) =
        (model.interface(), model.evidence().cloned().unwrap_or_default());
    if interface.inputs() != traces.inputs() {
        evidence.findings.insert(0, advice::guessed_inputs(interface.inputs()));
    }
    let logged = traces.input_range();
    let those = |is: &dyn Fn(Interval, Interval) -> bool| {
        let inputs = traces.inputs().iter().zip(&logged).zip(interface.input_range());
        Some(listed(
            inputs.filter(|((_, seen), stated)| is(**seen, **stated)).map(|((name, _), _)| name),
        ))
        .filter(|names| !names.is_empty())
    };
    evidence.caveats.extend(those(&|seen, _| seen.radius() == 0.0).map(|names| {
        format!("The effect of {names} is unknown: it never varies in the recordings, so the model holds only at its recorded value.")
    }));
    evidence.caveats.extend(those(&|seen, stated| seen.radius() > 0.0 && seen.hull(stated) != seen).map(|names| {
        format!("The range of {names} goes beyond the values that were recorded; there the model is an extrapolation.")
    }));
    model.with_evidence(evidence)
}

/// The recordings with all their states. A word may stop a step short.
fn runs(traces: &Traces, words: &Words, timing: EventTiming) -> Vec<Run> {
    let run = |(number, (states, word)): (usize, (&Trajectory, &Vec<EventId>))| {
        Run::new(word.clone(), states.clone())
            .with_inputs(traces.step_inputs(number, timing).to_vec())
    };
    traces.trajectories().zip(&words.words).enumerate().map(run).collect()
}

/// The starts of a few recordings that show much of `model`.
fn examples(model: &Model, runs: &[Run]) -> Vec<Run> {
    let start = |run| head(run, model.interface().first(), EXAMPLE_STEPS);
    showcase(model, &runs.iter().take(EXAMPLE_RUNS).map(start).collect::<Vec<_>>())
}
