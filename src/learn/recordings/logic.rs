//! Finds the automaton under each way to read the events, and keeps the smallest.

use switchlearn_model::{Automaton, EventId, First, Position};

use super::refusal::Screening;
use super::stepwise::Rejection;
use crate::automata::passive::{
    Anchored, Effort, Failure, Found, MOST_LOCATIONS, Runs, Search, Sequence, Support, finished,
    path, step_events, with_events,
};
use crate::identify::{Discovery, Place};
use crate::mode_set::ModeSet;
use crate::traces::{EventTiming, Words};

/// The locations that it may take to set the way to one stray apart. A stray that takes more is
/// no rare mode at the end of some logic, but a disturbance.
const LOCATIONS_PER_STRAY: usize = 2;

const EFFORTS: [Effort; 2] = [Effort::QUICK, Effort::THOROUGH];

/// The switching logic of some recordings.
pub(super) struct Logic {
    pub(super) timing: EventTiming,
    pub(super) reading: Words,
    /// Numbered breadth first, and starting as the runs do.
    pub(super) automaton: Automaton,
    pub(super) found: Found,
    /// Where each run begins, and whether it was free to begin anywhere.
    pub(super) starts: Vec<Position>,
    is_loose: Vec<bool>,
    /// The event that led to each step that says something about the logic.
    events: Vec<Vec<EventId>>,
}

impl Logic {
    pub(super) fn find(
        screening: &Screening,
        timing: EventTiming,
        first: Option<First>,
        most_locations: Option<usize>,
    ) -> Result<Self, Rejection> {
        // What is to beat a rival must be plain to see.
        let efforts = if most_locations.is_some() { &EFFORTS[..1] } else { &EFFORTS };
        let (traces, discovery) = (screening.traces, screening.discovery);
        let search = |is_loose: &[bool], efforts: &[Effort]| {
            let candidate = |&timing| {
                Candidate::new(timing, traces.reading(timing, first), discovery, Strays::Ignored)
            };
            let candidates = timing.candidates().iter().map(candidate).collect();
            Self::smallest(
                candidates,
                discovery,
                is_loose,
                efforts,
                most_locations.unwrap_or(MOST_LOCATIONS),
            )
        };
        let resumes: Vec<_> = (0..discovery.labels.len()).map(|run| traces.resumes(run)).collect();
        // Logic that only fits runs from anywhere must be plain to see: a guard that the state
        // meets at even intervals looks like a counter that each run enters at another count.
        let from_anywhere = || {
            let is_open = resumes.iter().filter(|&&resumes| !resumes).count() > 1
                && !discovery.state_tells_mode();
            let logic = is_open.then(|| search(&vec![true; resumes.len()], &[Effort::QUICK]).ok());
            logic.flatten().filter(|logic| logic.found.is_settled())
        };
        let logic = match search(&resumes, efforts) {
            Ok(logic) if logic.found.is_settled() => logic,
            Ok(logic) => from_anywhere()
                .filter(|it| 2 * it.found.size() <= logic.found.size())
                .unwrap_or(logic),
            Err(failure) => from_anywhere().ok_or_else(|| screening.no_automaton(failure))?,
        };

        let first_strays =
            || discovery.strays.chunk_by(|a, b| a.run == b.run).map(|strays| strays[0]);
        let is_predicted = |&Place { run, step }: &Place| {
            let (first, word) = (logic.reading.first, &logic.reading.words[run]);
            let events: Vec<_> = step_events(word, first).collect();
            path(&logic.automaton, first, logic.starts[run], &events).nth(step).is_some()
        };
        let lost: usize =
            first_strays().map(|Place { run, step }| discovery.labels[run].len() - step).sum();
        if let Some(stray) = first_strays().next().filter(|_| 2 * lost > discovery.steps()) {
            return Err(screening.mostly_lost(stray, lost));
        }
        let Some(stray) = first_strays().find(is_predicted) else { return Ok(logic) };
        if !discovery.is_few(lost) {
            return Err(screening.stray(stray));
        }
        let most_locations = logic.found.size() + 1 + LOCATIONS_PER_STRAY * first_strays().count();
        let candidate = Candidate::new(logic.timing, logic.reading, discovery, Strays::SetApart);
        Self::smallest(vec![candidate], discovery, &logic.is_loose, &EFFORTS, most_locations)
            .map_err(|_| screening.stray(stray))
    }

    fn smallest(
        mut candidates: Vec<Candidate>,
        discovery: &Discovery,
        is_loose: &[bool],
        efforts: &[Effort],
        most_locations: usize,
    ) -> Result<Self, Failure> {
        for &effort in efforts {
            for index in 0..candidates.len() {
                // Of two readings with automata of one size, the earlier wins.
                let bounds = candidates.iter().enumerate().filter_map(|(other, candidate)| {
                    Some(candidate.size()?.saturating_sub(usize::from(other < index)))
                });
                let most_locations = bounds.min().unwrap_or(most_locations);
                candidates[index].search(discovery, is_loose, effort, most_locations);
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
        let events = telling_events(&reading, discovery, Strays::Ignored);
        let (sequences, first) = (&sequences(&events, discovery), reading.first);
        let finished = |first| finished(&found.automaton, first, discovery.stray_mode());
        let placed = if is_loose.contains(&true) {
            let runs = Runs { sequences, is_loose, first, events: reading.events.len() };
            finished(First::Event).and_then(|wide| runs.narrowed(&wide))
        } else {
            finished(first)
                .map(|automaton| (automaton.clone(), vec![automaton.origin(); is_loose.len()]))
        };
        let (automaton, starts) = placed
            .filter(|_| !found.is_overfitted(discovery.mode_count()))
            .ok_or(Failure::NoneSmall)?;
        Ok(Self { timing, reading, automaton, found, starts, is_loose: is_loose.to_vec(), events })
    }

    /// How well the runs support each transition.
    pub(super) fn support(&self, discovery: &Discovery) -> Support {
        let (automaton, sequences) = (&self.automaton, &sequences(&self.events, discovery));
        if !self.is_loose.contains(&true) {
            return Support::of(automaton, sequences);
        }
        let (first, events) = (self.reading.first, automaton.events().len());
        let mut wide = with_events(automaton, events + automaton.locations().len());
        for location in automaton.locations() {
            wide.set_next(Position::Start, EventId::new(events + location.index()), location);
        }
        let runs = Runs { sequences, is_loose: &self.is_loose, first, events };
        let anchor = |(run, start): (usize, &Position)| {
            runs.anchored(run, start.location().map(|at| at.index()))
        };
        let anchored: Vec<_> = self.starts.iter().enumerate().map(anchor).collect();
        let mut support =
            Support::of(&wide, &anchored.iter().map(Anchored::sequence).collect::<Vec<_>>());
        let is_copied = !self.is_loose.contains(&false);
        support
            .thin
            .retain(|it| it.from != Position::Start || (it.event.index() < events && !is_copied));
        support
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

    fn search(
        &mut self,
        discovery: &Discovery,
        is_loose: &[bool],
        effort: Effort,
        most_locations: usize,
    ) {
        if most_locations == 0 || matches!(self.outcome, Err(Failure::Contradiction(_))) {
            return;
        }
        let (sequences, events) = (&sequences(&self.events, discovery), self.reading.events.len());
        let runs = Runs { sequences, is_loose, first: self.reading.first, events };
        let outcome = runs
            .search(|sequences, events| Search { sequences, events, most_locations, effort }.run());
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
