//! The black box: the [`Simulator`] trait, and adapters for the forms in which users have one.

mod aligned;
mod child;
mod connection;
mod csv;
mod error;
mod event_spec;
#[doc(hidden)]
pub mod fmu;
mod in_process;
mod journal;
mod names;
mod pool;
mod probe;
mod program;
mod protocol;
mod warnings;
mod worker;

pub use switchlearn_model::Request;
use switchlearn_model::{Interface, Trajectory};

pub(crate) use aligned::Aligned;
pub use csv::CsvProgram;
pub use error::SimulatorError;
pub use event_spec::EventSpec;
pub use in_process::ModelSimulator;
pub use journal::Journal;
pub use names::{quote_name, split_list, unquote_name};
pub use pool::{Pool, PoolOptions};
pub use program::Program;
pub use protocol::{read_exchange, serve};

/// The one event of a system that has only inputs.
#[doc(hidden)]
pub const TICK_EVENT: &str = "tick";

/// A run, and what the black box warned of during it.
#[doc(hidden)]
#[derive(Debug)]
pub struct Answer {
    states: Trajectory,
    warnings: Vec<String>,
}

impl From<Trajectory> for Answer {
    fn from(states: Trajectory) -> Self {
        Self { states, warnings: Vec::new() }
    }
}

/// [`Deliver`], with the warnings of the run.
type DeliverAnswer<'a> = dyn FnMut(usize, Answer) -> Result<(), SimulatorError> + 'a;

/// Takes the answer to the request at an index of a batch. An error ends the batch.
pub type Deliver<'a> = dyn FnMut(usize, Trajectory) -> Result<(), SimulatorError> + 'a;

/// A system that can be run from any state in its range on any word.
pub trait Simulator {
    /// The names, the step, the ranges and the way to start. It must not change.
    fn interface(&self) -> &Interface;

    /// Makes one run, and returns `x0` and the state after each step.
    ///
    /// If the interface has inputs, the request has a row of them for each step, to be held
    /// during that step. A run that overflows may hold numbers that are not finite.
    ///
    /// # Errors
    /// If the run could not be made.
    fn run(&mut self, request: &Request) -> Result<Trajectory, SimulatorError>;

    /// Makes every run, in any order, and delivers each as soon as it is done.
    ///
    /// The learners ask only through this method. Override it to run side by side.
    ///
    /// # Errors
    /// The first error of a run or of `deliver`.
    fn run_batch(
        &mut self,
        requests: &[Request],
        deliver: &mut Deliver<'_>,
    ) -> Result<(), SimulatorError> {
        requests
            .iter()
            .enumerate()
            .try_for_each(|(index, request)| deliver(index, self.run(request)?))
    }

    /// What the black box has warned of in its runs so far, each distinct warning once.
    ///
    /// A learner records them in the model, so they should not depend on the order of the runs.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    /// [`Self::run_batch`] with each run's own warnings, for a journal or a server to pass on.
    #[doc(hidden)]
    fn answer_batch(
        &mut self,
        requests: &[Request],
        deliver: &mut DeliverAnswer<'_>,
    ) -> Result<(), SimulatorError> {
        self.run_batch(requests, &mut |index, states| deliver(index, states.into()))
    }
}

impl<S: Simulator + ?Sized> Simulator for Box<S> {
    fn interface(&self) -> &Interface {
        (**self).interface()
    }

    fn run(&mut self, request: &Request) -> Result<Trajectory, SimulatorError> {
        (**self).run(request)
    }

    fn run_batch(
        &mut self,
        requests: &[Request],
        deliver: &mut Deliver<'_>,
    ) -> Result<(), SimulatorError> {
        (**self).run_batch(requests, deliver)
    }

    fn warnings(&self) -> Vec<String> {
        (**self).warnings()
    }

    fn answer_batch(
        &mut self,
        requests: &[Request],
        deliver: &mut DeliverAnswer<'_>,
    ) -> Result<(), SimulatorError> {
        (**self).answer_batch(requests, deliver)
    }
}

/// The answers to a batch, in its order.
pub(crate) fn run_all(
    simulator: &mut dyn Simulator,
    requests: &[Request],
) -> Result<Vec<Trajectory>, SimulatorError> {
    Ok(answer_all(simulator, requests)?.into_iter().map(|answer| answer.states).collect())
}

fn answer_all(
    simulator: &mut dyn Simulator,
    requests: &[Request],
) -> Result<Vec<Answer>, SimulatorError> {
    let mut answers: Vec<_> = requests.iter().map(|_| None).collect();
    simulator.answer_batch(requests, &mut |index, answer| {
        answers[index] = Some(answer);
        Ok(())
    })?;
    let answers: Option<_> = answers.into_iter().collect();
    answers.ok_or_else(|| SimulatorError::Failed("a request got no answer".to_owned()))
}

/// [`Simulator::run`] for a simulator that overrides [`Simulator::run_batch`].
fn run_one(simulator: &mut dyn Simulator, request: &Request) -> Result<Trajectory, SimulatorError> {
    Ok(run_all(simulator, std::slice::from_ref(request))?.swap_remove(0))
}

/// What keeps the runs of one interface from being those of the other. The ranges do not.
fn difference(a: &Interface, b: &Interface) -> Option<String> {
    fn compare<T: PartialEq + std::fmt::Debug>(what: &str, a: T, b: T) -> Option<String> {
        let show = |value: &T| protocol::excerpt(format!("{value:?}").as_bytes());
        (a != b).then(|| format!("{what} ({} against {})", show(&a), show(&b)))
    }
    compare("variables", a.variables(), b.variables())
        .or_else(|| compare("events", a.events(), b.events()))
        .or_else(|| compare("inputs", a.inputs(), b.inputs()))
        .or_else(|| compare("steps", a.step(), b.step()))
        .or_else(|| compare("ways to start", a.first(), b.first()))
}
