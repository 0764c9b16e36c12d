//! Finds out how continuous inputs must be written for a program to hold each during its step.

use switchlearn_model::{EventId, Interface, Trajectory};

use super::inputs::Row;
use crate::simulator::probe::{NOISE_MARGIN, gaps, movements, point};
use crate::simulator::{Request, Simulator, SimulatorError, run_all};

const EVENTS: usize = 6;
/// The step whose inputs are changed. It has steps before it, on which they must not act.
const CHANGED_STEP: usize = 3;
/// A solver that looks ahead feels a change early, but by less than this share of its effect.
const LEAK: f64 = 1e-3;
/// More rows change a solver's run by less than this share of its movement, and more steps by more.
const SOLVER_ERROR: f64 = 0.02;

/// How a program answers to one way of writing the inputs.
struct Response {
    /// Whether the inputs of a step act before it begins.
    is_early: bool,
    /// Whether those of the first row act at all.
    first_row_matters: bool,
    /// A run in which the inputs never change, and one in which they do.
    steady: Trajectory,
    changed: Trajectory,
    /// For each variable.
    noise: Vec<f64>,
}

/// The way to write the inputs, with what to tell the user of it.
pub(super) fn find<S: Simulator>(
    simulator: impl Fn(Row) -> Result<S, SimulatorError>,
) -> Result<(Row, &'static str), SimulatorError> {
    let plain = Response::measure(&mut simulator(Row::Start)?)?;
    // A program that makes a step for each row runs twice as fast on two rows a step, or fails.
    let held = |row| match Response::measure(&mut simulator(row)?) {
        Ok(held) => Ok((!held.is_early && held.is_as_steady_as(&plain)).then_some(held)),
        Err(SimulatorError::Failed(_)) => Ok(None),
        Err(error) => Err(error),
    };
    if !plain.is_early {
        return Ok(if held(Row::BothEnds)?.is_some_and(|held| held.jumps_unlike(&plain)) {
            (
                Row::BothEnds,
                "The program's solver steps over the change of an input, so each is written at \
                 both ends of its step, which marks the change.",
            )
        } else {
            (Row::Start, "The program holds each continuous input for a step.")
        });
    }
    if !plain.first_row_matters {
        let finding = "A continuous input acts on the step that leads to its row, so each is \
                       written one row late.";
        return Ok((Row::End, finding));
    }
    for row in [Row::BothEnds, Row::JustAfterStart] {
        if held(row)?.is_some() {
            let finding = "The program interpolates its inputs, so each is written at both ends of \
                           its step, which holds it.";
            return Ok((row, finding));
        }
    }
    Err(SimulatorError::Failed(
        "a row of the simulator's result depends on the inputs of that same row, also when two \
         rows for each step hold them. If the program interpolates its inputs, make it hold them; \
         if a variable follows an input at once, leave it out of --variables"
            .to_owned(),
    ))
}

impl Response {
    fn measure(simulator: &mut dyn Simulator) -> Result<Self, SimulatorError> {
        let interface = simulator.interface().clone();
        let requests = [None, None, Some(0), Some(CHANGED_STEP)].map(|it| request(&interface, it));
        let mut runs = run_all(simulator, &requests)?;
        let noise = gaps(&runs[0], &runs[1], 0);
        let acts_by = |changed: &Trajectory, last: usize| {
            let effect = gaps(&runs[0], changed, 0);
            runs[0].states().zip(changed.states()).take(last.saturating_add(1)).any(|(a, b)| {
                (0..a.len()).any(|at| {
                    (a[at] - b[at]).abs() > (NOISE_MARGIN * noise[at]).max(LEAK * effect[at])
                })
            })
        };
        let (is_early, first_row_matters) =
            (acts_by(&runs[3], CHANGED_STEP), acts_by(&runs[2], usize::MAX));
        let changed = runs.swap_remove(3);
        Ok(Self { is_early, first_row_matters, changed, steady: runs.swap_remove(0), noise })
    }

    /// Whether a change of the inputs parts the two far more than the solver does without one.
    fn jumps_unlike(&self, other: &Self) -> bool {
        let (steady, changed) =
            (gaps(&self.steady, &other.steady, 0), gaps(&self.changed, &other.changed, 0));
        let effect = gaps(&other.steady, &other.changed, 0);
        (0..steady.len()).any(|at| {
            changed[at] > (NOISE_MARGIN * steady[at].max(other.noise[at])).max(LEAK * effect[at])
        })
    }

    /// Whether inputs that never change give the same run, as far as a solver can.
    fn is_as_steady_as(&self, other: &Self) -> bool {
        let movements = movements(&other.steady);
        (gaps(&self.steady, &other.steady, 0).into_iter().enumerate())
            .all(|(at, gap)| gap <= NOISE_MARGIN * other.noise[at] + SOLVER_ERROR * movements[at])
    }
}

/// A run whose inputs are the same in every step but the `changed` one.
fn request(interface: &Interface, changed: Option<usize>) -> Request {
    let steps = 0..interface.first().steps(EVENTS);
    let inputs =
        steps.flat_map(|step| point(interface.input_range(), usize::from(Some(step) == changed)));
    // One event throughout, since the columns of events may be interpolated too.
    let word = vec![EventId::new(0); EVENTS];
    Request::new(point(interface.range(), 2), word).with_inputs(inputs.collect())
}
