//! Guards from recordings.

use switchlearn::TraceLearner;
use switchlearn::model::{Model, Request, Run, Trajectory};
use switchlearn::simulator::Simulator;

use crate::common::{Flawed, Sensor, fixture};
use crate::outcome::{Outcome, Source, outcome};
use crate::plants::score;
use crate::{assert_warns, learn_recorded, locations, random_runs, relay, spelled, system, traces};

#[track_caller]
fn learn_plant(name: &str, sensor: Sensor, tolerance: f64) -> Model {
    let truth = fixture(name);
    let model = learn_recorded(&mut Flawed::new(&truth, sensor, 0), 200, 60).unwrap();
    let score = score(&truth, &model, tolerance);
    assert!(score.right() >= 0.9 && score.wrong == 0.0, "{score:?}");
    assert!(locations(&model) <= locations(&truth) && model.guards().len() <= truth.guards().len());
    model
}

#[test]
fn hysteresis_with_a_dwell_time() {
    for (sensor, tolerance) in [(Sensor::Exact, 1e-9), (Sensor::Noise(1e-4), 1e-3)] {
        assert_warns(&learn_plant("thermostat", sensor, tolerance), "tested on no other run");
    }
}

#[test]
fn a_guard_that_must_hold_for_three_samples() {
    learn_plant("overcurrent", Sensor::Exact, 1e-9);
}

#[test]
fn a_gear_that_is_left_by_a_common_guard_and_a_rare_one() {
    for (sensor, tolerance) in [(Sensor::Exact, 1e-9), (Sensor::Noise(1e-4), 1e-3)] {
        learn_plant("gearbox", sensor, tolerance);
    }
}

#[test]
fn a_saturation_on_both_sides_behind_noise() {
    learn_plant("saturating_pi", Sensor::Noise(1e-4), 1e-3);
}

/// In 5, locations of one mode read different guards. In 21, a guard chooses only the start.
#[test]
fn random_systems() {
    for seed in [1, 2, 4, 5, 21] {
        let (outcome, _) = outcome(Source::Recordings, Sensor::Exact, seed);
        assert!(matches!(outcome, Outcome::Right | Outcome::WithinBands), "{seed}: {outcome:?}");
    }
}

#[test]
fn a_reset() {
    learn_plant("ball", Sensor::Exact, 1e-9);
}

#[test]
fn a_saturation_lies_where_its_modes_agree() {
    let limited =
        |[x, y]: [f64; 2], (): &mut ()| [0.9 * x + 0.3 * y, (0.95 * y - 0.3 * x).min(0.437_21)];
    let model = learn_recorded(&mut system(limited), 30, 30).unwrap();
    let [guard] = model.guards() else { panic!("{:?}", spelled(&model)) };
    for x in [-1.0, 1.0] {
        assert!(guard.margin(&[x, (0.437_21 + 0.3 * x) / 0.95], &[]).abs() < 1e-9, "{guard:?}");
    }
}

#[test]
fn a_guard_crossed_between_the_samples() {
    let model = learn_recorded(&mut relay(1000), 10, 200).unwrap();
    assert_eq!(spelled(&model), ["x = -0.3", "x = 0.4"]);
    assert_warns(&model, "switches between the samples");
}

#[test]
fn logs_that_begin_in_any_location() {
    let mut simulator = relay(1);
    let cut = |(run, skipped): (Run, usize)| {
        let states = Trajectory::new(1, run.states.values()[skipped..].to_vec()).unwrap();
        Run::new(run.word[skipped..].to_vec(), states)
    };
    let runs: Vec<_> =
        random_runs(&mut simulator, 12, 200).into_iter().zip(20..).map(cut).collect();
    let traces = traces(simulator.interface(), &runs);
    let model = TraceLearner::new().learn(&traces).unwrap().model;
    assert_eq!((locations(&model), model.guards().len()), (2, 2));
    assert!(!model.automaton().other_starts().is_empty());
    assert_eq!(TraceLearner::new().check(&model, &traces).unwrap().mismatch, None);
}

#[test]
fn a_side_that_no_run_took_is_unknown() {
    let mut simulator = relay(1);
    let mut runs = random_runs(&mut simulator, 40, 100);
    runs.retain(|run| run.states.state(0)[0] > -0.3);
    let model = TraceLearner::new().learn(&traces(simulator.interface(), &runs)).unwrap().model;
    let from = |x: f64| model.simulate(&Request::new(vec![x], runs[0].word.clone()));
    assert!(from(0.0).is_ok() && from(-0.9).is_err());
}
