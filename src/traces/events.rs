//! From the cells of the event columns to words.

use std::collections::{BTreeMap, HashMap};

use switchlearn_model::{EventId, First, Interface};
use unicode_normalization::UnicodeNormalization;

use super::names::{boolean, event_key};
use super::notes::{Notes, excerpt, listed};
use super::table::{Cell, Table};
use super::{EventTiming, TraceError};

/// The event that a blank cell stands for.
const BLANK: &str = "none";

/// The distinct values of one column, or the distinct combinations of several.
pub(super) struct Labels {
    /// The first is [`BLANK`].
    pub(super) names: Vec<String>,
    /// For each name, the cell of each column.
    pub(super) cells: Vec<Vec<String>>,
    /// For each row of the table, a position in `names`.
    pub(super) of_row: Vec<u32>,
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
        let (mut names, mut cells) =
            (vec![BLANK.to_owned()], vec![vec![String::new(); parts.len()]]);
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
        Ok(Self { names, cells, of_row })
    }

    fn of_column(table: &Table, index: usize, notes: &mut Notes) -> Result<Self, TraceError> {
        let column = &table.columns[index];
        if let Some(source) =
            (0..table.sources.len()).find(|at| column.files.binary_search(at).is_err())
        {
            return Err(table.error_at(table.sources[source].rows.start, index, "is missing"));
        }
        let has_booleans = column.texts().any(|text| boolean(text).is_some());
        let mut by_key = HashMap::from([(String::new(), 0)]);
        let mut by_cell = HashMap::new();
        // For each label, how often each spelling came.
        let mut spellings: Vec<Vec<(String, usize)>> = vec![vec![(BLANK.to_owned(), 0)]];
        let mut of_row = Vec::with_capacity(table.lines.len());
        for row in 0..table.lines.len() {
            let &mut (label, spelling) = by_cell.entry(column.key(row)).or_insert_with(|| {
                let name = spelled(column.cell(row), has_booleans);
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
        Ok(Self { cells: cells.collect(), names, of_row })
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

/// The runs' events under one timing.
#[derive(Clone, Debug)]
pub(crate) struct Reading {
    pub(crate) first: First,
    /// In order of their names.
    pub(crate) events: Vec<String>,
    /// A word for each run. It may stop a step short of the run.
    pub(crate) words: Vec<Vec<EventId>>,
}

impl Reading {
    /// `labels` holds, for each run and row, a position in `names`.
    pub(super) fn new(
        names: &[String],
        labels: &[&[u32]],
        late: bool,
        first: Option<First>,
    ) -> Self {
        let shift = usize::from(late);
        let inner_blank =
            |run: &&[u32]| run[..run.len() - 1].iter().skip(1 + shift).any(|&label| label == 0);
        let blank_is_event = labels.iter().any(inner_blank);
        let starts_blank = !blank_is_event && labels.iter().all(|run| run[0] == 0);
        // Logged late, the first step's row holds a blank too, or always the input's default.
        let idle = |run: &&[u32]| run[1] == 0 || (run[1] == labels[0][1] && labels.len() >= 8);
        let first = first.unwrap_or(match starts_blank && (!late || labels.iter().all(idle)) {
            true => First::Step,
            false => First::Event,
        });
        let skipped = shift + usize::from(first == First::Step);
        let used = labels.iter().map(|run| {
            let unused = !late || (run[run.len() - 1] == 0 && !blank_is_event);
            &run[skipped.min(run.len() - usize::from(unused))..run.len() - usize::from(unused)]
        });
        let mut is_used = vec![false; names.len()];
        used.clone().flatten().for_each(|&label| is_used[label as usize] = true);
        is_used[0] |= !is_used.contains(&true);
        let named = names.iter().zip(&is_used).filter(|&(_, &used)| used);
        let mut ids: BTreeMap<_, _> = named.map(|(name, _)| (name, EventId::new(0))).collect();
        ids.values_mut().enumerate().for_each(|(index, id)| *id = EventId::new(index));
        let id_of: Vec<_> = names.iter().map(|name| ids.get(name).copied()).collect();
        let word = |run: &[u32]| run.iter().filter_map(|&label| id_of[label as usize]).collect();
        Self { first, words: used.map(word).collect(), events: ids.into_keys().cloned().collect() }
    }

    /// The words in the events of `interface`, or what it lacks.
    pub(crate) fn words_for(&self, interface: &Interface) -> Result<Vec<Vec<EventId>>, String> {
        let known = interface.events();
        let translate = |name: &String| {
            let alike = || known.iter().position(|event| event_key(event) == event_key(name));
            interface.event(name).or_else(|| alike().map(EventId::new)).ok_or_else(|| {
                format!("the event {:?} is none of {}", excerpt(name), listed(known))
            })
        };
        let ids = self.events.iter().map(translate).collect::<Result<Vec<_>, _>>()?;
        Ok(self
            .words
            .iter()
            .map(|word| word.iter().map(|event| ids[event.index()]).collect())
            .collect())
    }
}

impl EventTiming {
    /// The timings to try, the usual one first.
    pub(crate) fn candidates(self) -> &'static [Self] {
        match self {
            Self::Auto => &[Self::Before, Self::After],
            Self::Before => &[Self::Before],
            Self::After => &[Self::After],
        }
    }

    /// The timing as a sentence.
    pub(crate) fn sentence(self) -> &'static str {
        match self {
            Self::After => {
                "Events are logged one row late: a row's event acted on the step that led to it."
            }
            _ => "A row's event acts on the step that leaves the row.",
        }
    }
}
