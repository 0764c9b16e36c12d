//! Terms in the part of SMT-LIB that every solver reads alike.

use switchlearn_model::Interval;

use crate::{Comparison, Region, Relation, Term};

/// The digits of the model file. No exponent, which z3 misreads, and no sign, which cvc5 rejects.
pub(super) fn number(value: f64) -> String {
    let point = if value.fract() == 0.0 { ".0" } else { "" };
    if value < 0.0 { format!("(- {}{point})", -value) } else { format!("{}{point}", value.abs()) }
}

pub(super) fn sum(terms: impl IntoIterator<Item = Term>, state: &[String]) -> String {
    let term = |Term { coefficient, variable, .. }| match variable {
        None => number(coefficient),
        Some(index) if coefficient == 1.0 => state[index].clone(),
        Some(index) => format!("(* {} {})", number(coefficient), state[index]),
    };
    apply("+", "0.0", terms.into_iter().filter(|term| term.coefficient != 0.0).map(term))
}

pub(super) fn any(terms: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    apply("or", "false", terms)
}

pub(super) fn all(terms: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    apply("and", "true", terms.into_iter().filter(|term| term.as_ref() != "true"))
}

/// Clauses that let at most one of `choices` hold. Halving keeps their size near linear.
pub(super) fn at_most_one(choices: &[String]) -> Vec<String> {
    if choices.len() < 2 {
        return Vec::new();
    }
    let (left, right) = choices.split_at(choices.len() / 2);
    let not_both = format!("(not (and {} {}))", any(left), any(right));
    [vec![not_both], at_most_one(left), at_most_one(right)].concat()
}

pub(super) fn comparison(
    Comparison { left, relation, right, .. }: &Comparison,
    names: &[String],
) -> String {
    let symbol = if *relation == Relation::Equal { "=" } else { relation.symbol() };
    let [left, right] = [left, right].map(|terms| sum(terms.iter().copied(), names));
    format!("({symbol} {left} {right})")
}

pub(super) fn inside(region: &Region, state: &[String]) -> String {
    any(region.clauses().map(|clause| all(clause.iter().map(|it| comparison(it, state)))))
}

pub(super) fn within(variable: &str, Interval { low, high }: Interval) -> String {
    format!("(<= {} {variable} {})", number(low), number(high))
}

/// A slightly wider interval with few digits, which solvers prefer. None if it is too wide to help.
pub(super) fn shortened(Interval { low, high }: Interval, unit: f64) -> Option<Interval> {
    let above = |value: f64| {
        // The margin is twice what rounding to six digits can take back.
        let raised = value + 1e-5 * value.abs() + 1e-12 * unit;
        format!("{raised:.5e}").parse().ok().filter(|short: &f64| short.abs() / unit < 1e30)
    };
    Some(Interval::new(-above(-low)?, above(high)?))
}

/// The standard wants at least two operands.
fn apply(
    operator: &str,
    none: &str,
    operands: impl IntoIterator<Item = impl AsRef<str>>,
) -> String {
    let operands: Vec<_> = operands.into_iter().collect();
    match &operands.iter().map(AsRef::as_ref).collect::<Vec<_>>()[..] {
        [] => none.to_owned(),
        [only] => (*only).to_owned(),
        several => format!("({operator} {})", several.join(" ")),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::{Interval, shortened};

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_shortened_interval_is_no_narrower(ends in any::<[f64; 2]>()) {
            let bound = Interval::new(ends[0].min(ends[1]), ends[0].max(ends[1]));
            prop_assert!(shortened(bound, bound.unit()).is_none_or(|short| short.hull(bound) == short));
        }
    }
}
