use proptest::prelude::*;
use switchlearn_exporters::{ExportOptions, SmtLib, Witness};
use switchlearn_model::{Interval, Model, Position, Question};

use super::Bench;
use crate::{exact, export, fixture, one_mode, question, random};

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

/// Both solvers reach the peak that enumeration finds, and if that `is_all`, no more.
#[track_caller]
fn assert_peak(model: &Model, runs: &Question, is_all: bool) {
    let peak = exact::peak(model, runs);
    let ask = |condition: String| {
        witnesses(model, &question(model, 0, &condition).with_question(runs.clone()))
    };
    let found = ask(format!("x >= {}", peak.min(1e9)));
    assert_eq!(found.len(), 2);
    found.iter().for_each(|witness| assert_reaches(model, runs, witness, peak));
    if is_all && peak.is_finite() {
        assert_eq!(ask(format!("x > {peak}")), []);
    }
}

/// The witness is one of the `runs`, and gets to `peak` or to an unknown transition that counts.
#[track_caller]
fn assert_reaches(model: &Model, runs: &Question, witness: &Witness, peak: f64) {
    let (run, monitor) = (witness.replay(model).unwrap(), runs.monitor(model.interface()).unwrap());
    let range = runs.input_range(model.interface())[0];
    assert!(monitor.allows(&witness.word) && witness.inputs.iter().all(|&u| range.contains(u)));
    let is_cut = run.states.steps() < model.interface().first().steps(witness.word.len());
    let is_unsafe =
        run.states.states().take(runs.steps().unwrap() + 1).any(|state| state[0] >= peak - 1e-9);
    assert!(is_unsafe || (is_cut && !monitor.is_known_only()), "{witness:?} misses {peak}");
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
    fn so_it_does_with_inputs_starts_and_assumptions(model in exact::model(0), runs in exact::question()) {
        assert_peak(&model, &runs, true);
    }

    #[test]
    #[ignore = "needs z3 and cvc5"]
    fn so_it_does_with_guards(model in exact::model(2), runs in exact::question()) {
        assert_peak(&model, &runs, false);
        let point = Interval::new(0.5, 0.5);
        assert_peak(&model, &runs.with_init(vec![point; 2]).with_input_range(vec![point]), true);
    }

    #[test]
    #[ignore = "needs Yices"]
    fn yices_takes_the_portable_form(model in exact::model(0), runs in exact::question()) {
        let peak = exact::peak(&model, &runs).min(1e9);
        let answer = |condition: String| {
            let options = question(&model, 0, &condition).with_question(runs.clone()).with_portable(true);
            Bench::with("q.smt2", &export(&SmtLib, &model, &options)).answer("yices-smt2 q.smt2")
        };
        assert_reaches(&model, &runs, &SmtLib::read_witness(&answer(format!("x >= {peak}")), model.interface())?, peak);
        let beyond = answer(format!("x > {peak}"));
        prop_assert!(peak == 1e9 || beyond.starts_with("unsat"));
    }

    #[test]
    #[ignore = "needs z3 and cvc5"]
    fn any_names_and_numbers_are_accepted(model in prop_oneof![random::anything(), random::extended()]) {
        prop_assert!(!is_safe(&model, 1, "0e0 < 1e0"));
    }
}
