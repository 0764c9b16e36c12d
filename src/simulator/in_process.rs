use switchlearn_model::{Interface, Model, Trajectory};

use super::{Request, Simulator, SimulatorError};

/// A known model, seen as a black box.
#[derive(Clone, Debug)]
pub struct ModelSimulator {
    model: Model,
}

impl ModelSimulator {
    /// A simulator that runs `model` in this process.
    pub fn new(model: Model) -> Self {
        Self { model }
    }
}

impl Simulator for ModelSimulator {
    fn interface(&self) -> &Interface {
        self.model.interface()
    }

    fn run(&mut self, request: &Request) -> Result<Trajectory, SimulatorError> {
        Ok(self.model.run(&request.x0, &request.word)?)
    }
}
