//! Learns random systems with guards from both kinds of source, and holds each model against the truth.
//!
//! `cargo bench --bench guards` prints the outcomes, and fails if a model is wrong without a warning.
//! `-- FIRST END` takes the systems of those numbers; `docs/guards.md` has the figures.

#![allow(clippy::print_stdout, clippy::print_stderr, reason = "a benchmark prints its figures")]

#[path = "../tests/common/mod.rs"]
mod common;
#[path = "../tests/guards/outcome.rs"]
mod outcome;
#[path = "../tests/guards/plants.rs"]
mod plants;
#[path = "../tests/guards/sources.rs"]
mod sources;

use std::env;
use std::process::ExitCode;

use common::Sensor;
use outcome::{Outcome, Source, outcome};

const SYSTEMS: u64 = 50;
const ROWS: [(&str, Source, Sensor); 5] = [
    ("simulator, exact", Source::Simulator, Sensor::Exact),
    ("simulator, six digits", Source::Simulator, Sensor::Digits(6)),
    ("simulator, noise of 1e-5", Source::Simulator, Sensor::Noise(1e-5)),
    ("recordings, exact", Source::Recordings, Sensor::Exact),
    ("recordings, noise of 1e-5", Source::Recordings, Sensor::Noise(1e-5)),
];

fn main() -> ExitCode {
    use Outcome::*;
    let numbers: Vec<u64> = env::args().filter_map(|word| word.parse().ok()).collect();
    let seeds = if let [first, end] = numbers[..] { first..end } else { 0..SYSTEMS };
    println!(
        "| source | right | right, but larger | off inside its bands | wrong, with a warning | refused \
         | silently wrong | median runs |\n|---|--:|--:|--:|--:|--:|--:|--:|"
    );
    let mut is_sound = true;
    for (name, source, sensor) in ROWS {
        let attempt = |seed| {
            let (outcome, runs) = outcome(source, sensor, seed);
            if outcome > WithinBands {
                eprintln!("{name}, system {seed}: {outcome:?} in {runs} runs");
            }
            (outcome, runs)
        };
        let (outcomes, mut runs): (Vec<_>, Vec<_>) = seeds.clone().map(attempt).unzip();
        let counts = [Right, Larger, WithinBands, Flagged, Refused, SilentlyWrong]
            .map(|kind| outcomes.iter().filter(|&&outcome| outcome == kind).count().to_string());
        runs.sort_unstable();
        println!(
            "| {name} | {} | {} |",
            counts.join(" | "),
            runs.get(runs.len() / 2).unwrap_or(&0)
        );
        is_sound &= !outcomes.contains(&SilentlyWrong);
    }
    ExitCode::from(u8::from(!is_sound))
}
