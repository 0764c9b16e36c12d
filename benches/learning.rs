//! The runs, time and memory that learning takes, with the simulator in this process.
//!
//! `cargo bench --bench learning -- [table1 | scaling | paper]` prints the tables of
//! `docs/performance.md`. `-- FILE.dot...` learns the logic of Mealy machines instead.

#![allow(clippy::print_stdout, reason = "a benchmark prints its figures")]

#[path = "../tests/common/mod.rs"]
mod common;

use std::collections::{BTreeSet, HashMap};
use std::hint::black_box;
use std::{env, fs};

use common::{FnSimulator, Matrices, Plant, judge};
use cpu_time::ProcessTime;
use peak_alloc::PeakAlloc;
use switchlearn::conformance::Exact;
use switchlearn::model::{Automaton, EventId, First, LocationId, ModeId, Model};
use switchlearn::simulator::{ModelSimulator, Request, Simulator};
use switchlearn::{Algorithm, Learner};

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

const REPETITIONS: usize = 3;

struct Cost {
    runs: u64,
    steps: u64,
    seconds: f64,
    megabytes: f32,
}

fn main() {
    let chosen: Vec<_> = env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let parts: [(&str, fn()); 3] = [("table1", table1), ("scaling", scaling), ("paper", paper)];
    for (name, part) in parts {
        if chosen.is_empty() || chosen.iter().any(|word| word == name) {
            part();
            println!();
        }
    }
    let files: Vec<_> = chosen.iter().filter(|word| word.ends_with(".dot")).collect();
    if !files.is_empty() {
        real_logic(&files);
    }
}

/// Mealy machines, with a rotation of four variables for each output.
fn real_logic(files: &[&String]) {
    println!("| logic | locations, events | runs | runs a transition |");
    println!("|---|--:|--:|--:|");
    for file in files {
        let (automaton, modes) = read_mealy(&fs::read_to_string(file).unwrap());
        let (locations, events) = (automaton.locations().len(), automaton.events().len());
        let plant = Plant { matrices: Matrices::Rotation, ..Plant::new(modes, events, modes, 4) };
        let parts = plant.build(0);
        let truth = Model::new(parts.interface().clone(), parts.modes().to_vec(), automaton);
        let (runs, _) = learn(&truth.unwrap(), Learner::new());
        let each = runs as f64 / (locations * events) as f64;
        println!("| {file} | {locations}, {events} | {runs} | {each:.1} |");
    }
}

/// Reads edges `s0 -> s1 [label="input/output"]` and `__start0 -> s0`. A location is a state and
/// the last output. Also returns the number of modes.
fn read_mealy(text: &str) -> (Automaton, usize) {
    fn name(text: &str) -> &str {
        text.split('[')
            .next()
            .unwrap()
            .trim_matches(|it: char| it.is_whitespace() || "\";".contains(it))
    }
    let (mut edges, mut events, mut start) = (HashMap::new(), BTreeSet::new(), "s0");
    for (from, rest) in text.lines().filter_map(|line| line.split_once("->")) {
        let label =
            rest.split_once("label=\"").and_then(|(_, it)| it.split('"').next()?.split_once('/'));
        match label {
            Some((input, output)) => {
                events.insert(input.trim());
                edges.insert((name(from), input.trim()), (name(rest), output.trim()));
            }
            None => start = name(rest),
        }
    }
    let mut automaton = Automaton::new(First::Step, events.len());
    let (mut found, mut outputs) = (Vec::new(), Vec::new());
    let mut visited = place_in(&mut found, (start, ""));
    while let Some(&(state, output)) = found.get(visited) {
        let from = automaton.add_location(ModeId::new(place_in(&mut outputs, output)));
        for (event, &input) in EventId::all(events.len()).zip(&events) {
            let to = place_in(&mut found, edges[&(state, input)]);
            automaton.set_next(from, event, LocationId::new(to));
        }
        visited += 1;
    }
    (automaton.minimized(), outputs.len())
}

/// The place of `item` in `list`, to which it is added if it is new.
fn place_in<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().position(|known| *known == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}

