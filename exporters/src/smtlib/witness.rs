//! Reads the run from a solver's model.

use std::collections::HashMap;

use switchlearn_model::EventId;

use super::Symbols;
use crate::ParseError;

/// A run that a solver found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Witness {
    /// The initial state, rounded to doubles.
    pub x0: Vec<f64>,
    /// The events. The run may be unsafe before it has used them all.
    pub word: Vec<EventId>,
}

pub(super) fn read(answer: &str, symbols: &Symbols) -> Result<Witness, ParseError> {
    let spaced = answer.replace('(', " ( ").replace(')', " ) ").replace('|', "");
    let tokens: Vec<&str> = spaced.split_whitespace().collect();
    if tokens.first() != Some(&"sat") {
        let first = answer.trim_start().lines().next().unwrap_or_default();
        let problem = format!("the answer is {first:?}, and only \"sat\" comes with a witness");
        return Err(ParseError::new("line 1", problem));
    }
    let definition = |at: usize| match &tokens[at..] {
        ["define-fun", name, "(", ")", _, value @ ..] => Some((*name, value)),
        _ => None,
    };
    let values: HashMap<&str, &[&str]> = (0..tokens.len()).filter_map(definition).collect();
    let missing = |symbol: &str| {
        let problem = "the answer has no value for it; give the solver's whole output, \
                       for an export of this model";
        ParseError::new(symbol, problem)
    };
    if tokens.iter().filter(|&&token| token == "(").count()
        != tokens.iter().filter(|&&token| token == ")").count()
    {
        return Err(ParseError::new("at the end", "the answer is cut off; give all of it"));
    }
    let value = |symbol: &String| {
        values.get(symbol.as_str()).and_then(|value| real(value)).ok_or_else(|| missing(symbol))
    };
    let x0 = symbols.state(0).iter().map(value).collect::<Result<_, _>>()?;
    let holds = |choice: &String| matches!(values.get(choice.as_str()), Some(["true", ..]));
    let word: Vec<_> = (1..)
        .map_while(|nth| symbols.choices(nth).iter().position(holds))
        .map(EventId::new)
        .collect();
    let chosen = values
        .iter()
        .filter(|(name, value)| name.starts_with("event.") && value.starts_with(&["true"]));
    if chosen.count() != word.len() {
        return Err(missing(&format!("event {}", word.len() + 1)));
    }
    Ok(Witness { x0, word })
}

/// The rational number that `tokens` start with.
fn real(tokens: &[&str]) -> Option<f64> {
    let value = match *tokens {
        ["(", "-", "(", "/", above, below, ..] | ["(", "/", "(", "-", above, ")", below, ..] => {
            -quotient(above, below)?
        }
        ["(", "/", above, below, ..] => quotient(above, below)?,
        ["(", "-", size, ..] => -quotient(size, "1")?,
        [size, ..] => quotient(size, "1")?,
        [] => return None,
    };
    value.is_finite().then_some(value)
}

/// Either integer may be too large for a double, so both are scaled by the same power of ten.
fn quotient(above: &str, below: &str) -> Option<f64> {
    let shift = if above.len().max(below.len()) > 300 { below.len() } else { 0 };
    let scaled = |digits| format!("{digits}e-{shift}").parse::<f64>().ok();
    Some(scaled(above)? / scaled(below)?)
}
