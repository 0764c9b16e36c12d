//! From paths to text.

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::notes::Notes;
use super::{TraceError, TraceReader};

const EXTENSIONS: [&[&str]; 3] = [&["csv", "tsv"], &["txt", "dat"], &["mat"]];

/// The path itself, or the trace files of a folder in the order of their names.
pub(super) fn expand(path: &Path, notes: &mut Notes) -> Result<Vec<PathBuf>, TraceError> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let unreadable = |error| TraceError::new(path.display(), format!("cannot be listed: {error}"));
    let mut entries = Vec::new();
    for entry in fs::read_dir(path).map_err(unreadable)? {
        let entry = entry.map_err(unreadable)?;
        // Hidden files, and the locks that spreadsheets put beside an open file.
        if !matches!(entry.file_name().as_encoded_bytes(), [b'.', ..] | [b'~', b'$', ..]) {
            entries.push(entry.path());
        }
    }
    entries.sort();
    // A text file beside CSV files is a read-me, not a recording.
    let of_kind = |kinds: &[&str], file: &PathBuf| {
        let extension = file.extension().unwrap_or_default();
        file.is_file() && kinds.iter().any(|kind| extension.eq_ignore_ascii_case(kind))
    };
    let kinds = (EXTENSIONS.into_iter())
        .find(|kinds| entries.iter().any(|file| of_kind(kinds, file)))
        .ok_or_else(|| {
            let problem = "the folder holds no .csv, .tsv, .mat, .txt or .dat file; name the \
                           files, or the folders that hold them";
            TraceError::new(path.display(), problem)
        })?;
    let (files, others): (Vec<_>, Vec<_>) =
        entries.into_iter().partition(|file| of_kind(kinds, file));
    if !others.is_empty() {
        let names =
            others.iter().map(|path| path.file_name().unwrap_or_default().to_string_lossy());
        notes.add(format!("Not read in {}: {}.", path.display(), super::listed(names)));
    }
    Ok(files)
}

pub(super) fn load(path: &Path) -> Result<Vec<u8>, TraceError> {
    let limit = TraceReader::MAX_FILE_BYTES;
    let too_large =
        || TraceError::new(path.display(), format!("is past the limit of {limit} bytes; split it"));
    let unreadable = |error| TraceError::new(path.display(), format!("cannot be read: {error}"));
    let file = File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    if size > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(size as usize);
    // A pipe has no size to check beforehand.
    file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// The text of a file, with every line ending in `\n` or `\r\n`.
pub(super) fn decode<'a>(
    file: &str,
    bytes: &'a [u8],
    notes: &mut Notes,
) -> Result<Cow<'a, str>, TraceError> {
    const BINARY: [&[u8]; 5] =
        [b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"\x89HDF", b"PAR1"];
    if BINARY.iter().any(|magic| bytes.starts_with(magic)) {
        let problem = "this is a workbook, an archive or another binary file; export it as CSV";
        return Err(TraceError::new(file, problem));
    }
    let (marked, mark) = Encoding::for_bom(bytes).unzip();
    let bytes = &bytes[mark.unwrap_or(0)..];
    let wide = marked.filter(|encoding| [UTF_16LE, UTF_16BE].contains(encoding));
    let text = match (wide.or_else(|| unmarked_utf16(bytes)), str::from_utf8(bytes)) {
        (Some(encoding), _) => encoding.decode_without_bom_handling(bytes).0,
        (None, Ok(text)) => Cow::Borrowed(text),
        (None, Err(_)) => {
            notes.add(
                "Bytes that are not UTF-8 were read as Windows-1252; if names look wrong, save \
                 the files as UTF-8.",
            );
            Cow::Owned(repair(bytes))
        }
    };
    let bare_return = |(at, _)| text.as_bytes().get(at + 1) != Some(&b'\n');
    if text.match_indices('\r').any(bare_return) {
        return Ok(Cow::Owned(text.replace("\r\n", "\n").replace('\r', "\n")));
    }
    Ok(text)
}

/// In UTF-16, every other byte of digits and separators is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(1024)].as_chunks::<2>().0;
    let mostly_zero = |side: usize| {
        2 * pairs.iter().filter(|pair| pair[side] == 0 && pair[1 - side] != 0).count() > pairs.len()
    };
    [UTF_16BE, UTF_16LE].into_iter().enumerate().find(|&(side, _)| mostly_zero(side)).unzip().1
}

/// Keeps what is valid UTF-8, so that one stray byte does not garble the other names.
fn repair(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}
