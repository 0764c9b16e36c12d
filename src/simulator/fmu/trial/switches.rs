//! Real inputs that are really switches.
//!
//! Tools that have only reals test such an input with `u <> 0`. The FMU is then linear at every
//! value but one, which no random test would meet.

use switchlearn_model::Interval;

use super::{STEPS, Trials};
use crate::simulator::SimulatorError;
use crate::simulator::fmu::orders::Orders;
use crate::simulator::probe::gaps;
use crate::simulator::worker::Fault;

/// The share of its range by which an input is moved off zero.
const NUDGE: f64 = 1e-9;
/// A jump is this many times what the nudge itself does,
const JUMP: f64 = 1e3;
/// and more than this share of the run's size, by which a solver that starts at rest may err.
const SOLVER_ERROR: f64 = 1e-3;

/// Refuses an input at whose zero the FMU behaves unlike on both sides of it.
pub(super) fn refuse(trials: &Trials<'_>, orders: &Orders) -> Result<(), SimulatorError> {
    let ranges = trials.interface().input_range();
    let straddles = |range: Interval| range.low < 0.0 && 0.0 < range.high;
    let inputs: Vec<usize> = (0..ranges.len()).filter(|&at| straddles(ranges[at])).collect();
    if inputs.is_empty() || !jumps_at_zero(trials, orders, &inputs)? {
        return Ok(());
    }
    for input in inputs {
        if jumps_at_zero(trials, orders, &[input])? {
            let name = &trials.interface().inputs()[input];
            let problem = format!(
                "takes its input {name} as a switch: at 0 it behaves unlike just above and below. \
                 Take it out of --inputs, and make its levels events, as in \
                 --event 'off:{name}=0' --event 'on:{name}=1'"
            );
            return Err(trials.error(orders, &Fault::lasting(problem)));
        }
    }
    Ok(())
}

fn jumps_at_zero(
    trials: &Trials<'_>,
    orders: &Orders,
    inputs: &[usize],
) -> Result<bool, SimulatorError> {
    let (ranges, units) = (trials.interface().input_range(), trials.interface().range());
    let requests = [0.0, NUDGE, -NUDGE].map(|share| {
        let mut request = trials.held_request(0, STEPS);
        for row in request.inputs.chunks_mut(ranges.len()) {
            inputs.iter().for_each(|&at| row[at] = share * ranges[at].radius());
        }
        request
    });
    Ok(trials.run(orders, &requests)?.complete().is_some_and(|[zero, above, below]| {
        let (jumps, spreads) = (gaps(&zero, &above, 0), gaps(&above, &below, 0));
        let size =
            |at: usize| zero.states().map(|state| state[at].abs()).fold(units[at].unit(), f64::max);
        (0..jumps.len()).any(|at| jumps[at] > (JUMP * spreads[at]).max(SOLVER_ERROR * size(at)))
    }))
}
