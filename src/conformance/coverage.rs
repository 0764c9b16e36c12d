//! What the tests of one hypothesis have touched, and so where the next should go.

use std::cell::OnceCell;
use std::collections::HashMap;

use switchlearn_model::{Automaton, EventId, Position};

/// Past this many locations ahead, a position is as open as any other.
const WIDE_OPEN: usize = 128;
/// Sequences are counted in a table of this many bits. Those that collide only seem less new.
const SEQUENCE_BITS: u32 = 20;

pub(super) type Transition = (Position, EventId);

/// The two transitions before the next one, the earlier first.
pub(super) type Past = [Option<Transition>; 2];

pub(super) struct Coverage<'a> {
    automaton: &'a Automaton,
    /// A row for each [`Position::index`].
    is_taken: Vec<bool>,
    /// For each position, the first with the same transitions. Those share their counts.
    kin: Vec<usize>,
    visits: Vec<u32>,
    /// How often three events in a row were taken from some kin.
    sequences: Vec<u8>,
    /// The locations that each position can still reach.
    horizons: OnceCell<Vec<usize>>,
}

impl<'a> Coverage<'a> {
    pub(super) fn new(automaton: &'a Automaton) -> Self {
        let (positions, event_count) = (automaton.locations().len() + 1, automaton.events().len());
        let (mut kin, mut firsts) = (vec![0; positions], HashMap::new());
        for at in automaton.positions() {
            let row: Vec<_> = automaton.events().map(|event| automaton.next(at, event)).collect();
            kin[at.index()] = *firsts.entry(row).or_insert(at.index());
        }
        Self {
            automaton,
            is_taken: vec![false; positions * event_count],
            kin,
            visits: vec![0; positions],
            sequences: vec![0; 1 << SEQUENCE_BITS],
            horizons: OnceCell::new(),
        }
    }

    pub(super) fn is_taken(&self, transition: Transition) -> bool {
        self.is_taken[self.place(transition)]
    }

    pub(super) fn record(&mut self, past: Past, transition: Transition, to: Position) {
        let (place, sequence) = (self.place(transition), self.sequence(past, transition));
        self.is_taken[place] = true;
        self.sequences[sequence] = self.sequences[sequence].saturating_add(1);
        let visits = &mut self.visits[self.kin[to.index()]];
        *visits = visits.saturating_add(1);
    }

    /// High for a new sequence, into a rare location, that does not end in a sink.
    pub(super) fn appeal(&self, past: Past, transition: Transition, to: Position) -> f64 {
        let repeats = self.sequences[self.sequence(past, transition)];
        let visits = self.visits[self.kin[to.index()]];
        (self.horizons.get_or_init(|| horizons(self.automaton))[to.index()] as f64).powi(3)
            / ((1.0 + f64::from(repeats)) * (1.0 + f64::from(visits)))
    }

    fn place(&self, (from, event): Transition) -> usize {
        from.index() * self.automaton.events().len() + event.index()
    }

    fn sequence(&self, past: Past, last: Transition) -> usize {
        let (from, _) = past.into_iter().flatten().next().unwrap_or(last);
        let events = past.into_iter().flatten().chain([last]).map(|(_, event)| event.index());
        let key = events.fold(self.kin[from.index()] as u64, |key, event| {
            key.wrapping_mul(self.automaton.events().len() as u64 + 1)
                .wrapping_add(event as u64 + 1)
        });
        // Fibonacci hashing.
        (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - SEQUENCE_BITS)) as usize
    }
}

/// For each position, the number of positions that it reaches, itself included, up to [`WIDE_OPEN`].
fn horizons(automaton: &Automaton) -> Vec<usize> {
    let mut horizons = vec![0; automaton.locations().len() + 1];
    let mut seen_from = vec![None; horizons.len()];
    for start in automaton.positions() {
        let (mut found, mut visited) = (vec![start], 0);
        seen_from[start.index()] = Some(start);
        while let Some(&at) = found.get(visited).filter(|_| found.len() < WIDE_OPEN) {
            visited += 1;
            let next = automaton.events().filter_map(|event| automaton.next(at, event));
            let is_new = |to: &Position| seen_from[to.index()].replace(start) != Some(start);
            found.extend(next.map(Position::At).filter(is_new));
        }
        horizons[start.index()] = found.len().min(WIDE_OPEN);
    }
    horizons
}
