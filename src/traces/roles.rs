//! Decides which columns are events and which are state.

use std::collections::BTreeMap;

use super::TraceError;
use super::names::{boolean, is_derivative, is_event_name, time_name};
use super::notes::{Notes, excerpt, listed};
use super::table::{Cell, Column, Table};
use super::time::first_stamp;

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
    let candidates: Vec<_> =
        free().filter(|&index| looks_discrete(&table.columns[index])).collect();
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
    let most = if is_text { 64 } else { (column.numbers.len() / 4).min(8) };
    let blank = usize::from(
        is_text && (0..column.numbers.len()).any(|row| column.cell(row) == Cell::Text("")),
    );
    column.distinct(most).is_some_and(|count| count > 1 || count > blank && blank > 0)
        && !is_derivative(&column.name)
        && first_stamp(column).is_none()
}

/// The columns that can be state, among those not `taken`.
pub(super) fn variables(
    table: &Table,
    taken: &[usize],
    runs: &[Vec<u32>],
    notes: &mut Notes,
) -> Result<Vec<usize>, TraceError> {
    let mut kept: Vec<usize> = Vec::new();
    let mut left_out: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (index, column) in table.columns.iter().enumerate() {
        if taken.contains(&index) {
            continue;
        }
        let copies = |&other: &usize| table.columns[other].numbers == column.numbers;
        let reason =
            objection(column, runs).or(kept.iter().any(copies).then_some("a copy of another"));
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
            "no column besides time and the events holds numbers that vary, so there is no state \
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
fn objection(column: &Column, runs: &[Vec<u32>]) -> Option<&'static str> {
    let value = |row: u32| column.numbers[row as usize];
    let rises_by = |rise: f64| {
        let is_whole = |rows: &Vec<u32>| value(rows[0]).fract() == 0.0;
        let rises = |rows: &Vec<u32>| rows.windows(2).all(|at| value(at[1]) - value(at[0]) == rise);
        runs.iter().all(|rows| is_whole(rows) && rises(rows))
    };
    let counts_rows = || column.numbers.windows(2).all(|pair| pair[1] - pair[0] == 1.0);
    let is_clock = || runs.iter().all(|rows| rows.is_sorted_by(|&a, &b| value(a) <= value(b)));
    if is_derivative(&column.name) {
        Some("derivative")
    } else if column.number_count() == 0 && column.texts().next().is_none() {
        Some("empty")
    } else if column.distinct(1).is_some() {
        Some("constant")
    } else if is_text(column) {
        Some("text")
    } else if rises_by(1.0) || counts_rows() {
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
        .filter(|&row| matches!(column.cell(row), Cell::Text(text) if !text.is_empty()));
    let mostly_texts = words.count() > column.number_count();
    let is_measure = || 2 * column.texts().filter(is_word).count() < column.texts().count();
    mostly_texts && (!is_measure() || column.distinct(8).is_some() || first_stamp(column).is_some())
}

/// The states of a run, row after row. A run that overflows ends with its last finite state.
pub(super) fn states(
    table: &Table,
    variables: &[usize],
    rows: &mut Vec<u32>,
    notes: &mut Notes,
) -> Result<Vec<f64>, TraceError> {
    let cells = |row: u32| variables.iter().map(move |&at| table.columns[at].numbers[row as usize]);
    let mut values: Vec<f64> = Vec::with_capacity(rows.len() * variables.len());
    rows.iter().for_each(|&row| values.extend(cells(row)));
    let Some(bad) = values.iter().position(|value| !value.is_finite()) else { return Ok(values) };
    let (finite, column) = (bad / variables.len(), variables[bad % variables.len()]);
    let row = rows[finite] as usize;
    let overflows = matches!(table.columns[column].cell(row), Cell::Number(number) if number.is_infinite())
        || values[..bad].iter().rev().take(2 * variables.len()).any(|value| value.abs() > 1e30);
    let stays_lost = rows[finite..].iter().all(|&row| cells(row).any(|value| !value.is_finite()));
    if finite == 0 || !overflows || !stays_lost {
        let name = excerpt(&table.columns[column].name);
        let remedy =
            format!("correct it, end the run above it, or leave {name:?} out with --variables");
        return Err(table.not_a_number(row, column, &remedy));
    }
    notes.add("Runs that overflow were cut before their first value that is not finite.");
    rows.truncate(finite);
    values.truncate(finite * variables.len());
    Ok(values)
}
