//! Trial runs, which find out how an FMU must be driven before the job begins.

mod conditions;
mod restart;
mod starts;
mod step;
mod switches;
mod timing;

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use switchlearn_model::{EventId, First, Interface, Trajectory};

use super::orders::{Orders, Restart, StepBias};
use super::{Description, Plan};
use crate::simulator::probe::point;
use crate::simulator::worker::{Fault, Launcher, Patience, Silence};
use crate::simulator::{PoolOptions, Program, Request, SimulatorError};

/// An FMU answers in milliseconds as a rule, so a short silence is worth a notice.
pub(super) const SILENCE: Silence = Silence {
    limit: Duration::from_secs(5),
    advice: "Its solver may be stuck, as at events that come ever faster; a shorter --step or a \
             looser --solver-tolerance may help",
};
/// Enough steps to trip the counters and latches that a reset may forget.
const STEPS: usize = 24;

/// An FMU under trial.
pub(super) struct Trials<'a> {
    pub(super) description: &'a Description,
    pub(super) plan: &'a Plan,
    pub(super) program: &'a dyn Fn(&Orders) -> Program,
    pub(super) options: &'a PoolOptions,
    /// Takes each finding that the user should know.
    pub(super) tell: &'a dyn Fn(&str),
    pub(super) has_told_of_silence: Rc<Cell<bool>>,
}

/// The runs that one worker made, until its first fault.
struct Trial {
    runs: Vec<Trajectory>,
    fault: Option<Fault>,
}

impl Trials<'_> {
    /// Completes `orders`. `may_have_helpers` says that there are libraries beside the FMU's own.
    pub(super) fn settle(
        &self,
        mut orders: Orders,
        restart: Option<Restart>,
        may_have_helpers: bool,
    ) -> Result<Orders, SimulatorError> {
        // To an FMU, a step before any event is a step like the others.
        let first = orders.setup.first.replace(First::Event);
        let steps = if self.plan.has_step() { STEPS } else { 0 };
        orders = conditions::find(self, orders, steps, may_have_helpers)?;
        orders.starters = starts::confirm(self, &orders, starts::Test::Start)?;
        if !self.plan.has_step() {
            orders.setup.step = step::find(self, &orders)?;
            (self.tell)(&match orders.setup.step {
                Some(step) => format!("the FMU names no step; trial runs chose --step {step}"),
                None => format!(
                    "the FMU names no step, and its trial runs did not change with it; taking --step {}",
                    self.interface().step()
                ),
            });
            orders = conditions::find(self, orders, STEPS, may_have_helpers)?;
        }
        orders.step_bias = timing::find_bias(self, &orders)?;
        if orders.step_bias != StepBias::None {
            let (share, way) = (StepBias::SHARE, orders.step_bias);
            (self.tell)(&format!(
                "the FMU counts its internal steps by rounded times, so each step is stated \
                 {share:e} of itself too {}",
                if way == StepBias::Short { "short" } else { "long" }
            ));
        }
        if starts::need_steps(self.plan, &orders) {
            orders.starters = starts::confirm(self, &orders, starts::Test::Steps)?;
        }
        starts::findings(self.plan, &orders).for_each(|finding| (self.tell)(&finding));
        orders.restart = match restart {
            Some(Restart::Instantiate) if self.description.has_one_instance_a_process => {
                (self.tell)(
                    "the FMU allows one instance a process, so each run gets a new process",
                );
                Restart::Process
            }
            Some(restart) => restart,
            None => restart::choose(self, &orders)?,
        };
        switches::refuse(self, &orders)?;
        orders.setup.first = first;
        Ok(orders)
    }

    fn run(&self, orders: &Orders, requests: &[Request]) -> Result<Trial, SimulatorError> {
        self.run_with(self.options, orders, requests)
    }

    /// Gives up a run after `limit`, or after the user's timeout if that is shorter.
    fn run_within(
        &self,
        limit: Duration,
        orders: &Orders,
        requests: &[Request],
    ) -> Result<Trial, SimulatorError> {
        self.run_with(&self.options.clone().with_timeout_at_most(limit), orders, requests)
    }

    fn run_with(
        &self,
        options: &PoolOptions,
        orders: &Orders,
        requests: &[Request],
    ) -> Result<Trial, SimulatorError> {
        let (program, mut runs) = ((self.program)(orders), Vec::new());
        let watched = |patience: Patience| {
            let (options, has_told) = (options.clone(), Rc::clone(&self.has_told_of_silence));
            let notice = SILENCE.notice("answer", &program.name());
            patience.with_alarm(SILENCE.limit, move || {
                if !has_told.replace(true) {
                    options.warn(&notice);
                }
            })
        };
        let outcome =
            program.launch(&watched(options.patience_to_start())).and_then(|mut worker| {
                requests.iter().try_for_each(|request| {
                    worker.run(request, &watched(options.patience())).map(|it| runs.push(it.states))
                })
            });
        options.require_no_interrupt()?;
        Ok(Trial { runs, fault: outcome.err() })
    }

    fn error(&self, orders: &Orders, fault: &Fault) -> SimulatorError {
        fault.to_error(&(self.program)(orders).name(), "")
    }

    fn interface(&self) -> &Interface {
        self.plan.interface()
    }

    /// The run from `x0` on `word`, with each input held at one value of its range.
    fn request(&self, x0: Vec<f64>, word: impl IntoIterator<Item = usize>, seed: usize) -> Request {
        let word: Vec<_> = word.into_iter().map(EventId::new).collect();
        let inputs = point(self.interface().input_range(), !seed).repeat(word.len());
        Request::new(x0, word).with_inputs(inputs)
    }

    /// One of a series of runs that hold one event each.
    fn held_request(&self, number: usize, steps: usize) -> Request {
        let (x0, events) = (point(self.interface().range(), number), self.interface().events());
        self.request(x0, vec![number % events.len(); steps], number)
    }
}

impl Trial {
    /// The runs, if all were made.
    fn complete<const N: usize>(self) -> Option<[Trajectory; N]> {
        self.runs.try_into().ok()
    }
}

fn are_identical<'a>(
    a: impl IntoIterator<Item = &'a Trajectory>,
    b: impl IntoIterator<Item = &'a Trajectory>,
) -> bool {
    let bits = |run: &'a Trajectory| run.values().iter().map(|value| value.to_bits());
    a.into_iter().flat_map(bits).eq(b.into_iter().flat_map(bits))
}
