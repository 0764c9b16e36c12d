//! Shares the random tests among their kinds, and gives more to those that find faults.

use super::kinds::Kind;

type PerKind = [f64; Kind::ALL.len()];

/// The shares before any fault was found, in the order of [`Kind::ALL`]. Repeats get much, since a
/// counter is the commonest logic that a learner overlooks, and no other kind trips it.
const PRIOR: PerKind = [4.0, 2.0, 3.0, 1.0, 3.0, 2.0];

#[derive(Clone, Debug, Default)]
pub(super) struct Mix {
    /// The faults that each kind has found, and those that were to be expected of its share.
    found: PerKind,
    expected: PerKind,
    /// The tests that each kind has had, less those that were its due.
    lead: PerKind,
}

impl Mix {
    /// The kind that is furthest behind its share.
    pub(super) fn next(&mut self) -> Kind {
        let shares = self.shares();
        self.lead.iter_mut().zip(shares).for_each(|(lead, share)| *lead -= share);
        let by_lead =
            |a: &Kind, b: &Kind| self.lead[*a as usize].total_cmp(&self.lead[*b as usize]);
        let kind = Kind::ALL.into_iter().min_by(by_lead).unwrap_or(Kind::Long);
        self.lead[kind as usize] += 1.0;
        kind
    }

    /// Credits `kind` with a fault that `wait` random tests had missed. Any kind finds the easy
    /// ones, so a fault counts by the order of magnitude of its wait.
    pub(super) fn note_fault(&mut self, kind: Kind, wait: usize) {
        let weight = (wait as f64 / Kind::ALL.len() as f64).ln_1p();
        let shares = self.shares();
        self.expected.iter_mut().zip(shares).for_each(|(sum, share)| *sum += weight * share);
        self.found[kind as usize] += weight;
    }

    /// Each prior share, times the posterior mean of the kind's yield relative to the others.
    fn shares(&self) -> PerKind {
        let weights: PerKind = std::array::from_fn(|at| {
            PRIOR[at] * (1.0 + self.found[at]) / (1.0 + self.expected[at])
        });
        let total: f64 = weights.iter().sum();
        weights.map(|weight| weight / total)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn count(mix: &mut Mix, kind: Kind) -> usize {
        (0..1500).filter(|_| mix.next() == kind).count()
    }

    #[test]
    fn the_kind_that_finds_hard_faults_gains_and_none_is_dropped() {
        let mut mix = Mix::default();
        assert_eq!(count(&mut mix, Kind::Short), 100);
        (0..20).for_each(|_| mix.note_fault(Kind::Dwell, 0));
        assert_eq!(count(&mut mix, Kind::Short), 100);
        (0..5).for_each(|_| mix.note_fault(Kind::Short, 1000));
        assert!(count(&mut mix, Kind::Short) > 400);
        assert!(Kind::ALL.into_iter().all(|kind| count(&mut mix, kind) > 50));
    }
}
