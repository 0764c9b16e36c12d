//! A step on which the dynamics show, for an FMU that names none.
//!
//! While steps are short against every time constant, a run keeps its shape when they grow, and
//! only its size changes. The step is the first power of ten at which the shape changes too.

use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use switchlearn_model::{Interval, Trajectory};

use super::{Trials, are_identical};
use crate::simulator::SimulatorError;
use crate::simulator::fmu::orders::Orders;

/// From power electronics to buildings. The search goes up, since long steps take long.
const EXPONENTS: RangeInclusive<i32> = -8..=4;
/// A majority of these decides, so that a start which happens to lie at a jump does not.
const REQUESTS: usize = 3;
/// The first step is left out of a shape, since outputs may jump with the inputs.
const STEPS: usize = 5;
/// A first-order lag bends a run by this share when a step is a quarter of its time constant. Less
/// also comes of a slope that gives way to an acceleration, long before any time constant shows.
const BEND: f64 = 0.1;
/// Less movement than this share of a variable's value may be rounding to single precision.
const ROUNDING: f64 = 1e-5;
/// Less movement than this share of a variable's range may be the error of the solver.
const SOLVER_ERROR: f64 = 1e-7;
/// A run that never bends, as an integrator's, gets the step that moves it this share of its range.
const STRIDE: f64 = 0.02;
/// A step is too long for the solver if its runs take this many times as long as the first did.
const SLOWDOWN: u32 = 10;
const MIN_PATIENCE: Duration = Duration::from_secs(2);

/// `None` if the FMU ignores the step, or shows no dynamics at any.
pub(super) fn find(trials: &Trials<'_>, orders: &Orders) -> Result<Option<f64>, SimulatorError> {
    let range = trials.interface().range();
    let requests: Vec<_> = (0..REQUESTS).map(|number| trials.held_request(number, STEPS)).collect();
    let (mut shorter, mut patience, mut striding) = (Vec::new(), None, None);
    for exponent in EXPONENTS {
        let step = 10_f64.powi(exponent.max(0)) / 10_f64.powi((-exponent).max(0));
        let (mut orders, began) = (orders.clone(), Instant::now());
        orders.setup.step = Some(step);
        let trial = match patience {
            Some(patience) => trials.run_within(patience, &orders, &requests)?,
            None => trials.run(&orders, &requests)?,
        };
        patience.get_or_insert((began.elapsed() * SLOWDOWN).max(MIN_PATIENCE));
        match trial.fault {
            None => {}
            // The step may be too short for it.
            Some(_) if shorter.is_empty() => continue,
            Some(_) => break,
        }
        let runs = trial.runs;
        let moves = |share| runs.iter().filter(|run| moves_by(run, range, share)).count();
        if moves(SOLVER_ERROR) > 0 && are_identical(&runs, &shorter) {
            return Ok(None);
        }
        let bent = runs.iter().zip(&shorter).filter(|(run, shorter)| bends(run, shorter, range));
        if 2 * bent.count() > moves(SOLVER_ERROR) {
            return Ok(Some(step));
        }
        striding = striding.or((moves(STRIDE) > 0).then_some(step));
        shorter = runs;
    }
    Ok(striding)
}

fn moves_by(run: &Trajectory, range: &[Interval], share: f64) -> bool {
    (range.iter().enumerate()).any(|(at, range)| shape(run, at, share * range.unit()).is_some())
}

fn bends(run: &Trajectory, shorter: &Trajectory, range: &[Interval]) -> bool {
    range.iter().enumerate().any(|(variable, range)| {
        let shape = |run| shape(run, variable, SOLVER_ERROR * range.unit());
        let shapes = shape(run).zip(shape(shorter));
        shapes.is_some_and(|(a, b)| a.iter().zip(b).any(|(a, b)| (a - b).abs() > BEND))
    })
}

/// How a variable moves after the first step, scaled to 1, if that is further than `least`.
fn shape(run: &Trajectory, variable: usize, least: f64) -> Option<Vec<f64>> {
    let origin = run.state(1)[variable];
    let movements: Vec<f64> = run.states().skip(2).map(|state| state[variable] - origin).collect();
    let size = movements.iter().fold(0.0, |size: f64, it| size.max(it.abs()));
    (size > least.max(ROUNDING * origin.abs()))
        .then(|| movements.iter().map(|it| it / size).collect())
}
