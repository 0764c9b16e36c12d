//! Guards from simulators.

use switchlearn::conformance::RandomTests;
use switchlearn::model::{Interval, Model, Request};
use switchlearn::simulator::Simulator;
use switchlearn::{LearnError, Learner};

use crate::common::{Flawed, FnSimulator, Sensor, fixture};
use crate::outcome::{Outcome, Source, outcome};
use crate::plants::score;
use crate::{assert_warns, learn, locations, relay, spelled, system};

/// Requires no more locations or guards than the plant has, and the `share` of runs to be right.
#[track_caller]
fn learn_plant(name: &str, sensor: Sensor, tolerance: f64, share: f64) -> Model {
    let truth = fixture(name);
    let model = learn(&mut Flawed::new(&truth, sensor, 0)).unwrap();
    let score = score(&truth, &model, tolerance);
    assert!(score.right() >= share && score.wrong == 0.0, "{score:?}");
    assert!(locations(&model) <= locations(&truth) && model.guards().len() <= truth.guards().len());
    model
}

#[test]
fn hysteresis_with_a_dwell_time() {
    let model = learn_plant("thermostat", Sensor::Exact, 1e-9, 1.0);
    assert_eq!(spelled(&model), ["room = 20", "room = 22"]);
    assert!(model.guards().iter().all(|guard| (1e-12..1e-4).contains(&guard.band())));
    assert!(model.caveats().is_empty() && model.evidence().unwrap().runs < 1500);
}

#[test]
fn a_guard_that_must_hold_for_three_samples() {
    let model = learn_plant("overcurrent", Sensor::Exact, 1e-9, 1.0);
    assert_eq!(model.guards()[0].at_least().abs(), 8.3);
}

#[test]
fn guards_that_read_an_input() {
    learn_plant("gearbox", Sensor::Exact, 1e-9, 1.0);
}

#[test]
fn a_reset() {
    learn_plant("ball", Sensor::Exact, 1e-9, 1.0);
}

#[test]
fn a_guard_that_only_a_thin_slice_of_runs_meets() {
    let ball = |[x, y]: [f64; 2], (): &mut ()| match (x + 0.01 * y > -1.0, y < -0.5) {
        (true, _) => [x + 0.01 * y, y - 0.1],
        (false, true) => [-1.0, -0.7 * y],
        (false, false) => [-1.0, 0.0],
    };
    assert_eq!(learn(&mut system(ball)).unwrap().guards().len(), 2);
}

/// A ball that is stepped a thousand times a second, and comes to rest below a speed of 0.1.
fn ball(range: [Interval; 2]) -> impl Simulator {
    let mut ball = system(|[h, v]: [f64; 2], (): &mut ()| {
        let (next, faster) = (h + 1e-3 * v, v - 9.81e-3);
        match (next > 0.0, -0.7 * faster >= 0.1) {
            (true, _) => [next, faster],
            (false, true) => [0.0, -0.7 * faster],
            (false, false) => [0.0, 0.0],
        }
    });
    let interface = ball.interface().clone().with_range(range.to_vec()).unwrap();
    FnSimulator(interface, move |request: &Request| ball.run(request).unwrap())
}

#[test]
fn a_guard_is_not_taken_for_a_counter_of_the_steps_that_lead_to_it() {
    let model = learn(&mut ball([Interval::new(1e-3, 1.0), Interval::new(-3.0, 3.0)])).unwrap();
    assert_eq!((locations(&model), model.guards().len()), (3, 2), "{:?}", spelled(&model));
}

#[test]
fn a_rare_mode_between_two_others_is_no_crossing() {
    let model = learn(&mut ball([Interval::new(0.0, 2.0), Interval::new(-1.0, 1.0)])).unwrap();
    assert_eq!((model.modes().len(), &model.evidence().unwrap().step_error), (3, &None));
}

#[test]
fn states_that_are_rounded_onto_a_guard() {
    let model = learn_plant("thermostat", Sensor::Digits(6), 1e-3, 0.99);
    assert_eq!(spelled(&model), ["room = 20", "room = 22"]);
}

#[test]
fn guards_that_noise_makes_look_like_hidden_state() {
    learn_plant("gearbox", Sensor::Noise(1e-5), 1e-3, 0.99);
}

