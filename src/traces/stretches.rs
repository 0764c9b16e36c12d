//! Splits runs where rows or cells are missing, so that only the steps there are lost.

use super::TraceError;
use super::notes::{Notes, counted, excerpt};
use super::table::Table;

/// Time with a gap after more than one row in this many has another step, or none.
const ROWS_PER_GAP: usize = 5;
/// A run whose values have grown past this overflows, whichever way its tool spells that.
const OVERFLOWING: f64 = 1e30;

/// What becomes of a dropped row or an empty cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Gaps {
    #[default]
    Split,
    Refuse,
}

impl Gaps {
    pub(super) fn allows_in_time(self, gaps: usize, rows: usize) -> bool {
        self == Self::Split && gaps * ROWS_PER_GAP <= rows
    }
}

/// Rows that are one step apart.
#[derive(Debug)]
pub(super) struct Stretch {
    pub(super) rows: Vec<u32>,
    /// Whether it follows a gap, and so does not start in the initial location.
    pub(super) resumes: bool,
    /// Whether it was cut where it overflows.
    pub(super) overflows: bool,
}

impl Stretch {
    pub(super) fn whole(rows: Vec<u32>) -> Self {
        Self { rows, resumes: false, overflows: false }
    }

    /// The parts of one run, in order.
    pub(super) fn parts(parts: Vec<Vec<u32>>) -> impl Iterator<Item = Self> {
        parts
            .into_iter()
            .enumerate()
            .map(|(at, rows)| Self { resumes: at > 0, ..Self::whole(rows) })
    }
}

/// The columns that every row needs a number in.
pub(super) struct Cells<'a> {
    table: &'a Table,
    variables: &'a [usize],
    inputs: &'a [usize],
    /// Whether all runs leave the inputs of their first row empty, and of their last. Those act
    /// on no step, in a log that is a row late and in one that is not.
    spare_inputs: [bool; 2],
}

impl<'a> Cells<'a> {
    pub(super) fn new(
        table: &'a Table,
        variables: &'a [usize],
        inputs: &'a [usize],
        stretches: &[Stretch],
    ) -> Self {
        let is_empty =
            |row: u32| inputs.iter().all(|&at| table.columns[at].is_missing(row as usize));
        let runs = || stretches.chunk_by(|_, next| next.resumes);
        let last = |run: &[Stretch]| run.last()?.rows.last().copied();
        let spare_inputs =
            [runs().all(|run| is_empty(run[0].rows[0])), runs().filter_map(last).all(is_empty)];
        Self { table, variables, inputs, spare_inputs }
    }

    /// The parts of `stretches` in which no number is missing.
    pub(super) fn complete(
        &self,
        stretches: Vec<Stretch>,
        gaps: Gaps,
        notes: &mut Notes,
    ) -> Result<Vec<Stretch>, TraceError> {
        let (mut parts, mut first, mut lost, mut inside) = (Vec::new(), None, 0, 0);
        for mut stretch in stretches {
            self.cut_at_overflow(&mut stretch, notes);
            let (rows, before) = (&stretch.rows, parts.len());
            let mut start = 0;
            for at in 0..=rows.len() {
                if at < rows.len() {
                    let Some(column) = self.lacking(rows, at) else { continue };
                    let is_hole = self.table.columns[column].is_missing(rows[at] as usize)
                        && self.table.is_in_every_file(column);
                    if !is_hole || gaps == Gaps::Refuse {
                        return Err(self.error(rows[at], column));
                    }
                    first = first.or(Some((rows[at], column)));
                    lost += 1;
                }
                if at > start {
                    // Columns that begin late or end early cost no step in between.
                    inside += usize::from(parts.len() > before);
                    parts.push(Stretch {
                        rows: rows[start..at].to_vec(),
                        resumes: stretch.resumes || start > 0,
                        overflows: stretch.overflows && at == rows.len(),
                    });
                }
                start = at + 1;
            }
        }
        let Some((row, column)) = first else { return Ok(parts) };
        let (steps, error) =
            (parts.iter().map(|part| part.rows.len() - 1).sum::<usize>(), self.error(row, column));
        if steps <= inside {
            return Err(error);
        }
        notes.add(format!(
            "Left out: {} with an empty cell, the first at {}; the run is split there.",
            counted(lost, "row"),
            error.place()
        ));
        Ok(parts)
    }

    /// The states of a complete stretch, row after row.
    pub(super) fn states(&self, rows: &[u32]) -> Vec<f64> {
        self.numbers(self.variables, rows)
    }

    /// The inputs of a complete stretch, row after row. A spare row holds its neighbour's.
    pub(super) fn inputs(&self, rows: &[u32]) -> Vec<f64> {
        let (mut inputs, width) = (self.numbers(self.inputs, rows), self.inputs.len());
        for at in 0..inputs.len() {
            if inputs[at].is_nan() {
                inputs[at] = inputs[if at < width { at + width } else { at - width }];
            }
        }
        inputs
    }

    fn numbers(&self, columns: &[usize], rows: &[u32]) -> Vec<f64> {
        let mut numbers = Vec::with_capacity(rows.len() * columns.len());
        for &row in rows {
            numbers.extend(columns.iter().map(|&at| self.table.columns[at].numbers[row as usize]));
        }
        numbers
    }

    /// The first of `columns` that has no finite number in `row`.
    fn first_lacking(&self, columns: &[usize], row: u32) -> Option<usize> {
        columns
            .iter()
            .copied()
            .find(|&at| !self.table.columns[at].numbers[row as usize].is_finite())
    }

    fn lacking(&self, rows: &[u32], at: usize) -> Option<usize> {
        let is_spare = |&column: &usize| {
            let [first, last] = self.spare_inputs;
            let is_end = (first && at == 0) || (last && at + 1 == rows.len());
            let neighbour = if at == 0 { rows.get(1) } else { rows.get(at - 1) };
            is_end
                && self.table.columns[column].is_missing(rows[at] as usize)
                && neighbour.is_some_and(|&row| self.first_lacking(self.inputs, row).is_none())
        };
        (self.first_lacking(self.variables, rows[at]))
            .or_else(|| self.first_lacking(self.inputs, rows[at]).filter(|it| !is_spare(it)))
    }

    /// A run that overflows ends with its last finite state.
    fn cut_at_overflow(&self, stretch: &mut Stretch, notes: &mut Notes) {
        let rows = &stretch.rows;
        let is_finite = |&row: &u32| self.first_lacking(self.variables, row).is_none();
        let finite = rows.iter().rposition(is_finite).map_or(0, |last| last + 1);
        if finite == 0 || finite == rows.len() {
            return;
        }
        let around = self.states(&rows[finite.saturating_sub(2)..=finite]);
        if around.iter().any(|value| value.abs() > OVERFLOWING) {
            notes.add("Runs that overflow were cut before their first value that is not finite.");
            stretch.rows.truncate(finite);
            stretch.overflows = true;
        }
    }

    fn error(&self, row: u32, column: usize) -> TraceError {
        let name = excerpt(&self.table.columns[column].name);
        let option = if self.inputs.contains(&column) { "of --inputs" } else { "with --variables" };
        let remedy = format!("correct it, end the run above it, or leave {name:?} out {option}");
        self.table.not_a_number(row as usize, column, &remedy)
    }
}
