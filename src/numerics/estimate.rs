//! From a fit to the mode that users get: in their units, sparse where the data allow, and with
//! an error bound.

use std::collections::BTreeMap;

use nalgebra::DMatrix;
use switchlearn_model::{Mode, ModeEvidence, ModelError};

use super::least_squares::{Solution, Terms};
use super::statistics::{BOUNDING_DEVIATIONS, chi_square_limit};
use super::{ErrorModel, Fit};

/// An entry within this many standard deviations of zero is tried as zero.
const INSIGNIFICANT: f64 = 4.0;
/// The most, relative to its row, that an entry moves to become a short decimal.
const TIDYING: f64 = 1e-12;

/// A scaled gain for each regressor and then `c`, a row for each output, and the standard deviation of each entry.
struct Estimate {
    entries: DMatrix<f64>,
    deviations: DMatrix<f64>,
    rank: usize,
}

impl Fit {
    /// The number of directions seen, and the error bound on them before any entry is zeroed.
    pub(crate) fn quality(&self, errors: &ErrorModel) -> (usize, f64) {
        let estimate = self.estimate();
        (estimate.rank, estimate.bound(&estimate.entries, errors))
    }

    /// The most by which an entry of this fit can differ from the mode that `other` was fitted to.
    pub(crate) fn distance(&self, other: &Self, errors: &ErrorModel) -> f64 {
        other.estimate().bound(&self.estimate().entries, errors)
    }

    /// The mode as users get it. `excess` is added to its error bound.
    pub(crate) fn to_mode(
        &self,
        name: String,
        excess: f64,
        errors: &ErrorModel,
    ) -> Result<Mode, ModelError> {
        let estimate = self.estimate();
        let mut entries = self.sparse(&estimate);
        let columns = errors.regressor_columns();
        let to_user = |row: usize, column: usize| {
            errors.scale(row) / if column < columns.len() { columns.scale_of(column) } else { 1.0 }
        };
        for (row, mut values) in entries.row_iter_mut().enumerate() {
            let (most, untidy) = (TIDYING * values.amax(), values.clone_owned());
            for (column, value) in values.iter_mut().enumerate() {
                // The gain of a variable that lies far from zero acts that many times more.
                let size = columns.units().get(column).map_or(1.0, |unit| unit.max(1.0));
                let room =
                    (most / size).min(BOUNDING_DEVIATIONS * estimate.deviations[(row, column)]);
                let factor = to_user(row, column);
                *value = tidy(*value * factor, room * factor) / factor;
            }
            // The errors of a value and of its history cancel, unless just one of them is tidied.
            let [after, before] =
                [&values.clone_owned(), &untidy].map(|it| self.cost(row, it.as_slice()));
            if after - before > self.measured_variance(row) * chi_square_limit(untidy.len()) {
                values.copy_from(&untidy);
            }
        }
        let rows =
            errors.regressors().expand(entries.row_iter().enumerate().map(|(row, values)| {
                values
                    .iter()
                    .enumerate()
                    .map(|(column, value)| value * to_user(row, column))
                    .collect()
            }));
        let (states, constant) = (rows.len(), rows[0].len() - 1);
        let evidence = ModeEvidence::new(
            estimate.bound(&entries, errors) + excess,
            // What is no regressor has no effect that could have gone unseen.
            estimate.rank + constant - columns.len(),
            self.regression.count() as u64,
        );
        Ok(Mode::new(name, rows.iter().map(|row| &row[..states]))?
            .with_input_gains(rows.iter().map(|row| &row[states..constant]))?
            .with_offset(rows.iter().map(|row| row[constant]).collect())?
            .with_evidence(evidence))
    }

    /// What a `row` of gains, and then `c`, leaves unexplained of an output.
    fn cost(&self, output: usize, row: &[f64]) -> f64 {
        let (gains, offset) = row.split_at(self.regression.regressors());
        self.regression.unexplained(output, gains, offset[0])
    }

    /// The affine solution, whose errors also hold if `c` only seems to be zero.
    fn estimate(&self) -> Estimate {
        let (regressors, outputs) = (self.regression.regressors(), self.regression.outputs());
        let affine = self.affine();
        let mut entries = affine.gains.transpose().insert_column(regressors, 0.0);
        entries.set_column(regressors, &affine.offsets());
        let mut variances: Vec<_> =
            affine.uncertainty.row_iter().map(|row| row.norm_squared()).collect();
        variances.push(affine.leverage(&affine.regressor_mean));
        let deviations = DMatrix::from_fn(outputs, regressors + 1, |row, column| {
            (self.variances.of_fit[row] * variances[column]).sqrt()
        });
        Estimate { entries, deviations, rank: affine.rank() }
    }

