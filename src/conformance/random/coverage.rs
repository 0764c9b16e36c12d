//! What the tests of one hypothesis have touched, and so where the next should go.

use switchlearn_model::Position;

use super::topology::{Branch, Topology, Transition};

/// Sequences are counted in a table of this many bits, which stays in the processor's cache.
/// Those that collide only seem less new.
const SEQUENCE_BITS: u32 = 20;

/// The two transitions before the next one, the earlier first.
pub(super) type Past = [Option<Transition>; 2];

pub(super) struct Coverage<'a> {
    topology: &'a Topology<'a>,
    event_count: usize,
    /// How often each transition was taken, with a row for each [`Position::index`].
    transitions: Vec<u32>,
    /// How often each representative, or a position like it, was entered.
    visits: Vec<u32>,
    /// How often three events in a row were taken from some representative.
    sequences: Vec<u8>,
}

impl<'a> Coverage<'a> {
    pub(super) fn new(topology: &'a Topology<'a>) -> Self {
        let automaton = topology.automaton;
        let (positions, event_count) = (automaton.locations().len() + 1, automaton.events().len());
        Self {
            topology,
            event_count,
            transitions: vec![0; positions * event_count],
            visits: vec![0; positions],
            sequences: vec![0; 1 << SEQUENCE_BITS],
        }
    }

    pub(super) fn times_taken(&self, transition: Transition) -> u32 {
        self.transitions[self.place(transition)]
    }

    pub(super) fn is_taken(&self, transition: Transition) -> bool {
        self.times_taken(transition) > 0
    }

    pub(super) fn record(&mut self, past: Past, transition: Transition, to: Position) {
        let (place, sequence) = (self.place(transition), self.sequence(past, transition));
        self.transitions[place] = self.transitions[place].saturating_add(1);
        self.sequences[sequence] = self.sequences[sequence].saturating_add(1);
        let visits = &mut self.visits[self.topology.representative(to).index()];
        *visits = visits.saturating_add(1);
    }

    /// High for a new sequence, into a rare location, with many more ahead.
    pub(super) fn appeal(&self, past: Past, from: Position, branch: Branch) -> f64 {
        let repeats = self.sequences[self.sequence(past, (from, branch.event))];
        let visits = self.visits[self.topology.representative(branch.to).index()];
        f64::from(branch.weight) * self.topology.horizon(branch.to) as f64
            / ((1.0 + f64::from(repeats)) * (1.0 + f64::from(visits)))
    }

    fn place(&self, (from, event): Transition) -> usize {
        from.index() * self.event_count + event.index()
    }

    fn sequence(&self, past: Past, last: Transition) -> usize {
        let (from, _) = past[0].or(past[1]).unwrap_or(last);
        let events = past.into_iter().flatten().chain([last]).map(|(_, event)| event.index());
        let key = events.fold(self.topology.representative(from).index() as u64, |key, event| {
            key.wrapping_mul(self.event_count as u64 + 1).wrapping_add(event as u64 + 1)
        });
        // Fibonacci hashing.
        (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - SEQUENCE_BITS)) as usize
    }
}
