//! The cells of all files, column by column.

use std::collections::{HashMap, HashSet};
use std::fmt::Display;
use std::ops::Range;

use super::column::{Cell, Column};
use super::layout::{Field, Layout};
use super::names::{folded, split_unit};
use super::notes::{Notes, excerpt, listed};
use super::number::{Mark, entries};
use super::records::{Record, Records};
use super::{TraceError, TraceReader, files, matlab};

/// The rows of one file.
#[derive(Debug)]
pub(super) struct Source {
    pub(super) name: String,
    pub(super) rows: Range<usize>,
}

#[derive(Debug, Default)]
pub(super) struct Table {
    pub(super) columns: Vec<Column>,
    pub(super) sources: Vec<Source>,
    /// The line of each row in its file.
    pub(super) lines: Vec<u32>,
    /// The rows that follow a repeated header, and so start a run.
    pub(super) restarts: HashSet<usize>,
}

impl Table {
    /// Appends the rows of a file. Its columns join the earlier files' by name.
    pub(super) fn append(
        &mut self,
        file: &str,
        bytes: &[u8],
        notes: &mut Notes,
    ) -> Result<(), TraceError> {
        let text = match matlab::is_mat_file(bytes) {
            true => matlab::as_csv(file, bytes, notes)?.into(),
            false => files::decode(file, bytes, notes)?,
        };
        let layout = Layout::of(file, &text)?;
        describe(&layout, notes);
        let targets = self.join(file, &layout.fields)?;
        let first_row = self.lines.len();
        let (mut records, mut record) = (Records::new(&text, layout.separator), Record::default());
        let mut footer = None;
        while records.read(&mut record) {
            if record.is_comment || record.line < layout.first_line {
                continue;
            }
            let has_digit = record.cells.iter().any(|cell| cell.contains(char::is_numeric));
            if is_header(&record, &layout.fields) {
                self.restarts.insert(self.lines.len());
                footer = None;
            } else if is_total(&record) || (record.width() == 1 && !has_digit && targets.len() > 1)
            {
                footer = footer.or(Some(record.line));
            } else if let Some(line) = footer {
                let problem = "this line is not a row of the table; remove it or start it with #";
                return Err(TraceError::on_line(file, line, problem));
            } else {
                self.push(&record, &layout, &targets)
                    .map_err(|problem| TraceError::on_line(file, record.line, problem))?;
            }
        }
        if footer.is_some() {
            notes.add("Lines of text or totals below the table were skipped.");
        }
        let rows = self.lines.len();
        self.columns.iter_mut().for_each(|column| column.pad(rows));
        self.sources.push(Source { name: file.to_owned(), rows: first_row..rows });
        Ok(())
    }

    fn push(&mut self, record: &Record, layout: &Layout, targets: &[usize]) -> Result<(), String> {
        if record.width() > layout.fields.len() {
            return Err(format!(
                "{} cells, where the table has {} columns; put quotes around cells that contain \
                 the separator, as a decimal comma may",
                record.width(),
                layout.fields.len()
            ));
        }
        if (self.lines.len() + 1) * self.columns.len() > TraceReader::MAX_CELLS {
            return Err(format!("past the limit of {} cells in all", TraceReader::MAX_CELLS));
        }
        let mut targets = targets.iter();
        for (index, field) in layout.fields.iter().enumerate() {
            let cell = record.cell(index);
            let mut push = |cell: &str| {
                targets.next().inspect(|&&target| self.columns[target].push(cell, layout.mark));
            };
            match field.array {
                None => push(cell),
                Some(length) if entries(cell).count() == length => entries(cell).for_each(push),
                Some(length) => {
                    let (column, cell) = (index + 1, excerpt(cell));
                    return Err(format!("column {column} holds {cell:?}, not {length} numbers"));
                }
            }
        }
        self.lines.push(record.line);
        Ok(())
    }

