//! Recordings help the active learner, whatever their errors.

use switchlearn::Learner;
use switchlearn::conformance::RandomTests;
use switchlearn::model::{EventId, First, Model};
use switchlearn::traces::EventTiming;

use crate::common::{Flawed, Logic, Plant, Sensor};
use crate::learning::rotations;
use crate::rig::{Log, Rig};
use crate::support::{assert_exact, assert_says};

/// The model, and the runs that the simulator counted.
fn learn(truth: &Model, log: Option<&Log>, tests: usize) -> (Model, usize) {
    let mut simulator = Flawed::new(truth, Sensor::Exact, 0);
    let learner = Learner::new().with_oracle(RandomTests::new().with_tests(tests));
    let learned = match log {
        Some(log) => learner.learn_with_traces(&mut simulator, &log.traces(), EventTiming::Auto),
        None => learner.learn(&mut simulator),
    };
    let model = learned.unwrap().model;
    assert_eq!(model.evidence().unwrap().runs, simulator.runs as u64);
    (model, simulator.runs)
}

#[test]
fn recordings_that_the_simulator_reproduces_save_runs() {
    let truth = Plant { first: First::Event, ..rotations(30, 3, 4) }.build(1);
    let (log, (_, unaided)) = (Rig::new(1000, 20).record(&truth), learn(&truth, None, 50));
    for (log, timing) in [(log.clone(), "leaves the row"), (log.late(), "one row late")] {
        let (model, runs) = learn(&truth, Some(&log), 50);
        assert_exact(&truth, &model, 1e-9);
        assert!(runs + 60 < unaided, "{runs} runs, against {unaided}");
        assert_says(
            &model.evidence().unwrap().findings.join(" "),
            &["1000 of them counted", timing],
        );
    }
}

#[test]
fn noisy_recordings_lead_to_logic_that_no_test_reaches() {
    let truth = Plant { logic: Logic::Watchdog, ..rotations(120, 2, 2) }.build(2);
    let mut log =
        Rig { sensor: Sensor::Noise(1e-4), hold: 0.995, ..Rig::new(20, 150) }.record(&truth);
    log.runs.retain(|(word, _)| word.contains(&EventId::new(0)));
    assert_eq!(learn(&truth, None, 1).0.automaton().locations().len(), 1);
    assert_exact(&truth, &learn(&truth, Some(&log), 1).0, 1e-9);
}

#[test]
fn recordings_of_another_system_are_reported_and_do_no_harm() {
    let [truth, other] = [3, 4].map(|seed| rotations(5, 2, 3).build(seed));
    let (model, _) = learn(&truth, Some(&Rig::new(30, 10).record(&other)), 100);
    assert_exact(&truth, &model, 1e-9);
    assert_says(
        &model.warnings().join(" "),
        &["fails on 30 of 30 recorded runs", "log.csv, line 3"],
    );
}
