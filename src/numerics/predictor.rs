//! Holds the steps of a run against the modes of a given model.

use nalgebra::{DMatrix, DVector};
use switchlearn_model::{Mode, Model};

use super::statistics::REFUTING_DEVIATIONS;
use super::{ErrorModel, Scaled};

/// Rounding of a model's own entries, where it states no error bound.
const ENTRY_ROUNDING: f64 = 1e-13;

/// The variable in which a step is furthest from what a mode predicts, in the user's units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Miss {
    /// A position in the model's state.
    pub(crate) variable: usize,
    pub(crate) predicted: f64,
    pub(crate) observed: f64,
    /// The largest difference that errors explain.
    pub(crate) allowed: f64,
}

/// Predicts each step from the state that was reported before it. Hidden variables, which nobody
/// reports, are followed by a Kalman filter.
#[derive(Clone)]
pub(crate) struct Predictor<'a> {
    /// Those of the reported variables.
    errors: &'a ErrorModel,
    reported: Vec<usize>,
    /// The units of the modes' error bounds, for the variables and then the inputs.
    units: Vec<f64>,
    step_error: Vec<f64>,
    is_noisy: bool,
    state: Vec<f64>,
    uncertainty: Uncertainty,
}

#[derive(Clone)]
enum Uncertainty {
    /// The state is the reported one, and these are its variances.
    Reported(Vec<f64>),
    /// The covariance of a filtered state.
    Filtered(DMatrix<f64>),
}

impl<'a> Predictor<'a> {
    /// Stands at the start of a run whose first reported state is `start`.
    pub(crate) fn new(model: &Model, errors: &'a ErrorModel, start: Scaled<'_>) -> Self {
        let (interface, size) = (model.interface(), model.interface().dimension());
        let (values, variances): (Vec<_>, Vec<_>) = unscaled(errors, start).unzip();
        let reported = interface.reported_positions();
        let uncertainty = if reported.len() == size {
            Uncertainty::Reported(variances)
        } else {
            let mut covariance = DMatrix::zeros(size, size);
            reported.iter().zip(variances).for_each(|(&at, it)| covariance[(at, at)] = it);
            Uncertainty::Filtered(covariance)
        };
        let ranges = interface.range().iter().chain(interface.input_range());
        let step_error = model.evidence().and_then(|evidence| evidence.step_error.clone());
        Self {
            errors,
            reported,
            units: ranges.map(|range| range.unit()).collect(),
            step_error: step_error.unwrap_or_else(|| vec![0.0; size]),
            is_noisy: errors.is_noisy(),
            state: interface.initial_state(&values),
            uncertainty,
        }
    }

    /// The best estimate of the model's state.
    pub(crate) fn state(&self) -> &[f64] {
        &self.state
    }

    /// How far a variable may be from that estimate, or may have been since the last sample.
    pub(crate) fn doubt(&self, variable: usize) -> f64 {
        let variance = match &self.uncertainty {
            Uncertainty::Reported(variances) => variances[variable],
            Uncertainty::Filtered(covariance) => covariance[(variable, variable)].max(0.0),
        };
        REFUTING_DEVIATIONS * variance.sqrt() + self.step_error[variable]
    }

    /// Takes a step in `mode`, after which the system reported `next`. Returns where that refutes
    /// the mode, if it does.
    pub(crate) fn step(&mut self, mode: &Mode, input: &[f64], next: Scaled<'_>) -> Option<Miss> {
        let mut predicted: Vec<_> = mode.step(&self.state, input).collect();
        let slack = self.model_errors(mode, input);
        let variances: Vec<_> = match &mut self.uncertainty {
            Uncertainty::Reported(variances) => {
                let through =
                    |row: &[f64]| row.iter().zip(&*variances).map(|(a, v)| a * a * v).sum();
                mode.rows().map(through).collect()
            }
            Uncertainty::Filtered(covariance) => {
                let size = predicted.len();
                let a = DMatrix::from_row_iterator(size, size, mode.rows().flatten().copied());
                *covariance = &a * &*covariance * a.transpose();
                let variances = covariance.diagonal().iter().map(|it| it.max(0.0)).collect();
                slack.iter().enumerate().for_each(|(at, it)| covariance[(at, at)] += it * it);
                variances
            }
        };
        let observations = self.reported.iter().copied().zip(unscaled(self.errors, next));
        let misses = observations.clone().map(|(variable, (observed, variance))| Miss {
            variable,
            predicted: predicted[variable],
            observed,
            allowed: REFUTING_DEVIATIONS * (variances[variable] + variance).sqrt()
                + slack[variable],
        });
        let excess = |miss: &Miss| (miss.predicted - miss.observed).abs() / miss.allowed;
        let worst =
            misses.filter(|miss| excess(miss) > 1.0).max_by(|a, b| excess(a).total_cmp(&excess(b)));

        for (variable, (observed, variance)) in observations {
            match &mut self.uncertainty {
                Uncertainty::Reported(variances) => {
                    (predicted[variable], variances[variable]) = (observed, variance);
                }
                Uncertainty::Filtered(covariance) => {
                    let column: DVector<f64> = covariance.column(variable).into();
                    let gain = &column / (column[variable].max(0.0) + variance);
                    let innovation = observed - predicted[variable];
                    predicted.iter_mut().zip(&gain).for_each(|(x, gain)| *x += gain * innovation);
                    covariance.ger(-1.0, &gain, &column, 1.0);
                }
            }
        }
        self.state = predicted;
        worst
    }

    /// How far the model itself says that each variable may be off after a step.
    fn model_errors(&self, mode: &Mode, input: &[f64]) -> Vec<f64> {
        let point = || self.state.iter().chain(input);
        let bound = mode.evidence().map_or(0.0, |seen| seen.error_bound);
        let reach = point().zip(&self.units).map(|(value, unit)| (value / unit).abs()).sum::<f64>()
            + f64::from(!mode.is_linear() || self.is_noisy);
        let error = |(variable, (a, b)): (usize, (&[f64], &[f64]))| {
            let terms: f64 = a.iter().chain(b).zip(point()).map(|(gain, x)| (gain * x).abs()).sum();
            bound * reach * self.units[variable]
                + ENTRY_ROUNDING * terms
                + self.step_error[variable]
        };
        mode.rows().zip(mode.input_rows()).enumerate().map(error).collect()
    }
}

/// Each value of a state and its variance, in the user's units.
fn unscaled<'a>(
    errors: &'a ErrorModel,
    state: Scaled<'a>,
) -> impl Iterator<Item = (f64, f64)> + Clone + 'a {
    state.values.iter().zip(state.variances).enumerate().map(|(variable, (value, variance))| {
        let scale = errors.scale(variable);
        (value * scale, variance * scale * scale)
    })
}
