//! Reads the numeric arrays of a MATLAB file as the columns of a table.

use std::fmt::Write;

use matfile::{Array, MatFile, NumericData};

use super::notes::{Notes, listed};
use super::{TraceError, TraceReader};

/// The text, the version and the byte order that a file starts with.
const HEADER: usize = 128;
/// The tags of an array, and of a compressed one.
const ARRAY_TAGS: [u32; 2] = [14, 15];

pub(super) fn is_mat_file(bytes: &[u8]) -> bool {
    bytes.starts_with(b"MATLAB") && matches!(bytes.get(HEADER - 2..HEADER), Some(b"IM" | b"MI"))
}

/// The table as text, so that all that follows is the same for every format. A vector is a
/// column, and a matrix has its rows along its longer side.
pub(super) fn as_csv(file: &str, bytes: &[u8], notes: &mut Notes) -> Result<String, TraceError> {
    let refuse = |problem: &str| {
        let remedy = "save the signals as plain arrays with save(..., '-v7'), or export a CSV file";
        TraceError::new(file, format!("{problem}; {remedy}"))
    };
    if bytes.starts_with(b"MATLAB 7.3") {
        return Err(refuse("this MATLAB file has version 7.3, which is not read"));
    }
    let parsed = count_arrays(bytes).and_then(|count| Some((count, MatFile::parse(bytes).ok()?)));
    let (count, parsed) =
        parsed.ok_or_else(|| refuse("this MATLAB file is damaged or cut short"))?;
    let (mut columns, mut others) = (Vec::new(), Vec::new());
    for array in parsed.arrays() {
        match signals(array) {
            Some(signals) => columns.extend(signals),
            None => others.push(array.name()),
        }
    }
    let rows = columns.iter().map(|(_, values)| values.len()).max().ok_or_else(|| {
        refuse("this MATLAB file holds no real vector or matrix outside structs, cells and objects")
    })?;
    if columns.len() > TraceReader::MAX_COLUMNS || rows * columns.len() > TraceReader::MAX_CELLS {
        let limit = TraceReader::MAX_CELLS;
        return Err(refuse(&format!("the arrays are past the limit of {limit} cells in all")));
    }
    notes.add("In a MATLAB file, line 2 stands for the first entry of the arrays.");
    if !others.is_empty() {
        notes.add(format!("Not read, being no real vector or matrix: {}.", listed(others)));
    }
    if count > parsed.arrays().len() {
        notes.add("The structs, cells, texts and objects of a MATLAB file are not read.");
    }
    let names: Vec<_> = columns.iter().map(|(name, _)| name.as_str()).collect();
    let mut text = names.join(",");
    for row in 0..rows {
        for (at, (_, values)) in columns.iter().enumerate() {
            let (separator, value) = (if at == 0 { '\n' } else { ',' }, values.get(row));
            write!(text, "{separator}{:?}", value.unwrap_or(&f64::NAN)).expect("a string grows");
        }
    }
    Ok(text)
}

/// The number of arrays, if they fill the file. The parser passes over a damaged end in silence.
fn count_arrays(bytes: &[u8]) -> Option<usize> {
    let is_little_endian = bytes[HEADER - 2] == b'I';
    let word = if is_little_endian { u32::from_le_bytes } else { u32::from_be_bytes };
    let (mut rest, mut count) = (&bytes[HEADER..], 0);
    while !rest.is_empty() {
        let (tag, after) = rest.split_first_chunk()?;
        let (size, after) = after.split_first_chunk()?;
        rest = after.get(word(*size) as usize..).filter(|_| ARRAY_TAGS.contains(&word(*tag)))?;
        count += 1;
    }
    Some(count)
}

/// The name and the values of each signal in an array.
fn signals(array: &Array) -> Option<Vec<(String, Vec<f64>)>> {
    let &[height, width] = &array.size()[..] else { return None };
    let (length, count) = (height.max(width), height.min(width));
    let values = real(array.data()).filter(|values| values.len() > 1)?;
    let name = array.name().replace(|letter: char| !letter.is_alphanumeric(), "_");
    let signal = |index: usize| {
        let at = |row| if height >= width { index * height + row } else { row * height + index };
        let name = if count == 1 { name.clone() } else { format!("{name}[{}]", index + 1) };
        (name, (0..length).map(|row| values[at(row)]).collect())
    };
    Some((0..count).map(signal).collect())
}

fn real(data: &NumericData) -> Option<Vec<f64>> {
    macro_rules! of_types {
        ($($kind:ident)*) => {
            match data {
                NumericData::Double { real, imag: None } => Some(real.clone()),
                $(NumericData::$kind { real, imag: None } => {
                    Some(real.iter().map(|&value| value as f64).collect())
                })*
                _ => None,
            }
        };
    }
    of_types!(Single Int8 UInt8 Int16 UInt16 Int32 UInt32 Int64 UInt64)
}
