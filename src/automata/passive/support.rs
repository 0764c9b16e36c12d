//! How well the recordings support each part of an automaton.

use switchlearn_model::{Automaton, EventId, LocationId, Position};

use super::tree::Sequence;
use crate::mode_set::ModeSet;

/// A transition taken less often than this may well lead to a location that was never told apart.
const FEWEST_VISITS: usize = 3;
/// A rival target that this many visits do not refute behaves like the chosen one.
const MOST_VISITS_KEPT: usize = 2_000;

/// A transition that the recordings took, but do not pin down.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Thin {
    pub(crate) from: Position,
    pub(crate) event: EventId,
    pub(crate) visits: usize,
    /// Another target that fits the recordings as well.
    pub(crate) rival: Option<LocationId>,
}

pub(crate) struct Support {
    pub(crate) thin: Vec<Thin>,
    /// The locations whose steps all fit more than one mode.
    pub(crate) undecided: Vec<LocationId>,
    /// The fewest times that a known transition was taken.
    pub(crate) fewest_visits: usize,
}

/// A run, and the step in it that a transition leads to.
type Visit = (u32, u32);

impl Support {
    /// Counts and probes the transitions of an automaton that fits the `sequences`.
    pub(crate) fn of(automaton: &Automaton, sequences: &[Sequence]) -> Self {
        let events = automaton.events().len();
        let slot = |from: Position, event: EventId| from.index() * events + event.index();
        let mut visits = vec![(0, Vec::new()); (automaton.locations().len() + 1) * events];
        let mut possible = vec![ModeSet::Any; automaton.locations().len()];
        for (run, sequence) in sequences.iter().enumerate() {
            let mut from = automaton.origin();
            for (step, (event, modes)) in sequence.steps().enumerate() {
                let Some(to) = arrival(automaton, from, event, step) else { break };
                if step > 0 || from == Position::Start {
                    let (count, kept) = &mut visits[slot(from, event)];
                    *count += 1;
                    if kept.len() < MOST_VISITS_KEPT {
                        kept.push((run as u32, step as u32));
                    }
                }
                if possible[to.index()].single().is_none() {
                    possible[to.index()] = possible[to.index()].intersection(modes);
                }
                from = to.into();
            }
        }
        let known =
            automaton.transitions().filter_map(|(from, event, to)| Some((from, event, to?)));
        let assessed: Vec<_> = known
            .map(|(from, event, to)| {
                let (count, kept) = &visits[slot(from, event)];
                let fits = |&rival: &LocationId| {
                    rival != to
                        && Detour { automaton, from, event, to, rival }.fits(sequences, kept)
                };
                Thin { from, event, visits: *count, rival: automaton.locations().find(fits) }
            })
            .collect();
        Self {
            fewest_visits: assessed.iter().map(|thin| thin.visits).min().unwrap_or(0),
            thin: assessed
                .into_iter()
                .filter(|it| it.visits < FEWEST_VISITS || it.rival.is_some())
                .collect(),
            undecided: automaton
                .locations()
                .filter(|at| possible[at.index()].single().is_none())
                .collect(),
        }
    }
}

/// The location of a step. The event in front of a first step without one means nothing.
fn arrival(
    automaton: &Automaton,
    from: Position,
    event: EventId,
    step: usize,
) -> Option<LocationId> {
    from.location().filter(|_| step == 0).or_else(|| automaton.next(from, event))
}

/// The automaton with one transition led to a rival target.
struct Detour<'a> {
    automaton: &'a Automaton,
    from: Position,
    event: EventId,
    to: LocationId,
    rival: LocationId,
}

impl Detour<'_> {
    fn fits(&self, sequences: &[Sequence], visits: &[Visit]) -> bool {
        let mut followed = (0, 0);
        visits.iter().all(|&(run, step)| {
            (run, step) < followed
                || self.rejoins(sequences[run as usize], step as usize).is_some_and(|end| {
                    followed = (run, end as u32);
                    true
                })
        })
    }

    /// Follows both automata from a visit until they agree again or one knows no way on.
    /// `None` if the recorded modes refute the detour before.
    fn rejoins(&self, sequence: Sequence, mut step: usize) -> Option<usize> {
        let (mut usual, mut detour) = (self.to, self.rival);
        while usual != detour {
            if !sequence.modes[step].contains(self.automaton.mode(detour)) {
                return None;
            }
            step += 1;
            let Some(&event) = sequence.events[..sequence.len()].get(step) else { break };
            let redirected = (Position::At(detour), event) == (self.from, self.event);
            let next =
                if redirected { Some(self.rival) } else { self.automaton.next(detour, event) };
            let Some(pair) = self.automaton.next(usual, event).zip(next) else { break };
            (usual, detour) = pair;
        }
        Some(step)
    }
}
