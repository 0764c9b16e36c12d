//! What the outcome of a step is regressed on.

use switchlearn_model::{Interface, Run};

/// One number that a step's outcome may depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Regressor {
    /// A position among the variables followed by the inputs.
    pub(crate) signal: usize,
}

/// The regressors of every mode of one system, besides the constant.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Regressors {
    variables: usize,
    inputs: usize,
    terms: Vec<Regressor>,
}

impl Regressors {
    /// The state, and the inputs that can vary. The effect of the others is part of `c`.
    pub(crate) fn of(interface: &Interface) -> Self {
        let (variables, inputs) = (interface.dimension(), interface.input_range());
        let varying = (0..inputs.len()).filter(|&input| inputs[input].radius() > 0.0);
        let signals = (0..variables).chain(varying.map(|input| variables + input));
        Self {
            variables,
            inputs: inputs.len(),
            terms: signals.map(|signal| Regressor { signal }).collect(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.terms.len()
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = Regressor> + Clone {
        self.terms.iter().copied()
    }

    /// Whether they are just the state, so that one step's outputs are the next one's regressors.
    pub(super) fn are_the_state(&self) -> bool {
        self.iter().map(|term| term.signal).eq(0..self.variables)
    }

    /// Their values in a step of `run`.
    pub(super) fn values(&self, run: &Run, step: usize) -> impl Iterator<Item = f64> {
        self.iter().map(move |Regressor { signal }| match signal.checked_sub(self.variables) {
            None => run.states.state(step)[signal],
            Some(input) => run.inputs[step * self.inputs + input],
        })
    }

    /// The rows of `[A | B | c]`, given rows with a gain for each regressor and then `c`.
    pub(super) fn expand(&self, rows: impl Iterator<Item = Vec<f64>>) -> Vec<Vec<f64>> {
        let constant = self.variables + self.inputs;
        let expand = |gains: Vec<f64>| {
            let mut row = vec![0.0; constant + 1];
            let columns = self.iter().map(|term| term.signal).chain([constant]);
            columns.zip(gains).for_each(|(column, gain)| row[column] = gain);
            row
        };
        rows.map(expand).collect()
    }
}
