//! A mode as far as its samples determine it, and the judgement of single steps against it.

use nalgebra::{DMatrix, DVector};

use super::least_squares::{Solution, Terms};
use super::screen::Screen;
use super::statistics::{REFUTING_DEVIATIONS, chi_square_limit, largest};
use super::{ErrorModel, Regression, Sample, Step};

/// A prediction is vague where the fit's own error is this many times that of the data.
const VAGUE: f64 = 4.0;
/// A relative error below this is never vague: it does not pay to spend runs on it.
const SHARP: f64 = 3e-12;
/// Measured variances are estimates themselves. Tests of whole fits allow for this much more.
const VARIANCE_SLACK: f64 = 1.3;

/// A fit's own error is allowed for up to three standard deviations, which this is the square of.
const OWN_ERROR: f64 = 9.0;
/// Within this many standard deviations of the directions seen, a state counts as lying in them.
const BLUR: f64 = 10.0;
/// Two modes that are this many times their error bounds apart are not worth a joint fit.
const FAR_APART: f64 = 100.0;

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
    pub(super) regression: Regression,
    pub(super) solution: Solution,
    /// The solution with `c`, unless that is `solution` itself.
    with_offset: Option<Solution>,
    pub(super) variances: Variances,
    squared_gains: DMatrix<f64>,
    /// The relative error of a typical state.
    level: f64,
    pub(super) screen: Option<Screen>,
}

impl Fit {
    pub(crate) fn new(regression: Regression, errors: &ErrorModel) -> Self {
        let regressors = regression.regressors();
        let outputs: Vec<_> = (0..regression.outputs()).collect();
        let affine = Solution::new(&regression, &Terms::affine(regressors), &outputs);
        let variances = Variances::new(&regression, &affine);
        let linear = Solution::new(&regression, &Terms::linear(regressors), &outputs);
        // States that all lie in a plane off the origin fit a linear map whatever `c` is.
        let is_linear = linear.rank() <= affine.rank()
            && outputs.iter().all(|&output| {
                let cost = |solution: &Solution, offset| {
                    regression.unexplained(output, solution.gains.column(output).as_slice(), offset)
                };
                let offset = affine.output_mean[output]
                    - affine.gains.column(output).dot(&affine.regressor_mean);
                cost(&linear, 0.0) - cost(&affine, offset)
                    <= variances.of_fit[output] * chi_square_limit(1)
            });
        let (solution, with_offset) =
            if is_linear { (linear, Some(affine)) } else { (affine, None) };
        Self {
            screen: Screen::new(&solution, &variances),
            squared_gains: solution.gains.map(|gain| gain * gain),
            level: errors.level().max(SHARP),
            regression,
            solution,
            variances,
            with_offset,
        }
    }

    pub(crate) fn of(steps: &[Step], errors: &ErrorModel) -> Self {
        Self::new(Regression::of(steps, errors), errors)
    }

    /// The fit of the samples of both, if one affine map explains them.
    pub(crate) fn merged(&self, other: &Self, errors: &ErrorModel) -> Option<Self> {
        let allowed =
            FAR_APART * (self.quality(errors).1 + other.quality(errors).1) * errors.unit_spread();
        let are_whole = !self.is_partial() && !other.is_partial();
        if are_whole && (self.gains() - other.gains()).amax() > allowed {
            return None;
        }
        Some(Self::new(self.regression.union(&other.regression), errors))
            .filter(Self::is_consistent)
    }

    pub(crate) fn regression(&self) -> &Regression {
        &self.regression
    }

    pub(super) fn is_linear(&self) -> bool {
        self.with_offset.is_some()
    }

    /// The solution in which `c` is free.
    pub(super) fn affine(&self) -> &Solution {
        self.with_offset.as_ref().unwrap_or(&self.solution)
    }

    /// The number of directions in which the mode is determined.
    pub(crate) fn rank(&self) -> usize {
        self.solution.rank()
    }

    /// The number of independent columns of `[A | B | c]` that the samples determine.
    pub(crate) fn span(&self) -> usize {
        self.rank() + usize::from(!self.is_linear())
    }

    /// Whether some direction was never seen.
    pub(crate) fn is_partial(&self) -> bool {
        self.rank() < self.regression.regressors()
    }

    /// A row for each regressor and a column for each output, all scaled.
    pub(crate) fn gains(&self) -> &DMatrix<f64> {
        &self.solution.gains
    }

    /// The gains, and below them a row of offsets.
    pub(crate) fn coefficients(&self) -> DMatrix<f64> {
        let mut coefficients = self.gains().clone().insert_row(self.gains().nrows(), 0.0);
        coefficients.set_row(self.gains().nrows(), &self.solution.offsets().transpose());
        coefficients
    }

    /// The worst output's residual, as a multiple of the most that the errors could leave.
    pub(crate) fn misfit(&self) -> f64 {
        largest(self.misfits())
    }

