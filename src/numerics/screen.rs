//! Settles most steps in O(d) a mode, by comparing a few projections of the next state.

use nalgebra::{DMatrix, DVector};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::fit::Variances;
use super::least_squares::Solution;
use super::statistics::{REFUTING_DEVIATIONS, dot};
use super::{Readings, Step, Verdict};

const PROJECTIONS: usize = 3;
/// Agreement to this share of the state, in every projection, is no accident.
pub(crate) const AGREEMENT: f64 = 1e-12;

/// What a mode predicts of the next state along one unit vector.
#[derive(Clone, Debug)]
struct Projection {
    direction: Vec<f64>,
    gains: Vec<f64>,
    gain: f64,
    offset: f64,
}

/// A cheap stand-in for the full judgement of a mode that was seen in every direction.
#[derive(Clone, Debug)]
pub(crate) struct Screen {
    first_variable: Projection,
    /// With no small entry, a direction misses no variable.
    random: [Projection; PROJECTIONS],
    /// The fit's own deviation is at most `fixed + growth * size` at a state of that size.
    fixed: f64,
    growth: f64,
}

impl Screen {
    pub(crate) fn new(solution: &Solution, variances: &Variances) -> Option<Self> {
        let dimension = solution.gains.nrows();
        if solution.rank() < dimension {
            return None;
        }
        let offsets = solution.offsets();
        let project = |direction: DVector<f64>| {
            let gains = &solution.gains * &direction;
            Projection {
                gain: gains.norm(),
                offset: direction.dot(&offsets),
                gains: gains.data.into(),
                direction: direction.data.into(),
            }
        };
        let mut rng = Pcg64::seed_from_u64(0);
        let mut entry = |_, _| rng.random_range(0.5..1.5) * if rng.random() { 1.0 } else { -1.0 };
        let root = (dimension as f64).sqrt();
        let (deviation, spread) =
            (root * variances.worst_of_fit().sqrt(), solution.uncertainty.norm());
        Some(Self {
            first_variable: project(DVector::from_fn(dimension, |row, _| f64::from(row == 0))),
            random: std::array::from_fn(|_| {
                project(DVector::from_fn(dimension, &mut entry).normalize())
            }),
            fixed: deviation * (solution.mean_variance.sqrt() + spread * solution.from_mean.norm()),
            growth: deviation * spread * root,
        })
    }

    /// The verdict, where it is plain.
    pub(crate) fn judge(&self, step: Step<'_>) -> Option<Verdict> {
        let mut agrees = true;
        for projection in &self.random {
            let predicted = dot(&projection.gains, step.from.values) + projection.offset;
            let residual = (dot(&projection.direction, step.to.values) - predicted).abs();
            if residual > self.allowed(projection, step) {
                return Some(Verdict::Refuted);
            }
            agrees &= residual < AGREEMENT * step.to.size;
        }
        agrees.then_some(Verdict::Confirmed)
    }

    /// Whether the first variable alone refutes the mode, given its entry of [`Sieve::products`].
    pub(crate) fn refutes(&self, step: Step<'_>, product: f64) -> bool {
        let residual = step.to.values[0] - product - self.first_variable.offset;
        residual.abs() > self.allowed(&self.first_variable, step)
    }

    fn allowed(&self, projection: &Projection, Step { from, to }: Step<'_>) -> f64 {
        let noise = to.worst_deviation + projection.gain * from.worst_deviation;
        REFUTING_DEVIATIONS * (noise + self.fixed + self.growth * from.size)
    }
}

/// The first row of every mode, so that one matrix product refutes most of them along a whole run.
pub(crate) struct Sieve(DMatrix<f64>);

impl Sieve {
    pub(crate) fn new(screens: &[Option<&Screen>], dimension: usize) -> Self {
        Self(DMatrix::from_fn(screens.len(), dimension, |mode, variable| {
            screens[mode].map_or(0.0, |screen| screen.first_variable.gains[variable])
        }))
    }

    /// A row for each mode, and a column for each state.
    pub(crate) fn products(&self, readings: &Readings) -> DMatrix<f64> {
        &self.0 * readings.matrix()
    }
}
