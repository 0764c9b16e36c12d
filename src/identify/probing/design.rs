//! Chooses the initial states from which a mode deep in a run can be solved for.

use nalgebra::DMatrix;
use switchlearn_model::EventId;

use super::BlackBox;
use crate::numerics::Fit;
use crate::simulator::Request;

/// Runs beyond those that solving needs. They are what shows a step to be no affine map.
const SPARE_RUNS: usize = 4;

impl BlackBox<'_> {
    /// Runs of `word` whose states arrive well spread at its last step, after the modes `prefix`.
    ///
    /// Random states would collapse onto the direction that the prefix stretches most. So each
    /// run starts along one of the directions that the prefix keeps apart.
    pub(super) fn probes(&mut self, word: &[EventId], prefix: &[&Fit]) -> Vec<Request> {
        let dimension = self.errors.dimension();
        let directions = self.separated_directions(prefix);
        let along = |column: usize, sign: f64| {
            let direction = directions.column(column);
            // Short of the bounds, and not round, so that rounding errors are of their usual size.
            let reach =
                sign * (0.999 - 0.01 * (column as f64 + sign).sin().abs()) / direction.amax();
            Request::new(self.state_at(direction.iter().map(|entry| entry * reach)), word.to_vec())
        };
        // The weakest direction goes both ways, which tells it from the constant term.
        let mut requests: Vec<_> = (0..dimension)
            .map(|column| along(column, 1.0))
            .chain([along(dimension - 1, -1.0)])
            .collect();
        requests.extend((0..SPARE_RUNS).map(|_| self.random_request(word)));
        requests.extend((requests.len()..self.probe_count()).map(|_| self.strong_request(word)));
        requests
    }

    /// The runs that probing one step takes. Errors call for more, to average them out.
    pub(crate) fn probe_count(&self) -> usize {
        let dimension = self.errors.dimension();
        let averaging = match (self.errors.is_precise(), self.errors.is_noisy()) {
            (true, _) => 0,
            (false, false) => dimension + 8,
            (false, true) => 3 * dimension + 30,
        };
        dimension + 1 + SPARE_RUNS + averaging
    }

    /// Orthonormal directions in the range, from the one that `prefix` stretches most to the least.
    fn separated_directions(&self, prefix: &[&Fit]) -> DMatrix<f64> {
        let radii = self
            .errors
            .range()
            .iter()
            .zip(self.errors.scales())
            .map(|(range, scale)| range.radius() / scale);
        // Like the gains, this is the transpose of the map.
        let mut map = DMatrix::from_diagonal(&radii.collect::<Vec<_>>().into());
        for fit in prefix {
            map *= fit.gains();
            map /= map.amax().max(f64::MIN_POSITIVE);
        }
        map.col_piv_qr().q()
    }
}
