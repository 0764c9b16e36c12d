//! Finds the automaton under each way to read the events, and keeps the smallest.

use switchlearn_model::{Automaton, EventId, First};

use super::refusal::{MOST_STRAYS, Screening};
use crate::LearnError;
use crate::automata::passive::{
    Effort, Failure, Found, MOST_LOCATIONS, Search, Sequence, finished, step_events,
};
use crate::identify::{Discovery, Place};
use crate::mode_set::ModeSet;
use crate::traces::{EventTiming, Words};

/// The locations that it may take to set the way to one stray apart. A stray that takes more is
/// no rare mode at the end of some logic, but a disturbance.
const LOCATIONS_PER_STRAY: usize = 2;

/// The switching logic of some recordings.
pub(super) struct Logic {
    pub(super) timing: EventTiming,
    pub(super) reading: Words,
    /// Numbered breadth first, and starting as the runs do.
    pub(super) automaton: Automaton,
    pub(super) found: Found,
    /// The event that led to each step that says something about the logic.
    events: Vec<Vec<EventId>>,
}

impl Logic {
    pub(super) fn find(
        screening: &Screening,
        timing: EventTiming,
        first: Option<First>,
    ) -> Result<Self, LearnError> {
        let (traces, discovery) = (screening.traces, screening.discovery);
        let candidate = |&timing| {
            Candidate::new(timing, traces.reading(timing, first), discovery, Strays::Ignored)
        };
        let candidates = timing.candidates().iter().map(candidate).collect();
        let logic = Self::smallest(candidates, discovery, MOST_LOCATIONS)
            .map_err(|failure| screening.no_automaton(failure))?;

        let first_strays =
            || discovery.strays.chunk_by(|a, b| a.run == b.run).map(|strays| strays[0]);
        let is_predicted = |&Place { run, step }: &Place| {
            logic.automaton.path(&logic.reading.words[run]).nth(step).is_some()
        };
        let lost: usize =
            first_strays().map(|Place { run, step }| discovery.labels[run].len() - step).sum();
        if let Some(stray) = first_strays().next().filter(|_| 2 * lost > discovery.steps()) {
            return Err(screening.mostly_lost(stray, lost));
        }
        let Some(stray) = first_strays().find(is_predicted) else { return Ok(logic) };
        if lost as f64 > MOST_STRAYS * discovery.steps() as f64 {
            return Err(screening.stray(stray));
        }
        let most_locations = logic.found.size() + 1 + LOCATIONS_PER_STRAY * first_strays().count();
        let candidate = Candidate::new(logic.timing, logic.reading, discovery, Strays::SetApart);
        Self::smallest(vec![candidate], discovery, most_locations)
            .map_err(|_| screening.stray(stray))
    }

    fn smallest(
        mut candidates: Vec<Candidate>,
        discovery: &Discovery,
        most_locations: usize,
    ) -> Result<Self, Failure> {
        for effort in [Effort::QUICK, Effort::THOROUGH] {
            for index in 0..candidates.len() {
                // Of two readings with automata of one size, the earlier wins.
                let bounds = candidates.iter().enumerate().filter_map(|(other, candidate)| {
                    Some(candidate.size()?.saturating_sub(usize::from(other < index)))
                });
                let most_locations = bounds.min().unwrap_or(most_locations);
                candidates[index].search(discovery, effort, most_locations);
            }
            candidates.sort_by_key(|it| {
                (it.size().unwrap_or(usize::MAX), it.timing == EventTiming::After)
            });
            if candidates[0].outcome.as_ref().is_ok_and(Found::is_settled) {
                break;
            }
        }
        let Candidate { timing, reading, outcome, .. } = candidates.swap_remove(0);
        let found = outcome?;
        let automaton = finished(&found.automaton, reading.first, discovery.stray_mode())
            .filter(|_| !found.is_overfitted(discovery.mode_count()))
            .ok_or(Failure::NoneSmall)?;
        let events = telling_events(&reading, discovery, Strays::Ignored);
        Ok(Self { timing, reading, automaton, found, events })
    }

    pub(super) fn sequences<'a>(&'a self, discovery: &'a Discovery) -> Vec<Sequence<'a>> {
        sequences(&self.events, discovery)
    }
}

/// What the search makes of the first stray of a run. It never looks beyond.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Strays {
    Ignored,
    /// It is in a mode of its own, so that the automaton must know the way to it.
    SetApart,
}

/// One way to read the events, and the best that the search has made of it.
struct Candidate {
    timing: EventTiming,
    reading: Words,
    events: Vec<Vec<EventId>>,
    outcome: Result<Found, Failure>,
}

impl Candidate {
    fn new(timing: EventTiming, reading: Words, discovery: &Discovery, strays: Strays) -> Self {
        let events = telling_events(&reading, discovery, strays);
        Self { timing, reading, events, outcome: Err(Failure::NoneSmall) }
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

/// The event that led to each step of each run, up to its first stray. Steps at the end that fit
/// every mode are left off: transitions that only they take must stay unknown.
fn telling_events(reading: &Words, discovery: &Discovery, strays: Strays) -> Vec<Vec<EventId>> {
    let (modes, stray) = (discovery.mode_count(), ModeSet::One(discovery.stray_mode()));
    let tells =
        |set: &ModeSet| modes == 1 || set.listed().is_some_and(|listed| listed.len() < modes);
    let of_run = |(word, labels): (&Vec<EventId>, &Vec<ModeSet>)| {
        let first_stray = labels.iter().position(|set| *set == stray);
        let end =
            first_stray.map_or(labels.len(), |step| step + usize::from(strays == Strays::SetApart));
        let telling = labels[..end].iter().rposition(tells).map_or(0, |last| last + 1);
        step_events(word, reading.first).take(telling).collect()
    };
    reading.words.iter().zip(&discovery.labels).map(of_run).collect()
}

fn sequences<'a>(events: &'a [Vec<EventId>], discovery: &'a Discovery) -> Vec<Sequence<'a>> {
    events.iter().zip(&discovery.labels).map(|(events, modes)| Sequence { events, modes }).collect()
}
