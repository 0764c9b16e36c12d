//! Finds the time column, and reads it as seconds.

use std::borrow::Cow;
use std::ops::Range;

use super::TraceError;
use super::column::{Cell, Column};
use super::dates::{self, StampError};
use super::names::{
    is_date_name, is_other_quantity, mentions_time, seconds, seconds_in_name, time_name,
};
use super::notes::{Notes, excerpt};
use super::table::Table;

const DAY: f64 = 86_400.0;
/// The years 1982 to 2064, as a spreadsheet and as MATLAB number their days.
const DAY_NUMBERS: [Range<f64>; 2] = [30_000.0..60_000.0, 723_960.0..753_960.0];
/// The years 2001 to 2096, in seconds since 1970.
const UNIX_SECONDS: Range<f64> = 1e9..4e9;
/// The seconds between rows that loggers offer. As shares of a day, none is a round number.
const USUAL_INTERVALS: [f64; 21] = [
    0.01, 0.02, 0.05, 0.1, 0.2, 0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 15.0, 20.0, 30.0, 60.0, 120.0,
    300.0, 600.0, 900.0, 1_800.0, 3_600.0,
];

/// Which column holds the time.
#[derive(Clone, Debug, Default)]
pub(super) enum TimeColumn {
    #[default]
    Guessed,
    Named(String),
    Absent,
}

/// The time of each row.
pub(super) struct Clock {
    pub(super) column: usize,
    /// In seconds. Not a number where the cell is empty.
    pub(super) times: Vec<f64>,
}

impl Clock {
    /// `taken` are the columns that have another role.
    pub(super) fn find(
        table: &Table,
        wanted: &TimeColumn,
        taken: &[usize],
        notes: &mut Notes,
    ) -> Result<Option<Self>, TraceError> {
        let free: Vec<_> =
            table.columns.iter().enumerate().filter(|(index, _)| !taken.contains(index)).collect();
        let column = match wanted {
            TimeColumn::Named(name) => Some(table.find(name)?),
            TimeColumn::Guessed => declared(&free).or_else(|| by_values(&free, notes)),
            TimeColumn::Absent => None,
        };
        let Some(column) = column else { return Ok(None) };
        let times = match first_stamp(&table.columns[column]) {
            Some(_) => stamped(table, column)?,
            None => numbered(table, column, notes)?,
        };
        Ok(Some(Self { column, times }))
    }
}

/// The column that says that it is time: by its name, its stamps or its unit.
fn declared(free: &[(usize, &Column)]) -> Option<usize> {
    let by_name = free.iter().filter_map(|&(index, column)| {
        let doubt = time_name(&column.name)?.doubt;
        (doubt == 0 || mostly_rises(column) || first_stamp(column).is_some())
            .then_some((doubt, index))
    });
    let first = |is: &dyn Fn(&Column) -> bool| Some(free.iter().find(|(_, it)| is(it))?.0);
    let stamped =
        |clock| first(&|column| first_stamp(column).is_some_and(|at| at.contains(':') == clock));
    // A duration such as `on_time` is a variable, and does not rise at every row.
    let hinted = |column: &Column| {
        let is_hint = mentions_time(&column.name) || stated_unit(column).is_some();
        is_hint && rises_evenly(column, JITTERING)
    };
    (by_name.min().map(|(_, index)| index))
        .or_else(|| stamped(true))
        .or_else(|| stamped(false))
        .or_else(|| first(&hinted))
}

