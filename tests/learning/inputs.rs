//! Continuous inputs, as further regressors.

use switchlearn::conformance::Checker;
use switchlearn::model::{First, Interface, Interval, Model, Trajectory};
use switchlearn::simulator::{ModelSimulator, Request, Simulator};
use switchlearn::{LearnError, Learner};

use crate::common::{FnSimulator, Matrices, Plant, Sensor};
use crate::{learn_exactly, runs};

fn driven(inputs: usize) -> Plant {
    Plant { matrices: Matrices::Rotation, is_affine: true, inputs, ..Plant::new(10, 3, 3, 3) }
}

/// A tank under a valve and a pump.
fn tank(step: impl Fn(f64, f64, f64) -> f64) -> impl Simulator {
    let interface = Interface::new(["level"], ["tick"]).unwrap().with_first(First::Event);
    FnSimulator(interface.with_inputs(["valve", "pump"]).unwrap(), move |request: &Request| {
        let mut levels = request.x0.clone();
        for (index, input) in request.inputs.chunks(2).enumerate() {
            levels.push(step(levels[index], input[0], input[1]));
        }
        Trajectory::new(1, levels).unwrap()
    })
}

fn input_gains(model: &Model) -> Vec<f64> {
    model.modes()[0].input_rows().flatten().copied().collect()
}

#[test]
fn the_bounds_cover_the_input_gains_behind_every_sensor() {
    for sensor in [Sensor::Exact, Sensor::Digits(6), Sensor::Noise(1e-3)] {
        learn_exactly(&driven(2).build(0), sensor, Learner::new());
    }
}

#[test]
fn an_input_costs_about_a_run_for_each_mode() {
    let cost =
        |inputs| runs(&learn_exactly(&driven(inputs).build(0), Sensor::Exact, Learner::new()));
    assert!(cost(21) < cost(1) + 2 * 3 * 20);
}

#[test]
fn an_input_that_acts_on_nothing_gets_zeros() {
    let model = Learner::new().learn(&mut tank(|x, _, pump| 0.9 * x + 0.5 * pump)).unwrap().model;
    assert_eq!(input_gains(&model), [0.0, 0.5]);
}

#[test]
fn an_input_that_cannot_vary_is_part_of_the_constant() {
    let mut inner = tank(|x, valve, pump| 0.9 * x - 0.25 * valve + 0.5 * pump);
    let range = vec![Interval::new(2.0, 2.0), Interval::new(0.0, 1.0)];
    let interface = inner.interface().clone().with_input_range(range).unwrap();
    let mut held = FnSimulator(interface, move |request: &Request| inner.run(request).unwrap());
    let model = Learner::new().learn(&mut held).unwrap().model;
    assert_eq!((input_gains(&model), model.modes()[0].offset()), (vec![0.0, 0.5], &[-0.5][..]));
}

#[test]
fn an_input_that_is_not_linear_is_refused_by_name() {
    type Step = fn(f64, f64, f64) -> f64;
    let cases: [(Step, &str); 4] = [
        (|x, valve, pump| 0.9 * x + valve + pump * pump, "\"pump\" enters nonlinearly"),
        (|x, valve, pump| (0.5 + 0.2 * valve) * x + pump, "\"valve\" multiplies the state"),
        (|x, valve, pump| 0.9 * x + valve * pump, "multiply each other"),
        (|x, valve, pump| 0.9 * x.sin() + valve + pump, "the dynamics are nonlinear"),
    ];
    for (step, words) in cases {
        let outcome = Learner::new().learn(&mut tank(step)).map(|it| it.model.caveats());
        let Err(LearnError::Refused(refusal)) = outcome else { panic!("{words}: {outcome:?}") };
        let text = refusal.to_string();
        assert!(text.contains(words), "{text}");
        assert_eq!(text.contains("make them events"), !words.contains("dynamics"), "{text}");
    }
}

#[test]
fn a_check_finds_a_changed_input_gain_and_gives_the_inputs() {
    let model = Learner::new().learn(&mut tank(|x, _, pump| 0.9 * x + 0.5 * pump)).unwrap().model;
    let same = Checker::new().check(&model, &mut ModelSimulator::new(model.clone())).unwrap();
    assert_eq!(same.mismatch, None);
    let changed = Checker::new().check(&model, &mut tank(|x, _, pump| 0.9 * x + 0.51 * pump));
    let mismatch = changed.unwrap().mismatch.unwrap();
    let pump = mismatch.inputs[mismatch.inputs.len() - 1];
    assert!((mismatch.observed - mismatch.predicted - 0.01 * pump).abs() < 1e-12);
}
