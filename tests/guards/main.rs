//! Systems that switch on their state, from simulators and from recordings.

#[path = "../common/mod.rs"]
mod common;

mod checking;
mod outcome;
mod plants;
mod recordings;
mod refusals;
mod simulators;
mod slow_switching;
mod sources;

use switchlearn::model::{First, Interface, Model, Request, Trajectory};
use switchlearn::simulator::Simulator;

use common::FnSimulator;
use sources::{learn, learn_recorded, random_runs, traces};

/// A system of one event whose `step` takes the state, and a memory that starts at its default.
fn system<const N: usize, M: Default>(
    mut step: impl FnMut([f64; N], &mut M) -> [f64; N],
) -> impl Simulator {
    let interface = Interface::new(["x", "y", "z"].into_iter().take(N), ["tick"])
        .unwrap()
        .with_first(First::Event);
    FnSimulator(interface, move |request: &Request| {
        let (mut states, mut memory) = (vec![request.x0[..].try_into().unwrap()], M::default());
        (0..request.word.len()).for_each(|at| states.push(step(states[at], &mut memory)));
        Trajectory::new(N, states.concat()).unwrap()
    })
}

/// A relay that heats from -0.3 up to 0.4, and is read `parts` times a step.
fn relay(parts: u32) -> impl Simulator {
    let decay = 0.9_f64.powf(1.0 / f64::from(parts));
    system(move |[mut x]: [f64; 1], is_on: &mut bool| {
        for _ in 0..parts {
            *is_on = if *is_on { x < 0.4 } else { x <= -0.3 };
            let goal = if *is_on { 1.1 } else { -1.3 };
            x = goal + decay * (x - goal);
        }
        [x]
    })
}

/// Where the guards lie, in alphabetical order. Which side of each holds is the learner's choice.
fn spelled(model: &Model) -> Vec<String> {
    let mut guards: Vec<_> = model
        .guards()
        .iter()
        .map(|it| it.spell(true, model.interface()).replace(['<', '>'], ""))
        .collect();
    guards.sort();
    guards
}

fn locations(model: &Model) -> usize {
    model.automaton().locations().len()
}

#[track_caller]
fn assert_warns(model: &Model, words: &str) {
    let caveats = model.caveats();
    assert!(caveats.iter().any(|caveat| caveat.contains(words)), "{caveats:?}");
}
