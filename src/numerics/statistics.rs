//! Thresholds, set for a whole job and not for one comparison, and small sums.

use nalgebra::DVectorView;
use switchlearn_model::{Interval, Trajectory};

/// The standard deviations that refute a prediction. Gaussian noise goes this far about once in
/// 10¹² comparisons, and a large job makes 10⁹.
pub(crate) const REFUTING_DEVIATIONS: f64 = 7.1;

/// The standard deviations in an error bound, and in the far fewer tests of whole fits.
pub(crate) const BOUNDING_DEVIATIONS: f64 = 6.0;

/// What a sum of `degrees` squared standard normal errors exceeds less than once in 10⁷ times,
/// by the tail bound of Laurent and Massart.
pub(crate) fn chi_square_limit(degrees: usize) -> f64 {
    let degrees = degrees as f64;
    degrees + BOUNDING_DEVIATIONS * (2.0 * degrees).sqrt() + BOUNDING_DEVIATIONS.powi(2)
}

/// The largest of some numbers that are not negative, or zero if there are none.
pub(crate) fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, larger)
}

/// One instruction, unlike `f64::max`.
fn larger(most: f64, value: f64) -> f64 {
    if value > most { value } else { most }
}

/// The largest absolute value, ignoring NaN. Several maxima at once let the compiler vectorise.
pub(crate) fn magnitude(values: &[f64]) -> f64 {
    let (chunks, rest) = values.as_chunks::<4>();
    let maxima = chunks.iter().fold([0.0; 4], |maxima, chunk| {
        std::array::from_fn(|lane| larger(maxima[lane], chunk[lane].abs()))
    });
    largest(maxima.into_iter().chain(rest.iter().map(|value| value.abs())))
}

/// The middle value, or zero if there is none.
pub(crate) fn median(mut values: Vec<f64>) -> f64 {
    if values.is_empty() {
        return 0.0;
    }
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}

pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    DVectorView::from(left).dot(&DVectorView::from(right))
}

/// Widens each variable's interval to hold its finite values in `states`.
pub(crate) fn extend_reach(reach: &mut [Interval], states: &Trajectory) {
    for state in states.states() {
        for (Interval { low, high }, &value) in reach.iter_mut().zip(state) {
            let value = if value.abs() < f64::INFINITY { value } else { f64::NAN };
            (*low, *high) = (-larger(-*low, -value), larger(*high, value));
        }
    }
}

/// What [`extend_reach`] starts from.
pub(crate) const NO_REACH: Interval = Interval::new(f64::MAX, f64::MIN);
