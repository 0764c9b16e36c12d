//! What is no event-driven switched linear system gets no model, but its cause and a short run.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use switchlearn::model::{First, Interface, Trajectory};
use switchlearn::simulator::{ModelSimulator, Request, Simulator};
use switchlearn::{Algorithm, Cause, LearnError, Learner};

use crate::common::{FnSimulator, fixture};

/// A simulator of two variables whose `step` takes the state, and whether the second event came.
fn system(mut step: impl FnMut([f64; 2], bool) -> [f64; 2]) -> impl Simulator {
    let interface = Interface::new(["p", "v"], ["off", "on"]).unwrap().with_first(First::Event);
    FnSimulator(interface, move |request: &Request| {
        let mut states = vec![[request.x0[0], request.x0[1]]];
        for (index, event) in request.word.iter().enumerate() {
            states.push(step(states[index], event.index() == 1));
        }
        Trajectory::new(2, states.concat()).unwrap()
    })
}

fn linear([p, v]: [f64; 2], is_on: bool) -> [f64; 2] {
    [p + 0.1 * v, 0.95 * v - if is_on { 0.4 } else { 0.1 } * p]
}

/// The simulator, and the same behind a rounding and a noisy sensor.
fn behind_sensors<S: Simulator>(make: impl Fn() -> S) -> [impl Simulator; 3] {
    [(15, 0.0), (5, 0.0), (15, 1e-5)].map(|(digits, noise): (usize, f64)| {
        let (mut inner, mut rng) = (make(), Pcg64::seed_from_u64(0));
        FnSimulator(inner.interface().clone(), move |request: &Request| {
            let mut states = inner.run(request).unwrap();
            for value in states.values_mut() {
                let noisy = *value + noise * rng.random_range(-1.0..1.0);
                *value =
                    format!("{noisy:.0$e}", digits + usize::from(digits == 15)).parse().unwrap();
            }
            states
        })
    })
}

#[track_caller]
fn assert_refused<S: Simulator>(make: impl Fn() -> S, cause: Cause, words: &str) {
    for (sensor, mut simulator) in behind_sensors(make).into_iter().enumerate() {
        for seed in 0..3 {
            let outcome = Learner::new().with_seed(seed).with_max_runs(5000).learn(&mut simulator);
            let Err(LearnError::Refused(refusal)) = outcome else {
                panic!("sensor {sensor}, seed {seed}: {:?}", outcome.map(|l| l.model.warnings()));
            };
            assert_eq!(refusal.cause(), cause, "sensor {sensor}, seed {seed}: {refusal}");
            assert!(refusal.to_string().contains(words), "{refusal}");
            let longest = refusal.witnesses().iter().map(|run| run.word.len()).max();
            assert!(longest.is_some_and(|events| events <= 40), "{refusal}");
        }
    }
}

fn bent() -> impl Simulator {
    let step = |x: [f64; 2], is_on| {
        let [p, v] = linear(x, is_on);
        [p, v + 0.002 * (3.0 * x[0]).sin()]
    };
    system(step)
}

#[test]
fn nonlinear_dynamics() {
    assert_refused(bent, Cause::Nonlinear, "nonlinear");
}

#[test]
fn the_tolerance_that_the_refusal_suggests_gives_an_approximate_model() {
    let refusal = Learner::new().learn(&mut bent()).map(drop).unwrap_err().to_string();
    let (_, rest) = refusal.split_once("--tolerance ").unwrap();
    let tolerance = rest.split_once(". ").unwrap().0.parse().unwrap();
    let model = Learner::new().with_tolerance(tolerance).learn(&mut bent()).unwrap().model;
    assert_eq!((model.automaton().locations().len(), model.modes().len()), (2, 2));
    assert!(model.modes().iter().all(|mode| mode.evidence().unwrap().error_bound > 0.002));
    crate::assert_warns(&model, "is approximate");
}

#[test]
fn a_guard_on_the_state_is_not_passed_over() {
    let mut thermostat = system(|x, is_on| linear(x, is_on && x[0] < 0.3));
    assert_eq!(Learner::new().learn(&mut thermostat).unwrap().model.guards().len(), 1);
}

#[test]
fn a_saturation_that_only_some_runs_reach_is_not_passed_over() {
    let limited = |x, is_on| {
        let [p, v] = linear(x, is_on);
        [p, v.clamp(-1.6, 1.6)]
    };
    match Learner::new().learn(&mut system(limited)) {
        Ok(learned) => assert!(learned.model.guards().len() >= 2),
        Err(error) => assert!(error.to_string().contains("depends on the state"), "{error}"),
    }
}

#[test]
fn random_logic() {
    for chance in [0.3, 0.01] {
        let flaky = || {
            let mut rng = Pcg64::seed_from_u64(1);
            system(move |x, is_on| linear(x, is_on != rng.random_bool(chance)))
        };
        assert_refused(flaky, Cause::Nondeterministic, "not deterministic");
    }
}

#[test]
fn the_papers_algorithm_stops_where_x_is_ill_conditioned() {
    let truth = fixture("paper_watchdog30");
    let learner = Learner::new()
        .with_algorithm(Algorithm::Paper)
        .with_oracle(switchlearn::conformance::Exact::new(truth.clone()));
    let error = learner.learn(&mut ModelSimulator::new(truth)).map(drop).unwrap_err();
    assert!(error.to_string().contains("too ill-conditioned"), "{error}");
}
