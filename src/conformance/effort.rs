//! How many random tests are enough, going by how the earlier hypotheses failed.

/// The tests that even the smallest model must pass.
const FEWEST: usize = 300;
/// A model must pass one more test for each transition, up to this many.
const MOST_FOR_SIZE: usize = 300;
/// The bounds on the tests that follow the tour of all transitions.
const AFTER_TOUR: std::ops::RangeInclusive<usize> = 50..=200_000;
const PATIENCE: usize = 10;
/// Logic that has refuted this many hypotheses is no mere table of transitions. A large table
/// refutes one more for each thousand of them.
const INTRICATE: usize = 5;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Effort {
    refuted: usize,
    /// The most tests that a wrong hypothesis passed after its tour. A fault that the tour finds
    /// was not found by luck, since every hypothesis takes the tour.
    longest_wait: usize,
}

impl Effort {
    pub(super) fn note_refutation(&mut self, wait: usize) {
        self.refuted += 1;
        self.longest_wait = self.longest_wait.max(wait);
    }

    pub(super) fn is_intricate(self, transitions: usize) -> bool {
        self.refuted >= INTRICATE + transitions / 1000
    }

    /// The tests in all, for a hypothesis whose tour took `toured`.
    pub(super) fn tests(self, transitions: usize, toured: usize) -> usize {
        // Logic that gives its locations up one at a time keeps its last ones longest.
        let patience = PATIENCE * self.longest_wait.max(self.refuted.pow(2));
        let after_tour = patience.clamp(*AFTER_TOUR.start(), *AFTER_TOUR.end());
        (FEWEST + transitions.min(MOST_FOR_SIZE)).max(toured + after_tour)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn grows_with_the_longest_wait_and_with_the_refutations() {
        let mut effort = Effort::default();
        assert_eq!((effort.tests(8, 1), effort.tests(19_000, 900)), (308, 950));
        effort.note_refutation(250);
        assert_eq!(effort.tests(8, 1), 2501);
        (1..40).for_each(|_| effort.note_refutation(0));
        assert_eq!(effort.tests(8, 1), 16_001);
    }
}
