//! The steps of one mode, condensed as they come into the triangular factor of a least-squares
//! problem. Memory does not grow with their number, and two sets merge without their steps.

use std::collections::HashSet;

use nalgebra::DMatrix;

use super::statistics::dot;
use super::{ErrorModel, Sample, Step};

/// An upper triangle with right-hand sides, to which rows are added by Givens rotations.
///
/// Rotations stay accurate when the rows' weights differ by many decades, as here they do.
#[derive(Clone, Debug)]
pub(crate) struct Triangle {
    unknowns: usize,
    /// Row after row: the triangle, then the right-hand sides.
    entries: Vec<f64>,
    /// For each right-hand side, the sum of squares that no solution explains.
    pub(crate) residuals: Vec<f64>,
}

impl Triangle {
    pub(crate) fn new(unknowns: usize, sides: usize) -> Self {
        Self {
            unknowns,
            entries: vec![0.0; unknowns * (unknowns + sides)],
            residuals: vec![0.0; sides],
        }
    }

    pub(crate) fn rows(&self) -> impl DoubleEndedIterator<Item = &[f64]> + ExactSizeIterator {
        self.entries.chunks_exact(self.unknowns + self.residuals.len())
    }

    /// Adds an equation, and leaves its residual in `row`.
    pub(crate) fn absorb(&mut self, row: &mut [f64]) {
        for (pivot, ours) in self.entries.chunks_exact_mut(row.len()).enumerate() {
            if row[pivot] == 0.0 {
                continue;
            }
            let length = ours[pivot].hypot(row[pivot]);
            let (cos, sin) = (ours[pivot] / length, row[pivot] / length);
            for (kept, added) in ours[pivot..].iter_mut().zip(&mut row[pivot..]) {
                (*kept, *added) = (cos * *kept + sin * *added, cos * *added - sin * *kept);
            }
        }
        for (sum, residual) in self.residuals.iter_mut().zip(&row[self.unknowns..]) {
            *sum += residual * residual;
        }
    }

    /// The problem in which only the unknowns `kept` may be other than zero, for the right-hand
    /// `sides`. Its residuals are what that restriction costs.
    pub(crate) fn restricted(&self, kept: &[usize], sides: &[usize]) -> Self {
        let mut smaller = Self::new(kept.len(), sides.len());
        let columns: Vec<_> =
            kept.iter().copied().chain(sides.iter().map(|side| self.unknowns + side)).collect();
        // From the bottom up, most rows fall into an empty place at once.
        for row in self.rows().rev() {
            smaller.absorb(&mut columns.iter().map(|&column| row[column]).collect::<Vec<_>>());
        }
        smaller
    }

    /// The triangle and the right-hand sides, without the first `skipped` rows and unknowns.
    pub(super) fn matrices(&self, skipped: usize) -> (DMatrix<f64>, DMatrix<f64>) {
        let (size, sides) = (self.unknowns - skipped, self.residuals.len());
        let entry = |row: usize, column: usize| {
            self.entries[(skipped + row) * (self.unknowns + sides) + column]
        };
        (
            DMatrix::from_fn(size, size, |row, column| entry(row, skipped + column)),
            DMatrix::from_fn(size, sides, |row, side| entry(row, self.unknowns + side)),
        )
    }
}

/// Steps that are taken to share a mode. The unknowns are `c`, then a gain for each regressor.
#[derive(Clone, Debug)]
pub(crate) struct Regression {
    pub(super) triangle: Triangle,
    /// For each regressor, the weighted sum of its variances.
    pub(super) regressor_variances: Vec<f64>,
    /// The same for each output.
    pub(super) output_variances: Vec<f64>,
    count: usize,
}

impl Regression {
    pub(crate) fn new(errors: &ErrorModel) -> Self {
        let (regressors, outputs) = (errors.regressors().len(), errors.variables());
        Self {
            triangle: Triangle::new(regressors + 1, outputs),
            regressor_variances: vec![0.0; regressors],
            output_variances: vec![0.0; outputs],
            count: 0,
        }
    }

    pub(crate) fn of(steps: &[Step], errors: &ErrorModel) -> Self {
        let mut regression = Self::new(errors);
        // Runs that have collapsed repeat their rounding errors, which then do not average out.
        let mut seen = HashSet::new();
        for step in steps.iter().filter(|&step| seen.insert(step)) {
            step.scaled(errors).iter().for_each(|sample| regression.add(sample));
        }
        regression
    }

    /// The number of regressors, without the constant.
    pub(crate) fn regressors(&self) -> usize {
        self.regressor_variances.len()
    }

    pub(super) fn outputs(&self) -> usize {
        self.output_variances.len()
    }

    pub(crate) fn count(&self) -> usize {
        self.count
    }

    /// Adds a sample, weighted by the inverse of its variance.
    pub(crate) fn add(&mut self, sample @ Sample { regressors, outputs }: Sample<'_>) {
        let weight = 1.0 / sample.variance();
        let root = weight.sqrt();
        let mut row: Vec<f64> = [1.0]
            .iter()
            .chain(regressors.values)
            .chain(outputs.values)
            .map(|value| root * value)
            .collect();
        self.triangle.absorb(&mut row);
        add_scaled(&mut self.regressor_variances, weight, regressors.variances);
        add_scaled(&mut self.output_variances, weight, outputs.variances);
        self.count += 1;
    }

    /// How much worse than the best solution these terms explain an output, as a sum of squares.
    pub(super) fn unexplained(&self, output: usize, gains: &[f64], offset: f64) -> f64 {
        let residual = |row: &[f64]| {
            let (from, to) = row[1..].split_at(gains.len());
            to[output] - row[0] * offset - dot(from, gains)
        };
        self.triangle.rows().map(|row| residual(row).powi(2)).sum()
    }

    /// The steps of both sets.
    pub(crate) fn union(&self, other: &Self) -> Self {
        let mut union = self.clone();
        other.triangle.rows().for_each(|row| union.triangle.absorb(&mut row.to_vec()));
        add_scaled(&mut union.triangle.residuals, 1.0, &other.triangle.residuals);
        add_scaled(&mut union.regressor_variances, 1.0, &other.regressor_variances);
        add_scaled(&mut union.output_variances, 1.0, &other.output_variances);
        union.count += other.count;
        union
    }
}

fn add_scaled(sums: &mut [f64], weight: f64, terms: &[f64]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term);
}
