//! How many tests are enough, going by how the earlier hypotheses failed.

/// The tests that even the smallest model must pass. They find a fault that one in a hundred
/// shows, with 95% confidence.
const FEWEST: usize = 300;
/// The bounds on the random tests. The most take a few minutes with a fast simulator.
const RANDOM: std::ops::RangeInclusive<usize> = 50..=200_000;
/// A model must hold out this many times as long as any wrong one did. A fault as rare as the
/// rarest so far then slips through about once in `e ^ PATIENCE` times. Past so many transitions
/// there is room for more such faults, and the factor grows to keep their sum as unlikely.
const PATIENCE: f64 = 6.0;
const PATIENCE_HOLDS_FOR: f64 = 2_000.0;
/// Logic that gives its locations up one at a time keeps its last ones longest. On real protocols
/// the wait grows with the square of the refutations, by up to this factor, and levels off here.
const PER_SQUARED_REFUTATION: usize = 10;
const MOST_FOR_REFUTATIONS: usize = 9_000;
/// Logic that has refuted this many hypotheses is no mere table of transitions. A random table
/// refutes about two, and one more for each thousand transitions.
const INTRICATE: usize = 5;

/// The numbers of transitions of a hypothesis.
#[derive(Clone, Copy, Debug)]
pub(super) struct Size {
    pub(super) live: usize,
    pub(super) fatal: usize,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Effort {
    refuted: usize,
    /// The most random tests that a wrong hypothesis passed before one of them failed. What the
    /// checklist finds does not count: it was not found by luck.
    longest_wait: usize,
}

impl Effort {
    pub(super) fn note_refutation(&mut self, wait: usize) {
        self.refuted += 1;
        self.longest_wait = self.longest_wait.max(wait);
    }

    pub(super) fn is_intricate(self, size: Size) -> bool {
        self.refuted >= INTRICATE + (size.live + size.fatal) / 1000
    }

    /// The fewest tests in all: up to twice [`FEWEST`], by one for each transition.
    pub(super) fn tests(size: Size) -> usize {
        FEWEST + (size.live + size.fatal).min(FEWEST)
    }

    /// The fewest random tests. A run can try only one fatal transition, so those call for more:
    /// half of what it cost to learn them.
    pub(super) fn random_tests(self, size: Size) -> usize {
        let for_refutations = PER_SQUARED_REFUTATION * self.refuted.pow(2);
        let room = ((size.live + size.fatal) as f64 / PATIENCE_HOLDS_FOR).max(1.0);
        (((PATIENCE + room.ln()) * self.longest_wait as f64) as usize)
            .max(for_refutations.min(MOST_FOR_REFUTATIONS))
            .max(size.fatal / 2)
            .clamp(*RANDOM.start(), *RANDOM.end())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn grows_with_the_longest_wait_the_refutations_and_the_fatal_transitions() {
        let (mut effort, small) = (Effort::default(), Size { live: 8, fatal: 0 });
        assert_eq!((Effort::tests(small), effort.random_tests(small)), (308, 50));
        assert_eq!(effort.random_tests(Size { live: 40, fatal: 4000 }), 2000);
        effort.note_refutation(250);
        assert_eq!(effort.random_tests(small), 1500);
        (1..20).for_each(|_| effort.note_refutation(0));
        assert_eq!(effort.random_tests(small), 4000);
    }
}
