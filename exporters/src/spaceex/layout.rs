//! Positions for the model editor: a column for each distance from the start.

use switchlearn_model::Position;

use super::plan::Plan;
use crate::graph::Place;

pub(super) const WIDTH: usize = 260;
pub(super) const HEIGHT: usize = 120;

/// The centre of each of the plan's nodes.
pub(super) fn centers(plan: &Plan<'_>) -> Vec<(usize, usize)> {
    let automaton = plan.model.automaton();
    let words = automaton.shortest_words_from(automaton.starts());
    let mut depths = vec![None; automaton.locations().len() + 1];
    for &at in words.reachable() {
        let further = |(from, _): (Position, _)| depths[from.index()].map(|depth: usize| depth + 1);
        let source = usize::from(plan.first.place == Place::Start && at.location().is_some());
        depths[at.index()] = words.last_transition(at).map_or(Some(source), further);
    }
    // What no word reaches, and the unknown location, share the last column.
    let last = depths.iter().flatten().max().map_or(1, |deepest| deepest + 1);
    let mut filled = vec![0; last + 1];
    let center = |place| {
        let column = match place {
            Place::Start => 0,
            Place::At(location) => depths[location.index() + 1].unwrap_or(last),
            Place::Unknown => last,
        };
        filled[column] += 1;
        ((2 * column + 1) * WIDTH, (2 * filled[column] - 1) * HEIGHT)
    };
    plan.nodes.iter().map(|node| node.place).map(center).collect()
}
