//! Lists of names on a command line, where a name may itself hold commas and quotes.

use std::borrow::Cow;

/// The items of a list with commas. A comma is part of a name inside brackets, as in `a[1,2]`,
/// inside Modelica's quotes, as in `bus.'a,b'`, and inside the double quotes of [`quote_name`].
#[doc(hidden)]
pub fn split_list(list: &str) -> impl Iterator<Item = &str> {
    let mut rest = Some(list);
    let items = std::iter::from_fn(move || {
        let text = rest?.trim_start();
        let comma = first_separator(text);
        rest = comma.map(|at| &text[at + 1..]);
        Some(text[..comma.unwrap_or(text.len())].trim_end())
    });
    items.filter(|item| !item.is_empty())
}

/// `name` as one item of a list: in double quotes, with its own doubled, if it needs them.
#[doc(hidden)]
pub fn quote_name(name: &str) -> Cow<'_, str> {
    // What follows must not be able to close a quote that the name leaves open.
    let stands_alone =
        ["'b'", "\"b\""].iter().all(|next| split_list(&format!("{name},{next}")).eq([name, *next]));
    if stands_alone && unquote_name(name) == name {
        name.into()
    } else {
        format!("\"{}\"", name.replace('"', "\"\"")).into()
    }
}

/// The name that an item of a list stands for. Quotes that it does not need are part of it.
#[doc(hidden)]
pub fn unquote_name(item: &str) -> Cow<'_, str> {
    let inner = item.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let is_plain =
        |name: &str| name.trim() == name && !name.contains([',', '"', '\'', '(', '[', '{']);
    match inner {
        Some(inner) if !is_plain(inner) => inner.replace("\"\"", "\"").into(),
        _ => item.into(),
    }
}

fn first_separator(text: &str) -> Option<usize> {
    let (mut depth, mut quoted_until, mut previous) = (0_usize, 0, None);
    for (at, c) in text.char_indices() {
        let closing = || text[at + 1..].find(c).map_or(0, |length| at + length + 2);
        match c {
            _ if at < quoted_until => {}
            '"' if at == quoted_until => quoted_until = closing(),
            '\'' if matches!(previous, None | Some('.')) => quoted_until = closing(),
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth = depth.saturating_sub(1),
            ',' if depth == 0 => return Some(at),
            _ => {}
        }
        previous = Some(c);
    }
    None
}

#[test]
fn any_names_come_back_from_their_list() {
    let names = [
        "a",
        "m[1,2]",
        "bus.'a,b'",
        "a,b",
        "x'",
        "'open",
        "\"",
        "\"q\"",
        "\"a,b\"",
        "f(x",
        " a",
        "5\" pipe",
        "a\\b",
        "a=b",
        "it's, \"so\"",
    ];
    for (first, second) in names.iter().flat_map(|a| names.map(|b| (*a, b))) {
        let list = format!("{},{}", quote_name(first), quote_name(second));
        assert_eq!(split_list(&list).map(unquote_name).collect::<Vec<_>>(), [first, second]);
    }
    assert!(names[..3].iter().all(|name| quote_name(name) == *name));
}
