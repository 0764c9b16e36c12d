//! A mode as numbers, with how far each may be off.

use nalgebra::DMatrix;
use switchlearn_model::{Interval, Mode, Model};

use super::Row;

pub(in crate::verify) struct Dynamics {
    /// The rows of `[A B c]`.
    pub(in crate::verify) rows: Vec<Row>,
    /// How far each entry may be off.
    pub(in crate::verify) errors: Vec<Row>,
    pub(in crate::verify) a: DMatrix<f64>,
    pub(in crate::verify) a_error: DMatrix<f64>,
}

impl Dynamics {
    pub(super) fn of(mode: &Mode, model: &Model, variables: &[usize]) -> Self {
        let interface = model.interface();
        let (a, b): (Vec<_>, Vec<_>) = mode.rows().zip(mode.input_rows()).unzip();
        let rows =
            variables.iter().map(|&at| restricted(variables, a[at], b[at], mode.offset()[at]));
        let bound = mode.evidence().map_or(0.0, |seen| seen.error_bound);
        let step_error = model.evidence().and_then(|evidence| evidence.step_error.as_deref());
        let errors = variables.iter().map(|&at| {
            let error = bound * interface.range()[at].unit();
            let per = |range: &[Interval]| {
                range.iter().map(|range| error / range.unit()).collect::<Vec<_>>()
            };
            let disturbance = step_error
                .map_or(0.0, |errors| errors.get(at).map_or(f64::INFINITY, |it| it.abs()));
            restricted(
                variables,
                &per(interface.range()),
                &per(interface.input_range()),
                error + disturbance,
            )
        });
        Self::new(rows.collect(), errors.collect())
    }

    pub(super) fn identity(dimension: usize, inputs: usize) -> Self {
        let width = dimension + inputs + 1;
        let rows =
            (0..dimension).map(|row| (0..width).map(|column| f64::from(row == column)).collect());
        Self::new(rows.collect(), vec![vec![0.0; width]; dimension])
    }

    fn new(rows: Vec<Row>, errors: Vec<Row>) -> Self {
        let square = |rows: &[Row]| DMatrix::from_fn(rows.len(), rows.len(), |i, j| rows[i][j]);
        Self { a: square(&rows), a_error: square(&errors), rows, errors }
    }

    /// Whether the step leaves `variable` exactly as it is.
    pub(in crate::verify) fn holds(&self, variable: usize) -> bool {
        let entries = self.rows[variable].iter().zip(&self.errors[variable]).enumerate();
        { entries }.all(|(at, (&entry, &error))| entry == f64::from(at == variable) && error == 0.0)
    }

    /// The row that gives, before the step, what `row` gives of the state after it.
    pub(in crate::verify) fn pull_back(&self, row: &[f64]) -> Row {
        let mut pulled = vec![0.0; row.len()];
        pulled[row.len() - 1] = row[row.len() - 1];
        for (weight, entries) in row.iter().zip(&self.rows) {
            pulled.iter_mut().zip(entries).for_each(|(sum, entry)| *sum += weight * entry);
        }
        pulled
    }
}

/// The row with these weights on the model's variables and inputs.
pub(super) fn restricted(variables: &[usize], x: &[f64], u: &[f64], constant: f64) -> Row {
    variables.iter().map(|&at| x[at]).chain(u.iter().copied()).chain([constant]).collect()
}
