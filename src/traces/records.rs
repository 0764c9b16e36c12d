//! From text to rows of cells.
//!
//! The `csv` crate does not serve here: real files put spaces before an opening quote, align
//! columns with runs of spaces, and have quotes in comments, and messages need true line numbers.

use std::borrow::Cow;

/// One row of a file. A quoted cell may make it span several lines.
#[derive(Clone, Debug, Default)]
pub(super) struct Record<'a> {
    pub(super) line: u32,
    /// Trimmed and unquoted.
    pub(super) cells: Vec<Cow<'a, str>>,
    pub(super) is_comment: bool,
}

impl Record<'_> {
    /// The number of cells up to the last that is not blank.
    pub(super) fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    pub(super) fn cell(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", |cell| cell)
    }
}

/// The rows of a text that are not blank.
pub(super) struct Records<'a> {
    rest: &'a str,
    line: u32,
    /// A space stands for any run of spaces and tabs.
    separator: u8,
}

impl<'a> Records<'a> {
    pub(super) fn new(text: &'a str, separator: u8) -> Self {
        Self { rest: text, line: 1, separator }
    }

    /// Fills `record` with the next row, to spare an allocation a row. False at the end.
    pub(super) fn read(&mut self, record: &mut Record<'a>) -> bool {
        while !self.rest.is_empty() {
            record.line = self.line;
            record.cells.clear();
            let comment = comment_text(self.rest);
            record.is_comment = comment.is_some();
            self.rest = comment.unwrap_or(self.rest);
            while self.read_cell(record) {}
            self.line = self.line.saturating_add(1);
            if record.width() > 0 {
                return true;
            }
        }
        false
    }

    /// Adds a cell to `record`, and tells whether the row goes on.
    fn read_cell(&mut self, record: &mut Record<'a>) -> bool {
        let padding = |byte: u8| byte == b' ' || (byte == b'\t' && self.separator != b'\t');
        self.rest = &self.rest[self.rest.bytes().take_while(|&byte| padding(byte)).count()..];
        let quoted = self.quoted(record.is_comment);
        let (text, after) = self.rest.split_at(self.cell_end(self.rest));
        record.cells.push(quoted.unwrap_or(Cow::Borrowed(trim(text))));
        self.rest = after.get(1..).unwrap_or_default();
        after.bytes().next().is_some_and(|byte| byte != b'\n')
    }

    fn cell_end(&self, text: &str) -> usize {
        let other = if self.separator == b' ' { b'\t' } else { b'\n' };
        let ends = |byte| byte == self.separator || byte == b'\n' || byte == other;
        text.bytes().position(ends).unwrap_or(text.len())
    }

    /// Consumes a cell in quotes. A quote that does not close a whole cell is ordinary text.
    fn quoted(&mut self, within_line: bool) -> Option<Cow<'a, str>> {
        let inner = self.rest.strip_prefix('"')?;
        let mut close = inner.find('"')?;
        while inner[close + 1..].starts_with('"') {
            close += 2 + inner[close + 2..].find('"')?;
        }
        let (text, after) = (&inner[..close], &inner[close + 1..]);
        let breaks = text.bytes().filter(|&byte| byte == b'\n').count();
        // More lines than a header cell has: a stray quote must not swallow rows.
        let most_breaks = if within_line { 0 } else { 2 };
        if breaks > most_breaks || !trim(&after[..self.cell_end(after)]).is_empty() {
            return None;
        }
        self.line = self.line.saturating_add(breaks as u32);
        self.rest = after;
        let text = trim(text);
        Some(if text.contains('"') { text.replace("\"\"", "\"").into() } else { text.into() })
    }
}

impl<'a> Iterator for Records<'a> {
    type Item = Record<'a>;

    fn next(&mut self) -> Option<Record<'a>> {
        let mut record = Record::default();
        self.read(&mut record).then_some(record)
    }
}

fn trim(text: &str) -> &str {
    match text.as_bytes() {
        [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => text,
        _ => text
            .trim_matches(|c: char| c.is_whitespace() || matches!(c, '\0' | '\x1a' | '\u{feff}')),
    }
}

/// What follows the mark, if the text starts with a comment.
fn comment_text(text: &str) -> Option<&str> {
    const SPREADSHEET_ERRORS: [&str; 8] =
        ["#N/A", "#DIV/", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!", "#WERT!"];
    let rest = ["#", "%", "//", "```"].iter().find_map(|mark| text.strip_prefix(mark))?;
    (!SPREADSHEET_ERRORS.iter().any(|error| text.starts_with(error))).then_some(rest)
}
