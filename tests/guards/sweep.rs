//! Random systems with guards: each model is right, or says that it may not be.

use std::collections::BTreeMap;
use std::ops::Range;

use switchlearn::LearnError;
use switchlearn::model::Model;

use crate::common::{Flawed, Sensor};
use crate::plants::{random, score};
use crate::{learn, learn_recorded};

/// The share of the runs that a right model may get wrong: tests cannot exclude a rarer fault.
const RARE: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    Right,
    /// Right, with more locations or guards than the system has.
    Larger,
    /// Off only inside its bands, or where it does not know a transition.
    WithinBands,
    Flagged,
    Refused,
    SilentlyWrong,
}

#[derive(Clone, Copy, Debug)]
enum Source {
    Simulator,
    Recordings,
}

fn judge(truth: &Model, learned: Result<Model, LearnError>, tolerance: f64) -> Outcome {
    let Ok(model) = learned else { return Outcome::Refused };
    let score = score(truth, &model, tolerance);
    let is_larger = crate::locations(&model) > crate::locations(truth)
        || model.guards().len() > truth.guards().len();
    let is_flagged = model.evidence().is_some_and(|it| it.unfinished || !it.caveats.is_empty());
    match () {
        () if score.right() >= 1.0 - RARE && is_larger => Outcome::Larger,
        () if score.right() >= 1.0 - RARE => Outcome::Right,
        () if score.wrong <= RARE => Outcome::WithinBands,
        () if is_flagged => Outcome::Flagged,
        () => Outcome::SilentlyWrong,
    }
}

/// The seeds of each outcome. Prints them, and the median runs.
#[expect(clippy::print_stdout, reason = "the manual quotes these figures")]
fn sweep(source: Source, sensor: Sensor, seeds: Range<u64>) -> BTreeMap<Outcome, Vec<u64>> {
    let (mut outcomes, mut runs) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
    for seed in seeds {
        let truth = random(seed);
        let mut simulator = Flawed::new(&truth, sensor, seed);
        let learned = match source {
            Source::Simulator => learn(&mut simulator),
            Source::Recordings => learn_recorded(&mut simulator, 200, 40),
        };
        let tolerance = if sensor == Sensor::Exact { 1e-7 } else { 1e-3 };
        outcomes.entry(judge(&truth, learned, tolerance)).or_default().push(seed);
        runs.push(simulator.runs);
    }
    runs.sort_unstable();
    let counts: Vec<_> = outcomes.iter().map(|(outcome, seeds)| (outcome, seeds.len())).collect();
    println!("{source:?}, {sensor:?}: {counts:?}, median runs {}", runs[runs.len() / 2]);
    outcomes
}

#[track_caller]
fn assert_sound(outcomes: &BTreeMap<Outcome, Vec<u64>>, least_usable: usize) {
    let usable: usize = outcomes.range(..=Outcome::WithinBands).map(|(_, seeds)| seeds.len()).sum();
    assert!(
        !outcomes.contains_key(&Outcome::SilentlyWrong) && usable >= least_usable,
        "{outcomes:?}"
    );
}

#[test]
fn a_few_simulators() {
    assert_sound(&sweep(Source::Simulator, Sensor::Exact, 0..8), 8);
}

#[test]
#[ignore = "takes two minutes"]
fn a_few_recordings() {
    assert_sound(&sweep(Source::Recordings, Sensor::Exact, 0..8), 4);
}

#[test]
#[ignore = "takes minutes"]
fn many_systems() {
    for sensor in [Sensor::Exact, Sensor::Digits(6), Sensor::Noise(1e-5)] {
        assert_sound(&sweep(Source::Simulator, sensor, 0..100), 85);
        assert_sound(&sweep(Source::Recordings, sensor, 0..100), 50);
    }
}
