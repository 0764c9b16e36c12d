use switchlearn::model::{Model, Outcome, Question};

use crate::{assuming, fixture, switched, verify};

fn outcome(model: &Model) -> Outcome {
    verify(model, "", &Question::new()).outcome
}

#[test]
fn published_sets_get_their_known_growth() {
    for (name, assumption, known) in [
        ("gripenberg", "known", 0.659_678_908_955_283_5),
        ("pedj16", "known", 0.974_817_197_937_207_4),
        ("mejstrik119", "known", 1.011_793_560_033_504),
        ("capacity8", "known", 1.866_760_399_173_862_4),
        ("vreman_kill_zero", "at most 3 miss in 5", 0.975_262_680_896_850_4),
    ] {
        let model = fixture(&format!("stability/{name}"));
        let verdict = verify(&model, "", &assuming(assumption, &model));
        let (lower, upper) = (verdict.lower.unwrap() / known, verdict.upper.unwrap() / known);
        assert!(
            (lower - 1.0).abs() < 1e-9 && (1.0..=1.0001).contains(&upper),
            "{name}: {verdict:?}"
        );
    }
}

#[test]
fn an_unknown_transition_withholds_only_what_it_could_change() {
    let verdict = verify(&fixture("stability/pedj16"), "", &Question::new());
    assert_eq!((verdict.outcome, verdict.upper), (Outcome::Undecided, None));
    assert!(verdict.findings[0].contains("unknown transition"));
    let json = fixture("models/partial").to_json().replace("0.5", "1.5");
    assert_eq!(outcome(&Model::from_json(&json).unwrap()), Outcome::Fails);
}

#[test]
fn a_state_that_is_held_does_not_shrink_and_one_that_nearly_is_does() {
    assert_eq!(outcome(&fixture("plants/f1tenth")), Outcome::Fails);
    assert_eq!(
        outcome(&switched(&["x", "y"], "", &[r#""a": [[0.6, -0.8], [0.8, 0.6]]"#])),
        Outcome::Fails
    );
    assert_eq!(
        outcome(&switched(&["x", "y"], "", &[r#""a": [[0.999999, 1], [0, 0.5]]"#])),
        Outcome::Holds
    );
}

#[test]
fn only_states_that_can_arrive_count() {
    let split = [r#""a": [[0.5, 0], [0, 2]]"#];
    assert_eq!(
        outcome(&switched(&["x", "y"], r#""range": [[-1, 1], [0, 0]],"#, &split)),
        Outcome::Holds
    );
    assert_eq!(
        outcome(&switched(&["x", "y"], r#""range": [[-1, 1], [1, 1]],"#, &split)),
        Outcome::Fails
    );
    let driven = [r#""a": [[0.5, 0], [0, 2]], "b": [[0], [1]]"#];
    let verdict = verify(
        &switched(&["x", "y"], r#""range": [[0, 0], [0, 0]], "inputs": ["u"],"#, &driven),
        "",
        &Question::new(),
    );
    assert_eq!(
        (verdict.outcome, verdict.witness.unwrap().request.inputs[0].abs()),
        (Outcome::Fails, 1.0)
    );
    let turned = [r#""a": [[1.25, -0.75], [-0.75, 1.25]]"#];
    assert_eq!(
        outcome(&switched(&["x", "y"], r#""range": [[1, 1], [1, 1]],"#, &turned)),
        Outcome::Undecided
    );
}

#[test]
fn an_error_bound_that_spans_1_leaves_it_undecided() {
    let learned = |a, bound| {
        let mode = format!(
            r#""a": [[{a}]], "evidence": {{"error_bound": {bound}, "rank": 1, "samples": 9}}"#
        );
        outcome(&switched(&["x"], "", &[&mode]))
    };
    assert_eq!([learned(0.99, 0.001), learned(0.99, 0.02)], [Outcome::Holds, Outcome::Undecided]);
    assert_eq!([learned(1.01, 0.001), learned(1.01, 0.02)], [Outcome::Fails, Outcome::Undecided]);
}

#[test]
fn units_do_not_matter() {
    let model = switched(
        &["x", "p"],
        "",
        &[r#""a": [[0.5, 3e-9], [2e7, 0.4]]"#, r#""a": [[0.1, -8e-9], [6e7, 0.3]]"#],
    );
    let plain = switched(
        &["x", "p"],
        "",
        &[r#""a": [[0.5, 0.3], [0.2, 0.4]]"#, r#""a": [[0.1, -0.8], [0.6, 0.3]]"#],
    );
    let [one, other] = [model, plain].map(|model| verify(&model, "", &Question::new()));
    assert!((one.upper.unwrap() / other.lower.unwrap() - 1.0).abs() < 1e-4, "{one:?} {other:?}");
}

#[test]
fn with_guards_it_fails_only_by_a_run_that_is_possible() {
    assert_eq!(outcome(&fixture("plants/thermostat")), Outcome::Holds);
    let doubling = |above: &str, below: &str| {
        let next = format!(r#"{{"tick": {{"if": "high", "then": "{above}", "else": "{below}"}}}}"#);
        Model::from_json(&format!(
            r#"{{"format": "switchlearn-model", "version": 2, "variables": ["x"], "range": [[0.1, 3]],
            "events": ["tick"], "guards": [{{"name": "high", "x": [1], "at_least": 2}}],
            "modes": [{{"name": "double", "a": [[2]]}}, {{"name": "halve", "a": [[0.5]]}}],
            "locations": [{{"name": "up", "mode": "double", "next": {next}}},
                          {{"name": "down", "mode": "halve", "next": {next}}}], "initial": {next}}}"#
        ))
        .unwrap()
    };
    assert_eq!(
        [outcome(&doubling("up", "down")), outcome(&doubling("down", "up"))],
        [Outcome::Fails, Outcome::Undecided]
    );
    assert_eq!(
        verify(&doubling("down", "up"), "x > 4.01", &Question::new()).outcome,
        Outcome::Holds
    );
}
