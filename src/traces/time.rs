//! Finds the time column, and cuts the rows into runs.

use std::borrow::Cow;
use std::collections::HashMap;
use std::ops::Range;

use super::TraceError;
use super::dates::{self, StampError};
use super::names::{seconds, time_name};
use super::notes::{Notes, excerpt};
use super::table::{Cell, Column, Table};

/// The years 1982 to 2064, as a spreadsheet numbers their days.
const SPREADSHEET_DAYS: Range<f64> = 30_000.0..60_000.0;

/// The time of each row.
pub(super) struct Clock {
    pub(super) column: usize,
    /// In seconds.
    pub(super) times: Vec<f64>,
}

impl Clock {
    /// Reads the column `named`, or else the one that is time by its name or its look.
    /// `taken` are the columns that have another role.
    pub(super) fn find(
        table: &Table,
        named: Option<&str>,
        taken: &[usize],
        notes: &mut Notes,
    ) -> Result<Option<Self>, TraceError> {
        let column = named.map(|name| table.find(name)).transpose()?;
        let Some(column) = column.or_else(|| guess(table, taken)) else { return Ok(None) };
        let times = match first_stamp(&table.columns[column]) {
            Some(_) => stamped(table, column)?,
            None => numbered(table, column, notes)?,
        };
        Ok(Some(Self { column, times }))
    }
}

fn guess(table: &Table, taken: &[usize]) -> Option<usize> {
    let free = || table.columns.iter().enumerate().filter(|(index, _)| !taken.contains(index));
    let by_name = free().filter_map(|(index, column)| {
        let doubt = time_name(&column.name)?.doubt;
        (doubt == 0 || mostly_rises(column) || first_stamp(column).is_some())
            .then_some((doubt, index))
    });
    let stamped = |clock: bool| {
        free().find(|(_, column)| first_stamp(column).is_some_and(|at| at.contains(':') == clock))
    };
    let unnamed = || free().next().filter(|(_, column)| column.is_unnamed && mostly_rises(column));
    let even = || free().find(|(_, column)| rises_evenly(column));
    by_name.min().map(|(_, index)| index).or_else(|| {
        let found = stamped(true).or_else(|| stamped(false)).or_else(unnamed).or_else(even);
        found.map(|(index, _)| index)
    })
}

/// The first text of a column of dates or times of day.
pub(super) fn first_stamp(column: &Column) -> Option<&str> {
    let mostly_text = 2 * column.number_count() < column.numbers.len();
    column.texts().take(2).find(|text| mostly_text && dates::is_stamp(text))
}

fn mostly_rises(column: &Column) -> bool {
    let count =
        |order| column.numbers.windows(2).filter(|t| t[0].partial_cmp(&t[1]) == order).count();
    count(Some(std::cmp::Ordering::Less)) > 2 * count(Some(std::cmp::Ordering::Greater))
}

/// Whether the column looks like a clock that starts at zero.
fn rises_evenly(column: &Column) -> bool {
    let [0.0, step, _, ..] = column.numbers[..] else { return false };
    let even = |t: &&[f64]| t[1] == 0.0 || (t[1] - t[0] - step).abs() < 0.1 * step;
    10 * column.numbers.windows(2).filter(even).count() >= 9 * (column.numbers.len() - 1)
}

fn numbered(table: &Table, index: usize, notes: &mut Notes) -> Result<Vec<f64>, TraceError> {
    let column = &table.columns[index];
    if let Some(row) = column.numbers.iter().position(|time| !time.is_finite()) {
        let remedy = "every row needs a time, as a number or a date such as 2024-12-31 23:59:59";
        return Err(table.not_a_number(row, index, remedy));
    }
    let stated = time_name(&column.name).and_then(|name| name.seconds);
    let unit = stated.or_else(|| seconds(column.unit.as_deref()?)).unwrap_or(1.0);
    let is_named_a_date = time_name(&column.name).is_some_and(|name| name.doubt == 2);
    if unit == 1.0
        && is_named_a_date
        && column.numbers.iter().all(|time| SPREADSHEET_DAYS.contains(time))
    {
        notes.add(format!(
            "{:?} was read as seconds, but may hold a spreadsheet's days; if so, call it \"time [d]\".",
            excerpt(&column.name)
        ));
    }
    if unit != 1.0 {
        notes.add(format!("The unit of {:?} is {unit} s.", excerpt(&column.name)));
    }
    Ok(column.numbers.iter().map(|time| time * unit).collect())
}

