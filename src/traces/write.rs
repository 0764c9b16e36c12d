//! Writes runs as traces, and words as the input files that a rig or a simulator plays.

use std::io::{self, Write};

use switchlearn_model::{EventId, First, Interface, Trajectory};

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
    let columns = ["event"].into_iter().chain(interface.variables().iter().map(String::as_str));
    let idle = (interface.first() == First::Step).then_some("");
    let events = idle.into_iter().chain(interface.names(word)).chain([""]);
    let rows = events.zip(states.states()).map(|(event, state)| {
        let numbers = state.iter().map(|value| format!("{value:?}"));
        [as_text(event)].into_iter().chain(numbers)
    });
    write_table(out, interface.step(), columns.map(as_text), rows)
}

/// Writes `time` and the `columns`, with rows that are a `step` apart.
pub(crate) fn write_table<Cell: AsRef<[u8]>>(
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
pub(super) fn as_text(name: &str) -> String {
    let is_formula = name.starts_with(['=', '+', '-', '@']) && name.parse::<f64>().is_err();
    if is_formula { format!(" {name}") } else { name.to_owned() }
}
