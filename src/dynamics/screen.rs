//! Settles most steps in O(d), by comparing a few random projections of the next state.

use nalgebra::DVector;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::fit::Variances;
use super::least_squares::Solution;
use super::statistics::{REFUTING_DEVIATIONS, dot};
use super::{Step, Verdict};

const PROJECTIONS: usize = 3;
/// Agreement to this share of the state, in every projection, is no accident.
pub(super) const AGREEMENT: f64 = 1e-12;

#[derive(Clone, Debug)]
struct Projection {
    /// A unit vector, without its trailing zeros.
    direction: Vec<f64>,
    gains: Vec<f64>,
    gain: f64,
    offset: f64,
}

/// A cheap stand-in for the full judgement of a mode that was seen in every direction.
#[derive(Clone, Debug)]
pub(super) struct Screen {
    projections: Vec<Projection>,
    /// The fit's own deviation is at most `fixed + growth * size` at a state of that size.
    fixed: f64,
    growth: f64,
}

impl Screen {
    pub(super) fn new(solution: &Solution, variances: &Variances) -> Option<Self> {
        let dimension = solution.gains.nrows();
        if solution.rank() < dimension {
            return None;
        }
        let mut rng = Pcg64::seed_from_u64(0);
        let offsets = solution.offsets();
        let project = |direction: DVector<f64>| {
            let gains = solution.gains.columns(0, direction.len()) * &direction;
            Projection {
                gain: gains.norm(),
                offset: direction.dot(&offsets.rows(0, direction.len())),
                gains: gains.data.into(),
                direction: direction.data.into(),
            }
        };
        // With no small entry, a direction misses no variable.
        let mut entry = |_, _| rng.random_range(0.5..1.5) * if rng.random() { 1.0 } else { -1.0 };
        let random = (0..PROJECTIONS).map(|_| DVector::from_fn(dimension, &mut entry).normalize());
        // The first variable alone refutes most wrong modes, at half the cost.
        let projections = [DVector::repeat(1, 1.0)].into_iter().chain(random).map(project);
        let root = (dimension as f64).sqrt();
        let (deviation, spread) =
            (root * variances.worst_of_fit().sqrt(), solution.uncertainty.norm());
        Some(Self {
            projections: projections.collect(),
            fixed: deviation * (solution.mean_variance.sqrt() + spread * solution.from_mean.norm()),
            growth: deviation * spread * root,
        })
    }

    /// The verdict, where it is plain.
    pub(super) fn judge(&self, Step { from, to }: Step<'_>) -> Option<Verdict> {
        let mut agrees = true;
        for projection in &self.projections {
            let predicted = dot(&projection.gains, from.values) + projection.offset;
            let observed = dot(&projection.direction, &to.values[..projection.direction.len()]);
            let residual = (observed - predicted).abs();
            let noise = to.worst_variance.sqrt() + projection.gain * from.worst_variance.sqrt();
            if residual > REFUTING_DEVIATIONS * (noise + self.fixed + self.growth * from.size) {
                return Some(Verdict::Refuted);
            }
            agrees &= residual < AGREEMENT * to.size;
        }
        agrees.then_some(Verdict::Confirmed)
    }
}
