//! Learns random systems of many kinds behind many sensors, and holds each model against the truth.
//!
//! `cargo bench --bench sweep -- [SYSTEMS [FIRST]]` prints the tables of `docs/numerics.md`, and
//! fails if a model is wrong without a warning.

#![allow(clippy::print_stdout, clippy::print_stderr, reason = "a benchmark prints its figures")]

#[path = "../tests/common/mod.rs"]
mod common;

use std::collections::BTreeMap;
use std::env;
use std::process::ExitCode;

use common::{Flawed, Logic, Matrices, Plant, Sensor, judge};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use switchlearn::Learner;
use switchlearn::model::First;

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

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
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

#[derive(Default)]
struct Row {
    outcomes: BTreeMap<Outcome, usize>,
    runs: Vec<usize>,
}

fn main() -> ExitCode {
    let mut numbers = env::args().filter_map(|argument| argument.parse().ok());
    let (systems, first) = (numbers.next().unwrap_or(1000), numbers.next().unwrap_or(0));
    let mut rows: BTreeMap<usize, Row> = BTreeMap::new();
    for seed in first..first + systems {
        let place = seed as usize % SENSORS.len();
        let (outcome, runs) = learn(draw(seed, SENSORS[place]), SENSORS[place], seed);
        let row = rows.entry(place).or_default();
        *row.outcomes.entry(outcome).or_default() += 1;
        row.runs.push(runs);
    }
    println!(
        "| sensor | exact | twins merged | flagged | refused | silently wrong | median runs | most runs |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    for (place, row) in &mut rows {
        print!("| {:?} ", SENSORS[*place]);
        for outcome in [
            Outcome::Exact,
            Outcome::Merged,
            Outcome::Flagged,
            Outcome::Refused,
            Outcome::SilentlyWrong,
        ] {
            print!("| {} ", row.outcomes.get(&outcome).unwrap_or(&0));
        }
        row.runs.sort_unstable();
        println!("| {} | {} |", row.runs[row.runs.len() / 2], row.runs[row.runs.len() - 1]);
    }
    let is_wrong = rows.values().any(|row| row.outcomes.contains_key(&Outcome::SilentlyWrong));
    ExitCode::from(u8::from(is_wrong))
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

fn learn(plant: Plant, sensor: Sensor, seed: u64) -> (Outcome, usize) {
    let truth = plant.build(seed);
    let mut simulator = Flawed::new(&truth, sensor, seed);
    let began = std::time::Instant::now();
    let (outcome, detail) = match Learner::new()
        .with_max_runs(env::var("RUNS").map_or(50_000, |r| r.parse().unwrap()))
        .learn(&mut simulator)
    {
        Err(refusal) => (Outcome::Refused, refusal.to_string()),
        Ok(learned) => {
            if env::var("DUMP").is_ok() {
                eprintln!("{}\n{}", truth.to_json(), learned.model.to_json());
            }
            let (found, warnings) = (judge(&truth, &learned.model), learned.model.warnings());
            let outcome = match found.has_same_logic && found.is_minimal && found.of_bound <= 1.0 {
                true => Outcome::Exact,
                false if !warnings.is_empty() => Outcome::Flagged,
                false
                    if found.is_minimal
                        && found.error
                            <= learned
                                .model
                                .evidence()
                                .and_then(|seen| seen.resolution)
                                .unwrap()
                        && matches!(plant.matrices, Matrices::Twins(_)) =>
                {
                    Outcome::Merged
                }
                false => Outcome::SilentlyWrong,
            };
            let size =
                |m: &switchlearn::model::Model| (m.automaton().locations().len(), m.modes().len());
            (
                outcome,
                format!(
                    "{:?} of {:?} err {:.0e} ofbound {:.1e} {:?}",
                    size(&learned.model),
                    size(&truth),
                    found.error,
                    found.of_bound,
                    warnings.iter().map(|w| &w[..34]).collect::<Vec<_>>()
                ),
            )
        }
    };
    if outcome > Outcome::Merged || simulator.runs > 5000 || began.elapsed().as_secs() > 1 {
        let Plant {
            locations,
            events,
            modes,
            dimension,
            matrices,
            logic,
            is_affine,
            first,
            decades,
            offset,
        } = plant;
        eprintln!(
            "{seed} {outcome:?} {sensor:?} {locations}/{events}/{modes}/d{dimension} {matrices:?} {logic:?} aff={is_affine} {first:?} dec={decades} off={offset} runs={} {:.1}s {}",
            simulator.runs,
            began.elapsed().as_secs_f64(),
            detail.replace('\n', " ").chars().take(200).collect::<String>()
        );
    }
    (outcome, simulator.runs)
}
