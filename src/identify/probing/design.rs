//! Chooses the initial states from which a mode deep in a run can be solved for.

use nalgebra::DMatrix;
use switchlearn_model::{EventId, Request};

use super::BlackBox;
use crate::numerics::Fit;

/// Runs beyond those that solving needs. They are what shows a step to be no affine map.
const SPARE_RUNS: usize = 4;
/// With twice the runs that it has unknowns and this many, a fit predicts about as well as the
/// numbers are rounded.
const ROUNDED_RUNS: usize = 8;
/// With four times the runs and this many, a fit's error is under half the noise, and its scatter
/// shows noise that is a third louder than was measured.
const NOISY_RUNS: usize = 30;

impl BlackBox<'_> {
    /// Runs of `word` whose states arrive well spread at its last step, after the modes `prefix`.
    ///
    /// Random states would collapse onto the direction that the prefix stretches most. So each
    /// run starts along one of the directions that the prefix keeps apart.
    pub(super) fn probes(&mut self, word: &[EventId], prefix: &[&Fit]) -> Vec<Request> {
        let (regressors, steps) =
            (self.errors.regressors(), self.interface().first().steps(word.len()));
        if !regressors.are_plain() || self.free_starts < self.errors.variables() {
            // The start cannot aim, and inputs spread the states best at random.
            let unknowns = regressors.len().min(self.freedom(steps - 1));
            let count = if unknowns == 0 && !self.errors.is_noisy() {
                0
            } else {
                self.runs_to_fit(unknowns)
            };
            return (0..count).map(|_| self.random_request(word)).collect();
        }
        let (variables, directions) = (self.errors.variables(), self.separated_directions(prefix));
        // The weakest direction goes both ways, which tells it from the constant term.
        let aims = (0..variables).map(|column| (column, 1.0)).chain([(variables - 1, -1.0)]);
        let along = |(column, sign): (usize, f64)| {
            let direction = directions.column(column);
            // Short of the bounds, and not round, so that rounding errors are of their usual size.
            let reach =
                sign * (0.999 - 0.01 * (column as f64 + sign).sin().abs()) / direction.amax();
            self.request_from(self.state_at(direction.iter().map(|entry| entry * reach)), word)
        };
        let mut requests: Vec<_> = aims.map(along).collect();
        requests.extend((0..SPARE_RUNS).map(|_| self.random_request(word)));
        requests.extend((requests.len()..self.probe_count()).map(|_| self.strong_request(word)));
        requests
    }

    /// The runs that probing one step takes.
    pub(crate) fn probe_count(&self) -> usize {
        self.runs_to_fit(self.errors.regressors().len())
    }

    /// Errors call for more runs, to average them out.
    pub(super) fn runs_to_fit(&self, regressors: usize) -> usize {
        let averaging = match (self.errors.is_precise(), self.errors.is_noisy()) {
            (true, _) => 0,
            (false, false) => regressors + ROUNDED_RUNS,
            (false, true) => 3 * regressors + NOISY_RUNS,
        };
        regressors + 1 + SPARE_RUNS + averaging
    }

    /// Orthonormal directions in the range, from the one that `prefix` stretches most to the least.
    fn separated_directions(&self, prefix: &[&Fit]) -> DMatrix<f64> {
        let ranges = self.interface().range().iter().enumerate();
        let radii = ranges.map(|(variable, range)| range.radius() / self.errors.scale(variable));
        // Like the gains, this is the transpose of the map.
        let mut map = DMatrix::from_diagonal(&radii.collect::<Vec<_>>().into());
        for fit in prefix {
            map *= fit.gains().rows(0, map.ncols());
            map /= map.amax().max(f64::MIN_POSITIVE);
        }
        map.col_piv_qr().q()
    }
}
