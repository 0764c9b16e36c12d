//! Lines of bounded length from a stream that may hold anything.

use std::io::{self, BufRead, Read};

/// The longest request, reply or journal record.
pub(crate) const MAX_LINE_BYTES: usize = 256 << 20;
const EXCERPT_CHARS: usize = 200;
const ERROR_CHARS: usize = 2_000;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// What [`read_line`] found. Each holds the bytes read, without a byte-order mark or line end.
#[derive(Debug, PartialEq)]
pub(crate) enum Line {
    Whole(Vec<u8>),
    /// The stream ended inside the line.
    Torn(Vec<u8>),
    /// The line goes on past the limit, and the rest is unread.
    TooLong(Vec<u8>),
}

/// The next line, of which about `limit` bytes at most are held, or `None` at the end.
pub(crate) fn read_line(input: &mut impl BufRead, limit: usize) -> io::Result<Option<Line>> {
    let mut bytes = Vec::new();
    let length = input.take(limit as u64 + 1).read_until(b'\n', &mut bytes)?;
    if bytes.starts_with(BYTE_ORDER_MARK) {
        bytes.drain(..BYTE_ORDER_MARK.len());
    }
    let is_whole = bytes.last() == Some(&b'\n');
    bytes.truncate(bytes.trim_ascii_end().len());
    Ok(match length {
        0 => None,
        _ if is_whole => Some(Line::Whole(bytes)),
        _ if length > limit => Some(Line::TooLong(bytes)),
        _ => Some(Line::Torn(bytes)),
    })
}

/// The start of `bytes`, safe to show on a terminal.
pub(crate) fn excerpt(bytes: &[u8]) -> String {
    shorten(bytes, EXCERPT_CHARS)
}

/// The text of an `error` line, safe to show on a terminal.
pub(super) fn error_text(error: &serde_json::Value) -> String {
    let text = error.as_str().map_or_else(|| error.to_string(), str::to_owned);
    shorten(text.as_bytes(), ERROR_CHARS)
}

fn shorten(bytes: &[u8], limit: usize) -> String {
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(4 * limit + 4)]);
    let mut chars = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let mut shown: String = chars.by_ref().take(limit).collect();
    if chars.next().is_some() {
        shown.push_str("...");
    }
    shown
}