fn stamped(table: &Table, index: usize) -> Result<Vec<f64>, TraceError> {
    let text = |column: usize, row| match table.columns[column].cell(row) {
        Cell::Text(text) => text,
        Cell::Number(_) => "",
    };
    // Spreadsheets keep the date and the time of day in two columns.
    let is_clock =
        first_stamp(&table.columns[index]).is_some_and(|stamp| !stamp.contains(['-', '/']));
    let is_date = |column: &Column| first_stamp(column).is_some_and(|stamp| !stamp.contains(':'));
    let date = table.columns.iter().position(is_date).filter(|&date| is_clock && date != index);
    let stamp = |row| match date {
        Some(date) => Cow::Owned(format!("{} {}", text(date, row), text(index, row))),
        None => Cow::Borrowed(text(index, row)),
    };
    let mut times = Vec::with_capacity(table.lines.len());
    // Each file may come from a machine with another locale.
    for source in &table.sources {
        times.extend(dates::seconds(source.rows.clone().map(stamp)).map_err(|error| {
            let (at, problem) = match error {
                StampError::Unreadable(at) => (at, "is not a date or time like those above it"),
                StampError::Ambiguous(at) => (at, "may have the day or the month first"),
            };
            let row = source.rows.start + at;
            let stamp = excerpt(&stamp(row));
            table.error_at(
                row,
                index,
                format!("{stamp:?} {problem}; write it as 2024-12-31 23:59:59"),
            )
        })?);
    }
    Ok(times)
}

/// The rows of each run, in order of time.
pub(super) fn runs(
    table: &Table,
    clock: Option<&Clock>,
    run_column: Option<usize>,
    notes: &mut Notes,
) -> Result<Vec<Vec<u32>>, TraceError> {
    let mut runs: Vec<Vec<u32>> = Vec::new();
    for source in &table.sources {
        let mut open = HashMap::new();
        for row in source.rows.clone() {
            if table.restarts.contains(&row) {
                open.clear();
            }
            let run = match run_column {
                Some(column) if table.columns[column].cell(row) == Cell::Text("") => {
                    return Err(table.error_at(
                        row,
                        column,
                        "the cell is empty; name the row's run",
                    ));
                }
                Some(column) => {
                    *open.entry(Some(table.columns[column].key(row))).or_insert(runs.len())
                }
                None if open.is_empty() => *open.entry(None).or_insert(runs.len()),
                None => runs.len() - 1,
            };
            if run == runs.len() {
                runs.push(Vec::new());
            }
            runs[run].push(row as u32);
        }
    }
    let Some(clock) = clock else { return Ok(runs) };
    let mut cut = Vec::new();
    for rows in runs {
        cut_at_restarts(table, clock, rows, &mut cut, notes)?;
    }
    Ok(cut)
}

fn cut_at_restarts(
    table: &Table,
    clock: &Clock,
    mut rows: Vec<u32>,
    runs: &mut Vec<Vec<u32>>,
    notes: &mut Notes,
) -> Result<(), TraceError> {
    let time = |row: u32| clock.times[row as usize];
    if rows.len() > 2 && rows.is_sorted_by(|&a, &b| time(a) > time(b)) {
        notes.add("The rows run backwards in time, and were reversed.");
        rows.reverse();
    }
    let parts: Vec<_> = rows.chunk_by(|&a, &b| time(a) <= time(b)).collect();
    for pair in parts.windows(2) {
        let (start, restart) = (time(pair[0][0]), time(pair[1][0]));
        let second = pair[0].iter().map(|&row| time(row)).find(|&later| later > start);
        if restart > start.midpoint(second.unwrap_or(start)) {
            let problem = format!(
                "time goes back to {restart} s, which is not the start; sort the rows, or name \
                 the column that tells runs apart with --run-column"
            );
            return Err(table.error_at(pair[1][0] as usize, clock.column, problem));
        }
        notes.add("Where time starts again, a new run begins.");
    }
    runs.extend(parts.into_iter().map(<[u32]>::to_vec));
    Ok(())
}
