//! The black box: the [`Simulator`] trait, and adapters for the forms in which users have one.

mod error;
mod in_process;

use switchlearn_model::{EventId, Interface, Trajectory};

pub use error::SimulatorError;
pub use in_process::ModelSimulator;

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
}
