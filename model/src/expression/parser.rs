//! Recursive descent. Parentheses group both sums and conditions, so one grammar reads both.

use super::scanner::{Scanner, Vocabulary};
use super::{Comparison, Relation, Term};
use crate::ParseError;

const MAX_DEPTH: usize = 50;
/// Multiplying `&` out over `|` can double the size with every clause.
const MAX_COMPARISONS: usize = 20_000;
const MAX_TERMS: usize = 1_000_000;

const RELATIONS: [(&str, Relation); 9] = [
    ("<=", Relation::AtMost),
    ("≤", Relation::AtMost),
    ("<", Relation::Less),
    (">=", Relation::AtLeast),
    ("≥", Relation::AtLeast),
    (">", Relation::Greater),
    ("==", Relation::Equal),
    (":=", Relation::Equal),
    ("=", Relation::Equal),
];

type Clauses = Vec<Vec<Comparison>>;

/// Reads a condition into disjunctive normal form.
///
/// # Errors
/// If the text is no linear condition on the names of `vocabulary`.
pub fn clauses(text: &str, vocabulary: &Vocabulary<'_>) -> Result<Clauses, ParseError> {
    let (parser, value) = whole(text, vocabulary)?;
    parser.as_condition(value)
}

pub(super) fn sum(text: &str, vocabulary: &Vocabulary<'_>) -> Result<Vec<Term>, ParseError> {
    let (parser, value) = whole(text, vocabulary)?;
    parser.as_sum(value)
}

fn whole<'a>(
    text: &'a str,
    vocabulary: &'a Vocabulary<'a>,
) -> Result<(Parser<'a>, Value), ParseError> {
    let mut parser = Parser { scanner: Scanner::new(text, vocabulary), depth: 0 };
    let value = parser.disjunction()?;
    if !parser.scanner.is_done() {
        return Err(parser.scanner.error(
            "expected an operator; write a product as 2*x, and join inequalities with & or |",
        ));
    }
    Ok((parser, value))
}

enum Value {
    Sum(Vec<Term>),
    Condition(Clauses),
}

struct Parser<'a> {
    scanner: Scanner<'a>,
    depth: usize,
}