    /// The entries, refitted without the insignificant ones wherever that fits as well.
    fn sparse(&self, estimate: &Estimate) -> DMatrix<f64> {
        let (regressors, outputs) = (self.regression.regressors(), self.regression.outputs());
        let mut entries = self.solution.gains.transpose().insert_column(regressors, 0.0);
        entries.set_column(regressors, &self.solution.offsets());
        let mut outputs_by_terms: BTreeMap<Terms, Vec<usize>> = BTreeMap::new();
        for output in 0..outputs {
            let matters = |&column: &usize| {
                entries[(output, column)].abs()
                    > INSIGNIFICANT * estimate.deviations[(output, column)]
            };
            let terms = Terms {
                offset: matters(&regressors),
                regressors: (0..regressors).filter(matters).collect(),
            };
            outputs_by_terms.entry(terms).or_default().push(output);
        }
        // Rows that keep every term are solved already.
        outputs_by_terms.remove(&Terms { offset: !self.is_linear(), ..Terms::affine(regressors) });
        for (terms, outputs) in outputs_by_terms {
            let solution = Solution::new(&self.regression, &terms, &outputs);
            let dropped = regressors + 1 - terms.regressors.len() - usize::from(terms.offset);
            for ((&output, gains), offset) in
                outputs.iter().zip(solution.gains.column_iter()).zip(&solution.offsets())
            {
                let mut row = vec![0.0; regressors + 1];
                terms
                    .regressors
                    .iter()
                    .zip(&gains)
                    .for_each(|(&regressor, gain)| row[regressor] = *gain);
                row[regressors] = *offset;
                let cost = |row: &[f64]| self.cost(output, row);
                let before = cost(entries.row(output).transpose().as_slice());
                if cost(&row) - before <= self.variances.of_fit[output] * chi_square_limit(dropped)
                {
                    entries.row_mut(output).copy_from_slice(&row);
                }
            }
        }
        entries
    }
}

impl Estimate {
    /// The most by which any of `reported` is off, in the units of the range.
    fn bound(&self, reported: &DMatrix<f64>, errors: &ErrorModel) -> f64 {
        let (units, output_units) =
            (errors.regressor_columns().units(), errors.output_columns().units());
        // In unseen directions a sparser matrix may differ at will; the bound does not speak of those.
        let moved = if self.rank == units.len() {
            (reported - &self.entries).abs()
        } else {
            self.deviations.clone() * INSIGNIFICANT
        };
        let in_units = |matrix: DMatrix<f64>| {
            matrix
                .map_with_location(|row, column, entry| {
                    entry * units.get(column).unwrap_or(&1.0) / output_units[row]
                })
                .amax()
        };
        let systematic = errors.bias() + f64::EPSILON;
        in_units(&self.deviations * BOUNDING_DEVIATIONS + moved)
            + systematic * in_units(reported.clone()).max(1.0)
    }
}

/// `value` as a decimal of nine digits if that is within `room`: 0.2, not 0.19999999999999998.
fn tidy(value: f64, room: f64) -> f64 {
    // Powers of ten are exact up to 10²², so the last operation rounds as parsing would.
    let decimals = (8.0 - value.abs().log10().floor()).clamp(-22.0, 22.0) as i32;
    let power = 10_f64.powi(decimals.abs());
    let short = if decimals < 0 {
        (value / power).round() * power
    } else {
        (value * power).round() / power
    };
    // Adding zero turns -0 into 0.
    0.0 + if (short - value).abs() <= room { short } else { value }
}

#[cfg(test)]
mod tests {
    use super::tidy;

    #[test]
    fn tidying_keeps_within_its_room() {
        assert_eq!(tidy(0.199_999_999_999_999_98, 1e-15), 0.2);
        assert_eq!(tidy(-3.000_000_000_000_001e12, 1.0), -3e12);
        assert_eq!(tidy(0.200_000_000_1, 1e-15), 0.200_000_000_1);
        assert_eq!(tidy(-0.0, 0.0).to_bits(), 0);
    }
}
