//! With exact numbers, every learner and every oracle gives the true, minimal model.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use switchlearn::conformance::{CompleteSuite, Exact, Exhaustive, RandomTests};
use switchlearn::model::{First, Interface, Trajectory};
use switchlearn::simulator::{ModelSimulator, Request, Simulator};
use switchlearn::{Algorithm, LearnError, Learner, Stage};

use crate::common::{FnSimulator, Logic, Matrices, Plant, Sensor, fixture, judge};
use crate::{assert_warns, learn_exactly, runs};

fn small_plants() -> impl Strategy<Value = Plant> {
    let sizes = (1..=9_usize, 1..=3_usize, 1..=4_usize, 1..=4_usize);
    (sizes, any::<bool>()).prop_map(|((locations, events, modes, dimension), is_step_first)| {
        Plant {
            matrices: Matrices::Rotation,
            first: if is_step_first { First::Step } else { First::Event },
            ..Plant::new(locations, events, modes, dimension)
        }
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_default_learner_is_exact(plant in small_plants(), is_affine: bool, seed: u64) {
        let truth = Plant { is_affine, ..plant }.build(seed);
        let model = learn_exactly(&truth, Sensor::Exact, Learner::new().with_seed(seed));
        prop_assert_eq!(model.difference(&truth, 1e-10), None);
        prop_assert_eq!(model.modes().iter().all(|mode| mode.is_linear()), !is_affine);
    }

    #[test]
    fn the_papers_learner_is_exact(plant in small_plants(), seed: u64) {
        let truth = plant.build(seed);
        let learner = Learner::new().with_algorithm(Algorithm::Paper);
        let model = learn_exactly(&truth, Sensor::Exact, learner.with_oracle(Exact::new(truth.clone())));
        prop_assert_eq!(model.difference(&truth, 1e-10), None);
    }

    #[test]
    fn singular_modes_invent_no_location(plant in small_plants(), is_affine: bool, seed: u64) {
        let dimension = plant.dimension + 1;
        let truth = Plant { matrices: Matrices::Singular, is_affine, dimension, ..plant }.build(seed);
        let model = Learner::new().learn(&mut ModelSimulator::new(truth.clone())).unwrap().model;
        let found = judge(&truth, &model);
        prop_assert!(found.is_minimal && found.error < 1e-8, "{found:?}");
    }
}

#[test]
fn published_plants_take_few_runs() {
    for name in ["paper_square", "paper_plant", "boost", "platoon"] {
        let model = learn_exactly(&fixture(name).minimized(), Sensor::Exact, Learner::new());
        assert!(runs(&model) < 500, "{name}: {} runs", runs(&model));
        assert_eq!(model.warnings(), [""; 0], "{name}");
    }
}

#[test]
fn a_large_automaton_takes_little_more_than_a_run_a_transition() {
    let model = learn_exactly(&Plant::new(500, 9, 9, 4).build(0), Sensor::Exact, Learner::new());
    assert!(runs(&model) < 500 * 9 * 4 / 3, "{} runs", runs(&model));
}

/// In this system, a location with a single way in behaves like another on the learner's suffix.
#[test]
fn the_tests_do_not_repeat_the_learners_own_question() {
    let truth = Plant { matrices: Matrices::Rotation, ..Plant::new(2000, 9, 9, 3) }.build(4);
    learn_exactly(&truth, Sensor::Exact, Learner::new());
}

#[test]
fn the_default_tests_trip_a_long_watchdog() {
    let plant = Plant::new(120, 4, 2, 3);
    let truth = Plant { logic: Logic::Watchdog, matrices: Matrices::Rotation, ..plant }.build(0);
    learn_exactly(&truth, Sensor::Exact, Learner::new());
}

/// One variable, whose mode changes for good once the events end in `trigger`.
fn tripped_by(trigger: Vec<usize>) -> impl Simulator {
    let interface = Interface::new(["x"], ["a", "b", "c", "d"]).unwrap().with_first(First::Event);
    FnSimulator(interface, move |request: &Request| {
        let events: Vec<_> = request.word.iter().map(|event| event.index()).collect();
        let (mut states, mut is_tripped) = (request.x0.clone(), false);
        for step in 0..events.len() {
            is_tripped |= events[..=step].ends_with(&trigger);
            states.push(states[step] * if is_tripped { -1.0 } else { 0.99 });
        }
        Trajectory::new(1, states).unwrap()
    })
}

#[test]
fn the_default_tests_trip_counters_that_must_be_armed_or_count_pairs() {
    for seed in 0..5 {
        for trigger in [[vec![2], vec![1; 60]].concat(), [0, 3].repeat(30)] {
            let locations = trigger.len() + 1;
            let learned = Learner::new().with_seed(seed).learn(&mut tripped_by(trigger)).unwrap();
            assert_eq!(learned.model.automaton().locations().len(), locations, "seed {seed}");
        }
    }
}

#[test]
fn each_oracle_finds_what_it_promises_and_no_more() {
    let truth = Plant { logic: Logic::Watchdog, ..Plant::new(14, 2, 2, 2) }.build(1);
    let locations = |learner: Learner<'_>| {
        let model = learner.learn(&mut ModelSimulator::new(truth.clone())).unwrap().model;
        model.automaton().locations().len()
    };
    assert_eq!(locations(Learner::new().with_oracle(Exhaustive::new(12))), 1);
    assert_eq!(locations(Learner::new().with_oracle(Exhaustive::new(13))), 14);
    assert_eq!(locations(Learner::new().with_oracle(CompleteSuite::new(2))), 1);
    assert_eq!(locations(Learner::new().with_oracle(Exact::new(truth.clone()))), 14);
    assert_eq!(locations(Learner::new().with_oracle(RandomTests::new().with_tests(0))), 1);
}

#[test]
fn a_complete_suite_states_its_size_before_it_starts() {
    let mut announced = None;
    let learner = Learner::new().with_oracle(CompleteSuite::new(3)).with_progress(|progress| {
        if let Stage::Suite { tests, .. } = progress.stage {
            announced = Some(tests);
        }
    });
    let model = learn_exactly(&fixture("paper_plant"), Sensor::Exact, learner);
    assert_eq!(announced, Some(model.evidence().unwrap().tests_passed));
}

#[test]
fn the_seed_alone_decides_the_bytes() {
    let truth = Plant::new(20, 3, 3, 3).build(0);
    let learn =
        |seed| learn_exactly(&truth, Sensor::Exact, Learner::new().with_seed(seed)).to_json();
    assert_eq!(learn(1), learn(1));
    assert_ne!(learn(1), learn(2));
}

#[test]
fn every_budget_is_kept_and_gives_an_unfinished_model_or_none() {
    let truth = Plant::new(30, 3, 3, 3).build(0);
    for budget in [0, 5, 30, 60, 120, 300] {
        match Learner::new().with_max_runs(budget).learn(&mut ModelSimulator::new(truth.clone())) {
            Ok(learned) => {
                assert!(runs(&learned.model) <= budget);
                assert_warns(&learned.model, "unfinished");
            }
            Err(error) => assert!(matches!(error, LearnError::OutOfRuns { .. }) && budget <= 30),
        }
    }
}