/// Both rows of the paper's Table 1, against the simulator alone on the same runs.
fn table1() {
    println!("| locations, events, modes | runs | steps | learning | replay | ratio | memory |");
    println!("|---|--:|--:|--:|--:|--:|--:|");
    for (locations, events) in [(1000, 19), (2000, 9)] {
        let truth = Plant::new(locations, events, events, 100).build(0);
        let Cost { runs, steps, seconds, megabytes } = measure(&truth, Learner::new);
        let (requests, mut simulator) = (requests(&truth), ModelSimulator::new(truth));
        let replay = fastest(|| {
            requests.iter().for_each(|request| drop(black_box(simulator.run(request))));
        });
        println!(
            "| {locations}, {events}, {events} | {runs} | {steps} | {seconds:.2} s | {replay:.2} s \
             | {:.2} | {megabytes:.0} MB |",
            seconds / replay
        );
    }
}

/// Few variables, so that the automaton and not the arithmetic sets the cost.
fn scaling() {
    println!("| locations | runs | time | memory | growth of time | growth of memory |");
    println!("|--:|--:|--:|--:|--:|--:|");
    let mut smaller: Option<Cost> = None;
    for locations in [100, 1000, 10_000] {
        let cost = measure(&Plant::new(locations, 9, 9, 10).build(0), Learner::new);
        let growth = smaller.map_or("|".to_owned(), |before| {
            format!(
                "{:.1} | {:.1}",
                cost.seconds / before.seconds,
                cost.megabytes / before.megabytes
            )
        });
        let Cost { runs, seconds, megabytes, .. } = cost;
        println!("| {locations} | {runs} | {seconds:.3} s | {megabytes:.0} MB | {growth} |");
        smaller = Some(cost);
    }
}

/// The paper's algorithm gets its counterexamples free; the default pays for its tests.
fn paper() {
    println!("| locations, events, modes, variables | paper's runs | default's runs | ratio |");
    println!("|---|--:|--:|--:|");
    for (locations, events, dimension) in [(100, 5, 10), (200, 9, 100)] {
        let plant = Plant::new(locations, events, events, dimension);
        let truth = Plant { matrices: Matrices::Rotation, ..plant }.build(0);
        let paper = Learner::new().with_algorithm(Algorithm::Paper);
        let runs = |learner| learn(&truth, learner).0;
        let (paper, default) =
            (runs(paper.with_oracle(Exact::new(truth.clone()))), runs(Learner::new()));
        println!(
            "| {locations}, {events}, {events}, {dimension} | {paper} | {default} | {:.0} |",
            paper as f64 / default as f64
        );
    }
}

fn measure(truth: &Model, learner: impl Fn() -> Learner<'static>) -> Cost {
    let (runs, steps) = learn(truth, learner());
    let before = HEAP.current_usage_as_mb();
    HEAP.reset_peak_usage();
    let mut simulator = ModelSimulator::new(truth.clone());
    let seconds = fastest(|| drop(black_box(learner().learn(&mut simulator))));
    Cost { runs, steps, seconds, megabytes: HEAP.peak_usage_as_mb() - before }
}

/// The runs and steps spent. No figure is given for a wrong model.
fn learn(truth: &Model, learner: Learner<'_>) -> (u64, u64) {
    let model = learner.learn(&mut ModelSimulator::new(truth.clone())).unwrap().model;
    let found = judge(truth, &model);
    assert!(found.has_same_logic && found.is_minimal && found.error < 1e-9, "{found:?}");
    model.evidence().map(|evidence| (evidence.runs, evidence.steps)).unwrap()
}

/// Every run that the default learner asks for.
fn requests(truth: &Model) -> Vec<Request> {
    let mut requests = Vec::new();
    let mut recorder = FnSimulator(truth.interface().clone(), |request: &Request| {
        requests.push(request.clone());
        truth.run(&request.x0, &request.word).unwrap()
    });
    Learner::new().learn(&mut recorder).unwrap();
    requests
}

/// Processor seconds, which other programs disturb less than the clock.
fn fastest(mut work: impl FnMut()) -> f64 {
    let times = (0..REPETITIONS).map(|_| {
        let began = ProcessTime::now();
        work();
        began.elapsed().as_secs_f64()
    });
    times.fold(f64::INFINITY, f64::min)
}