/// The column that only looks like time. So does a ramp, and the notes say which was assumed.
fn by_values(free: &[(usize, &Column)], notes: &mut Notes) -> Option<usize> {
    let is_ramp = |column: &Column| column.numbers[0] <= 0.0 && rises_evenly(column, EVEN);
    let may_be_time = |column: &Column| match column.is_unnamed {
        true => mostly_rises(column),
        false => is_ramp(column) && !is_other_quantity(&column.name, column.unit.as_deref()),
    };
    // Time comes first in a table, or right after the numbers of the rows.
    let leading = match free {
        [(_, index), next @ (_, column), ..]
            if index.counts_rows() && !column.is_unnamed && may_be_time(column) =>
        {
            Some(next)
        }
        _ => free.first().filter(|(_, column)| may_be_time(column)),
    };
    let ramp = free.iter().find(|(_, column)| is_ramp(column));
    let found = leading.or(ramp.filter(|(_, column)| column.is_unnamed));
    match (found, ramp) {
        (Some((_, column)), _) => notes.add(format!(
            "{:?} was taken for time because it rises; if it is none, give --time-column none.",
            excerpt(&column.name)
        )),
        (None, Some((_, column))) => notes.add(format!(
            "{:?} rises evenly, but was not taken for time; if it is, name it with --time-column.",
            excerpt(&column.name)
        )),
        (None, None) => {}
    }
    found.map(|&(index, _)| index)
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

/// How far a rise may be from the usual one, as a share of it: in a column that nothing else
/// marks as time, and in one whose stamps may jitter.
const EVEN: f64 = 0.1;
const JITTERING: f64 = 0.5;

/// Whether nine rows of ten lie one usual step above the last, or back at the start.
fn rises_evenly(column: &Column, tolerance: f64) -> bool {
    let [start, _, _, ..] = column.numbers[..] else { return false };
    let step = usual_rise(&column.numbers, 1);
    let even = |t: &&[f64]| t[1] <= start || (t[1] - t[0] - step).abs() < tolerance * step;
    step > 0.0
        && mostly_rises(column)
        && 10 * column.numbers.windows(2).filter(even).count() >= 9 * (column.numbers.len() - 1)
}

/// The median rise from one row to the next, each taken over `rows` rows.
fn usual_rise(values: &[f64], rows: usize) -> f64 {
    let rises = values.iter().zip(&values[rows..]).map(|(from, to)| (to - from) / rows as f64);
    median(rises.filter(|&rise| rise > 0.0).collect()).unwrap_or(0.0)
}

pub(super) fn median(mut values: Vec<f64>) -> Option<f64> {
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

fn numbered(table: &Table, index: usize, notes: &mut Notes) -> Result<Vec<f64>, TraceError> {
    let column = &table.columns[index];
    let lacking = || (0..column.numbers.len()).filter(|&row| !column.numbers[row].is_finite());
    let is_sparse = !table.is_in_every_file(index) || 2 * lacking().count() > column.numbers.len();
    if let Some(row) = lacking().find(|&row| is_sparse || !column.is_missing(row)) {
        let remedy = "every row needs a time, as a number or a date such as 2024-12-31 23:59:59";
        return Err(table.not_a_number(row, index, remedy));
    }
    let unit = stated_unit(column).or_else(|| calendar_unit(column, notes)).unwrap_or(1.0);
    if unit != 1.0 {
        notes.add(format!("The unit of {:?} is {unit} s.", excerpt(&column.name)));
    }
    Ok(column.numbers.iter().map(|time| time * unit).collect())
}

/// The seconds in the unit that the header gives the column.
fn stated_unit(column: &Column) -> Option<f64> {
    (column.increment)
        .or_else(|| time_name(&column.name)?.seconds)
        .or_else(|| seconds_in_name(&column.name))
        .or_else(|| seconds(column.unit.as_deref()?))
}

/// The seconds in the unit of numbers that are dates of our time only in that unit.
fn calendar_unit(column: &Column, notes: &mut Notes) -> Option<f64> {
    let times = || column.numbers.iter().filter(|time| !time.is_nan());
    let is_unix = |unit: &f64| times().all(|time| UNIX_SECONDS.contains(&(time * unit)));
    if !DAY_NUMBERS.iter().any(|days| times().all(|time| days.contains(time))) {
        return [1e-3, 1e-6, 1e-9].into_iter().find(is_unix);
    }
    // The same numbers may be seconds since midnight. Several rows average out rounded days.
    let interval = DAY * usual_rise(&column.numbers, (column.numbers.len() / 4).clamp(1, 20));
    let is_usual = USUAL_INTERVALS.iter().any(|usual| (interval / usual - 1.0).abs() < 0.005);
    let name = excerpt(&column.name);
    if is_usual || is_date_name(&column.name) {
        notes.add(format!(
            "{name:?} was read as a spreadsheet's days; if it holds seconds, call it \"time [s]\"."
        ));
        return Some(DAY);
    }
    notes.add(format!(
        "{name:?} was read as seconds, but may hold a spreadsheet's days; if so, call it \
         \"time [d]\"."
    ));
    None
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
