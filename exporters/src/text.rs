//! Numbers, names and comments as text.

use std::fmt::{self, Display};

use serde::Serialize;
use switchlearn_model::Model;

/// The shortest digits that read back as the same double, with an exponent where that is shorter.
pub(crate) struct Exact(pub(crate) f64);

impl Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0.0 || (1e-4..1e9).contains(&self.0.abs()) {
            write!(f, "{}", self.0)
        } else {
            write!(f, "{:e}", self.0)
        }
    }
}

/// `value` to five significant digits, for people to read.
pub(crate) fn rounded(value: f64) -> f64 {
    let rounded = format!("{value:.4e}").parse().ok().filter(|short: &f64| short.is_finite());
    rounded.unwrap_or(value) + 0.0
}

/// Whether `c` would end a line, would turn its direction, or is barred from XML.
fn is_unprintable(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// `value` as JSON on one line of printable characters.
pub(crate) fn json(value: &(impl Serialize + ?Sized)) -> String {
    let json = serde_json::to_string(value).expect("our types have only strings as keys");
    let mut line = String::with_capacity(json.len());
    for c in json.chars() {
        if is_unprintable(c) {
            line += &format!("\\u{:04x}", u32::from(c));
        } else {
            line.push(c);
        }
    }
    line
}

/// `text` as one printable line, so that it cannot leave a comment.
pub(crate) fn one_line(text: &str) -> String {
    text.replace(is_unprintable, " ")
}

/// The model's warnings, a printable line each.
pub(crate) fn warnings(model: &Model) -> impl Iterator<Item = String> {
    model.warnings().into_iter().map(|warning| format!("Warning: {}", one_line(&warning)))
}

/// `count` and the noun, in the plural unless there is one.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The items as text, with `separator` between them.
pub(crate) fn join(items: impl IntoIterator<Item = impl Display>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}
