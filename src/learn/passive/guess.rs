//! A first hypothesis for the active learner, from runs that it was given.

use switchlearn_model::{Automaton, EventId, Interface, ModeId};

use super::logic::{finished, step_events};
use super::search::{Effort, Found, MOST_LOCATIONS, Search};
use super::support::Support;
use super::tree::Sequence;
use crate::dynamics::Sighting;

/// The automaton of these runs, if they leave no doubt: no transition is unknown or could lead
/// elsewhere. Asking about each transition would then only repeat them.
pub(in crate::learn) fn plain_automaton(
    sightings: &[Sighting],
    interface: &Interface,
    modes: usize,
) -> Option<Automaton> {
    let events_of = |sighting: &Sighting| step_events(sighting.word(), interface.first()).collect();
    let events: Vec<Vec<EventId>> = sightings.iter().map(events_of).collect();
    let sequences = events
        .iter()
        .zip(sightings)
        .map(|(events, sighting)| Sequence { events, modes: &sighting.labels });
    let sequences: Vec<_> = sequences.collect();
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
