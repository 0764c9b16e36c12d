//! Finds the automaton under each way to read the events, and keeps the smallest.

use switchlearn_model::{Automaton, EventId, First, Position};

use super::refusal;
use super::search::{Effort, Failure, Found, MOST_LOCATIONS, Search};
use super::tree::Sequence;
use crate::LearnError;
use crate::dynamics::{Discovery, ModeSet};
use crate::traces::{EventTiming, Reading, Traces};

/// The switching logic of some recordings.
pub(super) struct Logic {
    pub(super) timing: EventTiming,
    pub(super) reading: Reading,
    /// Numbered breadth first, and starting as the runs do.
    pub(super) automaton: Automaton,
    pub(super) found: Found,
    events: Vec<Vec<EventId>>,
}

/// One way to read the events, and the best that the search has made of it.
struct Candidate {
    timing: EventTiming,
    reading: Reading,
    /// The event that led to each step that says something about the logic.
    events: Vec<Vec<EventId>>,
    outcome: Result<Found, Failure>,
}

impl Candidate {
    fn new(
        traces: &Traces,
        discovery: &Discovery,
        timing: EventTiming,
        first: Option<First>,
    ) -> Self {
        let reading = traces.reading(timing, first);
        let front = (reading.first == First::Step).then_some(EventId::new(0));
        let events = reading.words.iter().zip(&discovery.labels).map(|(word, labels)| {
            let events = front.into_iter().chain(word.iter().copied());
            events.take(telling(labels, discovery.mode_count())).collect()
        });
        Self { timing, events: events.collect(), reading, outcome: Err(Failure::NoneSmall) }
    }

    fn size(&self) -> Option<usize> {
        self.outcome.as_ref().ok().map(Found::size)
    }

    fn search(&mut self, discovery: &Discovery, effort: Effort, most_locations: usize) {
        if most_locations == 0 || matches!(self.outcome, Err(Failure::Contradiction(_))) {
            return;
        }
        let (sequences, events) = (&sequences(&self.events, discovery), self.reading.events.len());
        let outcome = Search { sequences, events, most_locations, effort }.run();
        if outcome.is_ok() || self.outcome.is_err() {
            self.outcome = outcome;
        }
    }
}

/// The number of steps before the first stray, less those at the end that fit every mode.
/// Transitions that only they take must stay unknown.
fn telling(labels: &[ModeSet], modes: usize) -> usize {
    let labels = &labels[..labels.iter().position(ModeSet::is_empty).unwrap_or(labels.len())];
    let tells =
        |set: &ModeSet| modes == 1 || set.listed().is_some_and(|listed| listed.len() < modes);
    labels.iter().rposition(tells).map_or(0, |last| last + 1)
}

fn sequences<'a>(events: &'a [Vec<EventId>], discovery: &'a Discovery) -> Vec<Sequence<'a>> {
    events.iter().zip(&discovery.labels).map(|(events, modes)| Sequence { events, modes }).collect()
}

impl Logic {
    pub(super) fn find(
        traces: &Traces,
        discovery: &Discovery,
        timing: EventTiming,
        first: Option<First>,
    ) -> Result<Self, LearnError> {
        let candidate = |&timing| Candidate::new(traces, discovery, timing, first);
        let mut candidates: Vec<_> = timing.candidates().iter().map(candidate).collect();
        for effort in [Effort::QUICK, Effort::THOROUGH] {
            for index in 0..candidates.len() {
                // Of two readings with automata of one size, the earlier wins.
                let bounds = candidates.iter().enumerate().filter_map(|(other, candidate)| {
                    Some(candidate.size()?.saturating_sub(usize::from(other < index)))
                });
                let most_locations = bounds.min().unwrap_or(MOST_LOCATIONS);
                candidates[index].search(discovery, effort, most_locations);
            }
            candidates.sort_by_key(|it| {
                (it.size().unwrap_or(usize::MAX), it.timing == EventTiming::After)
            });
            if candidates[0].outcome.as_ref().is_ok_and(Found::is_settled) {
                break;
            }
        }
        let Candidate { timing, reading, events, outcome } = candidates.swap_remove(0);
        let found = outcome.map_err(|failure| refusal::no_automaton(traces, discovery, failure))?;
        let mut automaton = found.automaton.clone();
        if reading.first == First::Step {
            let initial = automaton.next(Position::Start, EventId::new(0));
            automaton.set_initial(
                initial
                    .ok_or_else(|| refusal::no_automaton(traces, discovery, Failure::NoneSmall))?,
            );
        }
        let logic = Self { timing, reading, automaton: automaton.minimized(), found, events };
        refusal::require_credible(traces, discovery, &logic)?;
        Ok(logic)
    }

    /// The event that led to each step of a run that the automaton was made to fit.
    pub(super) fn events(&self, run: usize) -> &[EventId] {
        &self.events[run]
    }

    pub(super) fn sequences<'a>(&'a self, discovery: &'a Discovery) -> Vec<Sequence<'a>> {
        sequences(&self.events, discovery)
    }
}
