//! Writes runs as traces, and words as the input files that a rig or a simulator plays.

use std::io::{self, Write};

use switchlearn_model::{EventId, First, Interface, Run, Trajectory};

use super::Traces;

/// Writes the run in which `word` led through `states`, as a CSV file that
/// [`TraceReader`](super::TraceReader) reads back to the bit. A row's event acts on the step that
/// leaves the row.
///
/// # Errors
/// If writing fails.
pub fn write_trace(
    interface: &Interface,
    word: &[EventId],
    states: &Trajectory,
    out: impl Write,
) -> io::Result<()> {
    write_rows(interface, word, states, &[], out)
}

/// Writes a run as [`write_trace`] does, with its inputs after the event. A row's inputs act on the
/// step that leaves the row, and the last row holds them. `interface` names the entries of the
/// run's states.
///
/// # Errors
/// If writing fails, or the run lacks the inputs of a step.
pub fn write_run(interface: &Interface, run: &Run, out: impl Write) -> io::Result<()> {
    write_rows(interface, &run.word, &run.states, &run.inputs, out)
}

fn write_rows(
    interface: &Interface,
    word: &[EventId],
    states: &Trajectory,
    inputs: &[f64],
    out: impl Write,
) -> io::Result<()> {
    let width = interface.inputs().len();
    let steps = states.steps().min(interface.first().steps(word.len()));
    if inputs.len() < steps * width {
        let problem = format!("the run lacks the inputs {:?} of a step", interface.inputs());
        return Err(io::Error::new(io::ErrorKind::InvalidInput, problem));
    }
    let names = interface.inputs().iter().chain(interface.variables()).map(String::as_str);
    let idle = (interface.first().steps(0) > 0).then_some("");
    let events = idle.into_iter().chain(interface.names(word)).chain([""]);
    let rows = events.zip(states.states()).enumerate().map(|(row, (event, state))| {
        let held = row.min(steps.saturating_sub(1)) * width;
        let input = (held..held + width).map(|at| inputs.get(at));
        let cell = |value: Option<&f64>| value.map_or(String::new(), |value| format!("{value:?}"));
        [as_text(event)].into_iter().chain(input.chain(state.iter().map(Some)).map(cell))
    });
    write_table(out, interface.step(), ["event"].into_iter().chain(names).map(as_text), rows)
}

impl Traces {
    /// Writes the input CSV that makes a rig play `word`, in the event columns of the recordings.
    /// `interface` is that of a model learned from them.
    ///
    /// # Errors
    /// If writing fails, or the word has an event that was never recorded.
    pub fn write_experiment(
        &self,
        interface: &Interface,
        word: &[EventId],
        out: impl Write,
    ) -> io::Result<()> {
        let cells = |name: &str| {
            let label = self.labels.iter().rposition(|label| label == name);
            let unknown = || {
                io::Error::new(io::ErrorKind::InvalidInput, format!("{name:?} was never recorded"))
            };
            label.map(|label| &self.cells[label][..]).ok_or_else(unknown)
        };
        let mut rows =
            interface.names(word).into_iter().map(cells).collect::<io::Result<Vec<_>>>()?;
        // The last row acts on nothing; a rig holds its inputs there.
        rows.extend(rows.last().copied());
        let idle = (interface.first() == First::Step).then_some(&self.cells[0][..]);
        let texts = |cells: &[String]| cells.iter().map(|cell| as_text(cell)).collect::<Vec<_>>();
        write_table(
            out,
            self.step,
            texts(&self.event_columns),
            idle.into_iter().chain(rows).map(texts),
        )
    }
}

/// Writes `time` and the `columns`, with rows that are a `step` apart.
fn write_table<Cell: AsRef<[u8]>>(
    out: impl Write,
    step: f64,
    columns: impl IntoIterator<Item = Cell>,
    rows: impl IntoIterator<Item = impl IntoIterator<Item = Cell>>,
) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    table.write_field("time").and_then(|()| table.write_record(columns)).map_err(as_io)?;
    for (index, cells) in rows.into_iter().enumerate() {
        table
            .write_field(time_after(index, step))
            .and_then(|()| table.write_record(cells))
            .map_err(as_io)?;
    }
    table.flush()
}

/// Keeps the kind of the error, which tells a closed pipe from a full disk.
fn as_io(error: csv::Error) -> io::Error {
    match error.kind() {
        csv::ErrorKind::Io(inner) => io::Error::new(inner.kind(), error),
        _ => error.into(),
    }
}

/// The time after `steps` steps, as 0.3 rather than 0.30000000000000004.
pub(crate) fn time_after(steps: usize, step: f64) -> String {
    let time = steps as f64 * step;
    format!("{time:.14e}").parse().unwrap_or(time).to_string()
}

/// A blank keeps a spreadsheet from running a name as a formula. The reader trims it.
fn as_text(name: &str) -> String {
    let is_formula = name.starts_with(['=', '+', '-', '@']) && name.parse::<f64>().is_err();
    if is_formula { format!(" {name}") } else { name.to_owned() }
}
