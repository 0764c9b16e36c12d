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
mod pool;
mod program;
mod protocol;
mod worker;

use switchlearn_model::{EventId, Interface, Trajectory};

pub(crate) use aligned::Aligned;
pub use csv::CsvProgram;
pub use error::SimulatorError;
pub use event_spec::{EventSpec, split_list};
pub use in_process::ModelSimulator;
pub use journal::Journal;
pub use pool::{Pool, PoolOptions};
pub use program::Program;
pub use protocol::{read_exchange, serve};

/// One run to make: a fresh start from `x0` in the initial location, then the events of `word`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// The initial state.
    pub x0: Vec<f64>,
    /// The events, in order.
    pub word: Vec<EventId>,
}

impl Request {
    /// The run from `x0` on `word`.
    pub fn new(x0: Vec<f64>, word: Vec<EventId>) -> Self {
        Self { x0, word }
    }
}

/// Takes the answer to the request at an index of a batch. An error ends the batch.
pub type Deliver<'a> = dyn FnMut(usize, Trajectory) -> Result<(), SimulatorError> + 'a;

/// A system that can be run from any state in its range on any word.
pub trait Simulator {
    /// The names, the step, the range and the way to start. It must not change.
    fn interface(&self) -> &Interface;

    /// Makes one run, and returns `x0` and the state after each step.
    ///
    /// A run that overflows may hold numbers that are not finite.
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
}

/// The answers to a batch, in its order.
pub(crate) fn run_all(
    simulator: &mut dyn Simulator,
    requests: &[Request],
) -> Result<Vec<Trajectory>, SimulatorError> {
    let mut runs = vec![None; requests.len()];
    simulator.run_batch(requests, &mut |index, run| {
        runs[index] = Some(run);
        Ok(())
    })?;
    let runs: Option<_> = runs.into_iter().collect();
    runs.ok_or_else(|| SimulatorError::Failed("a request got no answer".to_owned()))
}

/// [`Simulator::run`] for a simulator that overrides [`Simulator::run_batch`].
fn run_one(simulator: &mut dyn Simulator, request: &Request) -> Result<Trajectory, SimulatorError> {
    Ok(run_all(simulator, std::slice::from_ref(request))?.swap_remove(0))
}

/// What keeps the runs of one interface from being those of the other. The range does not.
fn difference(a: &Interface, b: &Interface) -> Option<String> {
    fn compare<T: PartialEq + std::fmt::Debug>(what: &str, a: T, b: T) -> Option<String> {
        let show = |value: &T| protocol::excerpt(format!("{value:?}").as_bytes());
        (a != b).then(|| format!("{what} ({} against {})", show(&a), show(&b)))
    }
    compare("variables", a.variables(), b.variables())
        .or_else(|| compare("events", a.events(), b.events()))
        .or_else(|| compare("steps", a.step(), b.step()))
        .or_else(|| compare("ways to start", a.first(), b.first()))
}