impl Parser<'_> {
    fn disjunction(&mut self) -> Result<Value, ParseError> {
        let mut value = self.conjunction()?;
        while self.scanner.eat("||") || self.scanner.eat("|") {
            let mut clauses = self.as_condition(value)?;
            let next = self.conjunction()?;
            clauses.extend(self.as_condition(next)?);
            self.limit(size(&clauses))?;
            value = Value::Condition(clauses);
        }
        Ok(value)
    }

    fn conjunction(&mut self) -> Result<Value, ParseError> {
        let mut value = self.comparison()?;
        while self.scanner.eat("&&") || self.scanner.eat("&") {
            let left = self.as_condition(value)?;
            let right = self.comparison()?;
            let right = self.as_condition(right)?;
            self.limit(size(&left) * right.len() + size(&right) * left.len())?;
            let multiplies = left.len() > 1 || right.len() > 1;
            if multiplies && terms(&left) * right.len() + terms(&right) * left.len() > MAX_TERMS {
                return Err(self.too_large(MAX_TERMS, "terms"));
            }
            value = Value::Condition(both(left, &right));
        }
        Ok(value)
    }

    /// A chain such as `0 <= x < 1` holds if each link does.
    fn comparison(&mut self) -> Result<Value, ParseError> {
        let (mut value, mut links) = (self.sum()?, Vec::new());
        while let Some(&(_, relation)) = RELATIONS.iter().find(|(sign, _)| self.scanner.eat(sign)) {
            let left = self.as_sum(value)?;
            let right = self.sum()?;
            let right = self.as_sum(right)?;
            value = Value::Sum(right.clone());
            links.push(Comparison { left, relation, right });
            self.limit(links.len())?;
        }
        Ok(if links.is_empty() { value } else { Value::Condition(vec![links]) })
    }

    fn sum(&mut self) -> Result<Value, ParseError> {
        let mut value = self.product()?;
        while let Some(sign) = self.sign() {
            let mut terms = self.as_sum(value)?;
            let next = self.product()?;
            terms.extend(self.scaled(self.as_sum(next)?, |coefficient| sign * coefficient)?);
            value = Value::Sum(terms);
        }
        Ok(value)
    }

    fn product(&mut self) -> Result<Value, ParseError> {
        let mut value = self.factor()?;
        loop {
            let before = self.scanner.clone();
            let divides = self.scanner.eat("/");
            if !divides && !self.scanner.eat("*") {
                return Ok(value);
            }
            let right = self.factor()?;
            let (left, right) = (self.as_sum(value)?, self.as_sum(right)?);
            value = Value::Sum(match (constant(&left), constant(&right)) {
                (_, Some(divisor)) if divides => self.scaled(left, |c| c / divisor)?,
                (_, Some(factor)) => self.scaled(left, |c| c * factor)?,
                (Some(factor), None) if !divides => self.scaled(right, |c| c * factor)?,
                _ => return Err(before.error("this is not linear; only numbers may be factors")),
            });
        }
    }

    fn factor(&mut self) -> Result<Value, ParseError> {
        if let Some(term) = self.scanner.operand()? {
            return Ok(Value::Sum(vec![term]));
        }
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(self.scanner.error(format_args!("nested more than {MAX_DEPTH} deep")));
        }
        let value = if let Some(sign) = self.sign() {
            let inner = self.factor()?;
            Value::Sum(self.scaled(self.as_sum(inner)?, |coefficient| sign * coefficient)?)
        } else if self.scanner.eat("(") {
            let inner = self.disjunction()?;
            self.scanner.expect(")", "a closing parenthesis")?;
            inner
        } else {
            return Err(self.scanner.no_variable("a number or a variable, in a linear term"));
        };
        self.depth -= 1;
        Ok(value)
    }

    fn sign(&mut self) -> Option<f64> {
        [("+", 1.0), ("-", -1.0)].into_iter().find(|(s, _)| self.scanner.eat(s)).map(|(_, s)| s)
    }

    fn scaled(
        &self,
        mut terms: Vec<Term>,
        f: impl Fn(f64) -> f64,
    ) -> Result<Vec<Term>, ParseError> {
        for term in &mut terms {
            term.coefficient = f(term.coefficient);
            if !term.coefficient.is_finite() {
                return Err(self
                    .scanner
                    .error("the product or quotient before this is not finite"));
            }
        }
        Ok(terms)
    }

    fn as_sum(&self, value: Value) -> Result<Vec<Term>, ParseError> {
        match value {
            Value::Sum(terms) => Ok(terms),
            Value::Condition(_) => Err(self.scanner.error("an inequality is used as a number")),
        }
    }

    fn as_condition(&self, value: Value) -> Result<Clauses, ParseError> {
        match value {
            Value::Condition(clauses) => Ok(clauses),
            Value::Sum(_) => Err(self.scanner.error("a comparison is missing, such as x >= 1")),
        }
    }

    fn limit(&self, comparisons: usize) -> Result<(), ParseError> {
        if comparisons <= MAX_COMPARISONS {
            Ok(())
        } else {
            Err(self.too_large(MAX_COMPARISONS, "inequalities"))
        }
    }

    fn too_large(&self, limit: usize, what: &str) -> ParseError {
        self.scanner
            .error(format_args!("multiplied out, this is more than the limit of {limit} {what}"))
    }
}

fn both(mut left: Clauses, right: &Clauses) -> Clauses {
    if let [only] = &right[..] {
        left.iter_mut().for_each(|clause| clause.extend_from_slice(only));
        return left;
    }
    left.iter().flat_map(|l| right.iter().map(move |r| [&l[..], r].concat())).collect()
}

fn size(clauses: &Clauses) -> usize {
    clauses.iter().map(Vec::len).sum()
}

fn terms(clauses: &Clauses) -> usize {
    clauses.iter().flatten().map(|comparison| comparison.left.len() + comparison.right.len()).sum()
}

fn constant(terms: &[Term]) -> Option<f64> {
    terms.iter().map(|term| term.variable.is_none().then_some(term.coefficient)).sum()
}