    /// The same for each output.
    pub(crate) fn misfits(&self) -> impl Iterator<Item = f64> {
        let degrees = self.regression.count().saturating_sub(self.span());
        let limit = VARIANCE_SLACK * chi_square_limit(degrees);
        let residuals = self.regression.triangle.residuals.iter().zip(&self.variances.of_sample);
        residuals.map(move |(residual, variance)| (residual / (variance * limit)).sqrt())
    }

    /// The worst output's residual variance, as a multiple of what the error model expects.
    pub(super) fn scatter(&self) -> f64 {
        let degrees = self.regression.count().saturating_sub(self.span()).max(1) as f64;
        let residuals = self.regression.triangle.residuals.iter().zip(&self.variances.of_sample);
        largest(residuals.map(|(residual, variance)| residual / (variance * degrees)))
    }

    /// The variance of an output's weighted samples as they scatter, with the rounding of the fit.
    pub(super) fn measured_variance(&self, output: usize) -> f64 {
        let degrees = self.regression.count().saturating_sub(self.span());
        let Variances { of_sample, of_fit, .. } = &self.variances;
        match degrees {
            0 => of_fit[output],
            _ => {
                self.regression.triangle.residuals[output] / degrees as f64 + of_fit[output]
                    - of_sample[output]
            }
        }
    }

    /// Whether one affine map explains all the samples.
    pub(crate) fn is_consistent(&self) -> bool {
        self.misfit() <= 1.0
    }

    /// Whether `part`, a fit of some of the samples, explains them better than chance allows.
    pub(crate) fn differs_from(&self, part: &Self) -> bool {
        self.differs_under(part, 1.0)
    }

    /// The same, where errors are known to have only this `share` of their stated variance.
    pub(super) fn differs_under(&self, part: &Self, share: f64) -> bool {
        let (regression, regressors) = (&part.regression, self.regression.regressors());
        // A fit of faint states also gains by following their errors, and this fit has errors too.
        let rows = part.solution.uncertainty.row_iter().zip(&regression.regressor_variances);
        let blur = rows.map(|(row, variance)| row.norm_squared() * variance).sum::<f64>()
            + f64::from(part.is_partial());
        let leverage = |row: &[f64]| {
            let centred = DVector::from_column_slice(&row[1..=regressors])
                - &self.solution.regressor_mean * row[0];
            self.solution.mean_variance * row[0].powi(2)
                + self.solution.uncertainty.tr_mul(&centred).norm_squared()
        };
        let own_error: f64 = regression.triangle.rows().map(leverage).sum();
        let limit = VARIANCE_SLACK
            * (chi_square_limit(regressors + 1) + regression.count() as f64 * blur.min(1.0));
        self.solution.gains.column_iter().zip(&self.solution.offsets()).enumerate().any(
            |(output, (gains, &offset))| {
                // A part of very few samples has no gains of its own to pass errors through.
                let passed = gains.iter().zip(&regression.regressor_variances);
                let expected = (regression.output_variances[output]
                    + passed.map(|(gain, variance)| gain * gain * variance).sum::<f64>())
                    / regression.count().max(1) as f64;
                let allowed = part.variances.of_fit[output].max(expected) * limit
                    + OWN_ERROR * self.variances.of_fit[output] * own_error;
                regression.unexplained(output, gains.as_slice(), offset) > share * allowed
            },
        )
    }

    /// The largest error in predicting `sample`, in half ranges. Beyond the range, it is a share of
    /// the state's distance from the middle of the range.
    pub(crate) fn relative_error(&self, sample: Sample<'_>, errors: &ErrorModel) -> f64 {
        let (outputs, regressors) = (errors.output_columns(), errors.regressor_columns());
        outputs.in_half_ranges(self.residuals(sample).map(|(residual, _)| residual))
            / outputs.extent(sample.outputs.values).max(regressors.extent(sample.regressors.values))
    }

