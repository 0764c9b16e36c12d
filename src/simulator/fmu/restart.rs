//! Trial runs, which show whether an FMU takes its start values and how it can start afresh.

use std::time::{Duration, Instant};

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use serde::{Deserialize, Serialize};
use switchlearn_model::{EventId, Interface, Trajectory};

use super::{Description, Plan};
use crate::simulator::worker::{Fault, Launcher};
use crate::simulator::{PoolOptions, Program, Request, SimulatorError};

const TRIALS: usize = 6;
const TRIAL_EVENTS: usize = 24;
/// A reset that hangs is given up after this many times what the other trials took.
const RESET_PATIENCE: u32 = 10;
const MIN_RESET_PATIENCE: Duration = Duration::from_secs(5);

/// How an FMU is brought back to its start between runs, from the quickest way to the surest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Restart {
    /// The standard's reset call.
    Reset,
    /// A new instance.
    Instantiate,
    /// A new process, for FMUs that keep state in global variables.
    Process,
}

/// The quickest way that makes no run depend on those before it.
pub(super) fn choose(
    description: &Description,
    plan: &Plan,
    program: &dyn Fn(Restart) -> Program,
    options: &PoolOptions,
) -> Result<Restart, SimulatorError> {
    let requests = trial_requests(plan.interface());
    let name = program(Restart::Reset).name();
    let try_out = |restart, options: &PoolOptions| {
        let trial = Trial::make(&program(restart), &requests, options);
        options.require_no_interrupt().map(|()| trial)
    };
    let ways = [Restart::Instantiate, Restart::Process];
    let mut fallback = None;
    for &way in &ways[usize::from(description.has_one_instance_a_process)..] {
        let began = Instant::now();
        let fresh = try_out(way, options)?;
        require_start_values(plan, &requests, &fresh.runs).map_err(|it| it.to_error(&name, ""))?;
        if fresh.is_repeatable() {
            let patience = (began.elapsed() * RESET_PATIENCE).max(MIN_RESET_PATIENCE);
            let reset = try_out(Restart::Reset, &options.clone().with_timeout(patience))?;
            if reset.fault.is_none() && are_identical(reset.runs.iter(), fresh.runs.iter()) {
                return Ok(Restart::Reset);
            }
            let new = if way == Restart::Process { "process" } else { "instance" };
            options.warn(&format!("{name} does not reset fully, so each run gets a new {new}"));
            return Ok(way);
        }
        match fresh.fault {
            Some(fault) if fresh.runs.is_empty() && way == Restart::Process => {
                return Err(fault.to_error(&name, ""));
            }
            Some(_) => {}
            None => fallback = fallback.or(Some(way)),
        }
    }
    // The FMU is noisy or fails now and then, which the job itself deals with.
    Ok(fallback.unwrap_or(Restart::Process))
}

/// The runs that one worker made of the requests, first in order and then backwards.
struct Trial {
    runs: Vec<Trajectory>,
    fault: Option<Fault>,
}

impl Trial {
    fn make(program: &Program, requests: &[Request], options: &PoolOptions) -> Self {
        let mut runs = Vec::new();
        let outcome = program.launch(&options.patience_to_start()).and_then(|mut worker| {
            requests.iter().chain(requests.iter().rev()).try_for_each(|request| {
                worker.run(request, &options.patience()).map(|run| runs.push(run.states))
            })
        });
        Self { runs, fault: outcome.err() }
    }

    fn is_repeatable(&self) -> bool {
        self.fault.is_none() && are_identical(self.runs.iter(), self.runs.iter().rev())
    }
}

fn are_identical<'a>(
    a: impl Iterator<Item = &'a Trajectory>,
    b: impl Iterator<Item = &'a Trajectory>,
) -> bool {
    let bits = |run: &'a Trajectory| run.values().iter().map(|value| value.to_bits());
    a.flat_map(bits).eq(b.flat_map(bits))
}

/// Random words, every other one with long repeats, which trip counters and latches.
fn trial_requests(interface: &Interface) -> Vec<Request> {
    let mut rng = Pcg64::seed_from_u64(0);
    let events = interface.events().len();
    let mut request = |trial: usize| {
        let x0 = (interface.range().iter())
            .map(|range| range.center() + range.radius() * rng.random_range(-0.9..0.9))
            .collect();
        let event = |position| match trial % 2 {
            0 => rng.random_range(0..events),
            _ => (trial / 2 + TRIALS / 2 * (2 * position / TRIAL_EVENTS)) % events,
        };
        Request::new(x0, (0..TRIAL_EVENTS).map(event).map(EventId::new).collect())
    };
    (0..TRIALS).map(&mut request).collect()
}

/// Refuses an FMU in which a variable begins at the same value, whatever is asked.
fn require_start_values(
    plan: &Plan,
    requests: &[Request],
    runs: &[Trajectory],
) -> Result<(), Fault> {
    let [first, _, ..] = runs else { return Ok(()) };
    let is_ignored = |&index: &usize| {
        let asked = |trial: usize| requests[trial].x0[index] as f32;
        asked(0) != asked(1) && runs.iter().all(|run| run.state(0)[index] == first.state(0)[index])
    };
    let Some(index) = (0..plan.state.len()).find(is_ignored) else { return Ok(()) };
    let (name, starter) = (&plan.interface().variables()[index], &plan.state[index].starter_name);
    Err(Fault::lasting(format!(
        "ignores its start state: with {starter} set to {}, {name} still began at {}. Learning \
         must choose the initial state x0. If another parameter sets it, say so with \
         --start '{name}=PARAMETER'; otherwise export the FMU with {name} as initial=\"exact\"",
        requests[0].x0[index],
        first.state(0)[index]
    )))
}
