//! A mode as far as its samples determine it, and the judgement of single steps against it.

use nalgebra::{DMatrix, DVector};

use super::least_squares::{Solution, Terms};
use super::screen::Screen;
use super::statistics::{REFUTING_DEVIATIONS, chi_square_limit, largest};
use super::{ErrorModel, Samples, Step};

/// A prediction is vague where the fit's own error is this many times that of the data.
const VAGUE: f64 = 4.0;
/// A relative error below this is never vague: it does not pay to spend runs on it.
const SHARP: f64 = 3e-12;
/// Measured variances are estimates themselves. Tests of whole fits allow for this much more.
const VARIANCE_SLACK: f64 = 1.3;

/// What one step says about one mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// The mode cannot have made this step.
    Refuted,
    /// The mode predicts the step, about as sharply as it was measured.
    Confirmed,
    /// The step is far from the mode's samples, so that agreeing with it means little.
    Vague,
}

/// The dynamics that best explain some samples. It is linear if that explains them as well.
#[derive(Clone, Debug)]
pub(crate) struct Fit {
    pub(crate) samples: Samples,
    pub(crate) solution: Solution,
    /// The solution with `c`, unless that is `solution` itself.
    with_offset: Option<Solution>,
    pub(crate) variances: Variances,
    squared_gains: DMatrix<f64>,
    /// The relative error of a typical state.
    level: f64,
    pub(crate) screen: Option<Screen>,
}

impl Fit {
    pub(crate) fn new(samples: Samples, errors: &ErrorModel) -> Self {
        let dimension = samples.dimension();
        let outputs: Vec<_> = (0..dimension).collect();
        let affine = Solution::new(&samples, &Terms::affine(dimension), &outputs);
        let variances = Variances::new(&samples, &affine);
        let linear = Solution::new(&samples, &Terms::linear(dimension), &outputs);
        // States that all lie in a plane off the origin fit a linear map whatever `c` is.
        let is_linear = linear.rank() <= affine.rank()
            && outputs.iter().all(|&output| {
                let cost = |solution: &Solution, offset| {
                    samples.unexplained(output, solution.gains.column(output).as_slice(), offset)
                };
                let offset =
                    affine.to_mean[output] - affine.gains.column(output).dot(&affine.from_mean);
                cost(&linear, 0.0) - cost(&affine, offset)
                    <= variances.of_fit[output] * chi_square_limit(1)
            });
        let (solution, with_offset) =
            if is_linear { (linear, Some(affine)) } else { (affine, None) };
        Self {
            screen: Screen::new(&solution, &variances),
            squared_gains: solution.gains.map(|gain| gain * gain),
            level: errors.level().max(SHARP),
            samples,
            solution,
            variances,
            with_offset,
        }
    }

