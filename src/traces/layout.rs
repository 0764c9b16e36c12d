//! Finds the table in a file: the separator, the header, the first row and the decimal mark.

use super::TraceError;
use super::names::{is_event_name, is_unit, time_name};
use super::number::{Mark, array_length};
use super::records::{Record, Records};

/// The rows that the layout is judged on. Titles and comments must end within them.
const SAMPLE: usize = 400;
/// The last rows of the sample, which show what a row of data looks like.
const BODY: usize = 24;

/// One column as the file has it.
pub(super) struct Field {
    /// `None` without a header.
    pub(super) name: Option<String>,
    pub(super) unit: Option<String>,
    /// The seconds between rows, if the column numbers an oscilloscope's samples.
    pub(super) increment: Option<f64>,
    /// The length of the array in each cell, if the cells are arrays.
    pub(super) array: Option<usize>,
}

pub(super) struct Layout {
    pub(super) separator: u8,
    pub(super) mark: Mark,
    pub(super) fields: Vec<Field>,
    /// The line on which the data starts.
    pub(super) first_line: u32,
    /// Whether lines above the data, other than comments, the header and units, are skipped.
    pub(super) has_title: bool,
}

impl Layout {
    pub(super) fn of(file: &str, text: &str) -> Result<Self, TraceError> {
        let separator = separator(text);
        let sample = Records::new(text, separator).take(SAMPLE);
        let (comments, rows): (Vec<_>, Vec<_>) = sample.partition(|record| record.is_comment);
        let Some(start) = first_data_row(&rows) else {
            let problem = match rows.len() {
                0 => "the file is empty; export it again",
                _ => "no row of numbers was found; a trace is a table with a row for each step",
            };
            return Err(TraceError::new(file, problem));
        };
        let (above, data) = rows.split_at(start);
        let width = commonest(data.iter().map(Record::width));
        let position = header_position(above, width);
        let commented = comments.iter().rev().find(|comment| {
            comment.line < data[0].line && comment.width() >= width && is_named(comment)
        });
        let header = position.map(|at| &above[at]).or(commented);
        let units = position.and_then(|at| above.get(at + 1));
        let count = header.map_or(width, |header| header.width().max(width));
        let field = |index| Field {
            name: header.map(|header| header.cell(index).to_owned()),
            unit: units.map(|units| units.cell(index).to_owned()),
            increment: header.zip(units).filter(|_| index == 0).and_then(increment),
            array: array_length(data[0].cell(index)).filter(|&length| {
                let alike = |row: &&Record| array_length(row.cell(index)) == Some(length);
                2 * data.iter().filter(alike).count() > data.len()
            }),
        };
        Ok(Self {
            separator,
            mark: Mark::of(data.iter().flat_map(|row| &row.cells).map(|cell| &**cell)),
            fields: (0..count).map(field).collect(),
            first_line: data[0].line,
            has_title: above.len() > usize::from(position.is_some()) + usize::from(units.is_some()),
        })
    }
}

/// Some oscilloscopes number their samples, and state the time between them among the units.
fn increment((header, units): (&Record, &Record)) -> Option<f64> {
    let at = header.cells.iter().position(|name| name.eq_ignore_ascii_case("increment"))?;
    Mark::Either.parse(units.cell(at)).filter(|seconds| seconds.is_finite() && *seconds > 0.0)
}

/// Whether a cell holds numbers, or a date or time.
fn is_value(cell: &str) -> bool {
    let is_stamp = cell.starts_with(|c: char| c.is_ascii_digit()) && cell.contains(':');
    is_stamp || is_numeric(cell)
}

fn is_numeric(cell: &str) -> bool {
    Mark::Either.parse(cell).is_some() || array_length(cell).is_some()
}

/// The separator that cuts the most numbers out of the rows.
fn separator(text: &str) -> u8 {
    let numbers = |separator| {
        // Separators do not move the lines, so the far end of the sample is sought only once.
        let rows = Records::new(tail_of_sample(text), separator).take(BODY);
        let rows = rows.filter(|row| !row.is_comment && row.width() > 1);
        rows.map(|row| row.cells.iter().filter(|cell| is_numeric(cell)).count()).sum::<usize>()
    };
    // Of equals, the last wins: a comma may be a decimal mark, and the others cannot.
    let best = [b',', b'|', b';', b'\t'].map(|separator| (numbers(separator), separator));
    match best.into_iter().max_by_key(|&(numbers, _)| numbers) {
        Some((1.., separator)) => separator,
        _ if numbers(b' ') > 0 => b' ',
        _ => b',',
    }
}

/// The text from the last [`BODY`] lines of the sample on.
fn tail_of_sample(text: &str) -> &str {
    let lines = text.split_inclusive('\n').take(SAMPLE);
    let filled = lines.scan(0, |at, line| {
        *at += line.len();
        Some((*at - line.len(), line))
    });
    let starts: Vec<_> =
        filled.filter(|(_, line)| line.contains(char::is_numeric)).map(|(at, _)| at).collect();
    &text[starts.get(starts.len().saturating_sub(BODY)).copied().unwrap_or(0)..]
}

fn first_data_row(rows: &[Record]) -> Option<usize> {
    let has_value = |row: &&Record| row.cells.iter().any(|cell| is_value(cell));
    let body: Vec<_> = rows.iter().rev().filter(has_value).take(BODY).collect();
    let width = commonest(body.iter().map(|row| row.width()));
    let of_values = |&column: &usize| {
        2 * body.iter().filter(|row| is_value(row.cell(column))).count() > body.len()
    };
    let columns: Vec<_> = (0..width).filter(of_values).collect();
    let values = |row: &Record| columns.iter().filter(|&&at| is_value(row.cell(at))).count();
    let sure = rows.iter().position(|row| values(row) == columns.len() && !columns.is_empty())?;
    // A first row with a broken cell is still data, and must be reported rather than skipped.
    let is_text = |row: &Record| {
        values(row) == 0
            || is_named(row)
            || row.cells.iter().all(|cell| is_unit(cell) && cell != "0")
    };
    let below_text = rows[..sure].iter().rposition(is_text).map_or(0, |text| text + 1);
    (below_text..=sure).find(|&at| at == sure || rows[at].cells.len() >= width)
}

/// Whether the row names the time or the event column.
fn is_named(row: &Record) -> bool {
    row.cells.iter().any(|cell| is_event_name(cell) || time_name(cell).is_some())
}

/// Which of the rows above the data holds the names.
fn header_position(above: &[Record], width: usize) -> Option<usize> {
    let names = |row: &Record| row.cells.iter().filter(|cell| !cell.is_empty()).count();
    let wide = |row: &Record| row.width() >= width && names(row) + 1 >= width;
    let of_units = |row: &Record| row.cells.iter().take(width).all(|cell| is_unit(cell));
    (above.iter().rposition(|row| wide(row) && is_named(row)))
        .or_else(|| above.iter().rposition(|row| wide(row) && !of_units(row)))
        .or_else(|| above.iter().position(wide))
        // Too few names: reported as rows that are longer than the header.
        .or_else(|| above.iter().rposition(|row| row.width() > 1 && is_named(row)))
}

fn commonest(values: impl Iterator<Item = usize>) -> usize {
    let mut values: Vec<_> = values.collect();
    values.sort_unstable();
    values.chunk_by(|a, b| a == b).max_by_key(|equal| equal.len()).map_or(0, |equal| equal[0])
}
