//! The errors of solvers are measured and stated; curves and guards of the same size are not taken for them.

use switchlearn::conformance::Checker;
use switchlearn::model::{First, Interface, Interval, Model, Trajectory};
use switchlearn::simulator::{Request, Simulator};
use switchlearn::{Cause, LearnError, Learner};

use crate::assert_warns;
use crate::common::{FnSimulator, Solver, judge};

/// The flows of a motor whose load is engaged from the second `on` in a row.
const MOTOR: &str = r#"{
    "format": "switchlearn-model", "version": 1,
    "variables": ["current", "speed"], "events": ["off", "on"], "range": [[-5, 5], [0, 100]],
    "modes": [
        {"name": "free", "a": [[-1.2, -0.06], [3, -0.06]], "c": [7, 0]},
        {"name": "loaded", "a": [[-1.2, -0.06], [1, -0.2]], "c": [7, 0]}
    ],
    "locations": [
        {"name": "off", "mode": "free", "next": {"off": "off", "on": "soon"}},
        {"name": "soon", "mode": "free", "next": {"off": "off", "on": "on"}},
        {"name": "on", "mode": "loaded", "next": {"off": "off", "on": "on"}}
    ],
    "initial": "off"
}"#;

/// A plant of one variable in `range`, whose `error` takes the state and the length of the run.
fn flawed(range: f64, error: impl Fn(f64, usize) -> f64) -> impl Simulator {
    let interface = Interface::new(["x"], ["off", "on"]).unwrap().with_first(First::Event);
    let interface = interface.with_range(vec![Interval::new(-range, range)]).unwrap();
    FnSimulator(interface, move |request: &Request| {
        let mut states = request.x0.clone();
        for (index, event) in request.word.iter().enumerate() {
            let x = states[index];
            states.push([0.5, 0.9][event.index()] * x + error(x, request.word.len()));
        }
        Trajectory::new(1, states).unwrap()
    })
}

#[test]
fn a_solver_of_variable_step_needs_no_flag() {
    for relative_tolerance in [1e-3, 1e-6] {
        let mut solver = Solver { flows: Model::from_json(MOTOR).unwrap(), relative_tolerance };
        let model = Learner::new().learn(&mut solver).unwrap().model;
        let found = judge(&solver.truth(), &model);
        assert!(found.has_same_logic && found.is_minimal && found.of_bound <= 1.0, "{found:?}");
        assert!(found.error < relative_tolerance, "{found:?}");
        assert_warns(&model, "as a solver's error does");
        assert_eq!(Checker::new().with_seed(5).check(&model, &mut solver).unwrap().mismatch, None);
    }
}

#[test]
fn an_absolute_error_of_a_few_bits_is_no_reason_to_refuse() {
    let mut solver = flawed(1.0, |x, _| 2e-15 * (1e18 * x).sin());
    assert_eq!(Learner::new().learn(&mut solver).unwrap().model.modes().len(), 2);
}

#[test]
fn a_solver_whose_steps_follow_the_length_of_the_run_is_deterministic() {
    let mut solver = flawed(1.0, |x, length| 4e-7 * x * (length as f64).sin());
    let model = Learner::new().learn(&mut solver).unwrap().model;
    assert_eq!((model.automaton().locations().len(), model.modes().len()), (2, 2));
}

#[test]
fn a_small_curve_is_refused_with_both_causes_and_a_tolerance_that_works() {
    // Across the wider range, the curve has too many periods to look smooth from afar.
    for range in [1.0, 60.0] {
        let bent = || flawed(range, |x, _| 1e-3 * x.sin());
        let outcome = Learner::new().learn(&mut bent()).map(|it| it.model.caveats());
        let Err(LearnError::Refused(refusal)) = outcome else { panic!("{range}: {outcome:?}") };
        let text = refusal.to_string();
        assert!(refusal.cause() == Cause::Nonlinear && text.contains("solver"), "{text}");
        let tolerance = text.split_once("--tolerance ").unwrap().1.split_once(". ").unwrap().0;
        let learner = Learner::new().with_tolerance(tolerance.parse().unwrap());
        assert_eq!(learner.learn(&mut bent()).unwrap().model.modes().len(), 2);
    }
}

#[test]
fn a_small_guard_is_not_taken_for_a_solver() {
    let mut guarded = flawed(1.0, |x, _| if x > 0.3 { 1e-3 } else { 0.0 });
    match Learner::new().learn(&mut guarded) {
        Ok(learned) => assert_eq!(learned.model.guards().len(), 1),
        Err(LearnError::Refused(refusal)) => assert_eq!(refusal.cause(), Cause::StateDependent),
        Err(error) => panic!("{error}"),
    }
}

#[test]
fn the_rounding_of_time_is_not_learned_as_logic() {
    let interface = Interface::new(["x"], ["tick"]).unwrap().with_first(First::Event);
    let mut clocked = FnSimulator(interface, |request: &Request| {
        let mut states = request.x0.clone();
        for step in 0..request.word.len() {
            let time = 1e4 + 0.1 * step as f64;
            states.push(states[step] * (1.0 - 2.0 * ((time + 0.1) - time)));
        }
        Trajectory::new(1, states).unwrap()
    });
    assert_eq!(Learner::new().learn(&mut clocked).unwrap().model.automaton().locations().len(), 1);
}