    /// The column for each field, and for each entry of a field of arrays.
    fn join(&mut self, file: &str, fields: &[Field]) -> Result<Vec<usize>, TraceError> {
        let count: usize = fields.iter().map(|field| field.array.unwrap_or(1)).sum();
        let columns = self.columns.len().max(count);
        if columns > TraceReader::MAX_COLUMNS || columns * self.lines.len() > TraceReader::MAX_CELLS
        {
            let limit = TraceReader::MAX_COLUMNS;
            let problem = format!("too many columns (the limit is {limit}); export fewer");
            return Err(TraceError::new(file, problem));
        }
        let names = self.columns.iter().map(|column| column.name.clone()).zip(0..);
        let exact: HashMap<_, _> = names.clone().collect();
        let alike: HashMap<_, _> = names.map(|(name, index)| (folded(&name), index)).collect();
        let (mut targets, mut used) = (Vec::new(), HashSet::new());
        for (index, field) in fields.iter().enumerate() {
            let given = field.name.clone().filter(|name| !name.is_empty());
            let is_unnamed = given.is_none();
            let stem = given.unwrap_or_else(|| format!("column{}", index + 1));
            for entry in 1..=field.array.unwrap_or(1) {
                let mut name = field.array.map_or(stem.clone(), |_| format!("{stem}[{entry}]"));
                while !used.insert(name.clone()) {
                    name = format!("{name} (column {})", index + 1);
                }
                let known = exact.get(&name).or_else(|| alike.get(&folded(&name))).copied();
                let free = |&at: &usize| self.columns[at].files.last() != Some(&self.sources.len());
                let target = known.filter(free).unwrap_or_else(|| {
                    let (unit, increment) = (field.unit.clone(), field.increment);
                    self.columns.push(Column::new(name, unit, increment, is_unnamed));
                    self.columns.len() - 1
                });
                self.columns[target].pad(self.lines.len());
                self.columns[target].files.push(self.sources.len());
                targets.push(target);
            }
        }
        Ok(targets)
    }

    /// The column that the user means by a name, or by a number from 1.
    pub(super) fn find(&self, wanted: &str) -> Result<usize, TraceError> {
        let by =
            |matches: &dyn Fn(&str) -> bool| self.columns.iter().position(|c| matches(&c.name));
        let key = folded(wanted);
        let numbered = wanted.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        (by(&|name| name == wanted))
            .or_else(|| by(&|name| folded(name) == key))
            .or_else(|| by(&|name| folded(split_unit(name).0) == key))
            .or(numbered.filter(|&index| index < self.columns.len()))
            .ok_or_else(|| {
                let names = listed(self.columns.iter().map(|column| &column.name));
                self.error(format!("there is no column {wanted:?}; the columns are {names}"))
            })
    }

    pub(super) fn is_in_every_file(&self, column: usize) -> bool {
        self.columns[column].files.len() == self.sources.len()
    }

    pub(super) fn source_of(&self, row: usize) -> usize {
        self.sources.partition_point(|source| source.rows.end <= row)
    }

    /// A problem of the recordings as a whole.
    pub(super) fn error(&self, problem: impl Display) -> TraceError {
        match &self.sources[..] {
            [] => TraceError::new("traces", problem),
            [only] => TraceError::new(&only.name, problem),
            [first, ..] => TraceError::new(format!("{} and the other files", first.name), problem),
        }
    }

    pub(super) fn error_at(&self, row: usize, column: usize, problem: impl Display) -> TraceError {
        let (source, column) = (self.source_of(row), &self.columns[column]);
        let (file, name) = (&self.sources[source].name, excerpt(&column.name));
        if column.files.binary_search(&source).is_err() {
            let problem = format!("there is no column {name:?}, which other files have; add it");
            return TraceError::new(file, problem);
        }
        TraceError::new(format!("{file}, line {}, column {name:?}", self.lines[row]), problem)
    }

    /// The error for a cell that should be a finite number.
    pub(super) fn not_a_number(&self, row: usize, column: usize, remedy: &str) -> TraceError {
        let problem = match self.columns[column].cell(row) {
            Cell::Text("") => "the cell is empty".to_owned(),
            Cell::Text(text) => format!("{:?} is not a number", excerpt(text)),
            Cell::Number(number) => format!("{number} is not a finite number"),
        };
        self.error_at(row, column, format!("{problem}; {remedy}"))
    }
}

fn is_header(record: &Record, fields: &[Field]) -> bool {
    let named = |(index, field): (usize, &Field)| field.name.as_deref() == Some(record.cell(index));
    fields.iter().enumerate().all(named)
}

fn is_total(record: &Record) -> bool {
    let label = record.cell(0).trim_end_matches(':');
    ["total", "totals", "sum", "average"].iter().any(|word| label.eq_ignore_ascii_case(word))
}

fn describe(layout: &Layout, notes: &mut Notes) {
    if layout.has_title {
        notes.add("Lines above the table were skipped.");
    }
    if layout.fields.iter().all(|field| field.name.is_none()) {
        notes.add("There is no header, so the columns are called column1, column2 and so on.");
    }
    if layout.mark == Mark::Comma {
        notes.add("Numbers were read with a decimal comma.");
    }
}
