use switchlearn_model::{Interface, Model, Trajectory};

use super::{Request, Simulator, SimulatorError};

/// A known model, seen as a black box. It does not report the model's hidden variables.
#[derive(Clone, Debug)]
pub struct ModelSimulator {
    model: Model,
    reported: Interface,
}

impl ModelSimulator {
    /// A simulator that runs `model` in this process.
    pub fn new(model: Model) -> Self {
        Self { reported: model.interface().reported(), model }
    }
}

impl Simulator for ModelSimulator {
    fn interface(&self) -> &Interface {
        &self.reported
    }

    fn run(&mut self, request: &Request) -> Result<Trajectory, SimulatorError> {
        Ok(self.model.simulate_reported(request)?)
    }
}
