//! Settles most steps in O(d) a mode, by comparing a few projections of the next state.

use nalgebra::{DMatrix, DVector};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::fit::Variances;
use super::least_squares::Solution;
use super::statistics::{REFUTING_DEVIATIONS, dot};
use super::{Fit, Sample, Samples, Verdict};

/// A step of another mode may agree along one direction by chance, but hardly along this many.
const PROJECTIONS: usize = 3;
/// Agreement to this share of the state, in every projection, is no accident.
pub(super) const AGREEMENT: f64 = 1e-12;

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
pub(super) struct Screen {
    first_variable: Projection,
    /// With no small entry, a direction misses no variable.
    random: [Projection; PROJECTIONS],
    /// The fit's own deviation is at most `fixed + growth * size` at a state of that size.
    fixed: f64,
    growth: f64,
}

impl Screen {
    pub(super) fn new(solution: &Solution, variances: &Variances) -> Option<Self> {
        let (regressors, outputs) = solution.gains.shape();
        if solution.rank() < regressors {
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
        let (deviation, spread) =
            ((outputs as f64 * variances.worst_of_fit()).sqrt(), solution.uncertainty.norm());
        Some(Self {
            first_variable: project(DVector::from_fn(outputs, |row, _| f64::from(row == 0))),
            random: std::array::from_fn(|_| {
                project(DVector::from_fn(outputs, &mut entry).normalize())
            }),
            fixed: deviation
                * (solution.mean_variance.sqrt() + spread * solution.regressor_mean.norm()),
            growth: deviation * spread * (regressors as f64).sqrt(),
        })
    }

    /// The verdict, where it is plain.
    pub(super) fn judge(&self, sample: Sample<'_>) -> Option<Verdict> {
        let mut agrees = true;
        for projection in &self.random {
            let predicted = dot(&projection.gains, sample.regressors.values) + projection.offset;
            let residual = (dot(&projection.direction, sample.outputs.values) - predicted).abs();
            if residual > self.allowed(projection, sample) {
                return Some(Verdict::Refuted);
            }
            agrees &= residual < AGREEMENT * sample.outputs.size;
        }
        agrees.then_some(Verdict::Confirmed)
    }

    /// Whether the first variable alone refutes the mode, given the `product` of its gains with the regressors.
    fn refutes(&self, sample: Sample<'_>, product: f64) -> bool {
        let residual = sample.outputs.values[0] - product - self.first_variable.offset;
        residual.abs() > self.allowed(&self.first_variable, sample)
    }

    fn allowed(&self, projection: &Projection, Sample { regressors, outputs }: Sample<'_>) -> f64 {
        let noise = outputs.worst_deviation + projection.gain * regressors.worst_deviation;
        REFUTING_DEVIATIONS * (noise + self.fixed + self.growth * regressors.size)
    }
}

/// The first row of every mode, so that one matrix product refutes most of them along a whole run.
pub(crate) struct Sieve(DMatrix<f64>);

impl Sieve {
    pub(crate) fn new(fits: &[&Fit], regressors: usize) -> Self {
        Self(DMatrix::from_fn(fits.len(), regressors, |mode, regressor| {
            fits[mode].screen.as_ref().map_or(0.0, |screen| screen.first_variable.gains[regressor])
        }))
    }

    /// A quick test for the samples of one run: given a fit's place in the sieve and a sample's in
    /// the run, is that fit plainly refuted?
    pub(crate) fn refuter(
        &self,
        samples: &Samples,
    ) -> impl Fn((usize, &Fit), (usize, Sample<'_>)) -> bool + use<> {
        let products = &self.0 * samples.regressors();
        move |(mode, fit), (index, sample)| {
            fit.screen.as_ref().is_some_and(|it| it.refutes(sample, products[(mode, index)]))
        }
    }
}
