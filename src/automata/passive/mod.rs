//! Searches for the smallest automaton that fits given sequences of modes, where nothing can be asked.

mod beam;
mod experiments;
mod found;
mod guess;
mod homing;
mod search;
mod starts;
mod support;
mod tree;

use switchlearn_model::{Automaton, EventId, First, ModeId, Position};

pub(crate) use experiments::closing;
pub(crate) use found::Found;
pub(crate) use guess::plain_automaton;
pub(crate) use search::{Effort, Failure, MOST_LOCATIONS, Search};
pub(crate) use starts::{Anchored, Runs, path, with_events};
pub(crate) use support::{Support, Thin};
pub(crate) use tree::{Contradiction, Sequence};

/// The automaton of the search, starting as the runs do, and with unknown transitions in place of
/// those into the mode `stray`. `None` if no location is left.
pub(crate) fn finished(found: &Automaton, first: First, stray: ModeId) -> Option<Automaton> {
    let mut automaton = Automaton::new(First::Event, found.events().len());
    for location in found.locations() {
        automaton.add_location(found.mode(location));
    }
    for (from, event, to) in found.transitions() {
        if let Some(to) = to.filter(|&to| found.mode(to) != stray) {
            automaton.set_next(from, event, to);
        }
    }
    if first == First::Step {
        automaton.set_initial(automaton.next(Position::Start, EventId::new(0))?);
    }
    Some(automaton.minimized()).filter(|automaton| automaton.locations().len() > 0)
}

/// An event for each step of a run on `word`; see [`Sequence`].
pub(crate) fn step_events(word: &[EventId], first: First) -> impl Iterator<Item = EventId> {
    (first == First::Step).then_some(EventId::new(0)).into_iter().chain(word.iter().copied())
}
