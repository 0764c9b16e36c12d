use std::cmp::Ordering;

use nalgebra::DMatrixView;
use switchlearn_model::Trajectory;

use super::ErrorModel;
use super::statistics::{REFUTING_DEVIATIONS, dot, largest, magnitude};

/// A scaled state this large has overflowed, for all that sums of its squares could tell.
const LARGEST_STATE: f64 = 1e120;

/// The states of one run, scaled, each number with its variance. They end where the run overflows.
#[derive(Clone, Debug)]
pub(crate) struct Readings {
    dimension: usize,
    values: Vec<f64>,
    variances: Vec<f64>,
    /// The largest entry and the largest standard deviation of each state.
    extremes: Vec<(f64, f64)>,
}

/// One scaled state.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reading<'a> {
    pub(crate) values: &'a [f64],
    pub(crate) variances: &'a [f64],
    /// The largest absolute value.
    pub(crate) size: f64,
    pub(crate) worst_deviation: f64,
}

/// A state and the one after it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step<'a> {
    pub(crate) from: Reading<'a>,
    pub(crate) to: Reading<'a>,
}

impl Readings {
    /// Reads consecutive `states`, which stand one after another in the user's units.
    pub(crate) fn new(errors: &ErrorModel, states: &[f64]) -> Self {
        let dimension = errors.dimension();
        let mut values = Vec::with_capacity(states.len());
        let mut variances = Vec::with_capacity(states.len());
        let mut extremes = Vec::with_capacity(states.len() / dimension);
        let shrinking: Vec<_> = errors.scales().iter().map(|scale| scale.recip()).collect();
        for state in states.chunks_exact(dimension) {
            let start = values.len();
            values.extend(state.iter().zip(&shrinking).map(|(value, factor)| value * factor));
            let scaled = &values[start..];
            if dot(scaled, scaled).partial_cmp(&LARGEST_STATE.powi(2)) != Some(Ordering::Less) {
                break;
            }
            let size = magnitude(scaled);
            variances.extend(errors.variances(scaled, size));
            extremes.push((size, magnitude(&variances[start..]).sqrt()));
        }
        Self { dimension, values, variances, extremes }
    }

    /// The state after `steps` steps, unless the run ended or overflowed before.
    pub(crate) fn state(&self, steps: usize) -> Option<Reading<'_>> {
        let &(size, worst_deviation) = self.extremes.get(steps)?;
        let span = steps * self.dimension..(steps + 1) * self.dimension;
        Some(Reading {
            values: &self.values[span.clone()],
            variances: &self.variances[span],
            size,
            worst_deviation,
        })
    }

    /// A column for each state.
    pub(crate) fn matrix(&self) -> DMatrixView<'_, f64> {
        DMatrixView::from_slice(&self.values, self.dimension, self.extremes.len())
    }

    /// The step that leaves state `index`.
    pub(crate) fn step(&self, index: usize) -> Option<Step<'_>> {
        Some(Step { from: self.state(index)?, to: self.state(index + 1)? })
    }

    /// The first state in which two runs differ by more than `margin` times what errors explain.
    pub(crate) fn first_difference(&self, other: &Self, margin: f64) -> Option<usize> {
        let mut states = (0..).map_while(|index| self.state(index).zip(other.state(index)));
        states.position(|(ours, theirs)| {
            let gaps = ours.values.iter().zip(theirs.values).map(|(a, b)| (a - b).powi(2));
            let variances = ours.variances.iter().zip(theirs.variances).map(|(a, b)| a + b);
            largest(gaps.zip(variances).map(|(gap, variance)| gap / variance)).sqrt()
                > margin * REFUTING_DEVIATIONS
        })
    }

    /// Every usable step, in order.
    pub(crate) fn steps(&self) -> impl Iterator<Item = Step<'_>> {
        (0..).map_while(|index| self.step(index))
    }
}

impl Step<'_> {
    /// The largest entry of either state.
    pub(crate) fn size(&self) -> f64 {
        self.from.size.max(self.to.size)
    }

    /// The worst variances of both states, summed. Fits weigh the step by its inverse.
    pub(crate) fn variance(&self) -> f64 {
        self.from.worst_deviation.powi(2) + self.to.worst_deviation.powi(2)
    }

    /// Whether both states are lost in their own errors, so that an unknown mode could pass unseen.
    pub(crate) fn is_faint(&self) -> bool {
        self.size() < 20.0 * self.from.worst_deviation.max(self.to.worst_deviation)
    }
}

/// The states before and after step `index`, one after the other.
pub(crate) fn pair(states: &Trajectory, index: usize) -> &[f64] {
    let dimension = states.dimension();
    &states.values()[index * dimension..][..2 * dimension]
}
