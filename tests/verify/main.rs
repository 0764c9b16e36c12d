//! The verifier from outside. `tests/models/verify.rs` has the command.

mod enumeration;
mod random;
mod safety;
mod stability;

use std::fs;
use std::time::Duration;

use switchlearn::model::{Assumption, Expression, Model, Property, Question, Region, Verdict};
use switchlearn::verify::Verifier;

fn fixture(path: &str) -> Model {
    let path = format!("{}/fixtures/{path}.json", env!("CARGO_MANIFEST_DIR"));
    Model::from_json(&fs::read_to_string(path).unwrap()).unwrap()
}

/// A model with these variables whose event `e0`, `e1`, ... picks that one of `modes`. `fields`
/// are further JSON fields, each followed by a comma.
fn switched(variables: &[&str], fields: &str, modes: &[&str]) -> Model {
    let each =
        |entry: &dyn Fn(usize) -> String| (0..modes.len()).map(entry).collect::<Vec<_>>().join(",");
    let next = each(&|at| format!(r#""e{at}": "q{at}""#));
    Model::from_json(&format!(
        r#"{{"format": "switchlearn-model", "version": 2, "variables": {variables:?}, {fields}
        "events": [{}], "modes": [{}], "locations": [{}], "initial": {{{next}}}}}"#,
        each(&|at| format!(r#""e{at}""#)),
        each(&|at| format!(r#"{{"name": "m{at}", {}}}"#, modes[at])),
        each(&|at| format!(r#"{{"name": "q{at}", "mode": "m{at}", "next": {{{next}}}}}"#)),
    ))
    .unwrap()
}

fn assuming(text: &str, model: &Model) -> Question {
    Question::new().assuming(Assumption::parse(text, model.interface()).unwrap())
}

/// Asks about stability if `asked` is empty, about safety if it is a condition, and else for a peak.
fn verify(model: &Model, asked: &str, question: &Question) -> Verdict {
    let property = match Region::parse(asked, model.interface()) {
        _ if asked.is_empty() => Property::Stable,
        Ok(region) => Property::Unsafe(region),
        Err(_) => Property::Peak(Expression::parse(asked, model.interface()).unwrap()),
    };
    Verifier::new().verify(model, &property, question).unwrap()
}

#[test]
fn without_time_the_bounds_are_wide_but_true() {
    let (model, hasty) = (fixture("plants/boost"), Verifier::new().with_time_limit(Duration::ZERO));
    let peak = Property::Peak(Expression::parse("iL", model.interface()).unwrap());
    let verdict = hasty.verify(&model, &peak, &Question::new().with_steps(100)).unwrap();
    assert_eq!((verdict.outcome.name(), verdict.upper), ("undecided", None));
    assert!(
        verdict.lower.unwrap() < 8.822 && verdict.findings.last().unwrap().contains("Time ran out")
    );
    let verdict = hasty
        .verify(&fixture("stability/gripenberg"), &Property::Stable, &Question::new())
        .unwrap();
    assert!(verdict.lower.unwrap() <= 0.6597 && verdict.upper.unwrap() >= 0.6596);
}

#[test]
fn a_question_about_another_model_is_refused() {
    let (boost, square) = (fixture("plants/boost"), fixture("plants/paper_square"));
    let peak = Property::Peak(Expression::parse("iL", boost.interface()).unwrap());
    assert!(Verifier::new().verify(&square, &peak, &Question::new()).is_err());
    assert!(Verifier::new().verify(&boost, &peak, &Question::new().with_init(Vec::new())).is_err());
    assert!(Verifier::new().with_gap(0.0).verify(&boost, &peak, &Question::new()).is_err());
}
