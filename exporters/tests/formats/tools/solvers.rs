use proptest::prelude::*;
use switchlearn_exporters::{ExportOptions, SmtLib, Witness};
use switchlearn_model::{Interval, Model, Position};

use super::Bench;
use crate::{export, fixture, one_mode, question, random};

/// The witness of z3 and that of cvc5, or none if both say safe.
#[track_caller]
fn witnesses(model: &Model, options: &ExportOptions) -> Vec<Witness> {
    let bench = Bench::with("q.smt2", &export(&SmtLib, model, options));
    let answers =
        ["z3 -T:120 q.smt2", "cvc5 --tlimit=120000 q.smt2"].map(|solver| bench.run(solver));
    assert!(answers.iter().all(|answer| !answer.contains("(error")), "{answers:?}");
    if answers.iter().all(|answer| answer.trim() == "unsat") {
        return Vec::new();
    }
    answers.map(|answer| SmtLib::read_witness(&answer, model.interface()).unwrap()).into()
}

fn is_safe(model: &Model, steps: usize, condition: &str) -> bool {
    witnesses(model, &question(model, steps, condition)).is_empty()
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn the_pump_reaches_its_peak_and_no_more() {
    // Two fills, a forced rest and two fills: from at most 1, (1 + 2) / 2 + 2.
    let pump = fixture("models/event_first");
    assert!(is_safe(&pump, 5, "level > 3.5"));
    assert!(is_safe(&pump, 4, "level >= 3.5"));
    let found = witnesses(&pump, &question(&pump, 5, "level >= 3.5"));
    assert_eq!(found.len(), 2);
    for Witness { x0, word, .. } in found {
        assert_eq!(pump.run(&x0, &word).unwrap().values(), [1.0, 2.0, 3.0, 1.5, 2.5, 3.5]);
    }
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn an_unknown_transition_counts_once_a_step_would_follow_it() {
    let partial = fixture("models/partial");
    assert!(is_safe(&partial, 2, "x >= 2"));
    assert!(!is_safe(&partial, 3, "x >= 2"));
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn awkward_names_keep_their_meaning() {
    // der(x) halves in the first step and can double in the second, as clk gains 1.
    let model = fixture("models/awkward");
    assert!(!is_safe(&model, 2, "der(x) >= 1 & clk >= 2"));
    assert!(is_safe(&model, 2, "der(x) > 1 | clk > 2"));
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn tiny_huge_and_negative_numbers_are_exact() {
    let model = one_mode("[[1, 1e-30], [0, -1e25]]", "[0, 0]");
    assert!(!is_safe(&model, 1, "x >= 1 + 1e-30 & y <= -1e25"));
    assert!(is_safe(&model, 1, "x > 1 + 1e-30 | y < -1e25"));
}

/// The most that `x` can become from 1 within `steps`, or infinity past an unknown transition.
fn peak(model: &Model, from: Position, x: f64, steps: usize) -> f64 {
    let after = |event| match model.automaton().next(from, event) {
        _ if steps == 0 => x,
        Some(to) => peak(model, to.into(), model.mode_at(to).apply(&[x]).sum(), steps - 1),
        None => f64::INFINITY,
    };
    model.automaton().events().map(after).fold(x, f64::max)
}

proptest! {
    #![proptest_config(random::seeded(40))]

    #[test]
    #[ignore = "needs z3 and cvc5"]
    fn the_verdict_flips_where_enumeration_says(model in random::logic(), steps in 0..6_usize) {
        let peak = match model.automaton().origin() {
            Position::At(at) if steps > 0 => {
                peak(&model, at.into(), model.mode_at(at).apply(&[1.0]).sum(), steps - 1)
            }
            origin => peak(&model, origin, 1.0, steps),
        };
        let ask = |condition: String| {
            let options = question(&model, steps, &condition).with_init(vec![Interval::new(0.0, 1.0)]);
            witnesses(&model, &options)
        };
        let found = ask(format!("x >= {}", peak.min(1e9)));
        prop_assert_eq!(found.len(), 2);
        for Witness { x0, word, .. } in found {
            let end = model.run(&x0, &word).ok().map(|states| states.state(steps.min(states.steps()))[0]);
            prop_assert_eq!(end.unwrap_or(f64::INFINITY), peak);
        }
        if peak.is_finite() {
            prop_assert_eq!(ask(format!("x > {peak}")), []);
        }
    }

    #[test]
    #[ignore = "needs z3 and cvc5"]
    fn any_names_and_numbers_are_accepted(model in random::anything()) {
        prop_assert!(!is_safe(&model, 1, "0e0 < 1e0"));
    }
}
