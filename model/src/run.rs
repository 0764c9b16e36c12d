//! Runs that are asked for, and runs that were seen.

use crate::error::require;
use crate::{EventId, Interface, ModelError, Trajectory};

/// One run to make: a fresh start from `x0` in the initial location, then the events of `word`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// The initial state.
    pub x0: Vec<f64>,
    /// The events, in order.
    pub word: Vec<EventId>,
    /// The inputs, a row for each step, row after row.
    pub inputs: Vec<f64>,
}

impl Request {
    /// The run from `x0` on `word`.
    pub fn new(x0: Vec<f64>, word: Vec<EventId>) -> Self {
        Self { x0, word, inputs: Vec::new() }
    }

    /// Sets the inputs, a row for each step, row after row.
    #[must_use]
    pub fn with_inputs(self, inputs: Vec<f64>) -> Self {
        Self { inputs, ..self }
    }

    /// The input of a step, for a system of `count` inputs. It is empty past the last row.
    pub fn input(&self, step: usize, count: usize) -> &[f64] {
        row(&self.inputs, step, count)
    }

    /// Checks that a system with this interface can make the run.
    ///
    /// # Errors
    /// If the state or the inputs have the wrong length, or an event is foreign.
    pub fn check(&self, interface: &Interface) -> Result<(), ModelError> {
        let dimension = interface.dimension();
        require!(
            self.x0.len() == dimension,
            "x0",
            "{} numbers for the {dimension} variables {:?}; give one for each",
            self.x0.len(),
            interface.variables()
        );
        for (index, event) in self.word.iter().map(|event| event.index()).enumerate() {
            let exists = event < interface.events().len();
            require!(exists, format!("events[{index}]"), "the model has no event number {event}");
        }
        let (steps, names) = (interface.first().steps(self.word.len()), interface.inputs());
        require!(
            self.inputs.len() == steps * names.len(),
            "inputs",
            "{} numbers for {steps} steps of the inputs {names:?}; give a row for each step",
            self.inputs.len()
        );
        Ok(())
    }

    /// Checks that every input lies in its range.
    ///
    /// # Errors
    /// If one does not.
    pub fn check_input_range(&self, interface: &Interface) -> Result<(), ModelError> {
        let ranges = interface.inputs().iter().zip(interface.input_range()).cycle();
        for (index, (&value, (name, range))) in self.inputs.iter().zip(ranges).enumerate() {
            require!(
                range.contains(value),
                format!("inputs[{}]", index / interface.inputs().len()),
                "{name:?} is {value}, outside its range of {} to {}",
                range.low,
                range.high
            );
        }
        Ok(())
    }
}

/// A run of the real system.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Run {
    /// The events, as ids of the model's interface.
    pub word: Vec<EventId>,
    /// The states, with the variables in the model's order. They may end before the word does.
    pub states: Trajectory,
    /// The inputs, a row for each step, row after row.
    pub inputs: Vec<f64>,
}

impl Run {
    /// The run in which `word` led through `states`.
    pub fn new(word: Vec<EventId>, states: Trajectory) -> Self {
        Self { word, states, inputs: Vec::new() }
    }

    /// The run in which `request` led through `states`.
    pub fn answering(request: Request, states: Trajectory) -> Self {
        Self { word: request.word, states, inputs: request.inputs }
    }

    /// Sets the inputs, a row for each step, row after row.
    #[must_use]
    pub fn with_inputs(self, inputs: Vec<f64>) -> Self {
        Self { inputs, ..self }
    }

    /// The input of a step, for a system of `count` inputs. It is empty past the last row.
    pub fn input(&self, step: usize, count: usize) -> &[f64] {
        row(&self.inputs, step, count)
    }

    /// The request that repeats this run.
    pub fn request(&self) -> Request {
        Request::new(self.states.state(0).to_vec(), self.word.clone())
            .with_inputs(self.inputs.clone())
    }
}

fn row(values: &[f64], step: usize, count: usize) -> &[f64] {
    values.get(step * count..(step + 1) * count).unwrap_or_default()
}
