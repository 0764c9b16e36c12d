//! What is left to do where steps cannot tell: choose among candidates, and undo locations that
//! were added on suspicion. With sharp observations none of this runs.

use switchlearn_model::{Automaton, LocationId, ModeId};

use super::Teacher;
use super::basis::{Basis, Transition};
use super::counterexample::Counterexample;
use super::tree::Tree;

/// The most alternatives that are held against the whole tree for one conflict. Each takes a
/// pass over it, and they are tried from the end of the word, where the fault mostly is.
const MOST_ALTERNATIVES: usize = 32;

/// Puts first the candidate that a frontier has been seen to agree with most.
pub(super) fn rank_candidates(basis: &mut Basis, tree: &Tree, transition: Transition) {
    let Some(frontier) = basis.frontier(transition) else { return };
    let mut ranked = frontier.candidates.clone();
    ranked.sort_by_cached_key(|&candidate| {
        std::cmp::Reverse(tree.agreement(frontier.node, basis.node(candidate)))
    });
    basis
        .frontier_mut(transition)
        .into_iter()
        .for_each(|frontier| frontier.candidates.clone_from(&ranked));
}

/// Tries the other candidates of the transitions that `counterexample` takes. Returns whether one of
/// them leaves fewer than `conflicts` conflicts; it is then the first.
pub(super) fn redirect(
    basis: &mut Basis,
    teacher: &impl Teacher,
    automaton: &Automaton,
    counterexample: &Counterexample,
    conflicts: usize,
) -> bool {
    let mut redirected = automaton.clone();
    let mut tried = 0;
    for transition @ (from, event) in counterexample.transitions().rev() {
        let Some(frontier) = basis.frontier_mut(transition) else { continue };
        for rank in 1..frontier.candidates.len() {
            redirected.set_next(from, event, frontier.candidates[rank]);
            if tried < MOST_ALTERNATIVES && !counterexample.refutes(teacher, &redirected) {
                tried += 1;
                if teacher.tree().conflicts(&redirected).len() < conflicts {
                    frontier.candidates[..=rank].rotate_right(1);
                    return true;
                }
            }
        }
        redirected.set_next(from, event, frontier.candidates[0]);
    }
    false
}

/// Drops every forced location, or its twin, that the tree can do without.
pub(super) fn drop_needless(basis: &Basis, tree: &Tree, mut automaton: Automaton) -> Automaton {
    let mut is_dropped = vec![false; basis.len()];
    for &forced in basis.forced().iter().rev() {
        let is_twin = |&other: &LocationId| {
            other != forced && !tree.are_apart(basis.node(forced), basis.node(other))
        };
        for twin in automaton.locations().filter(is_twin) {
            if is_dropped[forced.index()] || is_dropped[twin.index()] {
                continue;
            }
            let modes = [automaton.mode(twin), automaton.mode(forced)];
            let options = [(forced, twin), (twin, forced)]
                .into_iter()
                .flat_map(|pair| modes.map(|mode| (pair, mode)));
            let mut merges = options
                .map(|((dropped, kept), mode)| (dropped, merged(&automaton, dropped, kept, mode)));
            if let Some((dropped, smaller)) =
                merges.find(|(_, smaller)| tree.conflicts(smaller).is_empty())
            {
                is_dropped[dropped.index()] = true;
                automaton = smaller;
            }
        }
    }
    automaton
}

fn merged(automaton: &Automaton, dropped: LocationId, kept: LocationId, mode: ModeId) -> Automaton {
    let mut merged = automaton.clone();
    merged.set_mode(kept, mode);
    for (from, event, _) in automaton.transitions().filter(|&(_, _, to)| to == Some(dropped)) {
        merged.set_next(from, event, kept);
    }
    if automaton.origin() == dropped.into() {
        merged.set_initial(kept);
    }
    merged
}
