//! Boxes such as `a=0..1,b=2`.

use super::scanner::{Scanner, Vocabulary};
use crate::{Interface, Interval, ParseError};

/// Reads a box such as `a=0..1,b=2`. Variables that it leaves out keep their range.
///
/// # Errors
/// If a name is unknown or repeated, or its value is no number or interval.
pub fn parse_box(text: &str, interface: &Interface) -> Result<Vec<Interval>, ParseError> {
    parse(text, interface.variables(), interface.range())
}

/// As [`parse_box`], for the inputs.
///
/// # Errors
/// If a name is unknown or repeated, or its value is no number or interval.
pub fn parse_input_box(text: &str, interface: &Interface) -> Result<Vec<Interval>, ParseError> {
    if interface.inputs().is_empty() {
        return Err(ParseError::new("is of no use", "the system has no inputs"));
    }
    parse(text, interface.inputs(), interface.input_range())
}

fn parse(text: &str, names: &[String], range: &[Interval]) -> Result<Vec<Interval>, ParseError> {
    let vocabulary = Vocabulary::new(names);
    let mut scanner = Scanner::new(text, &vocabulary);
    let mut given = vec![None; names.len()];
    loop {
        let before = scanner.clone();
        let variable = scanner.variable_before("=")?;
        if given[variable].replace(interval(&mut scanner)?).is_some() {
            return Err(before.error("this variable is given twice; keep one"));
        }
        if scanner.is_done() {
            break;
        }
        scanner.expect(",", "a comma, as in a=0..1,b=2")?;
    }
    Ok(given.into_iter().zip(range).map(|(given, &all)| given.unwrap_or(all)).collect())
}

fn interval(scanner: &mut Scanner<'_>) -> Result<Interval, ParseError> {
    let before = scanner.clone();
    let low = scanner.signed_number()?;
    if scanner.eat("...") {
        return Err(before.error("three dots can be read in two ways; write 0..5 or 0..0.5"));
    }
    let high = if scanner.eat("..") { scanner.signed_number()? } else { low };
    if low > high {
        return Err(before.error("the interval is empty; give the lower end first"));
    }
    Ok(Interval::new(low, high))
}
