//! Whether a simulator still answers as the one that a journal recorded.

use switchlearn_model::{Interface, Trajectory};

use crate::simulator::{Request, Simulator, SimulatorError, run_all};

/// Relative differences up to this may come from another machine's rounding.
const ROUNDING: f64 = 1e-9;
/// A recorded run may be this many times as far from its repeat as two repeats are apart.
const NOISE_MARGIN: f64 = 5.0;
/// The runs that are repeated a second time, to measure noise.
const NOISE_RUNS: usize = 3;
/// Noise that is measured on fewer numbers than this may come out far too small by chance.
const NOISE_NUMBERS: usize = 30;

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
fn distance(a: &Trajectory, b: &Trajectory, interface: &Interface) -> f64 {
    let at_step = |(a, b): (&[f64], &[f64])| {
        let (mut size, mut gap) = (1.0_f64, 0.0_f64);
        for ((a, b), range) in a.iter().zip(b).zip(interface.range()) {
            size = size.max(a.abs().max(b.abs()) / range.unit());
            gap = gap.max((a - b).abs() / range.unit());
        }
        gap / size
    };
    // `max` passes over the NaN that steps after an overflow give.
    a.states().zip(b.states()).map(at_step).fold(0.0, f64::max)
}
