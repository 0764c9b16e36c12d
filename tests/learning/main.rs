//! The active learners and the checker, against simulators in this process and as a program.

#[path = "../common/mod.rs"]
mod common;

mod checking;
mod command_line;
mod exactness;
mod hidden;
mod inputs;
mod logic;
mod numerics;
mod refusals;
mod solvers;

use common::{Flawed, Sensor, judge};
use switchlearn::Learner;
use switchlearn::model::Model;

/// Learns `truth` behind `sensor`, and requires its logic, minimal, within the stated bounds.
#[track_caller]
fn learn_exactly(truth: &Model, sensor: Sensor, learner: Learner<'_>) -> Model {
    let model = learner.learn(&mut Flawed::new(truth, sensor, 0)).unwrap().model;
    let found = judge(truth, &model);
    assert!(found.has_same_logic && found.is_minimal && found.of_bound <= 1.0, "{found:?}");
    model
}

fn runs(model: &Model) -> u64 {
    model.evidence().unwrap().runs
}

#[track_caller]
fn assert_warns(model: &Model, words: &str) {
    let warnings = model.warnings();
    assert!(warnings.iter().any(|warning| warning.contains(words)), "{warnings:?}");
}

#[track_caller]
fn assert_finds(model: &Model, words: &str) {
    let findings = &model.evidence().unwrap().findings;
    assert!(findings.iter().any(|finding| finding.contains(words)), "{findings:?}");
}
