//! Runs that may begin in any location: after a gap, or where logging began in mid-operation.
//!
//! The search knows only runs from the start. So each such run gets an event of its own in front,
//! which leads from the start to wherever the run begins, and the search finds out where that is.

use std::borrow::Cow;
use std::cmp::Reverse;

use switchlearn_model::{Automaton, EventId, First, LocationId, Position};

use super::{Contradiction, Failure, Found, Sequence};
use crate::mode_set::ModeSet;

/// The loose runs that the search is given at first. Each costs it a decision, and the rest are a
/// test of its result.
const FIRST_RUNS: usize = 64;
/// It then gets those that did not fit, at most as many again each time, up to this many.
const MOST_RUNS: usize = 1_024;

/// The steps of some runs, and which of them are loose: free to begin anywhere.
#[derive(Clone, Copy)]
pub(crate) struct Runs<'a> {
    pub(crate) sequences: &'a [Sequence<'a>],
    pub(crate) is_loose: &'a [bool],
    pub(crate) first: First,
    pub(crate) events: usize,
}

/// The steps of a run, behind the event that leads to its start if it is loose.
pub(crate) struct Anchored<'a> {
    events: Cow<'a, [EventId]>,
    modes: Cow<'a, [ModeSet]>,
}

impl Anchored<'_> {
    pub(crate) fn sequence(&self) -> Sequence<'_> {
        Sequence { events: &self.events, modes: &self.modes }
    }
}

impl<'a> Runs<'a> {
    /// The event `events + anchor` leads to the start of the run, if it has an anchor.
    pub(crate) fn anchored(&self, run: usize, anchor: Option<usize>) -> Anchored<'a> {
        let Sequence { events, modes } = self.sequences[run];
        let Some(anchor) = anchor.filter(|_| !events.is_empty()) else {
            return Anchored { events: events.into(), modes: modes.into() };
        };
        let anchor = [EventId::new(self.events + anchor)];
        match self.first {
            First::Step => {
                Anchored { events: [&anchor, &events[1..]].concat().into(), modes: modes.into() }
            }
            // The location before the first event shows no mode.
            First::Event => Anchored {
                events: [&anchor, events].concat().into(),
                modes: [&[ModeSet::Any], modes].concat().into(),
            },
        }
    }

    /// The smallest automaton that `search` finds, with further events for the loose runs.
    pub(crate) fn search(
        &self,
        search: impl Fn(&[Sequence], usize) -> Result<Found, Failure>,
    ) -> Result<Found, Failure> {
        let (mut waiting, mut given): (Vec<_>, Vec<_>) =
            (0..self.sequences.len()).partition(|&run| self.is_loose[run]);
        if waiting.is_empty() {
            return search(self.sequences, self.events);
        }
        waiting.sort_by_key(|&run| Reverse(self.sequences[run].len()));
        let fixed = given.len();
        loop {
            let more = (given.len() - fixed).max(FIRST_RUNS).min(waiting.len());
            given.extend(waiting.drain(..more));
            let anchored = given
                .iter()
                .enumerate()
                .map(|(at, &run)| self.anchored(run, at.checked_sub(fixed)));
            let anchored: Vec<_> = anchored.collect();
            let sequences: Vec<_> = anchored.iter().map(Anchored::sequence).collect();
            let found =
                search(&sequences, self.events + given.len() - fixed).map_err(|failure| {
                    match failure {
                        Failure::Contradiction(Contradiction { runs, step }) => {
                            Failure::Contradiction(Contradiction {
                                runs: runs.map(|at| given[at]),
                                step,
                            })
                        }
                        other => other,
                    }
                })?;
            let misfits =
                |&run: &usize| self.start(&found.automaton, run).1 < self.sequences[run].len();
            let (unfit, fit): (Vec<_>, Vec<_>) = waiting.iter().partition(|run| misfits(run));
            if unfit.is_empty() {
                return Ok(found);
            }
            if given.len() - fixed >= MOST_RUNS {
                return Err(Failure::NoneSmall);
            }
            waiting = [unfit, fit].concat();
        }
    }

    /// The first location from which the most steps of a loose run fit, and their number.
    pub(crate) fn start(&self, automaton: &Automaton, run: usize) -> (LocationId, usize) {
        let sequence = self.sequences[run];
        let mut best = (LocationId::new(0), 0);
        for start in automaton.locations() {
            let path = path(automaton, self.first, start.into(), sequence.events);
            let fits = path
                .zip(sequence.modes)
                .take_while(|(at, modes)| modes.contains(automaton.mode(*at)))
                .count();
            if fits > best.1 {
                best = (start, fits);
            }
            if fits == sequence.len() {
                break;
            }
        }
        best
    }

    /// `wide` without its further events, starting as the runs do, and where each run begins in it.
    /// If all runs are loose, it starts where most do, and may start anywhere.
    pub(crate) fn narrowed(&self, wide: &Automaton) -> Option<(Automaton, Vec<Position>)> {
        let loose = |run: usize| self.is_loose[run].then(|| self.start(wide, run).0);
        let starts: Vec<_> = (0..self.sequences.len()).map(loose).collect();
        let mut counts = vec![0_usize; wide.locations().len()];
        starts.iter().flatten().for_each(|start| counts[start.index()] += 1);
        let commonest = wide.locations().max_by_key(|at| (counts[at.index()], Reverse(at.index())));
        let commonest = commonest.filter(|_| !starts.contains(&None));

        let mut automaton = with_events(wide, self.events);
        match (self.first, commonest) {
            (First::Step, _) => {
                automaton.set_initial(commonest.or(wide.next(Position::Start, EventId::new(0)))?)
            }
            (First::Event, Some(commonest)) => {
                for event in automaton.events() {
                    automaton.set_target(
                        Position::Start,
                        event,
                        wide.next(commonest, event).into(),
                    );
                }
            }
            (First::Event, None) => {}
        }
        if commonest.is_some() && wide.locations().len() > 1 {
            automaton.set_other_starts(wide.locations().collect());
        }
        let starts = starts
            .into_iter()
            .map(|start| start.map_or(automaton.origin(), Position::At))
            .collect();
        Some((automaton, starts))
    }
}

/// The same locations and transitions, starting event first, with more events or fewer.
pub(crate) fn with_events(automaton: &Automaton, events: usize) -> Automaton {
    let mut other = Automaton::new(First::Event, events);
    for location in automaton.locations() {
        other.add_location(automaton.mode(location));
    }
    for (from, event, to) in automaton.transitions().filter(|(_, event, _)| event.index() < events)
    {
        other.set_target(from, event, to.into());
    }
    other
}

/// The location of each step from `start` on; see [`Sequence`] for the `events`.
pub(crate) fn path(
    automaton: &Automaton,
    first: First,
    start: Position,
    events: &[EventId],
) -> impl Iterator<Item = LocationId> {
    events.iter().enumerate().scan(start, move |at, (step, &event)| {
        let to = if step == 0 && first == First::Step {
            at.location()
        } else {
            automaton.next(*at, event)
        }?;
        *at = to.into();
        Some(to)
    })
}
