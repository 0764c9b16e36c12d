//! The cells of one column, over all files.

use std::collections::{HashMap, HashSet};
use std::num::NonZeroU32;

use super::names::is_missing;
use super::number::Mark;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cell<'a> {
    Number(f64),
    /// Anything else, the blank cell included.
    Text(&'a str),
}

#[derive(Debug, Default)]
pub(super) struct Column {
    pub(super) name: String,
    pub(super) unit: Option<String>,
    /// The seconds between rows, if the column numbers an oscilloscope's samples.
    pub(super) increment: Option<f64>,
    /// Whether the file gave it no name.
    pub(super) is_unnamed: bool,
    /// Not a number where the cell is text.
    pub(super) numbers: Vec<f64>,
    /// One more than the position in `texts`, for each row up to the last that holds text.
    codes: Vec<Option<NonZeroU32>>,
    texts: Vec<String>,
    code_of: HashMap<String, NonZeroU32>,
    /// The files that have this column.
    pub(super) files: Vec<usize>,
}

impl Column {
    pub(super) fn new(
        name: String,
        unit: Option<String>,
        increment: Option<f64>,
        is_unnamed: bool,
    ) -> Self {
        Self { name, unit, increment, is_unnamed, ..Self::default() }
    }

    /// Whether the cell says that there is no value, as opposed to holding a broken one.
    pub(super) fn is_missing(&self, row: usize) -> bool {
        match self.cell(row) {
            Cell::Number(number) => number.is_nan(),
            Cell::Text(text) => is_missing(text),
        }
    }

    /// Whether each number is one more than the one above it.
    pub(super) fn counts_rows(&self) -> bool {
        self.numbers.windows(2).all(|pair| pair[1] - pair[0] == 1.0)
    }

    pub(super) fn cell(&self, row: usize) -> Cell<'_> {
        match self.codes.get(row).copied().flatten() {
            Some(code) => Cell::Text(&self.texts[code.get() as usize - 1]),
            None => Cell::Number(self.numbers[row]),
        }
    }

    /// Equal for equal cells.
    pub(super) fn key(&self, row: usize) -> (Option<NonZeroU32>, u64) {
        (self.codes.get(row).copied().flatten(), (self.numbers[row] + 0.0).to_bits())
    }

    /// The distinct cells that are not numbers.
    pub(super) fn texts(&self) -> impl Iterator<Item = &str> {
        self.texts.iter().map(String::as_str).filter(|text| !text.is_empty())
    }

    pub(super) fn number_count(&self) -> usize {
        self.numbers.len() - self.codes.iter().flatten().count()
    }

    /// The number of distinct cells, unless it is above `most`.
    pub(super) fn distinct(&self, most: usize) -> Option<usize> {
        let mut seen = HashSet::new();
        (0..self.numbers.len())
            .all(|row| !seen.insert(self.key(row)) || seen.len() <= most)
            .then_some(seen.len())
    }

    pub(super) fn push(&mut self, cell: &str, mark: Mark) {
        let number = mark.parse(cell);
        if number.is_none() {
            let code = self.code_of.get(cell).copied().unwrap_or_else(|| {
                let code = NonZeroU32::MIN.saturating_add(self.texts.len() as u32);
                self.texts.push(cell.to_owned());
                self.code_of.insert(cell.to_owned(), code);
                code
            });
            self.codes.resize(self.numbers.len(), None);
            self.codes.push(Some(code));
        }
        self.numbers.push(number.unwrap_or(f64::NAN));
    }

    pub(super) fn pad(&mut self, rows: usize) {
        (self.numbers.len()..rows).for_each(|_| self.push("", Mark::Either));
    }
}
