//! Rounding, noise, scales, depth and singular modes, with no setting given.

use switchlearn::conformance::RandomTests;
use switchlearn::model::{First, Interval, Model};
use switchlearn::{Cause, LearnError, Learner};

use crate::common::{Flawed, Logic, Matrices, Plant, Sensor, fixture, judge};
use crate::{assert_warns, learn_exactly, runs};

fn rotations() -> Plant {
    Plant { matrices: Matrices::Rotation, is_affine: true, ..Plant::new(20, 3, 4, 4) }
}

fn learn(truth: &Model, sensor: Sensor) -> Model {
    Learner::new().learn(&mut Flawed::new(truth, sensor, 0)).unwrap().model
}

#[test]
fn each_kind_of_error_is_measured_and_named() {
    let truth = rotations().build(0);
    for (sensor, named, most_error) in [
        (Sensor::Exact, "double precision, and no noise", 1e-14),
        (Sensor::Single, "single precision", 1e-8),
        (Sensor::Digits(6), "6 significant digits", 1e-6),
        (Sensor::Decimals(4), "4 decimals", 1e-5),
        (Sensor::Noise(1e-2), "e-2 of half the range", 5e-3),
        (Sensor::RelativeNoise(1e-4), "of the value", 1e-4),
    ] {
        let model = learn_exactly(&truth, sensor, Learner::new());
        assert!(judge(&truth, &model).error < most_error, "{sensor:?}");
        let finding = &model.evidence().unwrap().findings[0];
        assert!(finding.contains(named), "{sensor:?}: {finding}");
    }
}

#[test]
fn more_runs_give_smaller_errors() {
    let truth = rotations().build(1);
    let error = |tests| {
        let learner = Learner::new().with_oracle(RandomTests::new().with_tests(tests));
        judge(&truth, &learn_exactly(&truth, Sensor::Noise(1e-3), learner)).error
    };
    assert!(error(3000) < error(50) / 2.0);
}

#[test]
fn scales_and_distant_ranges_do_not_matter() {
    for (decades, offset) in [(12.0, 0.0), (0.0, 1000.0), (12.0, 30.0)] {
        let truth = Plant { decades, offset, ..rotations() }.build(2);
        let model = learn_exactly(&truth, Sensor::Exact, Learner::new());
        assert!(judge(&truth, &model).error < 1e-10);
    }
}

#[test]
fn scales_that_the_range_does_not_state_are_found() {
    for seed in 0..4 {
        let truth = Plant { decades: 12.0, ..rotations() }.build(seed);
        let unstated =
            truth.interface().clone().with_range(vec![Interval::new(-1.0, 1.0); 4]).unwrap();
        let simulated =
            Model::new(unstated, truth.modes().to_vec(), truth.automaton().clone()).unwrap();
        let model = learn(&simulated, Sensor::Exact);
        let found = judge(&truth, &model);
        assert!(found.has_same_logic && found.is_minimal && runs(&model) < 2000, "{found:?}");
    }
}

#[test]
fn twins_are_told_apart() {
    let truth = Plant { matrices: Matrices::Twins(1e-6), is_affine: false, ..rotations() }.build(3);
    assert_eq!(learn_exactly(&truth, Sensor::Exact, Learner::new()).modes().len(), 4);
}

#[test]
fn twins_that_hide_in_the_noise_of_one_step_are_flagged() {
    let plant = Plant { matrices: Matrices::Twins(1e-3), ..Plant::new(2, 2, 2, 2) };
    let truth = Plant { logic: Logic::Watchdog, ..plant }.build(0);
    let model = learn(&truth, Sensor::Noise(1e-3));
    assert_warns(&model, "may be several modes");
    assert!(judge(&truth, &model).of_bound <= 1.0);
}

#[test]
fn a_mode_behind_an_ill_conditioned_prefix_is_exact() {
    let truth = fixture("paper_watchdog10");
    let model = learn_exactly(&truth, Sensor::Exact, Learner::new());
    assert!(judge(&truth, &model).error < 1e-9);
}

#[test]
fn a_mode_whose_directions_cannot_all_be_reached_says_so() {
    let model = learn(&fixture("paper_watchdog30"), Sensor::Digits(6));
    assert_eq!(model.automaton().locations().len(), 31);
    assert_warns(&model, "only partly determined");
}

#[test]
fn a_mode_that_shows_one_point_at_a_time_stays_one_mode() {
    let plant = Plant { logic: Logic::Watchdog, is_affine: true, ..Plant::new(12, 3, 2, 1) };
    let truth = Plant { offset: 3.0, ..plant }.build(16);
    let model = learn_exactly(&truth, Sensor::Noise(1e-4), Learner::new());
    assert!(runs(&model) < 2000);
}

#[test]
fn repeated_rounding_errors_do_not_shrink_the_bound() {
    let plant = Plant { logic: Logic::Watchdog, is_affine: true, ..Plant::new(40, 2, 3, 3) };
    let truth = Plant { matrices: Matrices::Singular, first: First::Event, ..plant }.build(172);
    learn_exactly(&truth, Sensor::Digits(6), Learner::new());
}

#[test]
fn noise_that_grows_beyond_a_narrow_range_spoils_no_fit() {
    for (matrices, seed) in [(Matrices::Sparse, 99), (Matrices::Sampled, 89)] {
        let plant = Plant { matrices, is_affine: true, offset: 3.0, ..Plant::new(2, 3, 3, 4) };
        learn_exactly(&plant.build(seed), Sensor::RelativeNoise(1e-4), Learner::new());
    }
}

#[test]
fn zeros_come_out_as_zeros() {
    let truth = Plant { matrices: Matrices::Sparse, ..Plant::new(3, 2, 3, 5) }.build(0);
    let zeros = |model: &Model| {
        let entries = model.modes().iter().flat_map(|mode| mode.rows().chain([mode.offset()]));
        entries.flatten().map(|&entry| entry == 0.0).collect::<Vec<_>>()
    };
    for sensor in [Sensor::Exact, Sensor::Digits(6), Sensor::Noise(1e-4)] {
        assert_eq!(zeros(&learn_exactly(&truth, sensor, Learner::new())), zeros(&truth));
    }
}

#[test]
fn runs_that_fade_before_a_counter_trips_are_flagged() {
    let plant = Plant { logic: Logic::Watchdog, ..Plant::new(20, 3, 2, 1) };
    let truth = Plant { matrices: Matrices::Positive, ..plant }.build(987);
    assert_warns(&learn(&truth, Sensor::Noise(1e-3)), "Runs fade");
}

#[test]
fn runs_that_overflow_stay_usable() {
    let truth = Plant { matrices: Matrices::Positive, ..Plant::new(10, 2, 3, 40) }.build(0);
    learn_exactly(&truth, Sensor::Exact, Learner::new());
}

#[test]
fn logic_that_noise_hides_is_refused_and_does_not_grow_without_end() {
    let truth = Plant { matrices: Matrices::Sampled, ..Plant::new(20, 4, 5, 3) }.build(318);
    let mut simulator = Flawed::new(&truth, Sensor::Noise(1e-2), 318);
    let outcome = Learner::new().learn(&mut simulator).map(|learned| learned.model.warnings());
    assert!(
        matches!(&outcome, Err(LearnError::Refused(refusal)) if refusal.cause() == Cause::Numerics),
        "{outcome:?}"
    );
    assert!(simulator.runs < 5000);
}
