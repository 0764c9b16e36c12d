//! Partition refinement, and the canonical numbering that makes equal systems equal files.

use std::collections::HashMap;
use std::hash::Hash;

use crate::{Automaton, LocationId, Position, Target};

impl Automaton {
    /// The smallest automaton that gives every word the same modes, numbered breadth first.
    ///
    /// An unknown transition matches only another unknown one, so nothing is assumed about it.
    #[must_use]
    pub fn minimized(&self) -> Self {
        self.quotient().0
    }

    /// The minimal automaton, and for each of its locations one that it stands for.
    pub(crate) fn quotient(&self) -> (Self, Vec<LocationId>) {
        let blocks = self.blocks();
        let mut minimal = Self::new(self.first(), self.events().len());
        let mut renamed = vec![None; blocks.len()];
        let mut kept = Vec::new();
        let words = self.shortest_words_from(self.starts());
        let mut reachable: Vec<_> =
            words.reachable().iter().filter_map(|at| at.location()).collect();
        if reachable.is_empty() {
            // No first event is known, but a model still needs a location.
            reachable.extend(self.locations().next());
        }
        for location in reachable {
            renamed[blocks[location.index()]].get_or_insert_with(|| {
                kept.push(location);
                minimal.add_location(self.mode(location))
            });
        }
        let rename = |location: LocationId| renamed[blocks[location.index()]];
        for from in minimal.positions() {
            let original = from.location().map_or(Position::Start, |at| kept[at.index()].into());
            for event in self.events() {
                minimal.set_target(from, event, self.target(original, event).map(&rename));
            }
        }
        if let Some(opening) = self.opening() {
            minimal.set_opening(opening.map(&rename));
        }
        let mut starts: Vec<_> = self.other_starts().iter().filter_map(|&at| rename(at)).collect();
        starts.retain(|&at| Position::At(at) != minimal.origin());
        starts.sort_unstable();
        starts.dedup();
        minimal.set_other_starts(starts);
        (minimal, kept)
    }

    /// A number for each location, equal where no word tells two apart.
    fn blocks(&self) -> Vec<usize> {
        let (mut blocks, mut count) = classes(self.locations().map(|location| self.mode(location)));
        loop {
            let (finer, finer_count) = classes(self.locations().map(|location| {
                let block = |to: LocationId| Some(LocationId::new(blocks[to.index()]));
                let targets =
                    self.events().map(|event| self.target(location, event).map(&block).ordered());
                (blocks[location.index()], targets.collect::<Vec<Target>>())
            }));
            if finer_count == count {
                return blocks;
            }
            (blocks, count) = (finer, finer_count);
        }
    }
}

/// Numbers the keys in order of first appearance, and counts the distinct ones.
pub(crate) fn classes<K: Hash + Eq>(keys: impl Iterator<Item = K>) -> (Vec<usize>, usize) {
    let mut numbers = HashMap::new();
    let numbered = keys.map(|key| {
        let fresh = numbers.len();
        *numbers.entry(key).or_insert(fresh)
    });
    (numbered.collect(), numbers.len())
}
