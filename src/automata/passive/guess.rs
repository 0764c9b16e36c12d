//! A first hypothesis for the active learner, from runs that it was given.

use switchlearn_model::{Automaton, EventId, Interface, ModeId};

use super::found::Found;
use super::search::{Effort, MOST_LOCATIONS, Search};
use super::support::Support;
use super::tree::Sequence;
use super::{finished, step_events};
use crate::mode_set::ModeSet;

/// The automaton of these runs, if they leave no doubt: no transition is unknown or could lead
/// elsewhere. Asking about each transition would then only repeat them.
pub(crate) fn plain_automaton<'a>(
    runs: impl Iterator<Item = (&'a [EventId], &'a [ModeSet])>,
    interface: &Interface,
    modes: usize,
) -> Option<Automaton> {
    let runs: Vec<(Vec<_>, _)> =
        runs.map(|(word, modes)| (step_events(word, interface.first()).collect(), modes)).collect();
    let sequences: Vec<_> = runs.iter().map(|(events, modes)| Sequence { events, modes }).collect();
    let search = Search {
        sequences: &sequences,
        events: interface.events().len(),
        most_locations: MOST_LOCATIONS,
        effort: Effort::QUICK,
    };
    let found = search.run().ok().filter(Found::is_settled)?;
    let automaton = finished(&found.automaton, interface.first(), ModeId::new(modes))?;
    let support = Support::of(&automaton, &sequences);
    let is_plain = automaton.unknown_transitions() == 0
        && support.thin.is_empty()
        && support.undecided.is_empty();
    is_plain.then_some(automaton)
}
