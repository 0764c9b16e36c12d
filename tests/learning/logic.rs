//! The default tests find what hides: behind an error sink, deep in the logic, or at the edge of the range.

use switchlearn::conformance::{Checker, CompleteSuite, RandomTests};
use switchlearn::model::{
    Automaton, EventId, First, Interface, Interval, LocationId, Mode, ModeId, Model,
};
use switchlearn::simulator::ModelSimulator;
use switchlearn::{LearnError, Learner, Stage};

use crate::common::{Logic, Matrices, Plant, Sensor, Stray, Strayed, free_run_error};
use crate::{assert_warns, learn_exactly, runs};

fn machine(locations: usize, events: usize, seed: u64) -> Model {
    let plant = Plant::new(locations, events, locations / 2, 2);
    Plant { logic: Logic::Machine, matrices: Matrices::Rotation, ..plant }.build(seed)
}

/// One variable, and a row of targets for each location, after its mode.
fn with_logic<const EVENTS: usize>(rows: &[(usize, [usize; EVENTS])]) -> Model {
    let mut automaton = Automaton::new(First::Step, EVENTS);
    rows.iter().for_each(|&(mode, _)| _ = automaton.add_location(ModeId::new(mode)));
    for (from, (_, row)) in automaton.locations().zip(rows) {
        for (event, &to) in EventId::all(EVENTS).zip(row) {
            automaton.set_next(from, event, LocationId::new(to));
        }
    }
    let interface = Interface::new(["x"], (0..EVENTS).map(|event| format!("e{event}"))).unwrap();
    let mode = |gain: f64| Mode::new(format!("gain {gain}"), [[gain]]).unwrap();
    Model::new(interface, [0.99, -0.99, 1.0].map(mode).into(), automaton).unwrap().minimized()
}

#[test]
fn machines_are_learned_in_a_few_runs_a_transition() {
    for seed in 0..2 {
        let truth = machine(40, 40, seed);
        let model = learn_exactly(&truth, Sensor::Exact, Learner::new().with_seed(seed));
        let transitions = truth.automaton().transitions().count() as u64;
        assert!(runs(&model) < 4 * transitions, "seed {seed}: {} runs", runs(&model));
    }
}

#[test]
fn a_check_takes_every_transition_into_the_sink() {
    let model = machine(30, 20, 0);
    let sink = model.automaton().locations().find(|&at| {
        model.automaton().events().all(|event| model.automaton().next(at, event) == Some(at))
    });
    let fatal = model.automaton().transitions().filter(|&(_, _, to)| to == sink);
    for (from, event, _) in fatal.step_by(50) {
        let mut changed = model.automaton().clone();
        changed.set_next(from, event, LocationId::new(0));
        let system =
            Model::new(model.interface().clone(), model.modes().to_vec(), changed).unwrap();
        let outcome = Checker::new().check(&model, &mut ModelSimulator::new(system)).unwrap();
        assert!(outcome.mismatch.is_some(), "{from:?} {event:?}");
    }
}

#[test]
fn a_timer_behind_a_latch_is_no_sink() {
    // The second event latches, and then a hundred of the first release.
    let mut rows = vec![(0, [0, 1])];
    rows.extend((1..=100).map(|at| (1, [(at + 1) % 101, 1])));
    learn_exactly(&with_logic(&rows), Sensor::Exact, Learner::new());
}

/// With two modes a step shows a single bit. These lost a location that has one way in.
#[test]
fn deep_locations_of_two_modes_are_found() {
    let plant = Plant { matrices: Matrices::Rotation, ..Plant::new(300, 2, 2, 2) };
    for seed in 0..8 {
        learn_exactly(&plant.build(seed), Sensor::Exact, Learner::new());
    }
}

#[test]
fn only_random_tests_count_for_the_confidence() {
    let findings = |oracle: RandomTests| {
        let model = machine(30, 20, 0);
        let checker = Checker::new().with_oracle(oracle);
        checker.check(&model, &mut ModelSimulator::new(model.clone())).unwrap().findings.join(" ")
    };
    let number_before = |text: &str, words: &str| -> usize {
        text.split_once(words).unwrap().0.rsplit(' ').next().unwrap().parse().unwrap()
    };
    let text = findings(RandomTests::new());
    let (all, random) =
        (number_before(&text, " tests of up"), number_before(&text, " were random"));
    assert!(2 * random < all && number_before(&text, " such tests") == random / 3, "{text}");
    assert!(
        findings(RandomTests::new().with_tests(300)).contains("Too few of the tests were random")
    );
}

/// Within a percent of the peak, few starts and words of many arrive.
#[test]
fn a_limit_at_the_edge_of_what_runs_reach_is_never_passed_over() {
    for seed in 0..12 {
        let plant = Plant {
            matrices: Matrices::Sparse,
            first: [First::Step, First::Event][seed as usize % 2],
            inputs: seed as usize % 3,
            is_affine: true,
            ..Plant::new(4, 3, 3, 2 + seed as usize % 7)
        };
        let model = plant.build(seed);
        for stray in [Stray::Guard(0.01), Stray::Saturation(0.01)] {
            let mut system = Strayed::new(&model, stray, seed);
            let outcome = Checker::new().with_seed(seed).check(&model, &mut system).unwrap();
            assert!(outcome.mismatch.is_some(), "seed {seed}: {stray:?}");
        }
    }
    let model = Plant { matrices: Matrices::Rotation, ..Plant::new(3, 2, 2, 3) }.build(0);
    let mut system = Strayed::new(&model, Stray::Saturation(0.003), 0);
    match Learner::new().learn(&mut system) {
        Ok(learned) => {
            let error = free_run_error(&learned.model, &system.witness());
            assert!(error < 1e-6 || !learned.model.caveats().is_empty(), "{error:e}");
        }
        Err(error) => assert!(matches!(error, LearnError::Refused(_)), "{error}"),
    }
}

#[test]
fn a_corner_at_zero_does_not_count_as_a_run_that_fades() {
    let model = with_logic(&[(0, [0, 1]), (1, [0, 1])]);
    let interface = model.interface().clone().with_range(vec![Interval::new(0.0, 1.0)]).unwrap();
    let truth = Model::new(interface, model.modes().to_vec(), model.automaton().clone()).unwrap();
    assert_eq!(learn_exactly(&truth, Sensor::Exact, Learner::new()).caveats(), [""; 0]);
}

#[test]
fn a_suite_that_is_too_large_names_the_largest_that_fits() {
    let mut announced = None;
    let learner = Learner::new().with_oracle(CompleteSuite::new(99)).with_progress(|progress| {
        if let Stage::SuiteTooLarge { fitting, .. } = progress.stage {
            announced = fitting;
        }
    });
    let truth = with_logic(&[(0, [0, 1]), (1, [0, 1])]);
    assert_warns(&learn_exactly(&truth, Sensor::Exact, learner), "unfinished");
    // Three of the four transitions are no access word, and each is followed by every word.
    assert_eq!(announced, Some((24, 3 << 24)));
}
