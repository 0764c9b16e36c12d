//! Measures the error of a solver: it repeats, it is small, and no mode explains it.

use super::{BlackBox, Experiment};
use crate::numerics::statistics::largest;
use crate::numerics::{Fit, ROUNDOFF, SOLVER_ERROR, Step};

/// The loosest tolerance that tools have by default is 1e-3, and solvers miss theirs by a few times.
pub(in crate::identify) const LARGEST_SOLVER_MISS: f64 = 3e-3;
/// A miss up to this many times one that was shown to be a solver's is the tail of the same error.
const TAIL: f64 = 10.0;
/// Other steps will be a little worse than the few that an error is measured on.
const MARGIN: f64 = 4.0;

impl BlackBox<'_> {
    /// Takes a misfit for roundoff, if up to `limit` explains it. Unlike a solver's error, it shrinks with
    /// the state, so faint steps keep showing their mode.
    pub(super) fn widen_arithmetic(&mut self, steps: &[Step], limit: f64) -> bool {
        let before = self.errors.arithmetic();
        let shares = std::iter::successors(Some(MARGIN * before), |share| Some(MARGIN * share));
        for share in shares.take_while(|&share| share <= limit) {
            self.errors.set_arithmetic(share);
            if Fit::of(steps, &self.errors).is_consistent() {
                self.errors.set_arithmetic(MARGIN * share);
                return true;
            }
        }
        self.errors.set_arithmetic(before);
        false
    }

    /// A simulator that reports singles may compute in them too.
    pub(super) fn roundoff_limit(&self) -> f64 {
        if self.errors.has_singles() {
            return SOLVER_ERROR;
        }
        // Beside a variable that lies far from zero, a small share of the state is much of the others.
        ROUNDOFF.min(SOLVER_ERROR / self.errors.largest_unit())
    }

    /// The worst miss of step `index` of `runs`, as a share of the state or of the range.
    pub(super) fn solver_miss(&self, runs: &[Experiment], index: usize) -> f64 {
        // The fit must weigh the steps as it would if the miss were a solver's.
        let mut errors = self.errors.clone();
        errors.set_solver_error(errors.solver_error().max(ROUNDOFF));
        let steps = self.steps(runs, index);
        let fit = Fit::of(&steps, &errors);
        let scaled: Vec<_> = steps.iter().map(|step| step.scaled(&errors)).collect();
        largest(scaled.iter().flat_map(|samples| samples.iter()).map(|sample| {
            errors.solver_share(fit.residuals(sample).map(|(miss, _)| miss), sample.outputs.values)
        }))
    }

    /// Whether a miss can be accepted for no further run.
    pub(super) fn is_known_solver_miss(&self, miss: f64) -> bool {
        miss <= (TAIL * self.examined_miss).clamp(ROUNDOFF, LARGEST_SOLVER_MISS)
    }

    /// Whether a miss that repeats is too small for its shape to matter.
    pub(super) fn examine_small_miss(&mut self, miss: f64) -> bool {
        let is_small = miss <= SOLVER_ERROR;
        if is_small {
            self.examined_miss = self.examined_miss.max(miss.min(SOLVER_ERROR / TAIL));
        }
        is_small
    }

    /// The miss becomes a standard deviation, which leaves room for ten times as much. The error
    /// at least doubles, so that it settles soon.
    pub(super) fn accept_solver_miss(&mut self, miss: f64) {
        let least = (2.0 * self.errors.solver_error()).max(f64::EPSILON);
        self.errors.set_solver_error(miss.max(least));
    }
}
