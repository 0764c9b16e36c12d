//! Finds numbers, symbols and names. Names may hold any character, so they are looked up, not lexed.

use std::collections::{BTreeSet, HashMap};
use std::fmt::Display;

use super::Term;
use crate::ParseError;

/// The variables that an expression may name.
#[derive(Debug)]
pub struct Vocabulary<'a> {
    names: &'a [String],
    positions: HashMap<&'a str, usize>,
    lengths: BTreeSet<usize>,
}

impl<'a> Vocabulary<'a> {
    /// The variables of these names, numbered in this order.
    pub fn new(names: &'a [String]) -> Self {
        let positions = names.iter().map(String::as_str).zip(0..).collect();
        Self { names, positions, lengths: names.iter().map(String::len).collect() }
    }

    /// The length and the position of each name that `text` starts with, longest first.
    fn prefixes(&self, text: &str) -> impl Iterator<Item = (usize, usize)> {
        let found = |&length: &usize| Some((length, *self.positions.get(text.get(..length)?)?));
        self.lengths.range(..=text.len()).rev().filter_map(found)
    }
}

#[derive(Clone)]
pub(super) struct Scanner<'a> {
    rest: &'a str,
    vocabulary: &'a Vocabulary<'a>,
}

impl<'a> Scanner<'a> {
    pub(super) fn new(text: &'a str, vocabulary: &'a Vocabulary<'a>) -> Self {
        Self { rest: text.trim_start(), vocabulary }
    }

    pub(super) fn is_done(&self) -> bool {
        self.rest.is_empty()
    }

    pub(super) fn eat(&mut self, symbol: &str) -> bool {
        let found = self.rest.starts_with(symbol);
        if found {
            self.advance(symbol.len());
        }
        found
    }

    pub(super) fn expect(&mut self, symbol: &str, wanted: &str) -> Result<(), ParseError> {
        if self.eat(symbol) { Ok(()) } else { Err(self.error(format_args!("expected {wanted}"))) }
    }

    /// The number or the variable that comes next, if one does.
    pub(super) fn operand(&mut self) -> Result<Option<Term>, ParseError> {
        let ends_operand = |rest: &str| {
            rest.trim_start().chars().next().is_none_or(|c| "+-*/<>=&|)≤≥:".contains(c))
        };
        let digits = Some(number_length(self.rest)).filter(|&length| length > 0);
        let names: Vec<_> = (self.vocabulary.prefixes(self.rest))
            .filter(|&(length, _)| ends_operand(&self.rest[length..]))
            .collect();
        let is_number = digits.is_some_and(|length| ends_operand(&self.rest[length..]));
        let variable = match names[..] {
            [] if digits.is_some() => {
                return Ok(Some(Term { coefficient: self.number()?, variable: None }));
            }
            [] => self.quoted(),
            [(length, variable)] if !is_number => {
                self.advance(length);
                Some(variable)
            }
            [(_, longest), ..] => {
                return Err(self.error(format_args!(
                    "this can be read in two ways; write the variable in double quotes, as {}, \
                     or else space or spell the other reading differently",
                    json(&self.vocabulary.names[longest])
                )));
            }
        };
        Ok(variable.map(|variable| Term { coefficient: 1.0, variable: Some(variable) }))
    }

    /// A variable, and `symbol` after it.
    pub(super) fn variable_before(&mut self, symbol: &str) -> Result<usize, ParseError> {
        let bare = (self.vocabulary.prefixes(self.rest))
            .find(|&(length, _)| self.rest[length..].trim_start().starts_with(symbol));
        let variable = match bare {
            Some((length, variable)) => {
                self.advance(length);
                variable
            }
            None => {
                self.quoted().ok_or_else(|| self.no_variable("NAME=LOW..HIGH or NAME=VALUE"))?
            }
        };
        self.expect(symbol, symbol)?;
        Ok(variable)
    }

    pub(super) fn signed_number(&mut self) -> Result<f64, ParseError> {
        if self.eat("-") {
            return Ok(-self.number()?);
        }
        self.eat("+");
        self.number()
    }

    pub(super) fn no_variable(&self, wanted: &str) -> ParseError {
        const LISTED: usize = 20;
        let names = self.vocabulary.names;
        let more = if names.len() > LISTED { ", ..." } else { "" };
        let names = names.iter().take(LISTED).map(|name| json(name)).collect::<Vec<_>>().join(", ");
        self.error(format_args!("expected {wanted}; the variables are {names}{more}"))
    }

    pub(super) fn error(&self, problem: impl Display) -> ParseError {
        let excerpt: String = self.rest.chars().take(30).collect();
        match excerpt.trim_end() {
            "" => ParseError::new("at the end", problem),
            excerpt => ParseError::new(format_args!("at {}", json(excerpt)), problem),
        }
    }

    fn number(&mut self) -> Result<f64, ParseError> {
        let length = number_length(self.rest);
        let value = self.rest[..length].parse().ok().filter(|value: &f64| value.is_finite());
        let value = value.ok_or_else(|| self.error("expected a finite number"))?;
        self.advance(length);
        Ok(value)
    }

    fn quoted(&mut self) -> Option<usize> {
        let mut strings = serde_json::Deserializer::from_str(self.rest).into_iter::<String>();
        let name = self.rest.starts_with('"').then(|| strings.next())??.ok()?;
        let variable = *self.vocabulary.positions.get(name.as_str())?;
        self.advance(strings.byte_offset());
        Some(variable)
    }

    fn advance(&mut self, length: usize) {
        self.rest = self.rest[length..].trim_start();
    }
}

fn json(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// The length of the unsigned decimal number that `text` starts with, or 0.
fn number_length(text: &str) -> usize {
    let digits = |from: usize| from + text[from..].bytes().take_while(u8::is_ascii_digit).count();
    let mut end = digits(0);
    if text[end..].starts_with('.') && !text[end..].starts_with("..") {
        end = digits(end + 1);
    }
    if matches!(&text[..end], "" | ".") {
        return 0;
    }
    if text[end..].starts_with(['e', 'E']) {
        let exponent = end + 1 + usize::from(text[end + 1..].starts_with(['+', '-']));
        if digits(exponent) > exponent {
            end = digits(exponent);
        }
    }
    end
}
