//! Numbers, names and comments as text.

use std::fmt::Display;

use serde::Serialize;
pub(crate) use switchlearn_model::expression::Exact;
use switchlearn_model::expression::terms;
use switchlearn_model::{GuardId, Interface, Interval, Model};

use crate::{ExportOptions, Term};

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

/// The most characters of a name that a drawing shows.
pub(crate) const LONGEST_LINE: usize = 22;

/// A name as one printable line that fits a drawing.
pub(crate) fn shortened(name: &str) -> String {
    match name.char_indices().nth(LONGEST_LINE) {
        Some((end, _)) => one_line(&name[..end]) + "…",
        None => one_line(name),
    }
}

/// A complex number for people to read.
pub(crate) fn complex([real, imaginary]: [f64; 2]) -> String {
    let (real, size) = (Exact(rounded(real)), Exact(rounded(imaginary.abs())));
    if imaginary == 0.0 { real.to_string() } else { format!("{real} ± {size}i") }
}

/// The terms of a row that ends in its constant.
pub(crate) fn row_terms(row: &[f64]) -> impl Iterator<Item = Term> {
    row.split_last().into_iter().flat_map(|(&constant, weights)| terms(weights, constant))
}

/// The names that a guard's weights go by: the variables, then the inputs.
pub(crate) fn operands(interface: &Interface) -> Vec<String> {
    [interface.variables(), interface.inputs()].concat()
}

/// Each condition as an engineer writes it.
pub(crate) fn conditions<'a>(
    model: &'a Model,
    conditions: &'a [(GuardId, bool)],
) -> impl Iterator<Item = String> {
    conditions.iter().map(|&(id, holds)| model.guards()[id.index()].spell(holds, model.interface()))
}

/// A box as `--init` takes it.
pub(crate) fn spell_box<'a>(ranges: impl Iterator<Item = (&'a String, Interval)>) -> String {
    join(
        ranges.map(|(name, Interval { low, high })| {
            format!("{name}={}..{}", Exact(low), Exact(high))
        }),
        ", ",
    )
}

/// How far the states went in the tests, if that is known.
fn reached(model: &Model) -> Option<String> {
    let (interface, reached) = (model.interface(), model.evidence()?.reached.as_ref()?);
    let short = |at: usize| {
        let range = reached.get(at)?;
        Some((&interface.variables()[at], Interval::new(rounded(range.low), rounded(range.high))))
    };
    let ranges = spell_box(interface.reported_positions().into_iter().filter_map(short));
    Some(format!("The tested states reached {ranges}. Beyond that, the model extrapolates."))
}

/// What every file that poses the question says first, a printable line each.
pub(crate) fn preface(model: &Model, options: &ExportOptions, caveats: Vec<String>) -> Vec<String> {
    let hidden = Some(model.interface().hidden()).filter(|hidden| !hidden.is_empty());
    let hidden = hidden.map(|names| format!("The black box does not report {}.", json(names)));
    let warnings = warnings([model.caveats(), caveats].concat());
    let reached = reached(model).map(|sentence| one_line(&sentence));
    warnings.chain(assumptions(model, options)).chain(reached).chain(hidden).collect()
}

/// The question's assumptions, a printable line each.
pub(crate) fn assumptions(model: &Model, options: &ExportOptions) -> impl Iterator<Item = String> {
    let assumptions = options.question().assumptions().iter();
    assumptions
        .map(|assumption| format!("Assumed: {}", one_line(&assumption.spell(model.interface()))))
}

/// The warnings, a printable line each.
pub(crate) fn warnings(warnings: Vec<String>) -> impl Iterator<Item = String> {
    warnings.into_iter().map(|warning| format!("Warning: {}", one_line(&warning)))
}

/// `count` and the noun, in the plural unless there is one.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The items as text, with `separator` between them.
pub(crate) fn join(items: impl IntoIterator<Item = impl Display>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}
