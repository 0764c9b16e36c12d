//! Systems that switch on their state, from simulators and from recordings.

#[path = "../common/mod.rs"]
mod common;

mod checking;
mod plants;
mod recordings;
mod refusals;
mod simulators;
mod sweep;

use rand::SeedableRng;
use rand_pcg::Pcg64;
use switchlearn::model::{First, Interface, Model, Request, Run, Trajectory};
use switchlearn::simulator::Simulator;
use switchlearn::traces::{TraceReader, Traces, write_run};
use switchlearn::{LearnError, Learner, TraceLearner};

use common::FnSimulator;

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

fn learn(simulator: &mut dyn Simulator) -> Result<Model, LearnError> {
    Learner::new().with_max_runs(10_000).learn(simulator).map(|learned| learned.model)
}

fn random_runs(simulator: &mut dyn Simulator, runs: usize, events: usize) -> Vec<Run> {
    let rng = &mut Pcg64::seed_from_u64(1);
    let run = |hold| {
        let request = plants::request(simulator.interface(), events, hold, rng);
        Run::answering(request.clone(), simulator.run(&request).unwrap())
    };
    [0.0, 0.7].into_iter().cycle().take(runs).map(run).collect()
}

fn traces(interface: &Interface, runs: &[Run]) -> Traces {
    let mut csv = Vec::new();
    runs.iter().for_each(|run| write_run(interface, run, &mut csv).unwrap());
    let reader =
        TraceReader::new().with_variables(interface.variables()).with_inputs(interface.inputs());
    reader.read_bytes("log.csv", &csv).unwrap()
}

fn learn_recorded(
    simulator: &mut dyn Simulator,
    runs: usize,
    events: usize,
) -> Result<Model, LearnError> {
    let runs = random_runs(simulator, runs, events);
    TraceLearner::new().learn(&traces(simulator.interface(), &runs)).map(|learned| learned.model)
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
