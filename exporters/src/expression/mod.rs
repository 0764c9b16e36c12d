//! Linear conditions on the state, as users and SpaceEx files write them.

mod parser;
mod scanner;

use switchlearn_model::{Interface, Interval};

use crate::ParseError;
use crate::text::Exact;
pub(crate) use parser::clauses;
use scanner::Scanner;
pub(crate) use scanner::Vocabulary;

/// A set of states: linear inequalities joined by `&` and `|`.
#[derive(Clone, Debug, PartialEq)]
pub struct Region {
    variables: Vec<String>,
    clauses: Vec<Vec<Comparison>>,
}

impl Region {
    /// Reads a condition such as `a + 2*b >= 3 | (a < 0 & -1 <= der(x) <= 1)`.
    ///
    /// `&` binds tighter than `|`. A variable goes by its own name, whatever characters that has;
    /// where this is ambiguous, the name goes in double quotes, as in JSON.
    ///
    /// # Errors
    /// If the text is no linear condition on the variables of `interface`.
    pub fn parse(text: &str, interface: &Interface) -> Result<Self, ParseError> {
        let variables = interface.variables().to_vec();
        let clauses = clauses(text, &Vocabulary::new(&variables))?;
        Ok(Self { variables, clauses })
    }

    /// The region holds a state if all comparisons of any one clause do.
    pub fn clauses(&self) -> impl ExactSizeIterator<Item = &[Comparison]> + Clone {
        self.clauses.iter().map(Vec::as_slice)
    }

    pub(crate) fn is_over(&self, interface: &Interface) -> bool {
        self.variables == interface.variables()
    }
}

/// Two sums and how they compare. Terms stay apart, since adding them up would round.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// The terms on the left.
    pub left: Vec<Term>,
    /// How the sums compare.
    pub relation: Relation,
    /// The terms on the right.
    pub right: Vec<Term>,
}

impl Comparison {
    pub(crate) fn infix(&self, names: &[String]) -> String {
        let [left, right] = [&self.left, &self.right].map(|sum| infix(sum.iter().copied(), names));
        format!("{left} {} {right}", self.relation.symbol())
    }
}

/// A multiple of a variable, or a constant.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Term {
    /// The factor, or the constant.
    pub coefficient: f64,
    /// The position of the variable in the state.
    pub variable: Option<usize>,
}

/// How two numbers compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Relation {
    /// `<`
    Less,
    /// `<=`
    AtMost,
    /// `==`
    Equal,
    /// `>=`
    AtLeast,
    /// `>`
    Greater,
}

impl Relation {
    /// The relation as most languages write it.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Equal => "==",
            Self::AtLeast => ">=",
            Self::Greater => ">",
        }
    }
}

/// The terms of `row · x + constant`. Zeros are told by their bits, so that -0 stays.
pub(crate) fn terms(row: &[f64], constant: f64) -> impl Iterator<Item = Term> {
    (row.iter().zip(0..).map(|(&coefficient, j)| Term { coefficient, variable: Some(j) }))
        .chain([Term { coefficient: constant, variable: None }])
        .filter(|term| term.coefficient.to_bits() != 0)
}

/// `terms` in the infix notation that [`clauses`] reads back to the bit.
pub(crate) fn infix(terms: impl IntoIterator<Item = Term>, names: &[String]) -> String {
    let mut text = String::new();
    for Term { coefficient, variable } in terms {
        text += match (text.is_empty(), coefficient.is_sign_negative()) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        let size = Exact(coefficient.abs());
        text += &match variable {
            None => size.to_string(),
            Some(index) if size.0 == 1.0 => names[index].clone(),
            Some(index) => format!("{size}*{}", names[index]),
        };
    }
    if text.is_empty() { "0".to_owned() } else { text }
}

/// Reads a box such as `a=0..1,b=2`. Variables that it leaves out keep their range.
///
/// # Errors
/// If a name is unknown or repeated, or its value is no number or interval.
pub fn parse_box(text: &str, interface: &Interface) -> Result<Vec<Interval>, ParseError> {
    let vocabulary = Vocabulary::new(interface.variables());
    let mut scanner = Scanner::new(text, &vocabulary);
    let mut given = vec![None; interface.dimension()];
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
    Ok(given.into_iter().zip(interface.range()).map(|(given, &all)| given.unwrap_or(all)).collect())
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
