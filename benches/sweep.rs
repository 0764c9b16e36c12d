//! Learns random systems of many kinds behind many sensors, and holds each model against the truth.
//!
//! `cargo bench --bench sweep` prints the tables of `docs/numerics.md`, and fails if a model is
//! wrong without a warning. `-- FIRST END` takes those seeds of the first table alone.

#![allow(clippy::print_stdout, clippy::print_stderr, reason = "a benchmark prints its figures")]

#[path = "../tests/common/mod.rs"]
mod common;

use std::env;
use std::process::ExitCode;

use common::{Flawed, Logic, Matrices, Plant, Sensor, judge};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use switchlearn::Learner;
use switchlearn::model::{First, Model};

const SYSTEMS: u64 = 1000;
const BUDGET: u64 = 20_000;
const SENSORS: [Sensor; 10] = [
    Sensor::Exact,
    Sensor::Single,
    Sensor::Digits(6),
    Sensor::Digits(4),
    Sensor::Decimals(6),
    Sensor::Noise(1e-6),
    Sensor::Noise(1e-4),
    Sensor::Noise(1e-3),
    Sensor::Noise(1e-2),
    Sensor::RelativeNoise(1e-4),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Outcome {
    /// The true logic, in the fewest locations, with every matrix within its stated bound.
    Exact,
    /// Twin modes were taken for one, and the model is right within the resolution that it states.
    Merged,
    /// Anything less, with a warning.
    Flagged,
    Refused,
    SilentlyWrong,
}

fn main() -> ExitCode {
    let numbers: Vec<u64> = env::args().filter_map(|argument| argument.parse().ok()).collect();
    let seeds = if let [first, end] = numbers[..] { first..end } else { 0..SYSTEMS };
    let mut wrong = 0;
    heading("sensor");
    for (place, sensor) in (0..).zip(SENSORS) {
        let own = seeds.clone().filter(|seed| seed % SENSORS.len() as u64 == place);
        wrong +=
            row(&format!("{sensor:?}"), own.map(|seed| learn(draw(seed, sensor), sensor, seed)));
    }
    if numbers.is_empty() {
        heading("matrices, noise");
        let louder =
            [(Matrices::Rotation, [0.05, 0.1, 0.15]), (Matrices::Sampled, [0.01, 0.02, 0.04])];
        for (matrices, shares) in louder {
            let plant = Plant { matrices, is_affine: true, ..Plant::new(30, 3, 4, 4) };
            for share in shares {
                let results = (0..10).map(|seed| learn(plant, Sensor::Noise(share), seed));
                wrong += row(&format!("{matrices:?}, {share}"), results);
            }
        }
    }
    ExitCode::from(u8::from(wrong > 0))
}

fn heading(first: &str) {
    println!(
        "\n| {first} | exact | twins merged | flagged | refused | silently wrong | median runs |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|");
}

/// Prints the counts of outcomes and the median runs. Returns how many are silently wrong.
fn row(name: &str, results: impl Iterator<Item = (Outcome, usize)>) -> usize {
    use Outcome::*;
    let (outcomes, mut runs): (Vec<_>, Vec<_>) = results.unzip();
    let count = |kind| outcomes.iter().filter(|&&outcome| outcome == kind).count();
    let counts =
        [Exact, Merged, Flagged, Refused, SilentlyWrong].map(|kind| count(kind).to_string());
    runs.sort_unstable();
    if let Some(median) = runs.get(runs.len() / 2) {
        println!("| {name} | {} | {median} |", counts.join(" | "));
    }
    count(SilentlyWrong)
}

fn draw(seed: u64, sensor: Sensor) -> Plant {
    let rng = &mut Pcg64::seed_from_u64(seed);
    let twins = Matrices::Twins(*[1e-2, 1e-4, 1e-6].choose(rng).unwrap());
    let kinds = [
        Matrices::Gaussian,
        Matrices::Rotation,
        Matrices::Positive,
        Matrices::Singular,
        Matrices::Sparse,
        Matrices::Sampled,
        twins,
    ];
    let locations = *[2, 3, 5, 8, 12, 20, 40].choose(rng).unwrap();
    let dimension = *[1, 2, 2, 3, 3, 4, 6, 10].choose(rng).unwrap();
    // Fixed decimals would report nothing at all of the smallest variable.
    let has_units = rng.random_bool(0.25) && !matches!(sensor, Sensor::Decimals(_));
    Plant {
        matrices: *kinds.choose(rng).unwrap(),
        logic: if rng.random_bool(0.15) { Logic::Watchdog } else { Logic::Random },
        is_affine: rng.random(),
        first: if rng.random() { First::Step } else { First::Event },
        decades: if has_units { 12.0 } else { 0.0 },
        offset: *[0.0, 0.0, 0.0, 3.0, 100.0].choose(rng).unwrap(),
        ..Plant::new(locations, rng.random_range(2..=4), rng.random_range(2..=5), dimension)
    }
}

/// The outcome, and the runs that it took. What fell short goes to standard error.
fn learn(plant: Plant, sensor: Sensor, seed: u64) -> (Outcome, usize) {
    let truth = plant.build(seed);
    let mut simulator = Flawed::new(&truth, sensor, seed);
    let (outcome, detail) = match Learner::new().with_max_runs(BUDGET).learn(&mut simulator) {
        Ok(learned) => classify(&plant, &truth, &learned.model),
        Err(refusal) => (Outcome::Refused, refusal.to_string()),
    };
    if !matches!(outcome, Outcome::Exact | Outcome::Merged) {
        eprintln!("{seed} {outcome:?} in {} runs, {sensor:?} {plant:?}: {detail}", simulator.runs);
    }
    (outcome, simulator.runs)
}

fn classify(plant: &Plant, truth: &Model, model: &Model) -> (Outcome, String) {
    let (found, warnings) = (judge(truth, model), model.warnings());
    let resolution = model.evidence().and_then(|evidence| evidence.resolution).unwrap();
    let has_twins = matches!(plant.matrices, Matrices::Twins(_));
    let outcome = if found.has_same_logic && found.is_minimal && found.of_bound <= 1.0 {
        Outcome::Exact
    } else if has_twins && found.is_minimal && found.error <= resolution {
        Outcome::Merged
    } else if warnings.is_empty() {
        Outcome::SilentlyWrong
    } else {
        Outcome::Flagged
    };
    let locations = model.automaton().locations().len();
    (outcome, format!("{locations} locations, {found:?} {warnings:?}"))
}