    /// The fit of [`Samples::of_pairs`].
    pub(crate) fn of_pairs<'a>(
        pairs: impl Iterator<Item = &'a [f64]>,
        errors: &ErrorModel,
    ) -> Self {
        Self::new(Samples::of_pairs(pairs, errors), errors)
    }

    pub(crate) fn samples(&self) -> &Samples {
        &self.samples
    }

    pub(crate) fn is_linear(&self) -> bool {
        self.with_offset.is_some()
    }

    /// The solution in which `c` is free.
    pub(crate) fn affine(&self) -> &Solution {
        self.with_offset.as_ref().unwrap_or(&self.solution)
    }

    /// The number of directions in which the mode is determined.
    pub(crate) fn rank(&self) -> usize {
        self.solution.rank()
    }

    /// The number of independent columns of `[A | c]` that the samples determine.
    pub(crate) fn span(&self) -> usize {
        self.rank() + usize::from(!self.is_linear())
    }

    /// Whether some direction was never seen.
    pub(crate) fn is_partial(&self) -> bool {
        self.rank() < self.samples.dimension()
    }

    /// The transpose of `A`, in scaled variables.
    pub(crate) fn gains(&self) -> &DMatrix<f64> {
        &self.solution.gains
    }

    /// The worst output's residual, as a multiple of the most that the errors could leave.
    pub(crate) fn misfit(&self) -> f64 {
        let degrees = self.samples.count().saturating_sub(self.span());
        let limit = VARIANCE_SLACK * chi_square_limit(degrees);
        let residuals = self.samples.triangle.residuals.iter().zip(&self.variances.of_sample);
        largest(residuals.map(|(residual, variance)| residual / (variance * limit))).sqrt()
    }

    /// Whether one affine map explains all the samples.
    pub(crate) fn is_consistent(&self) -> bool {
        self.misfit() <= 1.0
    }

    /// Whether `part`, a fit of some of the samples, explains them better than chance allows.
    pub(crate) fn differs_from(&self, part: &Self) -> bool {
        let (samples, dimension) = (&part.samples, self.samples.dimension());
        // A fit of faint states also gains by following their errors, and this fit has errors too.
        let rows = part.solution.uncertainty.row_iter().zip(&samples.from_variances);
        let blur = rows.map(|(row, variance)| row.norm_squared() * variance).sum::<f64>()
            + f64::from(part.is_partial());
        let leverage = |row: &[f64]| {
            let centred =
                DVector::from_column_slice(&row[1..=dimension]) - &self.solution.from_mean * row[0];
            self.solution.mean_variance * row[0].powi(2)
                + self.solution.uncertainty.tr_mul(&centred).norm_squared()
        };
        let own_error: f64 = samples.triangle.rows().map(leverage).sum();
        let limit = VARIANCE_SLACK
            * (chi_square_limit(dimension + 1) + samples.count() as f64 * blur.min(1.0));
        self.solution.gains.column_iter().zip(&self.solution.offsets()).enumerate().any(
            |(output, (gains, &offset))| {
                let allowed = part.variances.of_fit[output] * limit
                    + 9.0 * self.variances.of_fit[output] * own_error;
                samples.unexplained(output, gains.as_slice(), offset) > allowed
            },
        )
    }

    /// The largest error in predicting `step`, as a share of the range or of a state that is larger.
    pub(crate) fn relative_error(&self, step: Step<'_>) -> f64 {
        (self.predict(step.from.values) - DVector::from_column_slice(step.to.values)).amax()
            / step.size().max(1.0)
    }

    /// The scaled state after a step from the scaled state `from`.
    pub(crate) fn predict(&self, from: &[f64]) -> DVector<f64> {
        self.solution.gains.tr_mul(&self.centred(from)) + &self.solution.to_mean
    }

    pub(crate) fn judge(&self, step: Step<'_>) -> Verdict {
        self.screen
            .as_ref()
            .and_then(|screen| screen.judge(step))
            .unwrap_or_else(|| self.judge_in_full(step))
    }

    fn judge_in_full(&self, step: Step<'_>) -> Verdict {
        let centred = self.centred(step.from.values);
        let leverage = self.solution.leverage(&centred);
        let unseen = self.solution.unseen.tr_mul(&centred).norm();
        let unseen_variance = (self.variances.unseen_gain * unseen).powi(2);
        let mut noise = self.squared_gains.tr_mul(&DVector::from_column_slice(step.from.variances));
        noise.iter_mut().zip(step.to.variances).for_each(|(sum, variance)| *sum += variance);

        let predicted = self.predict(step.from.values);
        let refutes = |output: usize| {
            let variance =
                noise[output] + self.variances.of_fit[output] * leverage + unseen_variance;
            (step.to.values[output] - predicted[output]).powi(2)
                > REFUTING_DEVIATIONS.powi(2) * variance
        };
        if (0..predicted.len()).any(refutes) {
            return Verdict::Refuted;
        }
        // Errors alone give a state some extent in the unseen directions.
        let blur = 10.0 * step.from.variances.iter().sum::<f64>().sqrt();
        let own_error = (self.variances.worst_of_fit() * leverage).sqrt()
            + self.variances.unseen_gain * (unseen - blur).max(0.0);
        if own_error > VAGUE * noise.max().sqrt().max(self.level * step.size()) {
            Verdict::Vague
        } else {
            Verdict::Confirmed
        }
    }

    fn centred(&self, from: &[f64]) -> DVector<f64> {
        DVector::from_column_slice(from) - &self.solution.from_mean
    }
}

/// The error of each output of a weighted sample.
#[derive(Clone, Debug)]
pub(crate) struct Variances {
    /// What the error model expects of a residual.
    of_sample: Vec<f64>,
    /// That, and the rounding of our own arithmetic, which grows with the number of samples.
    pub(crate) of_fit: Vec<f64>,
    /// The size that the entries of `A` are assumed to have on unseen directions.
    unseen_gain: f64,
}

impl Variances {
    fn new(samples: &Samples, affine: &Solution) -> Self {
        let (dimension, count) = (samples.dimension(), samples.count().max(1) as f64);
        let unseen_gain = largest(affine.gains.column_iter().map(|gains| gains.norm())).max(1.0);
        let mut energies = vec![0.0; 2 * dimension];
        for row in samples.triangle.rows() {
            energies.iter_mut().zip(&row[1..]).for_each(|(sum, entry)| *sum += entry * entry);
        }
        let (from_energies, to_energies) = energies.split_at(dimension);
        let outputs = affine.gains.column_iter().enumerate().map(|(output, gains)| {
            let through = |inputs: &[f64]| {
                gains.iter().zip(inputs).map(|(gain, input)| gain * gain * input).sum::<f64>()
            };
            let expected = samples.to_variances[output]
                + through(&samples.from_variances)
                + unseen_gain.powi(2) * affine.unseen_energy;
            let rounding = (f64::EPSILON / 2.0).powi(2)
                * count
                * (to_energies[output] + through(from_energies));
            let of_sample = (expected / count).max(f64::MIN_POSITIVE);
            (of_sample, of_sample + rounding)
        });
        let (of_sample, of_fit) = outputs.unzip();
        Self { of_sample, of_fit, unseen_gain }
    }

    pub(crate) fn worst_of_fit(&self) -> f64 {
        largest(self.of_fit.iter().copied())
    }
}
