//! Linear conditions on the state, as users and SpaceEx files write them.

mod boxes;
mod parser;
mod scanner;

use std::fmt::{self, Display};

use crate::{Interface, ParseError};
pub use boxes::{parse_box, parse_input_box};
pub use parser::clauses;
pub use scanner::Vocabulary;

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

    /// Whether the region holds `state`.
    pub fn contains(&self, state: &[f64]) -> bool {
        self.clauses().any(|clause| clause.iter().all(|comparison| comparison.holds(state)))
    }

    /// Whether the region was read for the variables of `interface`.
    pub fn is_over(&self, interface: &Interface) -> bool {
        self.variables == interface.variables()
    }
}

impl Display for Region {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let spell = |clause: &[Comparison]| {
            clause.iter().map(|it| it.infix(&self.variables)).collect::<Vec<_>>().join(" & ")
        };
        f.write_str(&self.clauses().map(spell).collect::<Vec<_>>().join(" | "))
    }
}

/// A linear function of the state.
#[derive(Clone, Debug, PartialEq)]
pub struct Expression {
    variables: Vec<String>,
    terms: Vec<Term>,
}

impl Expression {
    /// Reads a sum such as `a + 2*b`. Names are written as in a [`Region`].
    ///
    /// # Errors
    /// If the text is no linear function of the variables of `interface`.
    pub fn parse(text: &str, interface: &Interface) -> Result<Self, ParseError> {
        let variables = interface.variables().to_vec();
        let terms = parser::sum(text, &Vocabulary::new(&variables))?;
        Ok(Self { variables, terms })
    }

    /// The terms of the sum.
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// The value at `state`.
    pub fn value(&self, state: &[f64]) -> f64 {
        value(&self.terms, state)
    }

    /// Whether the expression was read for the variables of `interface`.
    pub fn is_over(&self, interface: &Interface) -> bool {
        self.variables == interface.variables()
    }
}

impl Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&infix(self.terms.iter().copied(), &self.variables))
    }
}

fn value(terms: &[Term], state: &[f64]) -> f64 {
    let factor = |at: usize| state.get(at).copied().unwrap_or(f64::NAN);
    terms.iter().map(|term| term.coefficient * term.variable.map_or(1.0, factor)).sum()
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
    /// `left` stands in `relation` to `right`.
    pub fn new(left: Vec<Term>, relation: Relation, right: Vec<Term>) -> Self {
        Self { left, relation, right }
    }

    /// Whether the comparison is true of `state`.
    pub fn holds(&self, state: &[f64]) -> bool {
        let (left, right) = (value(&self.left, state), value(&self.right, state));
        match self.relation {
            Relation::Less => left < right,
            Relation::AtMost => left <= right,
            Relation::Equal => left == right,
            Relation::AtLeast => left >= right,
            Relation::Greater => left > right,
        }
    }

    /// The comparison as [`clauses`] reads it back, with these names for the variables.
    pub fn infix(&self, names: &[String]) -> String {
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

impl Term {
    /// `coefficient` times the variable, or the constant `coefficient`.
    pub fn new(coefficient: f64, variable: Option<usize>) -> Self {
        Self { coefficient, variable }
    }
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
pub fn terms(row: &[f64], constant: f64) -> impl Iterator<Item = Term> {
    (row.iter().zip(0..).map(|(&coefficient, j)| Term { coefficient, variable: Some(j) }))
        .chain([Term { coefficient: constant, variable: None }])
        .filter(|term| term.coefficient.to_bits() != 0)
}

/// `terms` in the infix notation that [`clauses`] reads back to the bit.
pub fn infix(terms: impl IntoIterator<Item = Term>, names: &[String]) -> String {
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

/// The shortest digits that read back as the same double, with an exponent where that is shorter.
#[derive(Clone, Copy, Debug)]
pub struct Exact(pub f64);

impl Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0.0 || (1e-4..1e9).contains(&self.0.abs()) {
            write!(f, "{}", self.0)
        } else {
            write!(f, "{:e}", self.0)
        }
    }
}
