//! Solves for a mode on the directions in which its samples vary by more than their errors.

use nalgebra::{DMatrix, DVector};

use super::Regression;

/// A direction counts as seen where states vary by this many times their error.
const SEEN: f64 = 4.0;
/// Where all directions vary by this many times their error, no decomposition is needed.
const PLAINLY_SEEN: f64 = 1e3;

/// Which terms of a mode are solved for. The others are zero.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Terms {
    pub(super) offset: bool,
    pub(super) regressors: Vec<usize>,
}

impl Terms {
    pub(super) fn affine(regressors: usize) -> Self {
        Self { offset: true, regressors: (0..regressors).collect() }
    }

    pub(super) fn linear(regressors: usize) -> Self {
        Self { offset: false, ..Self::affine(regressors) }
    }
}

/// The solution `x' - output_mean = gainsᵀ (x - regressor_mean)`, and how well it is determined.
#[derive(Clone, Debug)]
pub(super) struct Solution {
    /// A row for each of the terms' regressors, a column for each output.
    pub(super) gains: DMatrix<f64>,
    pub(super) regressor_mean: DVector<f64>,
    pub(super) output_mean: DVector<f64>,
    /// The variance of the means for samples of unit variance; zero without an offset.
    pub(super) mean_variance: f64,
    /// `K` with `K Kᵀ` the covariance of a column of `gains`, for samples of unit variance.
    /// It has a column for each direction seen.
    pub(super) uncertainty: DMatrix<f64>,
    /// An orthonormal basis of the directions not seen, on which `gains` is zero.
    pub(super) unseen: DMatrix<f64>,
    /// The samples' weighted sum of squares along those directions.
    pub(super) unseen_energy: f64,
}

impl Solution {
    /// Solves for the `terms` of the `outputs`.
    pub(super) fn new(regression: &Regression, terms: &Terms, outputs: &[usize]) -> Self {
        let offset = usize::from(terms.offset);
        let kept: Vec<_> =
            (0..offset).chain(terms.regressors.iter().map(|regressor| regressor + 1)).collect();
        let triangle = regression.triangle.restricted(&kept, outputs);
        // The offset's row holds the weighted means, and the rows below it are centred on them.
        let (means, mean_variance) = match triangle.rows().next() {
            Some([weight, sums @ ..]) if terms.offset && *weight != 0.0 => {
                (sums.iter().map(|sum| sum / weight).collect(), weight.powi(-2))
            }
            _ => (vec![0.0; terms.regressors.len() + outputs.len()], 0.0),
        };
        let (regressor_mean, output_mean) = means.split_at(terms.regressors.len());
        let (design, sides) = triangle.matrices(offset);
        let errors: Vec<_> = terms
            .regressors
            .iter()
            .map(|&regressor| {
                regression.regressor_variances[regressor].sqrt().max(f64::MIN_POSITIVE)
            })
            .collect();
        let (gains, uncertainty, unseen) = solve_regular(&design, &sides, &errors)
            .or_else(|| solve_truncated(&design, &sides, &errors, regression.count()))
            .unwrap_or_else(|| nothing_seen(&sides));
        Self {
            gains,
            regressor_mean: DVector::from_column_slice(regressor_mean),
            output_mean: DVector::from_column_slice(output_mean),
            mean_variance,
            uncertainty,
            unseen_energy: (&design * &unseen).norm_squared(),
            unseen,
        }
    }

    pub(super) fn rank(&self) -> usize {
        self.uncertainty.ncols()
    }

    /// The constant term of each output.
    pub(super) fn offsets(&self) -> DVector<f64> {
        &self.output_mean - self.gains.tr_mul(&self.regressor_mean)
    }

    /// The variance of the prediction at `regressor_mean + centred`, for samples of unit variance.
    pub(super) fn leverage(&self, centred: &DVector<f64>) -> f64 {
        self.mean_variance + self.uncertainty.tr_mul(centred).norm_squared()
    }
}

/// The gains, their uncertainty, and the unseen directions.
type Solved = (DMatrix<f64>, DMatrix<f64>, DMatrix<f64>);

fn solve_regular(design: &DMatrix<f64>, sides: &DMatrix<f64>, errors: &[f64]) -> Option<Solved> {
    let size = errors.len();
    let inverse = design.solve_upper_triangular(&DMatrix::identity(size, size))?;
    let blur: f64 =
        inverse.row_iter().zip(errors).map(|(row, error)| (row * *error).norm_squared()).sum();
    if blur.sqrt() * PLAINLY_SEEN < 1.0 {
        Some((design.solve_upper_triangular(sides)?, inverse, DMatrix::zeros(size, 0)))
    } else {
        None
    }
}

fn solve_truncated(
    design: &DMatrix<f64>,
    sides: &DMatrix<f64>,
    errors: &[f64],
    count: usize,
) -> Option<Solved> {
    let size = errors.len();
    let whitened =
        DMatrix::from_fn(size, size, |row, column| design[(row, column)] / errors[column]);
    let svd = whitened
        .iter()
        .all(|entry| entry.is_finite())
        .then(|| whitened.try_svd(false, true, f64::EPSILON, 1000 * size))??;
    let rank = svd.rank(SEEN);
    let v_t = svd.v_t.filter(|_| rank > 0)?;
    let directions = DMatrix::from_fn(size, size, |row, column| v_t[(column, row)] / errors[row]);
    let seen = directions.columns(0, rank);

    // The decomposition only picks the directions. Solving by QR is more accurate.
    let qr = (design * seen).qr();
    let mut gains = seen * qr.r().solve_upper_triangular(&qr.q().tr_mul(sides))?;
    let mut unseen = directions.columns(rank, size - rank).into_owned();
    if rank < size {
        unseen = unseen.qr().q();
        gains -= &unseen * unseen.tr_mul(&gains);
    }

    // Errors in the arriving states shrink a gain by 1 / signal², however many samples there are.
    // That bias is folded in here, a third of it to a standard deviation.
    let mut uncertainty = seen.into_owned();
    for (mut column, signal) in uncertainty.column_iter_mut().zip(&svd.singular_values) {
        column *= (1.0 + count as f64 / (3.0 * signal).powi(2)).sqrt() / signal;
    }
    uncertainty -= &unseen * unseen.tr_mul(&uncertainty);
    Some((gains, uncertainty, unseen))
}

fn nothing_seen(sides: &DMatrix<f64>) -> Solved {
    let size = sides.nrows();
    (DMatrix::zeros(size, sides.ncols()), DMatrix::zeros(size, 0), DMatrix::identity(size, size))
}
