//! The few words whose recordings would close the gaps of an automaton.

use std::cmp::Reverse;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use switchlearn_model::{Automaton, EventId, Position};

use crate::automata::separation::{Identifiers, split};

/// Nobody records more in one go, and the first recordings close many of the other gaps too.
const MOST_EXPERIMENTS: usize = 300;
/// As many visits as make a transition well supported, and up to twice that to tell all apart.
const SUFFIXES: std::ops::RangeInclusive<usize> = 3..=6;
/// A suffix has an event for each location and this many more, up to what is quick to record.
const SUFFIX_LENGTH: std::ops::RangeInclusive<usize> = 8..=40;
/// The words that the suffixes are chosen from: ten for each.
const CANDIDATES: usize = 10 * *SUFFIXES.end();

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

/// Greedily, the words whose modes tell the most locations apart. Each is a separating word that
/// goes on at random, and so takes other transitions too.
fn separating_suffixes(automaton: &Automaton) -> Vec<Vec<EventId>> {
    let (size, events) = (automaton.locations().len(), automaton.events().len());
    let length = (size + SUFFIX_LENGTH.start()).min(*SUFFIX_LENGTH.end());
    let mut candidates = Identifiers::new(automaton).into_words();
    // Counters show only under the longest.
    candidates.sort_by_key(|word| Reverse(word.len()));
    candidates.resize(CANDIDATES, Vec::new());
    let mut rng = Pcg64::seed_from_u64(0);
    for word in &mut candidates {
        word.resize_with(word.len().max(length), || EventId::new(rng.random_range(0..events)));
    }
    let (mut blocks, mut chosen) = (split(automaton, automaton.locations(), &[]), Vec::new());
    while chosen.len() < *SUFFIXES.end() {
        let refined = |word: &Vec<EventId>| -> Vec<_> {
            blocks.iter().flat_map(|block| split(automaton, block.iter().copied(), word)).collect()
        };
        // Of equals the last wins, which is the most random.
        let best = candidates.iter().map(refined).enumerate().max_by_key(|(_, finer)| finer.len());
        let Some((index, finer)) = best else { break };
        if finer.len() == blocks.len() && chosen.len() >= *SUFFIXES.start() {
            break;
        }
        blocks = finer;
        chosen.push(candidates.remove(index));
    }
    chosen
}