    /// For each output, the error of the prediction, and its variance if the fit were exact.
    pub(crate) fn residuals<'a>(
        &'a self,
        Sample { regressors, outputs }: Sample<'a>,
    ) -> impl Iterator<Item = (f64, f64)> + 'a {
        let solution = &self.solution;
        let columns = solution.gains.as_slice().chunks_exact(regressors.values.len());
        columns.enumerate().map(move |(output, gains)| {
            let mut residual = outputs.values[output] - solution.output_mean[output];
            let mut variance = outputs.variances[output];
            let centred = regressors.values.iter().zip(solution.regressor_mean.as_slice());
            for ((gain, (value, mean)), own) in gains.iter().zip(centred).zip(regressors.variances)
            {
                residual -= gain * (value - mean);
                variance += gain * gain * own;
            }
            (residual, variance)
        })
    }

    /// The error of the prediction of one output.
    pub(crate) fn residual(
        &self,
        Sample { regressors, outputs }: Sample<'_>,
        output: usize,
    ) -> f64 {
        let (solution, width) = (&self.solution, regressors.values.len());
        let gains = &solution.gains.as_slice()[output * width..][..width];
        let terms = gains.iter().zip(regressors.values).zip(solution.regressor_mean.as_slice());
        let centred = outputs.values[output] - solution.output_mean[output];
        terms.fold(centred, |residual, ((gain, value), mean)| residual - gain * (value - mean))
    }

    /// The sum of the squared residuals, in standard deviations.
    pub(crate) fn chi_square(&self, sample: Sample<'_>) -> f64 {
        self.residuals(sample).map(|(residual, variance)| residual * residual / variance).sum()
    }

    /// The share in which one of the fit's own samples decides its prediction alone.
    pub(crate) fn influence(&self, sample: Sample<'_>) -> f64 {
        self.solution.leverage(&self.centred(sample.regressors.values)) / sample.variance()
    }

    pub(crate) fn judge(&self, sample: Sample<'_>) -> Verdict {
        self.screen
            .as_ref()
            .and_then(|screen| screen.judge(sample))
            .unwrap_or_else(|| self.judge_in_full(sample))
    }

    fn judge_in_full(&self, sample: Sample<'_>) -> Verdict {
        let centred = self.centred(sample.regressors.values);
        let leverage = self.solution.leverage(&centred);
        let unseen = self.solution.unseen.tr_mul(&centred).norm();
        let unseen_variance = (self.variances.unseen_gain * unseen).powi(2);
        let mut noise =
            self.squared_gains.tr_mul(&DVector::from_column_slice(sample.regressors.variances));
        noise.iter_mut().zip(sample.outputs.variances).for_each(|(sum, variance)| *sum += variance);

        let predicted = self.solution.gains.tr_mul(&centred) + &self.solution.output_mean;
        let refutes = |output: usize| {
            let variance =
                noise[output] + self.variances.of_fit[output] * leverage + unseen_variance;
            (sample.outputs.values[output] - predicted[output]).powi(2)
                > REFUTING_DEVIATIONS.powi(2) * variance
        };
        if (0..predicted.len()).any(refutes) {
            return Verdict::Refuted;
        }
        // Errors alone give a state some extent in the unseen directions.
        let blur = BLUR * sample.regressors.variances.iter().sum::<f64>().sqrt();
        let own_error = (self.variances.worst_of_fit() * leverage).sqrt()
            + self.variances.unseen_gain * (unseen - blur).max(0.0);
        if own_error > VAGUE * noise.max().sqrt().max(self.level * sample.size()) {
            Verdict::Vague
        } else {
            Verdict::Confirmed
        }
    }

    fn centred(&self, regressors: &[f64]) -> DVector<f64> {
        DVector::from_column_slice(regressors) - &self.solution.regressor_mean
    }
}

/// The error of each output of a weighted sample.
#[derive(Clone, Debug)]
pub(super) struct Variances {
    /// What the error model expects of a residual.
    of_sample: Vec<f64>,
    /// That, and the rounding of our own arithmetic, which grows with the number of samples.
    pub(super) of_fit: Vec<f64>,
    /// The size that the entries of `A` are assumed to have on unseen directions.
    unseen_gain: f64,
}

impl Variances {
    fn new(regression: &Regression, affine: &Solution) -> Self {
        let (regressors, count) = (regression.regressors(), regression.count().max(1) as f64);
        let unseen_gain = largest(affine.gains.column_iter().map(|gains| gains.norm())).max(1.0);
        let mut energies = vec![0.0; regressors + regression.outputs()];
        for row in regression.triangle.rows() {
            energies.iter_mut().zip(&row[1..]).for_each(|(sum, entry)| *sum += entry * entry);
        }
        let (regressor_energies, output_energies) = energies.split_at(regressors);
        let outputs = affine.gains.column_iter().enumerate().map(|(output, gains)| {
            let through = |inputs: &[f64]| {
                gains.iter().zip(inputs).map(|(gain, input)| gain * gain * input).sum::<f64>()
            };
            let expected = regression.output_variances[output]
                + through(&regression.regressor_variances)
                + unseen_gain.powi(2) * affine.unseen_energy;
            let rounding = (f64::EPSILON / 2.0).powi(2)
                * count
                * (output_energies[output] + through(regressor_energies));
            let of_sample = (expected / count).max(f64::MIN_POSITIVE);
            (of_sample, of_sample + rounding)
        });
        let (of_sample, of_fit) = outputs.unzip();
        Self { of_sample, of_fit, unseen_gain }
    }

    pub(super) fn worst_of_fit(&self) -> f64 {
        largest(self.of_fit.iter().copied())
    }
}
