//! Shows a simulator's warnings also where no model carries them, as after a refusal.

use std::cell::Cell;

use switchlearn::model::{Interface, Trajectory};
use switchlearn::simulator::{Deliver, Request, Simulator, SimulatorError};

use crate::cli::failure::tell;

/// A simulator whose warnings are told at its end, unless something has taken them.
pub(super) struct Warned {
    simulator: Box<dyn Simulator>,
    is_taken: Cell<bool>,
}

impl Warned {
    pub(super) fn new(simulator: Box<dyn Simulator>) -> Self {
        Self { simulator, is_taken: Cell::new(false) }
    }
}

impl Simulator for Warned {
    fn interface(&self) -> &Interface {
        self.simulator.interface()
    }

    fn run(&mut self, request: &Request) -> Result<Trajectory, SimulatorError> {
        self.simulator.run(request)
    }

    fn run_batch(
        &mut self,
        requests: &[Request],
        deliver: &mut Deliver<'_>,
    ) -> Result<(), SimulatorError> {
        self.simulator.run_batch(requests, deliver)
    }

    fn warnings(&self) -> Vec<String> {
        self.is_taken.set(true);
        self.simulator.warnings()
    }
}

impl Drop for Warned {
    fn drop(&mut self) {
        if !self.is_taken.get() {
            self.warnings().iter().for_each(|warning| tell(format_args!("warning: {warning}")));
        }
    }
}
