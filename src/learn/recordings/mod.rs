//! Learning from recordings: nothing can be asked, so the automaton is searched for.

pub(super) mod check;
mod logic;
mod refusal;
mod report;

use switchlearn_exporters::ObservedRun;
use switchlearn_model::{Automaton, EventId, First, Interface, Interval, ModeId, Model, Position};

use crate::LearnError;
use crate::automata::passive::{Support, closing};
use crate::identify::{Assigned, Discovery, Overrides, Recording};
use crate::traces::{EventTiming, Traces};
use logic::Logic;
use refusal::Screening;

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
    pub examples: Vec<ObservedRun>,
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
        self.overrides.validate()?;
        let range = self.range.clone().unwrap_or_else(|| traces.range());
        let outline = |events: &[String]| {
            Interface::new(traces.variables(), events)?
                .with_step(traces.step())?
                .with_range(range.clone())
        };
        outline(&["any".to_owned()])?;
        let recordings = recordings(traces);
        let discovery = Discovery::new(&recordings, &range, self.overrides);
        let screening = Screening { traces, discovery: &discovery, overrides: self.overrides };
        let doubts = screening.require_modes()?;
        let logic = Logic::find(&screening, self.timing, self.first)?;
        let (automaton, assigned) = (&logic.automaton, refit(&discovery, &logic));
        screening.require_fit(&assigned)?;

        let interface = outline(&logic.reading.events)?.with_first(logic.reading.first);
        let model = assemble(interface, automaton, &discovery, &assigned)?;
        let support = Support::of(automaton, &logic.sequences(&discovery));
        let report = report::Report {
            traces,
            discovery: &discovery,
            logic: &logic,
            support: &support,
            model: &model,
        };
        let mut evidence = report.evidence(&assigned);
        evidence.caveats.extend(doubts);
        let unknown = automaton
            .transitions()
            .filter(|(_, _, to)| to.is_none())
            .map(|(from, event, _)| (from, event));
        let gaps: Vec<_> =
            unknown.chain(support.thin.iter().map(|thin| (thin.from, thin.event))).collect();
        Ok(LearnedFromTraces {
            examples: check::examples(&model, traces, &logic.reading.words),
            model: model.with_evidence(evidence),
            timing: logic.timing,
            experiments: closing(automaton, &gaps),
        })
    }
}

fn recordings(traces: &Traces) -> Vec<Recording<'_>> {
    traces.labelled().map(|(states, events)| Recording { states, events }).collect()
}

/// Refits the modes on the steps that the automaton gives them, grouped by transition.
fn refit(discovery: &Discovery, logic: &Logic) -> Assigned {
    let automaton = &logic.automaton;
    discovery.refit(|run| {
        let path = automaton.path(&logic.reading.words[run]).zip(logic.events(run));
        path.scan(Position::Start, |from, (location, event)| {
            let transition = from.index() * automaton.events().len() + event.index();
            *from = location.into();
            Some((automaton.mode(location), transition))
        })
    })
}

/// The model, with the modes in use numbered in the order of their first locations.
fn assemble(
    interface: Interface,
    automaton: &Automaton,
    discovery: &Discovery,
    assigned: &Assigned,
) -> Result<Model, LearnError> {
    let (mut renumbered, mut used) = (automaton.clone(), Vec::new());
    for location in automaton.locations() {
        let mode = automaton.mode(location);
        let index = used.iter().position(|&other| other == mode).unwrap_or(used.len());
        if index == used.len() {
            used.push(mode);
        }
        renumbered.set_mode(location, ModeId::new(index));
    }
    let modes = used
        .iter()
        .enumerate()
        .map(|(index, &mode)| discovery.mode(assigned, mode, format!("m{index}")));
    Ok(Model::new(interface, modes.collect::<Result<_, _>>()?, renumbered)?)
}
