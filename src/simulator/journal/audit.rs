//! Whether a simulator still answers as the one that a journal recorded.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use switchlearn_model::{Interface, Trajectory};

use crate::simulator::{Request, Simulator, SimulatorError, run_all};

/// The longest runs are always repeated, since they take the most transitions.
const LONGEST_RUNS: usize = 4;
/// If the source has changed, one run in so many is repeated as well, within these bounds.
const SUSPECT_SHARE: usize = 20;
const SUSPECT_RUNS: RangeInclusive<usize> = 30..=200;
/// Machines differ in how they treat numbers near the end of the floating-point range.
const TINY: f64 = 1e-200;
/// Relative differences up to this may come from another machine's rounding.
const ROUNDING: f64 = 1e-9;
/// A recorded run may be this many times as far from its repeat as two repeats are apart.
const NOISE_MARGIN: f64 = 5.0;
/// The runs that are repeated a second time, to measure noise.
const NOISE_RUNS: usize = 3;
/// Noise that is measured on fewer numbers than this may come out far too small by chance.
const NOISE_NUMBERS: usize = 30;

/// A run in the file.
pub(super) struct Recorded {
    pub(super) offset: u64,
    pub(super) steps: usize,
}

/// The offsets of the runs to repeat: the longest, and for a suspect simulator some of any length.
pub(super) fn sample(mut runs: Vec<Recorded>, is_suspect: bool) -> Vec<u64> {
    runs.sort_by_key(|run| Reverse(run.steps));
    let (longest, others) = runs.split_at(LONGEST_RUNS.min(runs.len()));
    let share = (runs.len() / SUSPECT_SHARE).clamp(*SUSPECT_RUNS.start(), *SUSPECT_RUNS.end());
    let count = if is_suspect { share.min(others.len()) } else { 0 };
    let spread = (0..count).map(|index| &others[index * others.len() / count]);
    longest.iter().chain(spread).map(|run| run.offset).collect()
}

/// Repeats the `recorded` runs, and returns the request of one that comes out differently.
pub(super) fn find_disagreement(
    simulator: &mut dyn Simulator,
    recorded: Vec<(Request, Trajectory)>,
) -> Result<Option<Request>, SimulatorError> {
    let interface = simulator.interface().clone();
    let (mut requests, recorded): (Vec<_>, Vec<_>) = recorded.into_iter().unzip();
    let repeats = run_all(simulator, &requests)?;
    let gaps = recorded.iter().zip(&repeats).map(|(old, new)| distance(old, new, &interface));
    let mut suspects: Vec<(usize, f64)> =
        gaps.enumerate().filter(|&(_, gap)| gap > ROUNDING).collect();
    suspects.sort_by(|a, b| b.1.total_cmp(&a.1));
    let Some(&(worst, gap)) = suspects.first() else { return Ok(None) };

    let rounds = NOISE_RUNS.max(NOISE_NUMBERS.div_ceil(repeats[worst].values().len()));
    let again = run_all(simulator, &vec![requests[worst].clone(); rounds])?;
    let noise = again.iter().map(|run| distance(run, &repeats[worst], &interface));
    let is_noise = gap <= NOISE_MARGIN * noise.fold(0.0, f64::max);
    Ok((!is_noise).then(|| requests.swap_remove(worst)))
}

/// The largest difference between two runs, relative to the size of the state at that step.
///
/// Where the runs first part, that size is the state's own, so that a change shows even after a
/// run has decayed. From there on it is at least the range, since rounding has added up.
fn distance(a: &Trajectory, b: &Trajectory, interface: &Interface) -> f64 {
    let (mut distance, mut least_size) = (0.0_f64, 1.0_f64);
    for (a, b) in a.states().zip(b.states()) {
        let (mut size, mut gap) = (TINY, 0.0_f64);
        // `max` passes over the NaN that steps after an overflow give.
        for ((a, b), range) in a.iter().zip(b).zip(interface.range()) {
            size = size.max(a.abs().max(b.abs()) / range.unit());
            gap = gap.max((a - b).abs() / range.unit());
        }
        distance = distance.max(gap / size.max(least_size));
        least_size = if distance == 0.0 { size } else { 1.0 };
    }
    distance
}
