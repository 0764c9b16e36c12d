//! Inputs, hidden variables, guards and other starts.

use proptest::prelude::*;
use switchlearn_model::{Difference, Interval, LocationId, Model, Request};

use crate::{PARTIAL, edited, random, read};

const VERSION_2: &str = include_str!("../../../fixtures/models/version2.json");

fn request(model: &Model, x0: &[f64], events: &str, inputs: &[f64]) -> Request {
    Request::new(x0.to_vec(), model.interface().parse_word(events).unwrap())
        .with_inputs(inputs.to_vec())
}

/// A model of one location with the input `u`, which reports only `y`.
fn linear(variables: &str, dynamics: &str) -> Model {
    let names: Vec<_> = variables.split(',').collect();
    let (hidden, range) = (&names[1..], vec![[0, 0]; names.len()]);
    read(&format!(
        r#"{{"format": "switchlearn-model", "version": 2, "variables": {names:?}, "hidden": {hidden:?},
        "range": {range:?}, "inputs": ["u"], "events": ["tick"], "modes": [{{"name": "m", {dynamics}}}],
        "locations": [{{"name": "q", "mode": "m", "next": {{"tick": "q"}}}}], "initial": {{"tick": "q"}}}}"#
    ))
}

/// `x` halves, or gains 1 where `next` says `up`.
fn guarded(guards: &str, next: &str) -> Model {
    read(&format!(
        r#"{{"format": "switchlearn-model", "version": 2, "variables": ["x"], "events": ["tick"],
        "guards": [{guards}],
        "modes": [{{"name": "halve", "a": [[0.5]]}}, {{"name": "add", "a": [[1]], "c": [1]}}],
        "locations": [{{"name": "down", "mode": "halve", "next": {{"tick": {next}}}}},
                      {{"name": "up", "mode": "add", "next": {{"tick": {next}}}}}],
        "initial": {next}}}"#
    ))
}

const HIGH: &str = r#"{"name": "high", "x": [1], "at_least": 0.5}"#;
const IF_HIGH: &str = r#"{"if": "high", "then": "down", "else": "up"}"#;

#[test]
fn a_file_of_version_2_opens_whole_and_keeps_its_bytes() {
    let model = read(VERSION_2);
    let interface = model.interface();
    assert_eq!(
        (interface.hidden(), interface.inputs()),
        (&["wall".into()][..], &["outside".into()][..])
    );
    assert_eq!(interface.input_range(), [Interval::new(-5.0, 10.0)]);
    assert_eq!(interface.reported().variables(), ["room"]);
    assert_eq!(model.automaton().other_starts(), [LocationId::new(1)]);
    let spelled =
        |holds| Vec::from_iter(model.guards().iter().map(|it| it.spell(holds, interface)));
    assert_eq!(spelled(true), ["room <= 20", "room + 0.25*outside >= 22"]);
    assert_eq!(spelled(false), ["room > 20", "room + 0.25*outside < 22"]);
    assert_eq!(model.evidence().unwrap().step_error, Some(vec![0.01, 0.0]));
    assert_eq!(model.automaton().unknown_transitions(), 1);
    assert_eq!(model.to_json(), VERSION_2);
}

#[test]
fn a_choice_reads_the_state_before_the_step_and_that_steps_input() {
    let model = read(VERSION_2);
    let run =
        |inputs| model.simulate_reported(&request(&model, &[20.0], "tick,tick", inputs)).unwrap();
    assert_eq!(run(&[0.0, 0.0]).values(), [20.0, 21.25, 21.90625]);
    assert_eq!(run(&[0.0, 4.0]).values(), [20.0, 21.25, 18.40625]);
}

#[test]
fn the_step_before_any_event_may_be_a_choice() {
    let model = guarded(HIGH, IF_HIGH);
    assert_eq!(
        model.run(&[0.0], &model.interface().word(["tick"]).unwrap()).unwrap().values(),
        [0.0, 1.0, 0.5]
    );
    assert_eq!(model.run(&[1.0], &[]).unwrap().values(), [1.0, 0.5]);
    assert_eq!(read(&model.to_json()), model);
    assert_eq!(model.minimized().difference(&model, 0.0), None);
}

#[test]
fn calls_that_know_no_inputs_and_guards_give_no_answer() {
    let model = read(VERSION_2);
    let tick = model.interface().word(["tick"]).unwrap();
    assert_eq!(model.run(&[20.0, 18.0], &tick).unwrap_err().place(), "inputs");
    assert!(model.modes()[0].apply(&[20.0, 18.0]).all(f64::is_nan));
    assert_eq!(model.automaton().path(&tick).count(), 0);
    assert!(
        model.warnings()[0].contains("inputs and hidden variables and guards and other starts")
    );
}

