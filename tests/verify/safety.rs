use switchlearn::model::{
    Expression, Interval, Model, Outcome, Property, Question, Replay, Run, Trajectory,
};
use switchlearn::verify::{Verifier, record_replay};

use crate::{assuming, fixture, switched, verify};

fn outcome(model: &Model, asked: &str) -> Outcome {
    verify(model, asked, &Question::new()).outcome
}

fn edited(path: &str, old: &str, new: &str) -> Model {
    let json = fixture(path).to_json();
    assert!(json.contains(old), "{json}");
    Model::from_json(&json.replace(old, new)).unwrap()
}

#[track_caller]
fn assert_peak(model: &Model, asked: &str, question: &Question, known: f64) {
    let verdict = verify(model, asked, question);
    assert!(
        verdict.outcome == Outcome::Holds && verdict.lower.unwrap() <= known * (1.0 + 1e-10),
        "{verdict:?}"
    );
    assert!(known <= verdict.upper.unwrap(), "{verdict:?}");
}

#[test]
fn long_horizons_and_all_time_get_the_known_peaks() {
    assert_peak(
        &fixture("plants/boost_driven"),
        "iL",
        &Question::new().with_steps(100),
        9.843_845_060_14,
    );
    assert_peak(
        &fixture("plants/paper_square"),
        "x1",
        &Question::new().with_steps(40),
        343_051_085.63,
    );
    let steering = fixture("plants/f1tenth");
    assert_peak(&steering, "y", &assuming("at most 2 miss in 5", &steering), 1.589_641_458_65);
    assert_peak(
        &steering,
        "y",
        &assuming("at most 2 miss in 5", &steering).with_steps(1_000_000),
        1.589_641_458_65,
    );
}

