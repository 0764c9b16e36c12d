//! Holds recorded steps against the modes of a given model.

use switchlearn_model::Mode;

use super::statistics::{REFUTING_DEVIATIONS, dot};
use super::{ErrorModel, Step};

/// Rounding of a model's own entries, where it states no error bound.
const ENTRY_ROUNDING: f64 = 1e-13;

/// The variable in which a step is furthest from what a mode predicts, in the user's units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Miss {
    pub(crate) variable: usize,
    pub(crate) predicted: f64,
    pub(crate) observed: f64,
    /// The largest difference that errors explain.
    pub(crate) allowed: f64,
}

/// Where `step` refutes `mode`, if it does. `units` are those of the mode's error bound.
pub(crate) fn miss(
    mode: &Mode,
    units: &[f64],
    step: Step<'_>,
    errors: &ErrorModel,
) -> Option<Miss> {
    let scales = errors.scales();
    let from: Vec<_> =
        step.from.values.iter().zip(scales).map(|(value, scale)| value * scale).collect();
    let variances: Vec<_> = step
        .from
        .variances
        .iter()
        .zip(scales)
        .map(|(variance, scale)| variance * scale * scale)
        .collect();
    let bound = mode.evidence().map_or(0.0, |seen| seen.error_bound);
    let reach = from.iter().zip(units).map(|(value, unit)| (value / unit).abs()).sum::<f64>()
        + f64::from(!mode.is_linear() || errors.is_noisy());
    let misses = mode.rows().zip(mode.offset()).enumerate().map(|(variable, (row, offset))| {
        let through: f64 =
            row.iter().zip(&variances).map(|(gain, variance)| gain * gain * variance).sum();
        let terms: f64 = row.iter().zip(&from).map(|(gain, value)| (gain * value).abs()).sum();
        let deviation = (through + step.to.variances[variable] * scales[variable].powi(2)).sqrt();
        Miss {
            variable,
            predicted: dot(row, &from) + offset,
            observed: step.to.values[variable] * scales[variable],
            allowed: REFUTING_DEVIATIONS * deviation
                + bound * reach * units[variable]
                + ENTRY_ROUNDING * terms,
        }
    });
    let excess = |miss: &Miss| (miss.predicted - miss.observed).abs() / miss.allowed;
    misses.filter(|miss| excess(miss) > 1.0).max_by(|a, b| excess(a).total_cmp(&excess(b)))
}
