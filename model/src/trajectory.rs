use crate::ModelError;
use crate::error::require;

/// The states of one run: the initial state, then the state after each step.
#[derive(Clone, Debug, PartialEq)]
pub struct Trajectory {
    dimension: usize,
    values: Vec<f64>,
}

impl Trajectory {
    /// The states that `values` holds one after another, each of `dimension` numbers.
    ///
    /// # Errors
    /// Unless `values` is one or more whole states.
    pub fn new(dimension: usize, values: Vec<f64>) -> Result<Self, ModelError> {
        require!(
            dimension > 0 && !values.is_empty() && values.len().is_multiple_of(dimension),
            "states",
            "{} numbers are not one or more whole states of {dimension} variables",
            values.len()
        );
        Ok(Self { dimension, values })
    }

    /// The number of variables.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The number of steps, which is one less than the number of states.
    pub fn steps(&self) -> usize {
        self.values.len() / self.dimension - 1
    }

    /// The state after `steps` steps.
    ///
    /// # Panics
    /// If the run has fewer steps.
    pub fn state(&self, steps: usize) -> &[f64] {
        &self.values[steps * self.dimension..][..self.dimension]
    }

    /// Each state in turn.
    pub fn states(&self) -> impl DoubleEndedIterator<Item = &[f64]> + ExactSizeIterator + Clone {
        self.values.chunks_exact(self.dimension)
    }

    /// All numbers, state after state.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// All numbers, to change in place.
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }
}