#[test]
fn a_peak_that_is_only_approached_is_still_bounded() {
    assert_peak(
        &switched(&["x"], "", &[r#""a": [[0.99]], "c": [1]"#]),
        "x",
        &Question::new(),
        100.0 - 1e-9,
    );
}

#[test]
fn a_variable_that_drifts_or_is_held_does_not_spoil_the_others() {
    let drifting = switched(&["speed", "place"], "", &[r#""a": [[0.5, 0], [1, 1]], "c": [1, 0]"#]);
    assert_eq!(
        [outcome(&drifting, "speed >= 2.001"), outcome(&drifting, "place >= 500")],
        [Outcome::Holds, Outcome::Fails]
    );
    let held = switched(&["x", "setpoint"], "", &[r#""a": [[0.5, 1], [0, 1]]"#]);
    assert_eq!(
        [outcome(&held, "x >= 2.001"), outcome(&held, "x >= 1.999")],
        [Outcome::Holds, Outcome::Fails]
    );
}

#[test]
fn a_peak_without_bound_is_undecided_and_says_why() {
    let verdict = verify(&fixture("plants/paper_square"), "x1", &Question::new());
    assert_eq!((verdict.outcome, verdict.upper), (Outcome::Undecided, None));
    assert!(verdict.findings.last().unwrap().contains("grow without bound"));
}

#[test]
fn the_edge_of_the_range_counts_as_the_comparison_says() {
    let halving = switched(&["x"], "", &[r#""a": [[0.5]]"#]);
    let outcomes = ["x >= 1", "x > 1", "-1 > x", "x == 0.25", "x < -1 | x >= 1"]
        .map(|asked| outcome(&halving, asked).name());
    assert_eq!(outcomes, ["fails", "holds", "holds", "fails", "fails"]);
    assert_peak(&fixture("plants/boost"), "iL", &Question::new().with_steps(0), 1.55);
}

#[test]
fn an_unknown_transition_matters_only_if_a_run_can_take_it() {
    let partial = fixture("models/partial");
    let within = |steps| verify(&partial, "x >= 2", &Question::new().with_steps(steps)).outcome;
    assert_eq!([within(2), within(3)], [Outcome::Holds, Outcome::Undecided]);
    // No room is both warm and cold.
    let unseen = edited(
        "plants/thermostat",
        r#"{"if": "warm", "then": "off", "else": "on"}"#,
        r#"{"if": "warm", "then": {"if": "cold", "then": null, "else": "off"}, "else": "on"}"#,
    );
    assert_eq!(outcome(&unseen, "room >= 40"), Outcome::Holds);
    let unseen = edited(
        "plants/thermostat",
        r#"{"if": "warm", "then": "off""#,
        r#"{"if": "warm", "then": null"#,
    );
    assert_eq!(outcome(&unseen, "room >= 40"), Outcome::Undecided);
}

#[test]
fn what_the_model_does_not_know_is_never_dropped() {
    let learned = |rank, evidence: &str| {
        let mode = format!(
            r#""a": [[0.5, 0], [0, 0.5]], "evidence": {{"error_bound": 1e-9, "rank": {rank}, "samples": 9}}"#
        );
        let fields = format!(
            r#""range": [[-1, 1], [0, 0]], "evidence": {{"caveats": ["Mind this."], {evidence}}},"#
        );
        switched(&["x", "y"], &fields, &[&mode])
    };
    let finished = r#""unfinished": false"#;
    let verdict = verify(&learned(1, finished), "x >= 1.1", &Question::new());
    assert_eq!((verdict.outcome, verdict.caveats), (Outcome::Holds, vec!["Mind this.".to_owned()]));
    let wider = Question::new().with_init(vec![Interval::new(-1.0, 1.0); 2]);
    assert_eq!(verify(&learned(1, finished), "x >= 1.1", &wider).outcome, Outcome::Undecided);
    assert_eq!(outcome(&learned(2, r#""unfinished": true"#), "x >= 1.1"), Outcome::Undecided);
    let disturbed = learned(2, r#""unfinished": false, "step_error": [1, 0]"#);
    assert_eq!(
        [outcome(&disturbed, "x >= 1.9"), outcome(&disturbed, "x >= 2.1")],
        [Outcome::Undecided, Outcome::Holds]
    );
}

#[test]
fn inside_a_guards_band_both_branches_count() {
    let question = Question::new().with_steps(30).with_init(vec![Interval::new(21.0, 21.0); 2]);
    let exact = verify(&fixture("plants/thermostat"), "room", &question);
    let banded = verify(
        &edited("plants/thermostat", r#""at_least": 22.0"#, r#""at_least": 22.0, "band": 2"#),
        "room",
        &question,
    );
    assert_eq!((exact.outcome, banded.outcome), (Outcome::Holds, Outcome::Undecided));
    assert!(
        banded.upper.unwrap() > exact.upper.unwrap() + 0.1 && banded.lower <= exact.lower,
        "{exact:?} {banded:?}"
    );
}

#[test]
fn the_envelope_holds_the_witness_and_stays_below_the_bound() {
    let model = fixture("plants/boost");
    let peak = Property::Peak(Expression::parse("iL", model.interface()).unwrap());
    let verdict = Verifier::new()
        .with_envelope(true)
        .verify(&model, &peak, &Question::new().with_steps(20))
        .unwrap();
    assert_eq!(verdict.envelope.len(), 21);
    let top = verdict.envelope.iter().map(|states| states[0].high).fold(f64::MIN, f64::max);
    assert!(verdict.lower.unwrap() <= top && top <= verdict.upper.unwrap());
}

#[test]
fn a_black_box_that_departs_withholds_the_verdict_or_fails_it() {
    let model = switched(&["x"], "", &[r#""a": [[0.5]]"#]);
    let after = |last: f64, departure| {
        let mut verdict = verify(&model, "x >= 2", &Question::new());
        let run = Run::new(
            model.interface().parse_word("e0,e0").unwrap(),
            Trajectory::new(1, vec![1.0, last, 0.0]).unwrap(),
        );
        record_replay(&mut verdict, &model, &[run], departure);
        (verdict.outcome, verdict.replay.unwrap(), verdict.witness.unwrap().request.word.len())
    };
    assert_eq!(after(0.5, None), (Outcome::Holds, Replay::Agrees, 0));
    assert_eq!(after(1.5, Some("x is 1.5")), (Outcome::Undecided, Replay::Differs, 0));
    assert_eq!(after(2.5, Some("x is 2.5")), (Outcome::Fails, Replay::Differs, 1));
}