#[test]
fn a_saturation_behind_noise() {
    learn_plant("saturating_pi", Sensor::Noise(1e-4), 1e-3, 0.99);
}

#[test]
fn guards_beside_hidden_state() {
    let truth = fixture("two_state");
    let model = learn(&mut Flawed::new(&truth, Sensor::Exact, 0)).unwrap();
    assert_eq!(spelled(&model), ["x = 15", "x = 25"]);
    assert_eq!(score(&truth, &model, 1e-7).right(), 1.0);
}

#[test]
fn random_systems() {
    for seed in 0..8 {
        assert_eq!(outcome(Source::Simulator, Sensor::Exact, seed).0, Outcome::Right, "{seed}");
    }
}

#[test]
fn a_conjunction() {
    let step = |[x, y]: [f64; 2], (): &mut ()| {
        let kick = if x >= 0.2 && y <= -0.1 { 0.3 } else { 0.0 };
        [0.8 * x + 0.5 * y, 0.8 * y - 0.5 * x - kick]
    };
    assert_eq!(learn(&mut system(step)).unwrap().guards().len(), 2);
}

#[test]
fn noise_widens_the_bands() {
    let model = learn_plant("thermostat", Sensor::Noise(1e-4), 1e-3, 0.9);
    assert_eq!(spelled(&model), ["room = 20", "room = 22"]);
    assert!(model.guards().iter().all(|guard| (1e-5..0.05).contains(&guard.band())));
}

#[test]
fn a_guard_of_no_round_number_lies_in_its_band() {
    let limit = 1.0 / 7.0;
    let step = |[x, y]: [f64; 2], (): &mut ()| match x + y / 3.0 >= limit {
        true => [0.8 * x - 0.3, 0.9 * y + 0.1 * x],
        false => [0.7 * x + 0.2 * y + 0.3, 0.9 * y],
    };
    let model = learn(&mut system(step)).unwrap();
    let [guard] = model.guards() else { panic!("{:?}", spelled(&model)) };
    let length = guard.state_weights()[0].hypot(guard.state_weights()[1]);
    assert!(guard.band() / length < 1e-5, "{guard:?}");
    for y in [-0.8, 0.0, 0.8] {
        assert!(guard.margin(&[limit - y / 3.0, y], &[]).abs() <= guard.band(), "{guard:?}");
    }
}

#[test]
fn a_state_that_rests_on_the_guard() {
    let tank =
        |[x, y]: [f64; 2], (): &mut ()| [if x > 0.0 { 0.9 * x - 0.1 } else { 0.0 }, 0.9 * y + x];
    let model = learn(&mut system(tank)).unwrap();
    assert_eq!(spelled(&model), ["x = 0"]);
}

#[test]
fn a_guard_crossed_between_the_samples() {
    for parts in [12, 1000] {
        let model = learn(&mut relay(parts)).unwrap();
        assert_eq!((locations(&model), model.modes().len()), (2, 2));
        assert_eq!(spelled(&model), ["x = -0.3", "x = 0.4"]);
        assert!(model.modes().iter().all(|it| (it.rows().next().unwrap()[0] - 0.9).abs() < 1e-9));
        let error = model.evidence().unwrap().step_error.as_ref().unwrap()[0];
        assert!((0.23..0.25).contains(&error), "the modes part by 0.24 in a step, not {error}");
        assert_warns(&model, "switches between the samples");
    }
}

#[test]
fn the_same_seed_gives_the_same_bytes() {
    assert_eq!(learn(&mut relay(1)).unwrap().to_json(), learn(&mut relay(1)).unwrap().to_json());
}

#[test]
fn the_number_of_tests_and_the_budget_are_kept() {
    let learner = Learner::new().with_oracle(RandomTests::new().with_tests(40));
    let evidence = learner.learn(&mut relay(1)).unwrap().model.evidence().cloned().unwrap();
    assert_eq!(evidence.tests_passed, 40);
    let stopped = Learner::new().with_max_runs(evidence.runs + 40).learn(&mut relay(1)).unwrap();
    assert_warns(&stopped.model, "unfinished");
    let outcome = Learner::new().with_max_runs(60).learn(&mut relay(1));
    assert!(
        matches!(outcome, Err(LearnError::OutOfRuns { .. }))
            || outcome.unwrap().model.evidence().unwrap().unfinished
    );
}
