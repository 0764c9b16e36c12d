//! From the cells of the event columns to the names of events.

use std::collections::HashMap;

use switchlearn_model::Interface;
use unicode_normalization::UnicodeNormalization;

use super::TraceError;
use super::column::Cell;
use super::levels::Levels;
use super::names::{boolean, event_key};
use super::notes::{Notes, excerpt, listed};
use super::table::Table;

/// The one event of a log that has no event column.
const TICK: &str = "tick";
/// The event that a blank cell stands for.
const BLANK: &str = "none";

/// The distinct values of one column, or the distinct combinations of several.
pub(super) struct Labels {
    /// The first is [`BLANK`], or [`TICK`].
    pub(super) names: Vec<String>,
    /// For each name, the cell of each column.
    pub(super) cells: Vec<Vec<String>>,
    /// For each row of the table, a position in `names`.
    pub(super) of_row: Vec<u32>,
    /// How far a number among the names may be from the level that it stands for.
    pub(super) flicker: f64,
}

impl Labels {
    pub(super) fn of(
        table: &Table,
        columns: &[usize],
        notes: &mut Notes,
    ) -> Result<Self, TraceError> {
        let mut parts = Vec::new();
        for &column in columns {
            parts.push(Self::of_column(table, column, notes)?);
        }
        if parts.len() == 1 {
            return Ok(parts.swap_remove(0));
        }
        let blank = if columns.is_empty() { TICK } else { BLANK };
        let (mut names, mut cells) =
            (vec![blank.to_owned()], vec![vec![String::new(); parts.len()]]);
        let mut known = HashMap::from([(vec![0; parts.len()], 0)]);
        let (mut of_row, mut values) = (Vec::with_capacity(table.lines.len()), Vec::new());
        for row in 0..table.lines.len() {
            values.clear();
            values.extend(parts.iter().map(|part| part.of_row[row]));
            if !known.contains_key(&values) {
                let named =
                    columns.iter().zip(&parts).zip(&values).map(|((&column, part), &value)| {
                        format!("{}={}", table.columns[column].name, part.names[value as usize])
                    });
                known.insert(values.clone(), names.len() as u32);
                names.push(named.collect::<Vec<_>>().join("+"));
                let cell = |(part, &value): (&Self, &u32)| part.cells[value as usize].concat();
                cells.push(parts.iter().zip(&values).map(cell).collect());
                require_few(table, row, columns[0], names.len())?;
            }
            of_row.push(known[&values]);
        }
        Ok(Self { names, cells, of_row, flicker: 0.0 })
    }

    fn of_column(table: &Table, index: usize, notes: &mut Notes) -> Result<Self, TraceError> {
        let column = &table.columns[index];
        if let Some(source) =
            (0..table.sources.len()).find(|at| column.files.binary_search(at).is_err())
        {
            return Err(table.error_at(table.sources[source].rows.start, index, "is missing"));
        }
        let levels = Levels::of(column);
        if let Some(levels) = &levels {
            notes.add(format!(
                "{:?} flickers around {}; each value counts as the nearest of these.",
                excerpt(&column.name),
                listed(levels.values().iter().map(f64::to_string))
            ));
        }
        let flicker = levels.as_ref().map_or(0.0, |levels| levels.reach);
        let cell = |row| match (column.cell(row), &levels) {
            (Cell::Number(number), Some(levels)) if number.is_finite() => {
                Cell::Number(levels.nearest(number))
            }
            (cell, _) => cell,
        };
        let has_booleans = column.texts().any(|text| boolean(text).is_some());
        let mut by_key = HashMap::from([(String::new(), 0)]);
        let mut by_cell = HashMap::new();
        // For each label, how often each spelling came.
        let mut spellings: Vec<Vec<(String, usize)>> = vec![vec![(BLANK.to_owned(), 0)]];
        let mut of_row = Vec::with_capacity(table.lines.len());
        for row in 0..table.lines.len() {
            let &mut (label, spelling) = by_cell.entry(column.key(row)).or_insert_with(|| {
                let name = spelled(cell(row), has_booleans);
                let label = *by_key.entry(event_key(&name)).or_insert(spellings.len());
                spellings.resize(spellings.len().max(label + 1), Vec::new());
                spellings[label].push((if label == 0 { BLANK.to_owned() } else { name }, 0));
                (label, spellings[label].len() - 1)
            });
            spellings[label][spelling].1 += 1;
            require_few(table, row, index, spellings.len())?;
            of_row.push(label as u32);
        }
        let names = spellings.into_iter().map(|mut spellings| {
            spellings.sort_by(|a, b| b.1.cmp(&a.1).then_with(|| b.0.cmp(&a.0)));
            let (name, _) = spellings.remove(0);
            for (other, _) in spellings.iter().filter(|(other, _)| *other != name) {
                notes.add(format!(
                    "{:?} was read as the event {:?}.",
                    excerpt(other),
                    excerpt(&name)
                ));
            }
            name
        });
        let names: Vec<_> = names.collect();
        let cells =
            [String::new()].into_iter().chain(names[1..].iter().cloned()).map(|cell| vec![cell]);
        Ok(Self { cells: cells.collect(), names, of_row, flicker })
    }
}

fn spelled(cell: Cell, has_booleans: bool) -> String {
    match cell {
        Cell::Number(number @ (0.0 | 1.0)) if has_booleans => (number == 1.0).to_string(),
        Cell::Number(number) => (number + 0.0).to_string(),
        Cell::Text(text) => {
            boolean(text).map_or_else(|| text.nfc().collect(), |truth| truth.to_string())
        }
    }
}

fn require_few(table: &Table, row: usize, column: usize, labels: usize) -> Result<(), TraceError> {
    if labels <= Interface::MAX_EVENTS {
        return Ok(());
    }
    let problem = format!(
        "more than {} different events; --event-column must name a command, not a measurement",
        Interface::MAX_EVENTS
    );
    Err(table.error_at(row, column, problem))
}
