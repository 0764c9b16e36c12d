//! Learning from recordings: nothing can be asked, so the automaton is searched for.

mod logic;
mod refusal;
mod replay;
mod report;

use switchlearn_model::{EventId, First, Interface, Interval, Model, Run, Trajectory};

use super::refit::refit;
use crate::LearnError;
use crate::automata::passive::{Support, closing};
use crate::conformance::{head, showcase};
use crate::identify::Discovery;
use crate::numerics::Overrides;
use crate::traces::{EventTiming, Traces, Words};
use logic::Logic;
use refusal::Screening;
pub(super) use replay::Replay;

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
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct TraceLearner {
    timing: EventTiming,
    first: Option<First>,
    range: Option<Vec<Interval>>,
    overrides: Overrides,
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
    /// How the events turned out to be logged. Never [`EventTiming::Auto`].
    pub timing: EventTiming,
    /// Words whose recordings would settle the unknown and the thinly supported transitions.
    /// [`Traces::write_experiment`] writes one as an input file.
    pub experiments: Vec<Vec<EventId>>,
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
    /// # Errors
    /// If no event-driven switched linear system explains the recordings, or a setting is invalid.
    pub fn learn(&self, traces: &Traces) -> Result<LearnedFromTraces, LearnError> {
        self.overrides.validate().map_err(LearnError::Invalid)?;
        let timing = self.timing.candidates()[0];
        let words = traces.reading(timing, self.first);
        let guiding = runs(traces, &words, timing);
        let discovery = Discovery::new(&guiding, &self.interface(traces, &words)?, self.overrides);
        let screening = Screening { traces, discovery: &discovery, overrides: self.overrides };
        let doubts = screening.require_modes()?;
        let logic = Logic::find(&screening, self.timing, self.first)?;
        let (automaton, runs) = (&logic.automaton, runs(traces, &logic.reading, logic.timing));

        let hypothesis = discovery.model(self.interface(traces, &logic.reading)?, automaton)?;
        let labelled: Vec<_> =
            runs.iter().zip(discovery.labels.iter().map(Vec::as_slice)).collect();
        let refit = refit(&hypothesis, &discovery.fits(), &labelled, &discovery.errors)?;
        screening.require_fit(&refit)?;
        let support = Support::of(automaton, &logic.sequences(&discovery));
        let report = report::Report {
            traces,
            discovery: &discovery,
            logic: &logic,
            support: &support,
            refit: &refit,
        };
        let mut evidence = report.evidence();
        evidence.caveats.extend(doubts);
        let unknown = automaton
            .transitions()
            .filter(|(_, _, to)| to.is_none())
            .map(|(from, event, _)| (from, event));
        let gaps: Vec<_> =
            unknown.chain(support.thin.iter().map(|thin| (thin.from, thin.event))).collect();
        Ok(LearnedFromTraces {
            examples: examples(&refit.model, &runs),
            model: refit.model.with_evidence(evidence),
            timing: logic.timing,
            experiments: closing(automaton, &gaps),
        })
    }

    fn interface(&self, traces: &Traces, words: &Words) -> Result<Interface, LearnError> {
        Ok(Interface::new(traces.variables(), &words.events)?
            .with_first(words.first)
            .with_step(traces.step())?
            .with_range(self.range.clone().unwrap_or_else(|| traces.range()))?
            .with_inputs(traces.inputs())?
            .with_input_range(traces.input_range())?)
    }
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
