//! Numbers as locales and tools spell them.

use unicode_normalization::UnicodeNormalization;

/// The decimal mark of a file. It decides only for numbers such as `1,234` and `1.234`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mark {
    Point,
    Comma,
    /// The file has both or shows neither, so no mark is taken to group thousands.
    Either,
}

impl Mark {
    /// The mark that these cells show.
    pub(super) fn of<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        let (mut point, mut comma) = (false, false);
        for cell in cells {
            let reading = Self::Point.parse(cell);
            if reading.is_some() && reading == Self::Comma.parse(cell) {
                let last = cell.rfind(['.', ',']).map(|at| cell.as_bytes()[at] as char);
                // A mark that comes twice groups thousands, and so shows the other.
                match last.map(|mark| (mark, cell.matches(mark).count() == 1)) {
                    Some(('.', true) | (',', false)) => point = true,
                    Some(_) => comma = true,
                    None => {}
                }
            }
        }
        match (point, comma) {
            (true, false) => Self::Point,
            (false, true) => Self::Comma,
            _ => Self::Either,
        }
    }

    pub(super) fn parse(self, cell: &str) -> Option<f64> {
        if (self != Self::Comma || !cell.contains('.'))
            && let Ok(number) = cell.parse()
        {
            return Some(number);
        }
        let first = cell.chars().next()?;
        if first.is_ascii_alphabetic() {
            return None;
        }
        let mut plain = if cell.is_ascii() { cell.to_owned() } else { cell.nfkc().collect() };
        if plain.contains(['\u{2212}', '\u{2013}', 'd', 'D']) {
            plain = plain.replace(['\u{2212}', '\u{2013}'], "-").replace(['d', 'D'], "e");
        }
        let bracketed = plain.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        match bracketed.or(plain.strip_suffix('-')) {
            Some(magnitude) => self.unsigned(magnitude).map(|number| -number),
            None => match plain.strip_prefix('-') {
                Some(magnitude) => self.unsigned(magnitude).map(|number| -number),
                None => self.unsigned(plain.strip_prefix('+').unwrap_or(&plain)),
            },
        }
    }

    fn unsigned(self, text: &str) -> Option<f64> {
        if text.starts_with(['-', '+']) {
            return None;
        }
        let grouping = match self {
            Self::Point => Some(','),
            Self::Comma => Some('.'),
            Self::Either => None,
        };
        let whole = || is_grouped(text).then(|| text.replace(GROUPING, "").parse().ok())?;
        let decimal = || {
            let (integer, fraction) = text.rsplit_once(['.', ','])?;
            let mark = text.as_bytes()[integer.len()] as char;
            if !integer.contains(GROUPING) {
                return text.replace(',', ".").parse().ok();
            }
            (is_grouped(integer) && !integer.contains(mark))
                .then(|| format!("{}.{fraction}", integer.replace(GROUPING, "")).parse().ok())?
        };
        let preferred =
            if grouping.is_some_and(|mark| text.contains(mark)) { whole() } else { None };
        preferred.or_else(decimal).or_else(whole).or_else(|| text.parse().ok())
    }
}

const GROUPING: [char; 5] = ['.', ',', ' ', '\'', '\u{2019}'];

/// Whether this is a whole number with one kind of mark between its thousands.
fn is_grouped(text: &str) -> bool {
    let Some(mark) = text.chars().find(|letter| GROUPING.contains(letter)) else { return false };
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let mut groups = text.split(mark);
    groups.next().is_some_and(|head| matches!(head.len(), 1..=3) && digits(head))
        && !text.starts_with('0')
        && groups.all(|group| group.len() == 3 && digits(group))
}

/// The entries of an array in one cell: `1 2 3`, or a list in brackets.
pub(super) fn entries(cell: &str) -> impl Iterator<Item = &str> {
    let inner = cell.strip_prefix(['[', '{']).and_then(|rest| rest.strip_suffix([']', '}']));
    let splits = move |c: char| c.is_whitespace() || (inner.is_some() && matches!(c, ',' | ';'));
    inner.unwrap_or(cell).split(splits).filter(|entry| !entry.is_empty())
}

/// The length of the array of numbers in a cell, if it holds one.
pub(super) fn array_length(cell: &str) -> Option<usize> {
    let is_array = !cell.is_empty()
        && Mark::Either.parse(cell).is_none()
        && entries(cell).all(|entry| Mark::Either.parse(entry).is_some());
    is_array.then(|| entries(cell).count()).filter(|&length| length > 0)
}

/// The number with the fewest digits within `doubt` of `value`.
pub(super) fn rounded(value: f64, doubt: f64) -> f64 {
    let shortened = (0..17).filter_map(|digits| format!("{value:.digits$e}").parse::<f64>().ok());
    shortened.into_iter().find(|short| (short - value).abs() <= doubt).unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clear_spellings_read_alike_under_every_mark() {
        let spellings = [
            ("0,5", 0.5),
            ("-1,25e-3", -0.00125),
            ("0.125", 0.125),
            ("1,234.5", 1234.5),
            ("1.234,5", 1234.5),
            ("1\u{a0}234,5", 1234.5),
            ("1'234'567", 1_234_567.0),
            ("1.234.567", 1_234_567.0),
            ("\u{2212}2.5", -2.5),
            ("(2.5)", -2.5),
            ("2.5-", -2.5),
            ("1.5D+02", 150.0),
            ("１２", 12.0),
        ];
        for mark in [Mark::Point, Mark::Comma, Mark::Either] {
            for (cell, number) in spellings {
                assert_eq!(mark.parse(cell), Some(number), "{cell} under {mark:?}");
            }
            for cell in ["", "-", "--1", "1,2,3", "01.01.2001", "1 2", "3 V", "n/a", "12:30"] {
                assert_eq!(mark.parse(cell), None, "{cell} under {mark:?}");
            }
        }
    }

    #[test]
    fn the_other_cells_decide_about_thousands() {
        let read = |cells: [&str; 2]| Mark::of(cells.into_iter()).parse(cells[0]);
        assert_eq!(read(["1,234", "0.5"]), Some(1234.0));
        assert_eq!(read(["1,234", "0,5"]), Some(1.234));
        assert_eq!(read(["1.234", "0,5"]), Some(1234.0));
        assert_eq!(read(["1.234", "7"]), Some(1.234));
    }
}
