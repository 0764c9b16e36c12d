//! The few words whose recordings would close the gaps of an automaton.

use std::collections::{HashMap, HashSet};

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use switchlearn_model::{Automaton, EventId, LocationId, Position};

/// Nobody records more in one go, and the first recordings close many of the other gaps too.
const MOST_EXPERIMENTS: usize = 300;
/// As many visits as make a transition well supported, and up to twice that to tell all apart.
const SUFFIXES: std::ops::RangeInclusive<usize> = 3..=6;
const RANDOM_CANDIDATES: usize = 60;

/// Words that take each of the `gaps`, and go on so as to show where it led.
pub(crate) fn closing(automaton: &Automaton, gaps: &[(Position, EventId)]) -> Vec<Vec<EventId>> {
    if gaps.is_empty() {
        return Vec::new();
    }
    let access = automaton.shortest_words();
    let mut prefixes: Vec<_> = (gaps.iter())
        .filter_map(|&(from, event)| Some([access.to(from)?, vec![event]].concat()))
        .collect();
    prefixes.sort_by_key(Vec::len);
    let suffixes = separating_suffixes(automaton);
    let words = prefixes
        .iter()
        .flat_map(|prefix| suffixes.iter().map(|suffix| [&prefix[..], suffix].concat()));
    words.take(MOST_EXPERIMENTS).collect()
}

/// Greedily, the words whose modes tell the most locations apart.
fn separating_suffixes(automaton: &Automaton) -> Vec<Vec<EventId>> {
    let (size, events) = (automaton.locations().len(), automaton.events().len());
    let length = (size + 8).min(40);
    let mut rng = Pcg64::seed_from_u64(0);
    // Counters show only under repeats of one event.
    let mut candidates: Vec<Vec<_>> = (0..RANDOM_CANDIDATES)
        .map(|_| (0..length).map(|_| EventId::new(rng.random_range(0..events))).collect())
        .chain(automaton.events().take(RANDOM_CANDIDATES).map(|event| vec![event; length]))
        .collect();
    let (mut blocks, mut chosen) = (vec![0; size], Vec::new());
    let count = |blocks: &[usize]| blocks.iter().collect::<HashSet<_>>().len();
    while chosen.len() < *SUFFIXES.end() {
        let refinements =
            candidates.iter().map(|word| refined(automaton, &blocks, word)).enumerate();
        // Of equals, the first wins: a random word also takes other transitions.
        let Some((index, finer)) = refinements.rev().max_by_key(|(_, finer)| count(finer)) else {
            break;
        };
        if count(&finer) == count(&blocks) && chosen.len() >= *SUFFIXES.start() {
            break;
        }
        blocks = finer;
        chosen.push(candidates.remove(index));
    }
    chosen
}

/// `blocks`, split by the modes that `word` shows from each location.
fn refined(automaton: &Automaton, blocks: &[usize], word: &[EventId]) -> Vec<usize> {
    let mut numbers = HashMap::new();
    let number = |from: LocationId| {
        let mut events = word.iter();
        let path = std::iter::successors(Some(from), |&at| automaton.next(at, *events.next()?));
        let modes: Vec<_> = path.map(|at| automaton.mode(at)).collect();
        let fresh = numbers.len();
        *numbers.entry((blocks[from.index()], modes)).or_insert(fresh)
    };
    automaton.locations().map(number).collect()
}
