//! Words that tell the locations of an automaton apart.

use std::collections::{BTreeMap, HashSet};

use switchlearn_model::{Automaton, EventId, LocationId, ModeId, Position};

/// For each location, words that identify it: any two locations that differ at all have a word in
/// common on which they do. These are the harmonised identifiers of the HSI method.
pub(crate) struct Identifiers {
    words: Vec<Vec<EventId>>,
    by_location: Vec<Vec<usize>>,
}

impl Identifiers {
    /// Splits the locations by mode, then each block by a word that separates two of its members.
    pub(crate) fn new(automaton: &Automaton) -> Self {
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
    pub(crate) fn of(&self, location: LocationId) -> impl ExactSizeIterator<Item = &[EventId]> {
        self.by_location[location.index()].iter().map(|&number| &self.words[number][..])
    }

    /// The words of all locations.
    pub(crate) fn into_words(self) -> Vec<Vec<EventId>> {
        self.words
    }
}

/// Groups locations by their own mode and the modes along `word`.
pub(crate) fn split(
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

/// The words that take two positions to different modes, shortest first: one for each pair of
/// positions from which a single event does. The automata may be one and the same.
pub(crate) fn separating_words<'a>(
    (ours, our_start): (&'a Automaton, Position),
    (theirs, their_start): (&'a Automaton, Position),
) -> impl Iterator<Item = Vec<EventId>> + 'a {
    // Each pair of positions, with the number of the pair before it and the event between them.
    let mut pairs: Vec<(_, Option<(usize, EventId)>)> = vec![((our_start, their_start), None)];
    let mut seen = HashSet::from([(our_start, their_start)]);
    let visit = move |number: usize| {
        let &((here, there), link) = pairs.get(number)?;
        let mut separating = None;
        for event in ours.events() {
            let Some((a, b)) = ours.next(here, event).zip(theirs.next(there, event)) else {
                continue;
            };
            if ours.mode(a) != theirs.mode(b) {
                separating.get_or_insert(event);
            } else if !(a == b && std::ptr::eq(ours, theirs)) && seen.insert((a.into(), b.into())) {
                pairs.push(((a.into(), b.into()), Some((number, event))));
            }
        }
        Some(separating.map(|last| {
            let links = std::iter::successors(link, |&(before, _)| pairs[before].1);
            let mut word: Vec<_> =
                [last].into_iter().chain(links.map(|(_, event)| event)).collect();
            word.reverse();
            word
        }))
    };
    (0..).map_while(visit).flatten()
}

/// The shortest word that takes two locations to different modes.
fn separating_word(
    automaton: &Automaton,
    ours: LocationId,
    theirs: LocationId,
) -> Option<Vec<EventId>> {
    separating_words((automaton, ours.into()), (automaton, theirs.into())).next()
}
