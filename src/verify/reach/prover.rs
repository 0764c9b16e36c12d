//! Tries a proof within one enclosure after another.

use switchlearn_model::Interval;

use super::enclose;
use super::retreat::{Ending, Limits, retreat};
use crate::verify::clock::Clock;
use crate::verify::proof::{Clause, Enclosure, Ledger};
use crate::verify::system::System;

/// The first fence is twice as wide as what the scout saw, and each further one four times more.
const FIRST_FACTOR: f64 = 2.0;
/// A fence this much wider blurs the states more than a usual gap allows.
const LAST_FACTOR: f64 = 1e7;
/// Up to this many variables, a fence is proven as quickly as the goal itself.
const FEW_VARIABLES: usize = 3;
/// An enclosure that is this much wider than what the scout saw is of little help.
const LOOSE: f64 = 1e3;
/// A search for all time may go this many times deeper than the states were seen to spread.
const DEPTH_FACTOR: usize = 200;

pub(super) struct Prover<'a> {
    system: &'a System,
    steps: Option<usize>,
    envelope: &'a [Vec<Interval>],
    clock: &'a Clock<'a>,
    /// Ellipsoids that the checker has confirmed, once they have been looked for.
    ellipsoids: Option<Option<Enclosure>>,
    /// The width of the fence.
    factor: f64,
}

impl<'a> Prover<'a> {
    pub(super) fn new(
        system: &'a System,
        steps: Option<usize>,
        envelope: &'a [Vec<Interval>],
        clock: &'a Clock<'a>,
    ) -> Self {
        Self { system, steps, envelope, clock, ellipsoids: None, factor: FIRST_FACTOR }
    }

    /// Restricts further proofs to fewer steps.
    pub(super) fn shorten(&mut self, steps: usize) {
        if self.steps.replace(steps).is_none() {
            (self.ellipsoids, self.factor) = (None, FIRST_FACTOR);
        }
    }

    /// A bound on `row` that needs no search.
    pub(super) fn highest(&mut self, row: &[f64]) -> Option<f64> {
        self.ellipsoids()?.highest(row)
    }

    /// Tries to prove that no run is in a clause at one of `nodes`. A hit that `confirm` rejects
    /// may be due to a loose enclosure, so the other one is tried too.
    pub(super) fn prove(
        &mut self,
        clauses: &[Clause],
        nodes: &[usize],
        (work, slack): (usize, f64),
        mut confirm: impl FnMut(&Ending) -> bool,
    ) -> Ending {
        let (system, steps, clock) = (self.system, self.steps, self.clock);
        let limits = Limits {
            depth: steps.unwrap_or(DEPTH_FACTOR * self.envelope.len().max(100)),
            work,
            slack: (slack, steps.unwrap_or(usize::MAX).min(self.envelope.len())),
        };
        let search = |enclosure: &Enclosure| {
            Ledger::new(system, enclosure, steps, clauses, nodes)
                .map_or(Ending::Endless, |start| retreat(system, start, limits, clock))
        };
        let is_fence_first = system.dimension() <= FEW_VARIABLES || self.are_ellipsoids_loose();
        let mut outcome = Ending::Endless;
        for is_fenced in [is_fence_first, !is_fence_first] {
            let mut ending = Ending::Escaped;
            while is_fenced && matches!(ending, Ending::Escaped) && self.factor <= LAST_FACTOR {
                ending = search(&enclose::fenced(system, self.envelope, self.factor));
                self.factor *= if matches!(ending, Ending::Escaped) { 4.0 } else { 1.0 };
            }
            if !is_fenced {
                ending = self.ellipsoids().map_or(ending, search);
            }
            match ending {
                Ending::Closed | Ending::Spent => return ending,
                Ending::Hit(..) if confirm(&ending) => return ending,
                Ending::Hit(..) => outcome = ending,
                Ending::Escaped | Ending::Endless => {}
            }
            // In many variables a fence is too costly to be a second opinion.
            if !is_fence_first && matches!(outcome, Ending::Hit(..)) {
                break;
            }
        }
        outcome
    }

    fn ellipsoids(&mut self) -> Option<&Enclosure> {
        let Self { system, steps, envelope, clock, .. } = *self;
        let find = || {
            let seen = enclose::hull(envelope);
            let looseness = |enclosure: &Enclosure| looseness(enclosure, &seen, system);
            match steps.and_then(|steps| enclose::stepwise(system, steps, &seen, clock)) {
                Some(stepwise) if looseness(&stepwise) < LOOSE => Some(stepwise),
                stepwise => (stepwise.into_iter().chain(enclose::invariant(system, &seen, clock)))
                    .min_by(|one, other| looseness(one).total_cmp(&looseness(other))),
            }
        };
        self.ellipsoids.get_or_insert_with(find).as_ref()
    }

    fn are_ellipsoids_loose(&mut self) -> bool {
        let (seen, system) = (enclose::hull(self.envelope), self.system);
        self.ellipsoids().is_none_or(|enclosure| looseness(enclosure, &seen, system) > LAST_FACTOR)
    }
}

/// How much wider `enclosure` is than the states that were `seen`.
fn looseness(enclosure: &Enclosure, seen: &[Interval], system: &System) -> f64 {
    let largest = |size: &dyn Fn(usize) -> f64| {
        (0..seen.len()).map(|at| size(at) / system.units[at]).fold(0.0, f64::max)
    };
    largest(&|at| enclosure.size(at)) / largest(&|at| seen[at].unit())
}
