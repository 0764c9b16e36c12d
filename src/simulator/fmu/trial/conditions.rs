//! Under which conditions an FMU runs at all.

use std::slice;

use super::{Trials, are_identical};
use crate::simulator::SimulatorError;
use crate::simulator::fmu::orders::Orders;

/// `orders`, with a stop time and the libraries beside the FMU's own where those are needed.
///
/// Some FMUs refuse to start without a stop time, and others end at one of their own, which only
/// a long run would show. So each gets one, unless it changes the run: a solver that scales its
/// steps by it would make a run depend on its length.
pub(super) fn find(
    trials: &Trials<'_>,
    orders: Orders,
    steps: usize,
    may_have_helpers: bool,
) -> Result<Orders, SimulatorError> {
    let request = trials.held_request(0, steps);
    let run = |has_stop_time| {
        trials.run(&Orders { has_stop_time, ..orders.clone() }, slice::from_ref(&request))
    };
    let (open, bounded) = (run(false)?, run(true)?);
    match (open.fault, bounded.fault) {
        (None, _) => {
            Ok(Orders { has_stop_time: are_identical(&open.runs, &bounded.runs), ..orders })
        }
        (Some(_), None) => Ok(Orders { has_stop_time: true, ..orders }),
        // They come last, since an old copy of a system library among them can do harm.
        _ if may_have_helpers && !orders.has_helpers => {
            find(trials, Orders { has_helpers: true, ..orders }, steps, false)
        }
        (Some(_), Some(fault)) => Err(trials.error(&orders, &fault)),
    }
}
