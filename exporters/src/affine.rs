//! A mode's numbers, without its name.

use serde::{Deserialize, Serialize};
use switchlearn_model::{Interface, Mode, ModelError};

use crate::text::{Exact, join, rounded};

/// A learned entry is shown as zero only if it is this small, however wide its error bound is.
const NEGLIGIBLE: f64 = 1e-9;

/// The map `(x, u) -> A x + B u + c`, as the rows of `[A B c]`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Affine(pub(crate) Vec<Vec<f64>>);

impl Affine {
    pub(crate) fn of(mode: &Mode) -> Self {
        let rows = mode.rows().zip(mode.input_rows()).zip(mode.offset());
        Self(rows.map(|((a, b), &c)| [a, b, &[c]].concat()).collect())
    }

    pub(crate) fn identity(dimension: usize, inputs: usize) -> Self {
        let row = |i| (0..=dimension + inputs).map(|j| f64::from(i == j)).collect();
        Self((0..dimension).map(row).collect())
    }

    /// The number of variables and inputs.
    pub(crate) fn operands(&self) -> usize {
        self.0.first().map_or(0, |row| row.len().saturating_sub(1))
    }

    pub(crate) fn has_shape(&self, dimension: usize, inputs: usize) -> bool {
        self.0.len() == dimension && self.0.iter().all(|row| row.len() == dimension + inputs + 1)
    }

    pub(crate) fn map(&self, f: impl Fn(f64) -> f64) -> Self {
        Self(self.0.iter().map(|row| row.iter().map(|&entry| f(entry)).collect()).collect())
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.0.iter().flatten().all(|entry| entry.is_finite())
    }

    pub(crate) fn is_identity(&self) -> bool {
        *self == Self::identity(self.0.len(), self.operands().saturating_sub(self.0.len()))
    }

    pub(crate) fn into_mode(mut self, name: String) -> Result<Mode, ModelError> {
        let dimension = self.0.len();
        let c = self.0.iter_mut().filter_map(Vec::pop).collect();
        let b: Vec<_> =
            self.0.iter_mut().map(|row| row.split_off(dimension.min(row.len()))).collect();
        Mode::new(name, self.0)?.with_input_gains(b)?.with_offset(c)
    }

    /// The numbers for people to read: a few digits, and zero for the rounding errors of a fit.
    pub(crate) fn legible(mode: &Mode, interface: &Interface) -> Self {
        let noise = mode.evidence().map_or(0.0, |seen| seen.error_bound.min(NEGLIGIBLE));
        let ranges = [interface.range(), interface.input_range()].concat();
        let unit = |index: usize| ranges.get(index).map_or(1.0, |range| range.unit());
        let mut numbers = Self::of(mode);
        for (i, row) in numbers.0.iter_mut().enumerate() {
            for (j, entry) in row.iter_mut().enumerate() {
                let is_noise = entry.abs() * unit(j) < noise * unit(i);
                *entry = if is_noise { 0.0 } else { rounded(*entry) };
            }
        }
        numbers
    }

    pub(crate) fn is_linear(&self) -> bool {
        self.0.iter().all(|row| row.last() == Some(&0.0))
    }

    /// `x' = [A] x + [B] u + [c]` in aligned rows, without a `c` that is zero.
    pub(crate) fn lines(&self) -> Vec<String> {
        let (dimension, operands) = (self.0.len(), self.operands());
        let width = |j: usize| self.0.iter().map(|row| Exact(row[j]).to_string().len()).max();
        let offset = operands..operands + usize::from(!self.is_linear());
        let blocks = [
            ("x' = ", 0..dimension, " x"),
            (" + ", dimension..operands, " u"),
            (" + ", offset, ""),
        ];
        let line = |(i, row): (usize, &Vec<f64>)| {
            let cell = |j| format!("{:>1$}", Exact(row[j]).to_string(), width(j).unwrap_or(0));
            let word = |text: &str| if i == 0 { text.to_owned() } else { " ".repeat(text.len()) };
            (blocks.iter().filter(|(_, columns, _)| !columns.is_empty()))
                .map(|(before, columns, after)| {
                    format!(
                        "{}[{}]{}",
                        word(before),
                        join(columns.clone().map(cell), "  "),
                        word(after)
                    )
                })
                .collect()
        };
        self.0.iter().enumerate().map(line).collect()
    }
}
