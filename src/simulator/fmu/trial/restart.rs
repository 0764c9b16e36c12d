//! How an FMU can start afresh.

use std::time::{Duration, Instant};

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::{STEPS, Trials, are_identical};
use crate::simulator::fmu::orders::{Orders, Restart};
use crate::simulator::probe::point;
use crate::simulator::worker::Launcher;
use crate::simulator::{Request, SimulatorError};

const REQUESTS: usize = 6;
/// A reset that hangs is given up after this many times what the other trials took.
const RESET_PATIENCE: u32 = 10;
const MIN_RESET_PATIENCE: Duration = Duration::from_secs(4);

/// The quickest way that makes no run depend on those before it.
pub(super) fn choose(trials: &Trials<'_>, orders: &Orders) -> Result<Restart, SimulatorError> {
    let requests = there_and_back(trials);
    let with = |restart| Orders { restart, ..orders.clone() };
    let ways = [Restart::Instantiate, Restart::Process];
    let mut fallback = None;
    for &way in &ways[usize::from(trials.description.has_one_instance_a_process)..] {
        let began = Instant::now();
        let fresh = trials.run(&with(way), &requests)?;
        if fresh.fault.is_some() {
            continue;
        }
        if !are_identical(&fresh.runs, fresh.runs.iter().rev()) {
            fallback = fallback.or(Some(way));
            continue;
        }
        let patience = (began.elapsed() * RESET_PATIENCE).max(MIN_RESET_PATIENCE);
        let reset = trials.run_within(patience, &with(Restart::Reset), &requests)?;
        if are_identical(&reset.runs, &fresh.runs) {
            return Ok(Restart::Reset);
        }
        let name = (trials.program)(orders).name();
        let new = if way == Restart::Process { "process" } else { "instance" };
        trials.options.warn(&format!("{name} does not reset fully, so each run gets a new {new}"));
        return Ok(way);
    }
    // The FMU is noisy or fails now and then, which the job itself deals with.
    Ok(fallback.unwrap_or(Restart::Process))
}

/// Random words, every other one with long repeats, first in order and then backwards.
fn there_and_back(trials: &Trials<'_>) -> Vec<Request> {
    let mut rng = Pcg64::seed_from_u64(0);
    let events = trials.interface().events().len();
    let request = |number: usize| {
        let event = |position| match number % 2 {
            0 => rng.random_range(0..events),
            _ => (number / 2 + REQUESTS / 2 * (2 * position / STEPS)) % events,
        };
        trials.request(point(trials.interface().range(), number), (0..STEPS).map(event), number)
    };
    let requests: Vec<_> = (0..REQUESTS).map(request).collect();
    requests.iter().chain(requests.iter().rev()).cloned().collect()
}
