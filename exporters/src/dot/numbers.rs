//! Reads a mode from its node in the legend.

use super::syntax::Node;
use crate::affine::Affine;
use crate::record::ModeRecord;
use crate::text::{json, rounded};

/// The attributes hold every digit and the label a few. Someone may have edited either.
pub(super) fn read(
    node: &Node,
    label: &[&str],
    (dimension, inputs): (usize, usize),
    recorded: Option<&ModeRecord>,
) -> Result<Affine, String> {
    let mut exact = attributes(node, dimension, inputs)?;
    if !label.iter().any(|line| line.contains('[')) {
        return Ok(exact);
    }
    let rows = label.iter().map(|line| shown_row(line, dimension, inputs));
    let shown = Affine(rows.collect::<Result<_, _>>()?);
    if shown.0.len() != dimension {
        return Err(format!("the label needs {dimension} rows"));
    }
    if recorded.is_some_and(|recorded| recorded.derived == Some(shown.digest())) {
        return Ok(exact);
    }
    let only_label_edited = recorded.is_some_and(|recorded| recorded.digest == exact.digest());
    for (exact, &shown) in exact.0.iter_mut().flatten().zip(shown.0.iter().flatten()) {
        if rounded(*exact) == shown || *exact == shown {
            continue;
        }
        if !only_label_edited {
            return Err(format!(
                "the label has {shown} where a, b or c has {exact}; make them agree"
            ));
        }
        *exact = shown;
    }
    Ok(exact)
}

fn attributes(node: &Node, dimension: usize, inputs: usize) -> Result<Affine, String> {
    let matrix = |name: &str, height: usize, width: usize| {
        let rows = match node.attributes.get(name) {
            Some(text) => text.split(';').map(list).collect::<Result<Vec<_>, _>>()?,
            None => vec![vec![0.0; width]; height],
        };
        let fits = rows.len() == height && rows.iter().all(|row| row.len() == width);
        fits.then_some(rows).ok_or_else(|| format!("{name} needs {height} rows of {width} numbers"))
    };
    let (a, b) = (matrix("a", dimension, dimension)?, matrix("b", dimension, inputs)?);
    let rows = a.into_iter().zip(b).zip(matrix("c", 1, dimension)?.concat());
    Ok(Affine(rows.map(|((a, b), c)| [a, b, vec![c]].concat()).collect()))
}

/// The numbers in a line such as `x' = [1 2] x + [3] u + [4]`. The constant may be left out.
fn shown_row(line: &str, dimension: usize, inputs: usize) -> Result<Vec<f64>, String> {
    let parts: Vec<_> = line.split(['[', ']']).collect();
    let words =
        parts.iter().step_by(2).copied().collect::<String>().replace(char::is_whitespace, "");
    let mut blocks =
        parts.iter().skip(1).step_by(2).map(|block| list(block)).collect::<Result<Vec<_>, _>>()?;
    let (form, widths) = match inputs {
        0 => ("x'=x", vec![dimension, 1]),
        _ => ("x'=x+u", vec![dimension, inputs, 1]),
    };
    let plus = if blocks.len() < widths.len() { "" } else { "+" };
    if plus.is_empty() {
        blocks.push(vec![0.0]);
    }
    if blocks.iter().map(Vec::len).eq(widths)
        && (words.is_empty() || words == [form, plus].concat())
    {
        return Ok(blocks.concat());
    }
    let b = if inputs == 0 { "" } else { "[B] u + " };
    Err(format!("{} is no row of x' = [A] x + {b}[c] for {dimension} variables", json(line)))
}

fn list(text: &str) -> Result<Vec<f64>, String> {
    let number = |word: &str| {
        let value = word.parse().ok().filter(|value: &f64| value.is_finite());
        value.ok_or_else(|| format!("{} is not a finite number", json(word)))
    };
    text.split_whitespace().map(number).collect()
}
