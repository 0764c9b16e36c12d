//! Tests of the transitions that join another path.
//!
//! There a hypothesis claims that the logic forgets how it came, and only there can it be wrong.
//! Each test takes such a transition, and then tries what would show the likeliest oversights.

use std::collections::{BTreeMap, BTreeSet};

use switchlearn_model::{EventId, Position};

use super::topology::Topology;

/// The most events tried after a transition because locations like its target accept them. Each
/// costs a run, and the first two speak for most of those locations.
const MOST_BORROWED: usize = 2;

/// A word for each joining transition and each of these:
///
/// - an event that was live before it and is fatal now, since the logic may still wait for that;
/// - an event that is live in locations like the target: in those that accept all that it does, or
///   if it is a dead end, in those that the same event enters;
/// - in intricate logic, each longer identifier of its source, since a flag may outlast it.
pub(super) fn merge_tests(topology: &Topology<'_>, is_intricate: bool) -> Vec<Vec<EventId>> {
    let automaton = topology.automaton;
    let is_representative = |at: &Position| topology.representative(*at) == *at;
    let states: Vec<_> =
        topology.access.reachable().iter().copied().filter(is_representative).collect();
    let mut identifiers = vec![BTreeSet::new(); automaton.locations().len() + 1];
    for at in automaton.locations().filter(|_| is_intricate) {
        // A random walk tries single events anyway. The longer words are many, so only the
        // representative gets them.
        let longer = topology.identifiers().of(at).filter(|word| word.len() > 1);
        identifiers[topology.representative(at.into()).index()].extend(longer);
    }
    // The shortest way in is as suspect as any, since the learner may have come by another.
    let mut ways_in = vec![0_usize; identifiers.len()];
    ways_in[automaton.origin().index()] += 1;
    let mut entered_by = vec![Vec::new(); automaton.events().len()];
    for branch in topology.access.reachable().iter().flat_map(|&from| topology.branches(from)) {
        ways_in[branch.to.index()] += 1;
        entered_by[branch.event.index()].push(branch.to);
    }
    let mut from_supersets = vec![Vec::new(); identifiers.len()];
    for &at in &states {
        let own = topology.branches(at);
        let accepts_all =
            |other: &Position| own.iter().all(|it| !topology.is_fatal((*other, it.event)));
        from_supersets[at.index()] =
            borrowed(topology, at, states.iter().copied().filter(accepts_all));
    }

    let is_dead_end = |at: Position| topology.branches(at).is_empty() && ways_in[at.index()] > 1;
    let into_dead_ends = entered_by.iter().flatten().filter(|&&to| is_dead_end(to)).count();
    // A dead end is known only by what it refuses, so each way in deserves every event. That is
    // done unless it takes more runs than learning the fatal transitions did.
    let tries_all = into_dead_ends * automaton.events().len() <= topology.fatal().count();

    let mut words = Vec::new();
    for &from in topology.access.reachable() {
        let branches = topology.branches(from);
        for branch in branches {
            let transition = (from, branch.event);
            if ways_in[branch.to.index()] == 1 {
                continue;
            }
            let mut events = match topology.branches(branch.to) {
                [] if tries_all => automaton.events().collect(),
                [] => {
                    borrowed(topology, branch.to, entered_by[branch.event.index()].iter().copied())
                }
                _ => from_supersets[topology.representative(branch.to).index()].clone(),
            };
            let revoked = branches.iter().map(|it| it.event);
            events.extend(revoked.filter(|&event| topology.is_fatal((branch.to, event))));
            let suffixes: BTreeSet<_> = (events.iter().map(std::slice::from_ref))
                .chain(identifiers[from.index()].iter().copied())
                .collect();
            let test = |suffix| [&topology.word_through(transition)[..], suffix].concat();
            words.extend(suffixes.into_iter().map(test));
        }
    }
    words
}

/// A few events that are fatal at `at`, and together live at most of the `others`.
fn borrowed(
    topology: &Topology<'_>,
    at: Position,
    others: impl Iterator<Item = Position>,
) -> Vec<EventId> {
    let mut events = Vec::new();
    if !topology.automaton.events().any(|event| topology.is_fatal((at, event))) {
        return events;
    }
    let mut others: Vec<_> = others.collect();
    while events.len() < MOST_BORROWED {
        let mut counts = BTreeMap::new();
        let live = others.iter().flat_map(|&other| topology.branches(other)).map(|it| it.event);
        for event in live.filter(|&event| topology.is_fatal((at, event))) {
            *counts.entry(event).or_insert(0_usize) += 1;
        }
        let Some((event, _)) = counts.into_iter().max_by_key(|&(_, count)| count) else { break };
        others.retain(|&other| topology.is_fatal((other, event)));
        events.push(event);
    }
    events
}
