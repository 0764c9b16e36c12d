//! Pools contexts: finds a history of events and modes that always ends in the same location.
//!
//! A few long runs give merges near the start almost no evidence. But every minimal automaton has
//! such a homing history, and each time that it occurs is as good as a fresh run from there.

use std::collections::HashMap;

use super::tree::{Node, Sequence, Tree};

/// With two modes, this many steps tell millions of locations apart.
const LONGEST_HISTORY: usize = 24;
/// The most frequent histories of each length that are tried. Each costs a pass over the tree, and
/// a rarer one would pool little.
const TRIED: usize = 6;
/// Fewer occurrences agree by chance too often, and add little to the runs' own starts.
const FEWEST_OCCURRENCES: usize = 6;

/// Sets of nodes that share their history and that the data let merge, the largest first.
pub(super) fn homes(tree: &mut Tree, sequences: &[Sequence], most: usize) -> Vec<Vec<Node>> {
    let paths: Vec<Vec<Node>> = sequences.iter().map(|&run| tree.path(run).collect()).collect();
    let ends = |(run, path): (usize, &Vec<Node>)| (0..path.len()).map(move |step| (run, step));
    let mut groups: Vec<Vec<(usize, usize)>> =
        vec![paths.iter().enumerate().flat_map(ends).collect()];
    let mut homes = Vec::new();
    for back in 0..LONGEST_HISTORY {
        groups = groups.iter().flat_map(|group| split(group, sequences, back)).collect();
        groups.sort_by_key(|group| (std::cmp::Reverse(group.len()), group[0]));
        let nodes = |group: &Vec<(usize, usize)>| {
            group.iter().map(|&(run, step)| paths[run][step]).collect()
        };
        let found =
            groups.iter().take(TRIED).map(nodes).enumerate().find(|(_, nodes): &(_, Vec<_>)| {
                let mark = tree.mark();
                let agrees = pool(tree, nodes);
                tree.undo(mark);
                agrees
            });
        if let Some((index, nodes)) = found {
            // Its longer histories would only repeat it.
            groups.remove(index);
            homes.push(nodes);
        }
        if homes.len() == most {
            break;
        }
    }
    homes
}

/// Parts the steps of a group by what happened `back` steps before them.
fn split(
    group: &[(usize, usize)],
    sequences: &[Sequence],
    back: usize,
) -> Vec<Vec<(usize, usize)>> {
    let mut parts: HashMap<_, Vec<_>> = HashMap::new();
    for &(run, step) in group.iter().filter(|&&(_, step)| step >= back) {
        let Sequence { events, modes } = sequences[run];
        parts.entry((events[step - back], &modes[step - back])).or_default().push((run, step));
    }
    parts.into_values().filter(|part| part.len() >= FEWEST_OCCURRENCES).collect()
}

/// Merges the nodes into one location, unless the data tell two of them apart.
pub(super) fn pool(tree: &mut Tree, nodes: &[Node]) -> bool {
    let Some((&first, others)) = nodes.split_first() else { return false };
    tree.promote(first);
    others.iter().all(|&node| tree.merge(first, node).is_some())
}
