//! The rows of the input file of one run.

use std::io;
use std::path::Path;

use switchlearn_model::{EventId, First, Interface};

use crate::simulator::{EventSpec, Request, TICK_EVENT};
use crate::traces::time_after;

/// The share of a step after which [`Row::JustAfterStart`] stands.
const JUST_AFTER: f64 = 1e-6;

/// The row that the program takes the input of a step from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Row {
    /// The row before the one at which the step starts: inputs act a row late.
    Previous,
    /// The row at which the step starts: inputs act at once.
    Start,
    /// The row at which the step ends.
    End,
    /// A row at each end of the step, so that two rows share each time. It is for a program that
    /// interpolates.
    BothEnds,
    /// Like `BothEnds`, for a program that needs its times to rise.
    JustAfterStart,
}

/// The rows in which the events and the continuous inputs of a step are written.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub(super) events: Row,
    pub(super) inputs: Row,
}

/// The columns of the events, and what each event writes into them.
#[derive(Clone, Debug)]
pub(super) struct Columns {
    names: Vec<String>,
    /// For each event, the columns that it sets. The others keep their values.
    settings: Vec<Vec<(usize, String)>>,
    /// The values before any event.
    initial: Vec<String>,
}

impl Columns {
    pub(super) fn new(events: &[EventSpec], interface: &Interface) -> Self {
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
        let has_only_inputs = !interface.inputs().is_empty() && interface.events() == [TICK_EVENT];
        if names.is_empty() && !has_only_inputs {
            let settings = events.iter().map(|event| vec![(0, event.name().to_owned())]).collect();
            return Self {
                names: vec!["event".to_owned()],
                settings,
                initial: vec![String::new()],
            };
        }
        Self { names, settings, initial }
    }

    /// A name that two columns of the input file would have.
    pub(super) fn repeated_name<'a>(&self, interface: &'a Interface) -> Option<&'a String> {
        interface.inputs().iter().find(|&input| input == "time" || self.names.contains(input))
    }

    /// Writes the input file of `request`, which has at least one step.
    pub(super) fn write(
        &self,
        path: &Path,
        request: &Request,
        interface: &Interface,
        layout: Layout,
    ) -> io::Result<()> {
        let events = shifted(self.cells(&request.word, interface.first()), layout.events);
        let (count, step) = (interface.inputs().len(), interface.step());
        let numbers = |step| request.input(step, count).iter().map(f64::to_string).collect();
        let inputs = shifted((0..events.len() - 1).map(numbers).collect(), layout.inputs);

        let mut table = csv::Writer::from_path(path)?;
        table.write_field("time")?;
        table.write_record(self.names.iter().chain(interface.inputs()))?;
        let mut write = |time: String, row: usize| {
            table.write_field(time)?;
            table.write_record(events[row].iter().chain(&inputs[row]))
        };
        let is_held = matches!(layout.inputs, Row::BothEnds | Row::JustAfterStart);
        for row in 0..events.len() {
            let time = time_after(row, step);
            if !is_held || row == 0 {
                write(time, row)?;
                continue;
            }
            write(time.clone(), row - 1)?;
            match layout.inputs {
                _ if row + 1 == events.len() => {}
                Row::BothEnds => write(time, row)?,
                _ => write(((row as f64 + JUST_AFTER) * step).to_string(), row)?,
            }
        }
        table.flush()
    }

    /// The cells of each step.
    fn cells(&self, word: &[EventId], first: First) -> Vec<Vec<String>> {
        let mut cells = self.initial.clone();
        let after = |event: Option<EventId>| {
            for (column, value) in event.iter().flat_map(|event| &self.settings[event.index()]) {
                cells[*column].clone_from(value);
            }
            cells.clone()
        };
        first.step_events(word).map(after).collect()
    }
}

/// The cells of each step in their row, with one row more than there are steps.
fn shifted(mut rows: Vec<Vec<String>>, row: Row) -> Vec<Vec<String>> {
    let (count, last) = (rows.len() + 1, rows.last().cloned().unwrap_or_default());
    match (row, rows.first()) {
        (Row::End, Some(first)) => rows.insert(0, first.clone()),
        (Row::Previous, Some(_)) => drop(rows.remove(0)),
        _ => {}
    }
    rows.resize(count, last);
    rows
}
