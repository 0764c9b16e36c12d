//! Arithmetic that errs only on the safe side.
//!
//! A sum of `n` products in doubles, in any order, is off by at most `n · ε/2` times the sum of
//! their sizes, to first order. Each bound here allows more than twice that, which also covers the
//! higher orders and the rounding of the bound itself. NaN spreads, and fails every comparison.

use nalgebra::DMatrix;
use switchlearn_model::Interval;

use crate::verify::system::Row;

/// More than underflow can lose, even under a square root.
pub(super) const TINY: f64 = 1e-150;

/// A bound on the relative error of `operations` roundings.
pub(super) fn unit(operations: usize) -> f64 {
    (operations + 4) as f64 * f64::EPSILON
}

/// A bound on a number that was computed from positive ones in `operations` roundings.
pub(super) fn up(value: f64, operations: usize) -> f64 {
    value * (1.0 + unit(operations)) + TINY
}

/// The greatest of `values` and zero, or NaN if one is.
pub(super) fn greatest(values: impl IntoIterator<Item = f64>) -> f64 {
    values
        .into_iter()
        .fold(0.0, |most, value| if value > most || value.is_nan() { value } else { most })
}

/// A bound on the sum of `|weight| · size`.
pub(super) fn extent(weights: &[f64], sizes: &[f64]) -> f64 {
    up(weights.iter().zip(sizes).map(|(weight, size)| weight.abs() * size).sum(), weights.len())
}

/// A bound on the Euclidean length.
pub(super) fn length<'a>(entries: impl IntoIterator<Item = &'a f64>) -> f64 {
    let (squares, count) =
        entries.into_iter().fold((0.0, 0), |(sum, count), it| (sum + it * it, count + 1));
    up(f64::sqrt(squares), count)
}

/// Raises the constant of `row` by at least `slack`.
pub(super) fn loosen(row: &mut [f64], slack: f64) {
    if let Some(constant) = row.last_mut() {
        *constant = (*constant + slack).next_up();
    }
}

/// A row that is at least the weighted sum of rows, at every point within `sizes`.
pub(super) fn weighted_sum<'a>(
    terms: impl IntoIterator<Item = (f64, &'a [f64])>,
    sizes: &[f64],
) -> Row {
    let (mut sum, mut total, mut count) = (vec![0.0; sizes.len()], 0.0, 0);
    for (weight, row) in terms {
        sum.iter_mut().zip(row).for_each(|(sum, entry)| *sum += weight * entry);
        (total, count) = (total + weight.abs() * extent(row, sizes), count + 1);
    }
    // An entry that underflows loses less than the least normal number.
    loosen(&mut sum, unit(count) * total + f64::MIN_POSITIVE * sizes.iter().sum::<f64>() + TINY);
    sum
}

/// A bound on `weights · x + constant` over a box.
pub(super) fn highest(weights: &[f64], constant: f64, range: &[Interval]) -> f64 {
    let (mut sum, mut total) = (constant, constant.abs());
    for (weight, range) in weights.iter().zip(range) {
        sum += (weight * range.low).max(weight * range.high);
        total += weight.abs() * magnitude(*range);
    }
    sum + unit(range.len()) * total + TINY
}

pub(super) fn magnitude(range: Interval) -> f64 {
    greatest([range.low.abs(), range.high.abs()])
}

/// A radius around [`Interval::center`] that holds the interval.
pub(super) fn radius(range: Interval) -> f64 {
    up(greatest([range.high - range.center(), range.center() - range.low]), 1)
}

/// The matrices whose entries are within `error` of those of `value`.
pub(super) struct Blurred {
    pub(super) value: DMatrix<f64>,
    pub(super) error: DMatrix<f64>,
}

impl Blurred {
    /// The product of `right` with any matrix within `error` of `left`.
    pub(super) fn product(
        left: &DMatrix<f64>,
        error: Option<&DMatrix<f64>>,
        right: &DMatrix<f64>,
    ) -> Self {
        let mut spread = left.map(|entry| entry.abs() * unit(left.ncols()));
        if let Some(error) = error {
            spread += error;
        }
        Self {
            value: left * right,
            error: (spread * right.abs()).map(|entry| up(entry, left.ncols() + 4)),
        }
    }

    /// A bound on the size of each entry of the difference.
    pub(super) fn distance(&self, other: &Self) -> DMatrix<f64> {
        ((&self.value - &other.value).abs() + &self.error + &other.error).map(|entry| up(entry, 3))
    }

    pub(super) fn exact(value: DMatrix<f64>) -> Self {
        Self { error: DMatrix::zeros(value.nrows(), value.ncols()), value }
    }
}

/// Bounds the gauge of each unit vector, the factor by which a convex set must grow to hold it.
///
/// The unit vector `j` is a point of gauge at most `gauges[j]`, plus a rest within column `j` of
/// `rests`. `scales` are typical sizes of the variables, and may be any positive numbers.
pub(super) fn axis_gauges(
    gauges: &[f64],
    rests: &DMatrix<f64>,
    scales: &[f64],
) -> Option<Vec<f64>> {
    let leak = |column: usize| {
        up((0..scales.len()).map(|row| rests[(row, column)] / scales[row]).sum(), scales.len())
    };
    let worst_leak = greatest((0..scales.len()).map(|axis| leak(axis) * scales[axis]));
    // The largest scaled gauge g has g <= largest + leak · g, and a leak under 1/2 makes g finite.
    let largest = 4.0 * greatest(gauges.iter().zip(scales).map(|(gauge, scale)| gauge * scale));
    let bounds = gauges.iter().enumerate().map(|(axis, gauge)| up(gauge + largest * leak(axis), 3));
    (worst_leak < 0.5 && scales.iter().all(|&scale| scale > 0.0)).then(|| bounds.collect())
}
