//! Learns random systems of many families, and holds each model against the truth.
//!
//! `cargo bench --bench sweep` prints the tables of `docs/numerics.md`, and fails if a model is
//! wrong without a warning. `-- [NAME...] [FIRST END]` takes only the families whose names begin
//! so, and only those numbers of each.

#![allow(clippy::print_stdout, clippy::print_stderr, reason = "a benchmark prints its figures")]

#[path = "../../tests/common/mod.rs"]
mod common;
mod families;
mod outcome;

use std::env;
use std::ops::Range;
use std::process::ExitCode;

use families::{FAMILIES, Family, LOUD};
use outcome::{Outcome, learn};

/// The systems of each family: 5,000 in all in the first table. A search for guards takes a hundred
/// times as long as any other job.
fn systems(family: Family) -> u64 {
    match family {
        Family::Loud(..) => 10,
        Family::Guarded | Family::Stray(..) => 20,
        _ => 328,
    }
}

fn main() -> ExitCode {
    let arguments = env::args().skip(1).filter(|word| !word.starts_with('-'));
    let (numbers, names): (Vec<_>, Vec<_>) =
        arguments.partition(|word| word.parse::<u64>().is_ok());
    let numbers: Vec<u64> = numbers.iter().filter_map(|word| word.parse().ok()).collect();
    let is_chosen = |(name, _): &&(&str, Family)| {
        names.is_empty() || names.iter().any(|start| name.starts_with(start))
    };
    let mut wrong = 0;
    for families in [FAMILIES, LOUD] {
        for (place, &(name, family)) in families.iter().filter(is_chosen).enumerate() {
            if place == 0 {
                println!(
                    "\n| family | exact | twins merged | flagged | refused | silently wrong | median runs |"
                );
                println!("|---|--:|--:|--:|--:|--:|--:|");
            }
            let numbers =
                if let [first, end] = numbers[..] { first..end } else { 0..systems(family) };
            wrong += row(name, family, numbers);
        }
    }
    ExitCode::from(u8::from(wrong > 0))
}

/// Prints the counts of outcomes and the median runs. Returns how many are silently wrong. What
/// fell short goes to standard error.
fn row(name: &str, family: Family, numbers: Range<u64>) -> usize {
    use Outcome::*;
    let attempt = |number: u64| {
        // Each family has seeds of its own.
        let seed = name.bytes().fold(number, |seed, byte| seed.wrapping_mul(257) ^ u64::from(byte));
        let system = family.draw(seed);
        let recipe = system.recipe.clone();
        let (outcome, runs, detail) = learn(system);
        if !matches!(outcome, Exact | Merged) {
            eprintln!("{name} {number}: {outcome:?} in {runs} runs, {recipe}: {detail}");
        }
        (outcome, runs)
    };
    let (outcomes, mut runs): (Vec<_>, Vec<_>) = numbers.map(attempt).unzip();
    let count = |kind| outcomes.iter().filter(|&&outcome| outcome == kind).count();
    let counts =
        [Exact, Merged, Flagged, Refused, SilentlyWrong].map(|kind| count(kind).to_string());
    runs.sort_unstable();
    if let Some(median) = runs.get(runs.len() / 2) {
        println!("| {name} | {} | {median} |", counts.join(" | "));
    }
    count(SilentlyWrong)
}
