//! Finds the mode of each step, and then the logic that gives the steps their modes.

use switchlearn_model::{Automaton, EventId, Position};

use super::logic::Logic;
use super::refusal::Screening;
use super::report::Report;
use super::{LearnedFromTraces, TraceLearner, examples, runs};
use crate::automata::passive::{Thin, closing};
use crate::identify::Discovery;
use crate::learn::hidden::complete;
use crate::learn::refit::refit;
use crate::traces::{EventTiming, Traces};
use crate::{Cause, LearnError};

/// What came of one way to learn.
pub(super) struct Attempt {
    pub(super) outcome: Result<LearnedFromTraces, Rejection>,
    /// Whether single steps had errors that may hide a misfit.
    pub(super) is_noisy: bool,
    /// Whether the modes predict every variable in every step, whatever became of the logic.
    pub(super) predicts_all: bool,
    pub(super) has_strays: bool,
}

impl Attempt {
    fn new(outcome: Result<LearnedFromTraces, Rejection>, discovery: &Discovery<'_>) -> Self {
        Self {
            outcome,
            is_noisy: discovery.is_noisy(),
            predicts_all: discovery.predicts_all(),
            has_strays: !discovery.strays.is_empty(),
        }
    }
}

/// Why single steps give no model.
pub(super) struct Rejection {
    pub(super) cause: Cause,
    /// What was seen, as a sentence without its full stop.
    pub(super) explanation: String,
    pub(super) certainty: Certainty,
    /// A tolerance under which there may be one. It has not been tried.
    pub(super) tolerance: Option<f64>,
}

/// How far what was seen bears out a cause.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Certainty {
    Shown,
    /// It stands unless free runs show another.
    Likely,
    /// It is one of several.
    Open,
}

impl TraceLearner {
    pub(super) fn stepwise(&self, traces: &Traces) -> Result<Attempt, LearnError> {
        // Without inputs, the modes are the same under either timing.
        let timings = self.timing.candidates();
        let tried = if traces.inputs().is_empty() { &timings[..1] } else { timings };
        let words = traces.reading(timings[0], self.first);
        let readings: Vec<_> = tried.iter().map(|&timing| runs(traces, &words, timing)).collect();
        let interface = self.interface(traces, &words)?;
        let own_timing =
            |index: usize| if traces.inputs().is_empty() { self.timing } else { tried[index] };
        if let Some(hidden) =
            Discovery::of_stretches(&readings[0], &interface, self.overrides, self.max_order)
            && let outcome @ Ok(_) = self.explain(traces, &hidden, own_timing(0))?
        {
            return Ok(Attempt::new(outcome, &hidden));
        }
        let (best, discovery) =
            Discovery::of_best(readings.iter().map(Vec::as_slice), &interface, self.overrides)
                .expect("there is at least one timing");
        let mut discovery = discovery.with_earlier_inputs(self.max_order);
        let mut outcome = self.explain(traces, &discovery, own_timing(best))?;
        // Events that are held for long make a dead time look like counters with unknown exits.
        let may_be_delayed = |learned: &LearnedFromTraces| {
            let automaton = learned.model.automaton();
            automaton.unknown_transitions() > 0
                && automaton.locations().len() > 2 * discovery.mode_count()
        };
        if outcome.as_ref().map_or(true, may_be_delayed)
            || discovery.has_measured_noise() && discovery.history_helps()
        {
            // Inputs read a row too late would pass for a dead time, so the usual timing is first.
            for (index, runs) in readings.iter().enumerate() {
                if index != best && (discovery.is_exact() || discovery.rules_out(runs)) {
                    continue;
                }
                let other =
                    (index != best).then(|| Discovery::new(runs, &interface, self.overrides));
                let plain = other.as_ref().unwrap_or(&discovery);
                let Some(deeper) = plain.with_history(self.max_order, words.events.len()) else {
                    continue;
                };
                let is_bound =
                    !traces.inputs().is_empty() || deeper.errors.regressors().has_events();
                let timing = if is_bound { tried[index] } else { self.timing };
                if let Ok(learned) = self.explain(traces, &deeper, timing)? {
                    (outcome, discovery) = (Ok(learned), deeper);
                    break;
                }
            }
        }
        Ok(Attempt::new(outcome, &discovery))
    }

    fn explain(
        &self,
        traces: &Traces,
        discovery: &Discovery,
        timing: EventTiming,
    ) -> Result<Result<LearnedFromTraces, Rejection>, LearnError> {
        let screening = Screening { traces, discovery, overrides: self.overrides };
        self.with_or_without_guards(&screening, timing)
    }

    /// The model in which the events alone switch, with at most so many locations if it has a rival.
    pub(super) fn by_events(
        &self,
        screening: &Screening,
        timing: EventTiming,
        most_locations: Option<usize>,
    ) -> Result<Result<LearnedFromTraces, Rejection>, LearnError> {
        let found = screening.require_modes().and_then(|doubts| {
            Ok((Logic::find(screening, timing, self.first, most_locations)?, doubts))
        });
        match found {
            Ok((logic, doubts)) => self.fitted(screening, &logic, doubts),
            Err(rejection) => Ok(Err(rejection)),
        }
    }

    /// Refits the modes on the steps that the logic gives them.
    fn fitted(
        &self,
        screening: &Screening,
        logic: &Logic,
        doubts: Option<String>,
    ) -> Result<Result<LearnedFromTraces, Rejection>, LearnError> {
        let Screening { traces, discovery, .. } = *screening;
        let (automaton, runs) = (&logic.automaton, runs(traces, &logic.reading, logic.timing));
        let hypothesis = discovery.model(self.interface(traces, &logic.reading)?, automaton)?;
        let labelled: Vec<_> =
            runs.iter().zip(discovery.labels.iter().map(Vec::as_slice)).collect();
        let refit =
            refit(&hypothesis, &discovery.fits(), &labelled, &logic.starts, &discovery.errors)?;
        if let Err(rejection) = screening.require_fit(&refit) {
            return Ok(Err(rejection));
        }
        let mut support = logic.support(discovery);
        // With one location, the first event has nowhere else to lead.
        support.thin.retain(|thin| thin.from != Position::Start || automaton.locations().len() > 1);
        let mut evidence =
            Report { traces, discovery, logic, support: &support, refit: &refit }.evidence();
        evidence.caveats.extend(doubts);
        let model = complete(
            refit.model.with_evidence(evidence),
            &labelled,
            &logic.starts,
            &discovery.errors,
        )?;
        let from_origin =
            runs.into_iter().zip(&logic.starts).filter(|&(_, &start)| start == automaton.origin());
        Ok(Ok(LearnedFromTraces {
            examples: examples(&model, &from_origin.map(|(run, _)| run).collect::<Vec<_>>()),
            model,
            held_out: Vec::new(),
            timing: logic.timing,
            experiments: experiments(automaton, &support.thin),
        }))
    }
}

/// Words that take the unknown transitions, and the `thin` ones.
pub(super) fn experiments(automaton: &Automaton, thin: &[Thin]) -> Vec<Vec<EventId>> {
    let unknown = automaton.transitions().filter(|(_, _, to)| to.is_none());
    let gaps = unknown.map(|(from, event, _)| (from, event));
    closing(
        automaton,
        &gaps.chain(thin.iter().map(|thin| (thin.from, thin.event))).collect::<Vec<_>>(),
    )
}
