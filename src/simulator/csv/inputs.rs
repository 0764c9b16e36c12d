//! The rows of the input file of one run.

use switchlearn_model::{EventId, First};

use crate::simulator::EventSpec;

/// The row that the program takes the input of a step from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Row {
    /// The row before the one at which the step starts: inputs act a row late.
    Previous,
    /// The row at which the step starts: inputs act at once.
    Start,
    /// The row at which the step ends.
    End,
}

/// The columns after `time`, and what each event writes into them.
#[derive(Clone, Debug)]
pub(super) struct Columns {
    pub(super) names: Vec<String>,
    /// For each event, the columns that it sets. The others keep their values.
    settings: Vec<Vec<(usize, String)>>,
    /// The values before any event.
    initial: Vec<String>,
}

impl Columns {
    pub(super) fn new(events: &[EventSpec]) -> Self {
        let (mut names, mut initial): (Vec<String>, Vec<String>) = Default::default();
        let mut column = |(input, value): (&str, &str)| {
            let index = names.iter().position(|name| name == input).unwrap_or(names.len());
            if index == names.len() {
                names.push(input.to_owned());
                initial.push(value.to_owned());
            }
            (index, value.to_owned())
        };
        let settings =
            events.iter().map(|event| event.settings().map(&mut column).collect()).collect();
        if names.is_empty() {
            let settings = events.iter().map(|event| vec![(0, event.name().to_owned())]).collect();
            return Self {
                names: vec!["event".to_owned()],
                settings,
                initial: vec![String::new()],
            };
        }
        Self { names, settings, initial }
    }

    /// One row more than the run has steps.
    pub(super) fn rows(&self, word: &[EventId], first: First, row: Row) -> Vec<Vec<String>> {
        let mut cells = self.initial.clone();
        let mut rows = vec![cells.clone(); first.steps(0)];
        for event in word {
            self.settings[event.index()]
                .iter()
                .for_each(|(column, value)| cells[*column].clone_from(value));
            rows.push(cells.clone());
        }
        let count = rows.len() + 1;
        match (row, rows.first()) {
            (Row::End, Some(first)) => rows.insert(0, first.clone()),
            (Row::Previous, Some(_)) if !word.is_empty() => drop(rows.remove(0)),
            _ => {}
        }
        rows.resize(count, cells);
        rows
    }
}
