//! Continuous inputs in the protocol, in `serve` and in the journal.

use std::fs;

use serde_json::{Value, json};
use switchlearn::model::{EventId, First, Interval, Model};
use switchlearn::simulator::{Journal, ModelSimulator, PoolOptions, Request, Simulator, serve};

use crate::support::{Scratch, assert_says, error_of, project};

/// `x' = x / 2 + wall + u - v`, where the hidden `wall` stays at 1, while `x` is below 4.
/// From there on, `x' = 0`.
fn plant() -> ModelSimulator {
    let choice = json!({"tick": {"if": "high", "then": "rest", "else": "drive"}});
    let model = json!({
        "format": "switchlearn-model", "version": 2, "events": ["tick"],
        "variables": ["wall", "x"], "hidden": ["wall"], "range": [[1, 1], [0, 4]],
        "inputs": ["u", "v"], "input_range": [[0, 4], [-1, 1]],
        "guards": [{"name": "high", "x": [0, 1], "at_least": 4}],
        "modes": [
            {"name": "drive", "a": [[1, 0], [1, 0.5]], "b": [[0, 0], [1, -1]]},
            {"name": "rest", "a": [[1, 0], [0, 0]]},
        ],
        "locations": [
            {"name": "drive", "mode": "drive", "next": choice},
            {"name": "rest", "mode": "rest", "next": choice},
        ],
        "initial": choice,
    });
    ModelSimulator::new(Model::from_json(&model.to_string()).unwrap())
}

fn one_step(inputs: [f64; 2]) -> Request {
    Request::new(vec![2.0], vec![EventId::new(0)]).with_inputs(inputs.to_vec())
}

/// The greeting, and the reply to a run of two steps from 2.
fn served(inputs: Value) -> (Value, Value) {
    let request = json!({"x0": [2], "events": ["tick", "tick"], "inputs": inputs}).to_string();
    let mut output = Vec::new();
    serve(&mut plant(), request.as_bytes(), &mut output).unwrap();
    let mut lines = serde_json::Deserializer::from_slice(&output).into_iter().map(Result::unwrap);
    lines.next().zip(lines.next()).unwrap()
}

#[test]
fn a_model_is_served_with_its_inputs_and_guards_and_without_its_hidden_variables() {
    let (greeting, reply) = served(json!([[3, 0.5], [1, 1]]));
    let wanted = json!({
        "protocol": "switchlearn/2", "variables": ["x"], "range": [[0.0, 4.0]], "events": ["tick"],
        "step": 1.0, "first": "event", "inputs": ["u", "v"], "input_range": [[0.0, 4.0], [-1.0, 1.0]],
    });
    assert_eq!(greeting, wanted);
    assert_eq!(reply, json!({"states": [[2.0], [4.5], [0.0]]}));
}

#[test]
fn inputs_that_do_not_fit_get_an_error_that_names_the_row() {
    for (inputs, problem) in [
        (json!([[1, 0], [1]]), "inputs[1]: 1 numbers for 2 inputs"),
        (json!([[1, 0]]), "1 rows for 2 steps"),
        (Value::Null, "0 rows for 2 steps"),
        (json!([[1, 0], [5, 0]]), r#"inputs[1]: "u" is 5, outside its range"#),
        (json!([1, 0, 1, 0]), r#""inputs":[[0.5]]"#),
    ] {
        assert_says(served(inputs).1["error"].as_str().unwrap(), &[problem]);
    }
}

#[test]
fn a_greeting_with_inputs_may_leave_out_the_events() {
    let scratch = Scratch::new();
    let script = r#"echo '{"protocol":"switchlearn/2","variables":["x"],"inputs":["u","v"]}'
        read -r request; echo "$request" > request; echo '{"states":[[2],[3]]}'"#;
    let mut pool = scratch.pool(script, PoolOptions::default()).unwrap();
    let interface = pool.interface();
    assert_eq!((interface.events(), interface.first()), (&["tick".to_owned()][..], First::Event));
    assert_eq!(interface.input_range(), [Interval::new(-1.0, 1.0); 2]);
    pool.run(&one_step([0.25, -1.0])).unwrap();
    assert_eq!(
        scratch.read("request").trim(),
        r#"{"x0":[2.0],"events":["tick"],"inputs":[[0.25,-1.0]]}"#
    );
}

#[test]
fn faults_in_the_inputs_of_a_greeting_are_named() {
    for (fields, problem) in [
        (r#""inputs":["u","u"]"#, "inputs[1]"),
        (r#""inputs":["x"]"#, "used twice"),
        (r#""inputs":2"#, r#"write a list such as ["u","v"]"#),
        (r#""inputs":["u"],"input_range":[[0,1],[0,1]]"#, "2 intervals for 1 inputs"),
        (r#""inputs":["u"],"input_range":[[1,0]]"#, "input_range[0]"),
    ] {
        let script = format!(r#"echo '{{"protocol":"switchlearn/2","variables":["x"],{fields}}}'"#);
        assert_says(error_of(Scratch::new().pool(&script, PoolOptions::default())), &[problem]);
    }
}

#[test]
fn inputs_in_a_greeting_of_version_1_get_a_warning_and_no_values() {
    let scratch = Scratch::new();
    let script = r#"echo '{"protocol":"switchlearn/1","variables":["x"],"events":["e"],"inputs":{"u":1}}'
        while read -r request; do echo "$request" >> requests; echo '{"error":"none"}'; done"#;
    let learn = format!("learn --sim '{}' -o model.json", scratch.script_file(script));
    assert_says(scratch.call(&learn, 3), &["lists \"inputs\"", "switchlearn/2"]);
    assert!(
        scratch.read("requests").contains("x0") && !scratch.read("requests").contains("inputs")
    );
    assert_says(scratch.call(&format!("{learn} --inputs u"), 2), &["--inputs differs"]);
    assert_says(scratch.call(&format!("{learn} --input-range u=0..1"), 2), &["has no inputs"]);
}

#[test]
fn a_journal_of_version_2_tells_runs_apart_by_their_inputs() {
    let scratch = Scratch::new();
    let (path, frozen) = (scratch.path("runs.jsonl"), project("fixtures/journals/version-2.jsonl"));
    let requests = [one_step([1.0, 0.5]), one_step([0.5, 1.0])];
    let mut journal = Journal::open(&path, plant(), "plant").unwrap();
    requests.iter().for_each(|request| _ = journal.run(request).unwrap());
    drop(journal);
    assert_eq!(scratch.read("runs.jsonl"), fs::read_to_string(&frozen).unwrap());

    let mut journal = Journal::open(&path, plant(), "plant").unwrap();
    assert_eq!((journal.recorded_runs(), journal.repeated_runs()), (2, 2));
    assert_eq!(journal.run(&requests[1]).unwrap().values(), [2.0, 1.5]);
    assert_eq!(journal.run(&requests[0]).unwrap().values(), [2.0, 2.5]);
    drop(journal);
    assert_eq!(
        fs::read(&path).unwrap(),
        fs::read(frozen).unwrap(),
        "a recorded run was made again"
    );

    fs::write(&path, scratch.read("runs.jsonl").replace(r#""v""#, r#""w""#)).unwrap();
    assert_says(error_of(Journal::open(&path, plant(), "plant")), &["different inputs"]);
}
