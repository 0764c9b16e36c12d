//! Numbers in the scales of the error model, each with its variance.

use std::cmp::Ordering;

use nalgebra::DMatrixView;

use super::ErrorModel;
use super::channel::Columns;
use super::statistics::{REFUTING_DEVIATIONS, dot, largest, magnitude};

/// A scaled row this large has overflowed, for all that sums of its squares could tell.
const LARGEST: f64 = 1e120;

/// A state, or the regressors of a step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scaled<'a> {
    pub(crate) values: &'a [f64],
    pub(crate) variances: &'a [f64],
    /// The largest absolute value.
    pub(crate) size: f64,
    pub(crate) worst_deviation: f64,
}

/// Rows that follow each other in a run. They end where it overflows.
#[derive(Clone, Debug)]
pub(crate) struct ScaledRows {
    width: usize,
    values: Vec<f64>,
    variances: Vec<f64>,
    /// The largest entry and the largest standard deviation of each row.
    extremes: Vec<(f64, f64)>,
}

impl ScaledRows {
    /// Scales `states`, which stand one after another in the user's units.
    pub(crate) fn of_states(errors: &ErrorModel, states: &[f64]) -> Self {
        Self::new(errors, errors.output_columns(), states)
    }

    pub(super) fn of_regressors(errors: &ErrorModel, rows: &[f64]) -> Self {
        Self::new(errors, errors.regressor_columns(), rows)
    }

    fn new(errors: &ErrorModel, columns: &Columns, rows: &[f64]) -> Self {
        let width = columns.len();
        let mut values = Vec::with_capacity(rows.len());
        let mut variances = Vec::with_capacity(rows.len());
        let mut extremes = Vec::with_capacity(rows.len() / width);
        for row in rows.chunks_exact(width) {
            let start = values.len();
            values.extend(columns.scale(row));
            let scaled = &values[start..];
            if dot(scaled, scaled).partial_cmp(&LARGEST.powi(2)) != Some(Ordering::Less) {
                break;
            }
            let size = magnitude(scaled);
            variances.extend(errors.variances(columns, scaled, size));
            extremes.push((size, magnitude(&variances[start..]).sqrt()));
        }
        Self { width, values, variances, extremes }
    }

    /// A row, unless the run ended or overflowed before.
    pub(crate) fn get(&self, index: usize) -> Option<Scaled<'_>> {
        let &(size, worst_deviation) = self.extremes.get(index)?;
        let span = index * self.width..(index + 1) * self.width;
        Some(Scaled {
            values: &self.values[span.clone()],
            variances: &self.variances[span],
            size,
            worst_deviation,
        })
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Scaled<'_>> {
        (0..).map_while(|index| self.get(index))
    }

    /// A column for each row.
    pub(super) fn matrix(&self) -> DMatrixView<'_, f64> {
        DMatrixView::from_slice(&self.values, self.width, self.extremes.len())
    }

    /// The first row in which two runs differ by more than `margin` times what errors explain.
    pub(crate) fn first_difference(&self, other: &Self, margin: f64) -> Option<usize> {
        self.iter().zip(other.iter()).position(|(ours, theirs)| {
            let gaps = ours.values.iter().zip(theirs.values).map(|(a, b)| (a - b).powi(2));
            let variances = ours.variances.iter().zip(theirs.variances).map(|(a, b)| a + b);
            largest(gaps.zip(variances).map(|(gap, variance)| gap / variance)).sqrt()
                > margin * REFUTING_DEVIATIONS
        })
    }
}
