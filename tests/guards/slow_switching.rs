//! A few long runs of a continuous plant, sampled fast, that each begin in a mode of their own.

use nalgebra::{Matrix6, Vector6};
use switchlearn::TraceLearner;
use switchlearn::model::{EventId, First, Interface, Model, Run, Trajectory};

use crate::{locations, spelled, traces};

const STEP: f64 = 0.01;
const STEPS: usize = 1_500;

/// A clock, a position, its speed, an input, its slope, and 1.
type State = Vector6<f64>;

/// The clock runs up to 2 and down to 0. On the way up, a spring is pulled by `pull`.
fn flow(is_rising: bool, pull: f64, gain: f64) -> Matrix6<f64> {
    let mut rates = Matrix6::zeros();
    (rates[(0, 5)], rates[(2, 5)]) = if is_rising { (1.0, pull) } else { (-1.0, 0.0) };
    (rates[(1, 2)], rates[(2, 1)], rates[(2, 2)], rates[(3, 4)]) = (1.0, -9.0, -0.5, 1.0);
    rates[(1, 3)] = gain;
    (rates * STEP).exp()
}

fn states(number: u32, gain: f64) -> Vec<State> {
    let share = f64::from(number) / 8.0;
    let mut state = State::new(1.0, share, (7.0 * share).sin(), share, 0.3 - share * share, 1.0);
    let (mut is_rising, flows) =
        (number.is_multiple_of(2), [false, true].map(|it| flow(it, 9.0, gain)));
    let mut states = vec![state];
    for _ in 0..STEPS {
        is_rising = if is_rising { state[0] < 2.0 } else { state[0] <= 0.0 };
        let clock = state[0] + if is_rising { STEP } else { -STEP };
        state = flows[usize::from(is_rising)] * state;
        state[0] = clock;
        states.push(state);
    }
    states
}

/// Learns from the first variables of eight runs, and from their input if it has a `gain`.
fn learn(variables: usize, gain: f64) -> Model {
    let names = ["clock", "position", "speed"].into_iter().take(variables);
    let interface = Interface::new(names, ["tick"]).unwrap().with_first(First::Event);
    let interface = interface.with_inputs((gain != 0.0).then_some("u")).unwrap();
    let run = |number| {
        let states = states(number, gain);
        let shown = states.iter().flat_map(|state| &state.as_slice()[..variables]).copied();
        let inputs = states[..STEPS].iter().map(|state| state[3]).filter(|_| gain != 0.0);
        Run::new(vec![EventId::new(0); STEPS], Trajectory::new(variables, shown.collect()).unwrap())
            .with_inputs(inputs.collect())
    };
    let runs: Vec<_> = (0..8).map(run).collect();
    TraceLearner::new().learn(&traces(&interface, &runs)).unwrap().model
}

#[test]
fn only_the_variable_that_hides_state_gets_a_history() {
    let model = learn(2, 0.0);
    assert_eq!(model.interface().hidden(), ["position[-1]"]);
    assert_eq!((locations(&model), model.guards().len()), (4, 2), "{:?}", spelled(&model));

    // From the second row of a run that it has not seen, it goes on as the plant does.
    let wanted = states(10, 0.0);
    let request = switchlearn::model::Request::new(
        vec![wanted[1][0], wanted[1][1], wanted[0][1]],
        vec![EventId::new(0); STEPS - 1],
    );
    let error = |start| {
        let got = model.simulate_from(start, &request).ok()?;
        Some(got.states().zip(&wanted[1..]).map(|(a, b)| (a[1] - b[1]).abs()).fold(0.0, f64::max))
    };
    let least = model.automaton().starts().filter_map(error).fold(f64::INFINITY, f64::min);
    assert!(least < 1e-8, "{least:e}");
}

#[test]
fn the_slopes_of_an_input_are_no_modes() {
    let model = learn(3, 1.0);
    assert_eq!((model.modes().len(), model.guards().len()), (2, 2));
    assert_eq!(model.interface().hidden(), ["u[-1]"]);
}
