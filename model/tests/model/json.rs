use proptest::prelude::*;
use switchlearn_model::{First, Interval, ModeEvidence, Model};

use crate::{PARTIAL, edited, random, read};

const VERSION_1: &str = include_str!("../../../fixtures/models/version1.json");

#[test]
fn a_file_of_version_1_opens_whole() {
    let model = read(VERSION_1);
    let interface = model.interface();
    assert_eq!(interface.variables(), ["i", "v"]);
    assert_eq!(interface.events(), ["on", "off"]);
    assert_eq!((interface.step(), interface.first()), (0.5, First::Event));
    assert_eq!(interface.range(), [Interval::new(1.15, 1.55), Interval::new(5.45, 5.85)]);

    let [m0, m1] = model.modes() else { panic!("{:?}", model.modes()) };
    assert_eq!([m0.name(), m1.name()], ["m0", "m1"]);
    assert_eq!(
        format!("{:?}", Vec::from_iter(m0.rows())),
        "[[0.9, 1e-7], [-0.0, 0.30000000000000004]]"
    );
    assert_eq!(Vec::from_iter(m1.rows()), [[0.5, -0.25], [0.25, 0.5]]);
    assert_eq!([m0.offset(), m1.offset()], [[0.1, 0.0], [0.0, 0.0]]);
    assert_eq!(m0.evidence(), Some(ModeEvidence::new(2.5e-13, 2, 40)));
    assert_eq!(m1.evidence(), Some(ModeEvidence::new(0.001, 1, 7)));

    assert_eq!(model.location_names(), ["q0", "q1"]);
    let automaton = model.automaton();
    assert_eq!(Vec::from_iter(automaton.locations().map(|at| model.mode_at(at))), [m0, m1]);
    let targets = automaton.transitions().map(|(_, _, to)| to.map(|to| to.index()));
    assert_eq!(Vec::from_iter(targets), [Some(0), Some(1), Some(0), Some(1), Some(0), None]);

    let evidence = model.evidence().unwrap();
    assert_eq!((evidence.method.as_str(), evidence.unfinished), ("active", true));
    assert_eq!([evidence.runs, evidence.steps, evidence.tests_passed], [120, 1500, 80]);
    assert_eq!(evidence.findings, ["The simulator is exact to the last digits of a double."]);
    assert_eq!(evidence.caveats, ["The budget of 120 runs was spent."]);
    assert_eq!(model.warnings().len(), 4);
}

#[test]
fn the_same_model_keeps_giving_the_same_bytes() {
    assert_eq!(read(VERSION_1).to_json(), VERSION_1);
}

#[test]
fn counts_may_have_a_decimal_point() {
    let json = edited(&edited(VERSION_1, "\"rank\":2", "\"rank\":2.0"), ": 120,", ": 1.2e2,");
    assert_eq!(read(&json), read(VERSION_1));
}

#[test]
fn optional_fields_have_their_defaults() {
    let model = read(PARTIAL);
    assert_eq!(model.interface().step(), 1.0);
    assert_eq!(model.interface().range(), [Interval::new(-1.0, 1.0)]);
    assert_eq!(model.modes()[0].offset(), [0.0]);
    assert_eq!(model.evidence(), None);
}

#[test]
fn foreign_fields_and_a_byte_order_mark_are_ignored() {
    let json =
        edited(PARTIAL, "\"version\": 1,", r#""version": 1, "by": [{}], "evidence": "lots","#);
    let json = edited(&json, "[[0.5]]", r#"[[0.5]], "evidence": {"rank": "full"}, "d": null"#);
    assert_eq!(read(&format!("\u{feff}{json}")), read(PARTIAL));
}

#[test]
fn errors_name_the_place_and_the_problem() {
    for (old, new, place, problem) in [
        ("switchlearn-model", "other", "format", "no model file"),
        ("\"version\": 1,", "", "version", "give \"version\": 1"),
        ("\"version\": 1,", r#""version": 3, "modes": 0,"#, "version", "upgrade"),
        (r#"["x"]"#, "[]", "variables", "empty"),
        (r#"["x"]"#, r#"["x", "x"]"#, "variables[1]", "used twice"),
        (r#"["x"]"#, r#"["x", "y"]"#, "modes[0].a", "1 rows for 2 variables"),
        (r#"["x"]"#, r#"["x"], "step": null"#, "step", "null"),
        ("[[0.25]]", r#"[[1]], "c": null"#, "modes[1].c", "null"),
        (r#"["x"]"#, r#"["x"], "step": 0"#, "step", "positive"),
        (r#"["x"]"#, r#"["x"], "range": [[1, 0]]"#, "range[0]", "lower first"),
        (r#"["x"]"#, r#"["x"], "range": []"#, "range", "0 intervals for 1"),
        (r#"["go", "stop"]"#, r#"["go", ""]"#, "events[1]", "empty"),
        ("[[0.25]]", "[[0.25, 1]]", "modes[1].a[0]", "2 numbers"),
        ("[[0.25]]", r#"[["0.25"]]"#, "modes[1].a[0][0]", "line 8"),
        ("[[0.25]]", "[[1e999]]", "modes[1].a[0][0]", "out of range"),
        ("[[0.25]]", r#"[[1]], "c": [1, 2]"#, "modes[1].c", "2 numbers"),
        (r#""name": "fast""#, r#""name": "slow""#, "modes[1]", "used twice"),
        (r#""mode": "fast""#, r#""mode": "rapid""#, "locations[1].mode", "\"rapid\" is not in"),
        (r#"{"stop": "q0"}"#, r#"{"stop": "q9"}"#, "locations[1].next", "\"q9\" is not in"),
        (r#"{"stop": "q0"}"#, r#"{"halt": "q0"}"#, "locations[1].next", "\"halt\" is not in"),
        (r#"{"stop": "q0"}"#, r#"{"go": "q0", "go": "q1"}"#, "locations[1].next", "twice"),
        (r#"{"stop": "q0"}"#, r#""q0""#, "locations[1].next", "give a map"),
        (r#""initial": "q0""#, r#""initial": "q2""#, "initial", "\"q2\" is not in"),
        (r#""initial": "q0""#, r#""start": "q0""#, "model", "missing field `initial`"),
        (r#""initial": "q0""#, r#""initial": "q0"}"#, "model", "trailing"),
    ] {
        let error = Model::from_json(&edited(PARTIAL, old, new)).unwrap_err();
        assert_eq!(error.place(), place, "{error}");
        assert!(error.to_string().contains(problem), "{error}");
    }
}

#[test]
fn a_file_that_is_cut_anywhere_is_refused() {
    for end in 0..VERSION_1.trim_end().len() {
        assert!(Model::from_json(&VERSION_1[..end]).is_err(), "{end}");
    }
}

proptest! {
    #![proptest_config(random::seeded(300))]

    #[test]
    fn every_name_and_every_bit_comes_back(model in random::anything()) {
        // Unlike ==, the debug form tells -0 from 0.
        prop_assert_eq!(format!("{:?}", read(&model.to_json())), format!("{model:?}"));
    }
}
