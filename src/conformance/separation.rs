//! Words that tell the locations of an automaton apart.

use std::collections::{BTreeMap, HashSet, VecDeque};

use switchlearn_model::{Automaton, EventId, LocationId, ModeId};

/// For each location, words that identify it: any two locations that differ at all have a word in
/// common on which they do. These are the harmonised identifiers of the HSI method.
pub(super) struct Identifiers {
    words: Vec<Vec<EventId>>,
    by_location: Vec<Vec<usize>>,
}

impl Identifiers {
    /// Splits the locations by mode, then each block by a word that separates two of its members.
    pub(super) fn new(automaton: &Automaton) -> Self {
        let mut identifiers =
            Self { words: Vec::new(), by_location: vec![Vec::new(); automaton.locations().len()] };
        let mut blocks = split(automaton, automaton.locations(), &[]);
        while let Some(block) = blocks.pop() {
            let Some(word) =
                block[1..].iter().find_map(|&other| separating_word(automaton, block[0], other))
            else {
                continue;
            };
            block.iter().for_each(|location| {
                identifiers.by_location[location.index()].push(identifiers.words.len())
            });
            blocks.extend(split(automaton, block.into_iter(), &word));
            identifiers.words.push(word);
        }
        for numbers in &mut identifiers.by_location {
            let (all, words) = (numbers.clone(), &identifiers.words);
            let is_covered = |number: usize, by: usize| {
                words[by].starts_with(&words[number])
                    && (words[by].len(), by) > (words[number].len(), number)
            };
            numbers.retain(|&number| !all.iter().any(|&by| is_covered(number, by)));
        }
        identifiers
    }

    /// The words of one location. It has none if its mode is its own.
    pub(super) fn of(&self, location: LocationId) -> impl ExactSizeIterator<Item = &[EventId]> {
        self.by_location[location.index()].iter().map(|&number| &self.words[number][..])
    }

    /// The words of all locations.
    pub(super) fn all(&self) -> &[Vec<EventId>] {
        &self.words
    }
}

/// Groups locations by their own mode and the modes along `word`.
fn split(
    automaton: &Automaton,
    locations: impl Iterator<Item = LocationId>,
    word: &[EventId],
) -> Vec<Vec<LocationId>> {
    let mut blocks: BTreeMap<Vec<ModeId>, Vec<LocationId>> = BTreeMap::new();
    for location in locations {
        let mut events = word.iter();
        let path = std::iter::successors(Some(location), |&at| automaton.next(at, *events.next()?));
        blocks.entry(path.map(|at| automaton.mode(at)).collect()).or_default().push(location);
    }
    blocks.into_values().collect()
}

/// The shortest word that takes two locations to different modes.
fn separating_word(
    automaton: &Automaton,
    ours: LocationId,
    theirs: LocationId,
) -> Option<Vec<EventId>> {
    let mut seen = HashSet::from([(ours, theirs)]);
    let mut queue = VecDeque::from([(ours, theirs, Vec::new())]);
    while let Some((ours, theirs, word)) = queue.pop_front() {
        for event in automaton.events() {
            let Some((ours, theirs)) =
                automaton.next(ours, event).zip(automaton.next(theirs, event))
            else {
                continue;
            };
            let longer = || [&word[..], &[event]].concat();
            if automaton.mode(ours) != automaton.mode(theirs) {
                return Some(longer());
            }
            if ours != theirs && seen.insert((ours, theirs)) {
                queue.push_back((ours, theirs, longer()));
            }
        }
    }
    None
}
