//! Decides which columns are events and which are state.

use std::collections::{BTreeMap, HashSet};

use super::TraceError;
use super::column::{Cell, Column};
use super::levels::{Levels, MOST_LEVELS};
use super::names::{boolean, is_derivative, is_event_name, is_missing, time_name};
use super::notes::{Notes, listed};
use super::stretches::Stretch;
use super::table::Table;
use super::time::first_stamp;

/// In fewer rows, a value that comes once may still be an event.
const ROWS_TO_RECUR: usize = 20;

/// The columns that the events come from. `taken` have another role.
pub(super) fn event_columns(
    table: &Table,
    taken: &[usize],
    notes: &mut Notes,
) -> Result<Vec<usize>, TraceError> {
    let free = || (0..table.columns.len()).filter(|index| !taken.contains(index));
    if let Some(column) = free().find(|&index| is_event_name(&table.columns[index].name)) {
        return Ok(vec![column]);
    }
    let that = |is: &dyn Fn(&Column) -> bool| -> Vec<_> {
        free().filter(|&at| is(&table.columns[at]) && !is_remark(table, at)).collect()
    };
    let mut candidates = that(&looks_discrete);
    if candidates.is_empty() {
        // A variable that settles quickly rests at levels too, so there must be no doubt.
        let flickering = that(&|column| Levels::of(column).is_some());
        if flickering.len() == 1 && that(&|column| column.distinct(1).is_none()).len() > 1 {
            candidates = flickering;
        }
    }
    let names = listed(candidates.iter().map(|&index| &table.columns[index].name));
    match candidates.len() {
        0 => {}
        1 => notes.add(format!(
            "No column is called event, so the events come from {names}, which alone takes few \
             values; --event-column chooses otherwise."
        )),
        _ => {
            return Err(table.error(format!(
                "no column is called event, and several could hold the events: {names}. Name one \
                 or more with --event-column, or give --event-column none"
            )));
        }
    }
    Ok(candidates)
}

fn looks_discrete(column: &Column) -> bool {
    let is_text = column.number_count() == 0;
    let most = if is_text { 64 } else { (column.numbers.len() / 4).min(MOST_LEVELS) };
    let blank = usize::from(
        is_text && (0..column.numbers.len()).any(|row| column.cell(row) == Cell::Text("")),
    );
    column.distinct(most).is_some_and(|count| count > 1 || count > blank && blank > 0)
        && !is_derivative(&column.name)
        && first_stamp(column).is_none()
}

/// Whether the column says something once, as a comment or a setting does, rather than for each
/// step: at the top of each file, or in cells that all differ from each other and from the rest.
fn is_remark(table: &Table, index: usize) -> bool {
    let column = &table.columns[index];
    let rows = column.numbers.len();
    let is_top = |&row: &usize| table.sources[table.source_of(row)].rows.start == row;
    let filled = || (0..rows).filter(|&row| !column.is_missing(row));
    let never_recurs = || {
        let mut seen = HashSet::new();
        filled().all(|row| seen.insert(column.key(row))) && 2 * seen.len() < rows
    };
    let differs_once = || {
        let others = |usual| (0..rows).filter(move |&row| column.key(row) != column.key(usual));
        [0, 1].into_iter().any(|usual| others(usual).take(2).count() == 1)
    };
    (rows > 2 * table.sources.len() && filled().all(|row| is_top(&row)))
        || (rows >= ROWS_TO_RECUR && (never_recurs() || differs_once()))
}

/// The columns that can be state, among those not `taken`.
pub(super) fn variables(
    table: &Table,
    taken: &[usize],
    runs: &[Stretch],
    notes: &mut Notes,
) -> Result<Vec<usize>, TraceError> {
    let mut kept: Vec<usize> = Vec::new();
    let mut left_out: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (index, column) in table.columns.iter().enumerate() {
        if taken.contains(&index) {
            continue;
        }
        let copies = |&other: &usize| table.columns[other].numbers == column.numbers;
        let reason = objection(table, index, runs)
            .or(kept.iter().any(copies).then_some("a copy of another"));
        match reason {
            Some(reason) => left_out.entry(reason).or_default().push(&column.name),
            None => kept.push(index),
        }
    }
    let reasons = left_out.iter().map(|(reason, names)| format!("{} ({reason})", listed(names)));
    let reasons = reasons.collect::<Vec<_>>().join("; ");
    if kept.is_empty() {
        let others = if reasons.is_empty() { "" } else { "; left out: " };
        return Err(table.error(format!(
            "no column besides time, events and inputs holds numbers that vary, so there is no state \
             to learn from{others}{reasons}. Record the state variables, or name them with \
             --variables"
        )));
    }
    if !reasons.is_empty() {
        notes.add(format!("Left out: {reasons}."));
    }
    Ok(kept)
}

/// Why a column is not state, if it is not.
fn objection(table: &Table, index: usize, runs: &[Stretch]) -> Option<&'static str> {
    let (column, runs) = (&table.columns[index], || runs.iter().map(|run| &run.rows));
    let value = |row: u32| column.numbers[row as usize];
    let rises_by = |rise: f64| {
        let is_whole = |rows: &Vec<u32>| value(rows[0]).fract() == 0.0;
        let rises = |rows: &Vec<u32>| rows.windows(2).all(|at| value(at[1]) - value(at[0]) == rise);
        runs().all(|rows| is_whole(rows) && rises(rows))
    };
    let filled = || (0..column.numbers.len()).filter(|&row| !column.is_missing(row));
    let is_constant = || {
        let first = filled().next().map(|row| column.key(row));
        filled().all(|row| Some(column.key(row)) == first)
    };
    // A column that a file lacks, or that is filled at a slower rate, is reported.
    let is_remark = || table.is_in_every_file(index) && is_remark(table, index);
    let is_clock = || runs().all(|rows| rows.is_sorted_by(|&a, &b| value(a) <= value(b)));
    if is_derivative(&column.name) {
        Some("derivative")
    } else if column.number_count() == 0 && column.texts().next().is_none() {
        Some("empty")
    } else if is_constant() {
        Some("constant")
    } else if is_text(column) {
        Some("text")
    } else if is_remark() && filled().count() < column.numbers.len() / ROWS_TO_RECUR {
        Some("nearly empty")
    } else if rises_by(1.0) || column.counts_rows() {
        Some("counts the steps")
    } else if rises_by(0.0) {
        Some("numbers the runs")
    } else if time_name(&column.name).is_some_and(|name| name.doubt < 3) && is_clock() {
        Some("time")
    } else {
        None
    }
}

/// Whether the column is meant as text. Broken numbers are not: they must be reported.
fn is_text(column: &Column) -> bool {
    let is_word = |text: &&str| {
        let rest = text.trim_start_matches(['-', '+', '.']);
        boolean(text).is_some() || !rest.starts_with(char::is_numeric)
    };
    let words = (0..column.numbers.len())
        .filter(|&row| matches!(column.cell(row), Cell::Text(text) if !is_missing(text)));
    let mostly_texts = words.count() > column.number_count();
    let is_measure = || 2 * column.texts().filter(is_word).count() < column.texts().count();
    mostly_texts && (!is_measure() || column.distinct(8).is_some() || first_stamp(column).is_some())
}
