//! The automaton as it is drawn.

use std::collections::HashMap;

use switchlearn_model::{Automaton, EventId, LocationId, Position};

/// The events that leave `from`, grouped by target in order of first use. `None` is unknown.
pub(crate) fn merged_edges(
    automaton: &Automaton,
    from: Position,
) -> Vec<(Option<LocationId>, Vec<EventId>)> {
    let (mut edges, mut slots) = (Vec::new(), HashMap::new());
    for event in automaton.events() {
        let to = automaton.next(from, event);
        let slot = *slots.entry(to).or_insert_with(|| {
            edges.push((to, Vec::new()));
            edges.len() - 1
        });
        edges[slot].1.push(event);
    }
    edges
}