#[test]
fn version_1_ignores_the_later_fields_with_a_warning() {
    let model = read(&edited(PARTIAL, "\"version\": 1,", r#""version": 1, "inputs": 7,"#));
    assert!(model.is_plain() && model.caveats()[0].contains("[\"inputs\"] were ignored"));
    assert_eq!(model.to_json(), read(PARTIAL).to_json());
}

#[test]
fn errors_name_the_place() {
    for (old, new, place) in [
        ("[\"outside\"]", "[\"room\"]", "inputs[0]"),
        ("[\"outside\"]", "[7]", "inputs[0]"),
        ("[\"outside\"],\n  \"input_range\": [[-5.0,10.0]]", "[\"a\", \"b\"]", "modes[0].b"),
        ("[[-5.0,10.0]]", "[[10, -5]]", "input_range[0]"),
        ("[18.0,18.0]", "[18, 19]", "range[1]"),
        ("[\"wall\"]", "[\"roof\"]", "hidden[0]"),
        ("[\"wall\"]", "[\"wall\", \"room\"]", "hidden"),
        ("[-1.0, 0.0]", "[-1]", "guards[0].x"),
        ("0.001}", "-1}", "guards[1].band"),
        (", \"at_least\": -20.0", "", "guards[0]"),
        ("\"if\": \"warm\"", "\"if\": \"hot\"", "locations[1].next"),
        ("\"then\": null", "\"then\": 3", "locations[1].next"),
        ("[\"heating\"]", "[\"cooling\"]", "other_starts"),
        ("0.01,\n      0.0", "0.01", "evidence.step_error"),
        ("\"version\": 2", "\"version\": 1", "locations[0].next"),
    ] {
        let error = Model::from_json(&edited(VERSION_2, old, new)).unwrap_err();
        assert_eq!(error.place(), place, "{error}");
    }
}

#[test]
fn an_input_gain_is_compared() {
    let gain = |b| linear("y", &format!(r#""a": [[0.5]], "b": [[{b}]]"#));
    assert_eq!(gain(1.0).difference(&gain(1.0), 1e-9), None);
    assert!(matches!(gain(1.0).difference(&gain(1.001), 1e-9), Some(Difference::Dynamics { .. })));
}

#[test]
fn hidden_variables_count_only_by_their_effect() {
    let lag = linear("y,z", r#""a": [[0.5, 1], [0, 0.25]], "b": [[0], [1]]"#);
    let history = |weight| {
        linear(
            "y,y1,u1",
            &format!(r#""a": [[0.75, {weight}, 1], [1, 0, 0], [0, 0, 0]], "b": [[0], [0], [1]]"#),
        )
    };
    assert_eq!(lag.difference(&history(-0.125), 1e-9), None);
    let Some(Difference::Run { request, values, .. }) = lag.difference(&history(-0.126), 1e-9)
    else {
        panic!("a different pole was missed");
    };
    assert_eq!(request.word.len(), 4);
    assert_eq!(values.1, history(-0.126).simulate_reported(&request).unwrap().state(4)[0]);
}

#[test]
fn guards_are_compared_by_what_they_choose() {
    let model = guarded(HIGH, IF_HIGH);
    let low = r#"{"name": "low", "x": [-2], "at_least": -1}"#;
    assert_eq!(
        model.difference(&guarded(low, r#"{"if": "low", "then": "up", "else": "down"}"#), 1e-9),
        None
    );
    let shifted = |to: &str| guarded(&HIGH.replace("0.5", to), IF_HIGH);
    assert_eq!(model.difference(&shifted("0.51, \"band\": 0.02"), 1e-9), None);
    let Some(Difference::Run { request, .. }) = model.difference(&shifted("0.51"), 1e-9) else {
        panic!("a shifted guard was missed");
    };
    assert_ne!(model.simulate(&request), shifted("0.51").simulate(&request));
    let far = |at| {
        let guards = format!(r#"{HIGH}, {{"name": "far", "x": [1], "at_least": {at}}}"#);
        guarded(&guards, &format!(r#"{{"if": "far", "then": "up", "else": {IF_HIGH}}}"#))
    };
    let Some(Difference::Dynamics { conditions, .. }) = far(100).difference(&far(101), 1e-9) else {
        panic!("a guard that no run meets was missed");
    };
    assert_eq!(conditions, ["x >= 100", "x < 101", "x >= 0.5"]);
}

#[test]
fn another_start_is_a_difference() {
    let (model, fewer) = (read(VERSION_2), read(&edited(VERSION_2, "[\"heating\"]", "[\"idle\"]")));
    assert!(matches!(model.difference(&fewer, 1e-9), Some(Difference::Interface(_))));
    assert_eq!(fewer.difference(&read(&edited(VERSION_2, "[\"heating\"]", "[]")), 1e-9), None);
}

#[test]
fn minimising_merges_equal_guards_and_drops_those_that_choose_nothing() {
    let guards = format!(
        r#"{{"name": "idle", "x": [1], "at_least": 9}}, {HIGH}, {}"#,
        HIGH.replace("high", "twin")
    );
    let next = format!(
        r#"{{"if": "idle", "then": {IF_HIGH}, "else": {}}}"#,
        IF_HIGH.replace("high", "twin")
    );
    assert_eq!(guarded(&guards, &next).minimized(), guarded(HIGH, IF_HIGH));
}

#[test]
fn a_mode_is_partly_seen_only_if_more_directions_can_arrive() {
    let seen = |gain, rank| {
        let evidence =
            format!(r#""evidence": {{"error_bound": 1e-12, "rank": {rank}, "samples": 9}}"#);
        linear("y,copy", &format!(r#""a": [[0.5, 0], [1, 0]], "b": [[1], [{gain}]], {evidence}"#))
            .caveats()
    };
    assert!(seen(2, 2).is_empty());
    assert!(seen(2, 1)[0].contains("only partly determined"));
    assert!(seen(3, 2)[0].contains("seen on 2 of 3 directions"));
}

proptest! {
    #![proptest_config(random::seeded(100))]

    #[test]
    fn every_name_and_every_bit_comes_back(model in random::extended()) {
        prop_assert_eq!(format!("{:?}", read(&model.to_json())), format!("{model:?}"));
    }

    #[test]
    fn a_model_is_the_same_as_its_minimum(model in random::extended()) {
        let minimum = model.minimized();
        prop_assert_eq!(&read(&minimum.to_json()), &minimum);
        prop_assert_eq!(model.difference(&minimum, 0.0), None);
    }
}
