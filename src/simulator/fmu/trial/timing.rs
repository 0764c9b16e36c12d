//! The way of stating a step under which rounded times decide nothing.

use std::slice;

use switchlearn_model::Trajectory;

use super::Trials;
use crate::simulator::fmu::orders::{Orders, StepBias};
use crate::simulator::fmu::plan::settings_of;
use crate::simulator::probe::{NOISE_MARGIN, gaps, movements};
use crate::simulator::{Request, SimulatorError};

/// A bias adds or drops an internal step at once, but a dead time may hide that for a while.
const STEPS: usize = 8;
/// The system may be at rest under some events.
const REQUESTS: usize = 3;
/// A share of a run's movement. The bias itself changes a run by far less, and one internal step
/// of up to 1e5 by more.
const VISIBLE: f64 = 1e3 * StepBias::SHARE;
/// A share of the step that is shorter than any internal step which shows.
const TINY: f64 = 1e-6;

/// Both biases make every step but the first alike. They differ by one internal step there, and
/// it remains to tell which of the two is whole.
pub(super) fn find_bias(trials: &Trials<'_>, orders: &Orders) -> Result<StepBias, SimulatorError> {
    let with = |step_bias| Orders { step_bias, ..orders.clone() };
    for number in 0..REQUESTS {
        let request = trials.held_request(number, STEPS);
        let run = |bias| {
            Ok::<_, SimulatorError>(trials.run(&with(bias), slice::from_ref(&request))?.complete())
        };
        // An FMU that objects to a bias knows its step exactly.
        let (Some([short]), Some([long])) = (run(StepBias::Short)?, run(StepBias::Long)?) else {
            break;
        };
        let Some((row, variable)) = first_parting(&short, &long) else { continue };
        let value = |run: &Trajectory| run.state(row)[variable];
        let gap = (value(&long) - value(&short)).abs();
        let (Some([repeat]), Some([plain])) = (run(StepBias::Short)?, run(StepBias::None)?) else {
            break;
        };
        if gap <= NOISE_MARGIN * gaps(&short, &repeat, 0)[variable] {
            continue;
        }
        let catches_up = match tiny_step(trials, orders, &request)?.filter(|_| row == 1) {
            Some(tiny) => (value(&tiny) - tiny.state(0)[variable]).abs() > gap / 10.0,
            // Rounding has had the least time to mislead the FMU at the start of a run.
            None => (value(&plain) - value(&short)).abs() < (value(&plain) - value(&long)).abs(),
        };
        return Ok(if catches_up { StepBias::Short } else { StepBias::Long });
    }
    Ok(StepBias::None)
}

/// The first row, and a variable, in which two runs visibly differ.
fn first_parting(a: &Trajectory, b: &Trajectory) -> Option<(usize, usize)> {
    let movements = movements(b);
    (1..=a.steps()).find_map(|row| {
        let parts =
            |&at: &usize| (a.state(row)[at] - b.state(row)[at]).abs() > VISIBLE * movements[at];
        Some((row, (0..a.dimension()).find(parts)?))
    })
}

/// The first step of `request`, made tiny, if the FMU allows that. One that catches up makes a
/// whole internal step all the same, and one that stays behind makes none.
fn tiny_step(
    trials: &Trials<'_>,
    orders: &Orders,
    request: &Request,
) -> Result<Option<Trajectory>, SimulatorError> {
    let (interface, mut orders) = (trials.interface(), orders.clone());
    orders.setup.step = Some(orders.setup.step.unwrap_or(interface.step()) * TINY);
    // The inputs hold from the start, so that no output jumps with them.
    let (event, inputs) = (request.word[0], request.input(0, interface.inputs().len()));
    let held = interface.inputs().iter().cloned().zip(inputs.iter().map(f64::to_string));
    orders.setup.parameters.extend(held.chain(settings_of(&trials.plan.events()[event.index()])));
    let request = Request::new(request.x0.clone(), vec![event]).with_inputs(inputs.to_vec());
    Ok(trials.run(&orders, &[request])?.complete().map(|[run]| run))
}
