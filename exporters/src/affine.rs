//! A mode's numbers, without its name.

use serde::{Deserialize, Serialize};
use switchlearn_model::{Interface, Mode, ModelError};

use crate::text::{Exact, join, rounded};

/// A learned entry is shown as zero only if it is this small, however wide its error bound is.
const NEGLIGIBLE: f64 = 1e-9;

/// The map `x -> A x + c`, as the rows of `[A c]`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Affine(pub(crate) Vec<Vec<f64>>);

impl Affine {
    pub(crate) fn of(mode: &Mode) -> Self {
        Self(mode.rows().zip(mode.offset()).map(|(row, &c)| [row, &[c]].concat()).collect())
    }

    pub(crate) fn identity(dimension: usize) -> Self {
        let row = |i| (0..=dimension).map(|j| f64::from(i == j)).collect();
        Self((0..dimension).map(row).collect())
    }

    pub(crate) fn map(&self, f: impl Fn(f64) -> f64) -> Self {
        Self(self.0.iter().map(|row| row.iter().map(|&entry| f(entry)).collect()).collect())
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.0.iter().flatten().all(|entry| entry.is_finite())
    }

    pub(crate) fn into_mode(mut self, name: String) -> Result<Mode, ModelError> {
        let c = self.0.iter_mut().filter_map(Vec::pop).collect();
        Mode::new(name, self.0)?.with_offset(c)
    }

    /// The numbers for people to read: a few digits, and zero for the rounding errors of a fit.
    pub(crate) fn legible(mode: &Mode, interface: &Interface) -> Self {
        let noise = mode.evidence().map_or(0.0, |seen| seen.error_bound.min(NEGLIGIBLE));
        let unit = |index: usize| interface.range().get(index).map_or(1.0, |range| range.unit());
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

    /// `x' = [A] x + [c]` in aligned rows, without `c` if that is zero.
    pub(crate) fn lines(&self) -> Vec<String> {
        let dimension = self.0.len();
        let width = |j: usize| self.0.iter().map(|row| Exact(row[j]).to_string().len()).max();
        let line = |(i, row): (usize, &Vec<f64>)| {
            let cell = |j| format!("{:>1$}", Exact(row[j]).to_string(), width(j).unwrap_or(0));
            let [start, x, plus] = if i == 0 { ["x' =", "x", "+"] } else { ["    ", " ", " "] };
            let offset = if self.is_linear() {
                String::new()
            } else {
                format!(" {plus} [{}]", cell(dimension))
            };
            format!("{start} [{}] {x}{offset}", join((0..dimension).map(cell), "  "))
        };
        self.0.iter().enumerate().map(line).collect()
    }
}
