//! Reads how numbers were rounded off the numbers themselves.

use std::fmt;

/// More significant digits than this are a double's own.
const FULL_DIGITS: i32 = 15;
/// Fewer distinct values may be round by nature, like a set point or a flag.
const FEWEST_VALUES: usize = 6;
/// Rounding leaves nine values in ten with a last digit that is not zero.
const TYPICAL_SHARE: f64 = 0.6;

/// How one variable's values were rounded before we saw them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Rounding {
    digits: Option<i32>,
    decimals: Option<i32>,
    single: bool,
}

impl Rounding {
    /// Infers the rounding from values that would otherwise fill a double. A few hundred do.
    pub(crate) fn detect(values: impl IntoIterator<Item = f64>) -> Self {
        let mut values: Vec<f64> =
            values.into_iter().filter(|value| value.is_normal()).map(f64::abs).collect();
        values.sort_unstable_by(f64::total_cmp);
        values.dedup();
        if values.len() < FEWEST_VALUES {
            return Self::default();
        }
        let (digits, decimals): (Vec<_>, Vec<_>) =
            values.iter().map(|&value| decimal_length(value)).unzip();
        // Doubles of one magnitude all have about as many decimals, without being rounded.
        let some_are_short =
            digits.iter().filter(|&&count| count < FULL_DIGITS).count() * 10 > digits.len();
        let ((digits, digits_typical), (decimals, decimals_typical)) =
            (longest(&digits), longest(&decimals));
        // Any short decimal is also the shortest spelling of some single, which proves nothing.
        let single = digits > 7 && values.iter().all(|&value| is_single(value, digits));
        let rounded = digits <= FULL_DIGITS;
        Self {
            digits: (rounded && (digits_typical || !decimals_typical)).then_some(digits),
            // Fixed decimals show even where large values fill a double.
            decimals: (decimals_typical && (rounded || some_are_short)
                || rounded && !digits_typical && !single)
                .then_some(decimals),
            single,
        }
    }

    pub(crate) fn is_single(self) -> bool {
        self.single
    }

    /// The largest error that does not depend on the value.
    pub(crate) fn absolute(self) -> f64 {
        let underflow = if self.single { f64::from(f32::MIN_POSITIVE) } else { 0.0 };
        self.decimals.map_or(0.0, |decimals| 0.5 * 10f64.powi(-decimals)) + underflow
    }

    /// The largest error as a share of the value.
    pub(crate) fn relative(self) -> f64 {
        let single = if self.single { f64::from(f32::EPSILON) / 2.0 } else { 0.0 };
        let digits = self.digits.map_or(0.0, |digits| 5.0 * 10f64.powi(-digits));
        digits + single
    }
}

impl fmt::Display for Rounding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.single, self.digits, self.decimals) {
            (true, ..) => write!(f, "single precision"),
            (_, Some(digits), _) => write!(f, "{digits} significant digits"),
            (_, _, Some(decimals)) => write!(f, "{decimals} decimals"),
            _ => write!(f, "double precision"),
        }
    }
}

/// The significant digits and the decimal places of the shortest spelling of a positive value.
fn decimal_length(value: f64) -> (i32, i32) {
    let spelled = format!("{value:e}");
    let (mantissa, exponent) = spelled.split_once('e').unwrap_or((&spelled, "0"));
    let digits = mantissa.bytes().filter(u8::is_ascii_digit).count() as i32;
    (digits, digits - 1 - exponent.parse().unwrap_or(0))
}

/// The greatest length, and whether most values have it.
fn longest(lengths: &[i32]) -> (i32, bool) {
    let most = lengths.iter().copied().max().unwrap_or(0);
    let count = lengths.iter().filter(|&&length| length == most).count();
    (most, count as f64 >= TYPICAL_SHARE * lengths.len() as f64)
}

/// Whether `value` is a single: widened, in its shortest spelling, or printed to `digits` digits.
fn is_single(value: f64, digits: i32) -> bool {
    let single = value as f32;
    let precision = digits as usize - 1;
    f64::from(single) == value
        || single.to_string().parse() == Ok(value)
        || format!("{:.precision$e}", f64::from(single)).parse() == Ok(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn detect(round: impl Fn(f64) -> String) -> Rounding {
        let values = (1..80).map(|k| f64::from(k).sin() * 1.1f64.powi(k - 40));
        Rounding::detect(values.map(|value| round(value).parse().unwrap()))
    }

    #[test]
    fn tells_the_kinds_of_rounding_apart() {
        assert_eq!(detect(|value| value.to_string()), Rounding::default());
        let digits = detect(|value| format!("{value:.5e}"));
        assert_eq!(digits, Rounding { digits: Some(6), ..Rounding::default() });
        let decimals = detect(|value| format!("{value:.4}"));
        assert_eq!(decimals, Rounding { decimals: Some(4), ..Rounding::default() });
    }

    #[test]
    fn recognises_singles_however_they_are_spelled() {
        assert!(detect(|value| f64::from(value as f32).to_string()).single);
        assert!(detect(|value| (value as f32).to_string()).single);
        assert!(detect(|value| format!("{:.8e}", f64::from(value as f32))).single);
        assert!(!detect(|value| format!("{value:.8e}")).single);
    }

    #[test]
    fn large_doubles_are_not_taken_for_fixed_decimals() {
        let values = (1..80).map(|k| 1e8 + f64::from(k).sin() * 1e6);
        assert_eq!(Rounding::detect(values), Rounding::default());
    }

    #[test]
    fn a_few_round_values_are_no_evidence() {
        assert_eq!(Rounding::detect([0.0, 1.0, 1.0, 0.5, 1.0, 0.5, 1.0]), Rounding::default());
    }
}
