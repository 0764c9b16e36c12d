//! Cuts the rows into the runs that were recorded.

use std::collections::HashMap;

use super::TraceError;
use super::column::Cell;
use super::notes::Notes;
use super::table::Table;
use super::time::Clock;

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
    for mut rows in runs {
        // A row without a time leaves a gap, as if it had been dropped.
        rows.retain(|&row| !clock.times[row as usize].is_nan());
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
