//! Names and matrices as the text of labels.

use crate::text::json;

/// Unicode has a picture for each control character, starting here.
const PICTURES: u32 = 0x2400;
/// Graphviz gives up on strings of 16 kB, but joins shorter ones.
const LONGEST_STRING: usize = 4_000;

/// `name` as Graphviz must get it to show it literally, on one line.
pub(super) fn escape(name: &str) -> String {
    let inner = name.len() - name.trim_start().len()..name.trim_end().len();
    let escape = |(at, c): (usize, char)| match c {
        '&' => "&amp;".to_owned(),
        '"' | '\\' => format!("\\{c}"),
        '\0'..' ' => format!("&#{};", PICTURES + u32::from(c)),
        // A line that starts with a bracket is a guard.
        _ if !inner.contains(&at) || (at, c) == (0, '[') => format!("&#{};", u32::from(c)),
        _ => c.to_string(),
    };
    name.char_indices().map(escape).collect()
}

/// The name that [`escape`] made into `text`. Blanks around it do not count.
pub(super) fn unescape(text: &str) -> String {
    let entity = |name: &str| match name.strip_prefix('#').map(str::parse::<u32>) {
        Some(Ok(picture)) if (PICTURES..PICTURES + 32).contains(&picture) => {
            char::from_u32(picture - PICTURES)
        }
        Some(code) => char::from_u32(code.ok()?),
        None => (name == "amp").then_some('&'),
    };
    let text = unquote(text.trim());
    let mut parts = text.split('&');
    let mut name = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let known = part.split_once(';').and_then(|(name, rest)| Some((entity(name)?, rest)));
        let (c, rest) = known.unwrap_or(('&', part));
        name.push(c);
        name += rest;
    }
    name
}

/// `text` without the backslashes that escape a character.
pub(super) fn unquote(text: &str) -> String {
    let mut chars = text.chars();
    std::iter::from_fn(|| chars.next().and_then(|c| if c == '\\' { chars.next() } else { Some(c) }))
        .collect()
}

/// The lines of a label, of which there is at least one.
pub(super) fn lines(label: &str) -> Vec<&str> {
    let (mut lines, mut start, mut in_escape) = (Vec::new(), 0, false);
    for (at, c) in label.char_indices() {
        if in_escape && matches!(c, 'n' | 'l' | 'r') {
            lines.push(&label[start..at - 1]);
            start = at + 1;
        }
        in_escape = c == '\\' && !in_escape;
    }
    if lines.is_empty() || start < label.len() {
        lines.push(&label[start..]);
    }
    lines
}

/// Escaped text in quotes, cut between escapes if it is long.
pub(super) fn quoted(escaped: &str) -> String {
    let (mut text, mut length, mut in_escape) = (String::from('"'), 0, false);
    for c in escaped.chars() {
        if length >= LONGEST_STRING && !in_escape {
            text += "\" +\n    \"";
            length = 0;
        }
        text.push(c);
        length += c.len_utf8();
        in_escape = c == '\\' && !in_escape;
    }
    text + "\""
}

/// The operands of guards. Those that could be read as something else are quoted.
pub(super) fn operands(names: &[String]) -> Vec<String> {
    let is_plain = |name: &str| {
        name.starts_with(char::is_alphabetic)
            && name.chars().all(|c| c.is_alphanumeric() || "_.()[]".contains(c))
    };
    names.iter().map(|name| if is_plain(name) { name.clone() } else { json(name) }).collect()
}

/// Whether a comma can separate these events in a label. Otherwise each gets a line.
pub(super) fn commas_separate(events: &[String]) -> bool {
    !events.iter().any(|event| event.contains(','))
}
