//! Recordings that no event-driven switched linear system explains are refused, with the reason.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use switchlearn::model::{EventId, Model};
use switchlearn::traces::{TraceReader, Traces};
use switchlearn::{Cause, LearnError, TraceLearner};

use crate::common::{Matrices, Plant};
use crate::learning::rotations;
use crate::rig::{Log, Rig};
use crate::support::assert_says;

/// Recordings in which `step` gives each next state, from the state and the model's own next one.
fn distorted(truth: &Model, step: impl Fn(&[f64], Vec<f64>) -> Vec<f64>) -> Log {
    let mut log = Rig::new(200, 20).record(truth);
    for (word, states) in &mut log.runs {
        for (index, location) in truth.automaton().path(word).enumerate() {
            let state = states.state(index).to_vec();
            let next = step(&state, truth.mode_at(location).apply(&state).collect());
            states.values_mut()[(index + 1) * state.len()..][..state.len()].copy_from_slice(&next);
        }
    }
    log
}

#[track_caller]
fn assert_refused(traces: &Traces, cause: Cause, phrases: &[&str]) -> String {
    let outcome =
        TraceLearner::new().learn(traces).map(|learned| learned.model.evidence().cloned());
    let Err(LearnError::Refused(refusal)) = outcome else { panic!("not refused: {outcome:?}") };
    assert_eq!(refusal.cause(), cause, "{refusal}");
    assert_says(&refusal.to_string(), phrases);
    refusal.to_string()
}

#[test]
fn nonlinear_dynamics_need_the_tolerance_that_the_refusal_names() {
    let truth = rotations(6, 2, 3).build(1);
    let bend = |state: &[f64], next: Vec<f64>| {
        next.iter().zip(state).map(|(y, x)| y + 1e-3 * x.sin()).collect()
    };
    let traces = distorted(&truth, bend).traces();
    let message = assert_refused(&traces, Cause::Nonlinear, &["nonlinear", "--tolerance"]);
    let tolerance = message.rsplit_once(' ').unwrap().1.parse().unwrap();
    let model = TraceLearner::new().with_tolerance(tolerance).learn(&traces).unwrap().model;
    assert_eq!(model.automaton(), truth.automaton());
    assert_says(
        &model.evidence().unwrap().findings.join(" "),
        &["accepted deviation", "prediction error"],
    );
}

#[test]
fn a_guard_on_the_state_is_learned_as_one_and_not_as_logic_with_memory() {
    let truth = rotations(12, 3, 3).build(2);
    let other = rotations(1, 1, 1).build(3);
    let guard = |state: &[f64], next| {
        if state[0] > 0.5 { other.modes()[0].apply(state).collect() } else { next }
    };
    let learned = TraceLearner::new().learn(&distorted(&truth, guard).traces()).unwrap();
    assert!(!learned.model.guards().is_empty());
}

#[test]
fn events_that_are_not_the_ones_logged_are_not_deterministic() {
    let (mut log, mut rng) =
        (Rig::new(200, 20).record(&rotations(12, 3, 3).build(3)), Pcg64::seed_from_u64(0));
    for event in log.runs.iter_mut().flat_map(|(word, _)| word) {
        if rng.random_bool(0.05) {
            *event = EventId::new(rng.random_range(0..3));
        }
    }
    assert_refused(&log.traces(), Cause::Nondeterministic, &["non-deterministic", "log.csv, line"]);
}

#[test]
fn a_hidden_variable_is_suspected_where_no_history_is_allowed() {
    let truth = Plant { matrices: Matrices::Sampled, ..Plant::new(1, 1, 1, 3) }.build(4);
    let csv = Rig::new(100, 20).record(&truth).csv();
    let traces =
        TraceReader::new().with_variables(["x1", "x2"]).read_bytes("log.csv", &csv).unwrap();
    let Err(LearnError::Refused(refusal)) = TraceLearner::new().with_max_order(1).learn(&traces)
    else {
        panic!("not refused")
    };
    assert_eq!(refusal.cause(), Cause::HiddenVariable);
    assert_says(&refusal.to_string(), &["hidden", "--variables"]);

    // With history it has the plant's poles, though each run starts that variable elsewhere.
    let model = TraceLearner::new().learn(&traces).unwrap().model;
    let trace = |model: &Model| model.modes()[0].rows().enumerate().map(|(at, row)| row[at]).sum();
    let [ours, theirs]: [f64; 2] = [&model, &truth].map(trace);
    assert!((ours - theirs).abs() < 1e-6, "{ours} is not {theirs} in {}", model.to_json());
    assert_says(&model.caveats().join(" "), &["do not start alike"]);
}

#[test]
fn a_wrong_value_is_named_by_its_line() {
    let mut log = Rig::new(100, 20).record(&rotations(6, 2, 3).build(5));
    log.runs[0].1.values_mut()[3 * 15] += 0.1;
    assert_refused(&log.traces(), Cause::Nonlinear, &["log.csv, line 17", "wrong value"]);
}

#[test]
fn too_few_steps_are_named_as_such() {
    let traces = Rig::new(1, 2).record(&rotations(6, 2, 3).build(6)).traces();
    assert_refused(&traces, Cause::Numerics, &["too little was recorded"]);
}
