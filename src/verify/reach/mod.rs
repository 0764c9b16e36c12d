//! Peaks and unsafe regions, for some steps or for all time.
//!
//! Runs give the lower bound. A search backward from a threshold just above it then proves that no
//! run gets there, or finds a better one.

mod ascent;
mod enclose;
mod goal;
mod judge;
mod prover;
mod retreat;
mod scout;
mod search;
mod steer;
mod view;

use super::clock::Clock;
use super::proof::Clause;
use super::system::{Path, System};
pub(super) use goal::Goal;
pub(super) use judge::{Attempt, Judge};
use prover::Prover;
use retreat::Ending;
pub(super) use scout::{Horizon, scout};
pub(super) use search::{Reached, bound};

/// The multiplications that a proof may take before it counts as hard: a fraction of a second.
const EASY: usize = 100_000_000;
/// A way to an unknown transition, unless no run of up to `steps` steps can take one.
pub(super) fn way_to_unknown(
    system: &System,
    steps: Option<usize>,
    clock: &Clock<'_>,
) -> Option<Path> {
    let node = system
        .unknown
        .filter(|&node| steps.is_none_or(|steps| system.nodes[node].distance <= steps))?;
    let shortest = system.path_to(node);
    if shortest.edges.iter().all(|&edge| system.edges[edge].conditions.is_empty()) {
        return Some(shortest);
    }
    let envelope = scout(system, None, Horizon::Settled(steps), clock).envelope;
    let everything = [Clause { faces: Vec::new(), spares_start: false }];
    match Prover::new(system, steps, &envelope, clock).prove(
        &everything,
        &[node],
        (10 * EASY, 0.0),
        |_| true,
    ) {
        Ending::Closed => None,
        Ending::Hit(path, _) => Some(path),
        _ => Some(shortest),
    }
}
