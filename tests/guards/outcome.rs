//! Learns a random system with guards, and says how that went.

use switchlearn::LearnError;
use switchlearn::model::Model;

use crate::common::{Flawed, Sensor};
use crate::plants::{random, score};
use crate::sources::{learn, learn_recorded};

/// The share of the runs that a right model may get wrong: tests cannot exclude a rarer fault.
const RARE: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Outcome {
    Right,
    /// Right, with more locations or guards than the system has.
    Larger,
    /// Off only inside its bands, or where it does not know a transition.
    WithinBands,
    /// Wrong on more runs, with a warning.
    Flagged,
    Refused,
    SilentlyWrong,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Source {
    Simulator,
    /// 200 runs of 40 events.
    Recordings,
}

fn judge(truth: &Model, learned: Result<Model, LearnError>, tolerance: f64) -> Outcome {
    let Ok(model) = learned else { return Outcome::Refused };
    let score = score(truth, &model, tolerance);
    let is_larger = model.automaton().locations().len() > truth.automaton().locations().len()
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

/// The outcome for the system of `seed`, and the runs that it took.
pub(crate) fn outcome(source: Source, sensor: Sensor, seed: u64) -> (Outcome, usize) {
    let truth = random(seed);
    let mut simulator = Flawed::new(&truth, sensor, seed);
    let learned = match source {
        Source::Simulator => learn(&mut simulator),
        Source::Recordings => learn_recorded(&mut simulator, 200, 40),
    };
    let tolerance = if sensor == Sensor::Exact { 1e-7 } else { 1e-3 };
    (judge(&truth, learned, tolerance), simulator.runs)
}
