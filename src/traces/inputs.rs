//! Input files: a word as the table that a rig or a file-to-file simulator plays.

use std::io::{self, Write};

/// Writes `time` and the `columns`, with a row for each step and one for the end of the last.
pub(crate) fn write_inputs<'a>(
    out: impl Write,
    step: f64,
    columns: &[String],
    rows: impl IntoIterator<Item = &'a [String]>,
) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(out);
    table.write_record(["time"].into_iter().chain(columns.iter().map(String::as_str)))?;
    for (index, cells) in rows.into_iter().enumerate() {
        table.write_field(time_after(index, step))?;
        table.write_record(cells)?;
    }
    table.flush()
}

/// The time after `steps` steps, as 0.3 rather than 0.30000000000000004.
pub(crate) fn time_after(steps: usize, step: f64) -> String {
    let time = steps as f64 * step;
    format!("{time:.14e}").parse().unwrap_or(time).to_string()
}
