//! What the outcome of a step is regressed on: the state and the inputs, and where the reported
//! variables are not the whole state, some of their earlier values.

use std::collections::BTreeMap;

use switchlearn_model::{EventId, First, Interface, Interval, ModelError, Run};

/// Something that has a value in every step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Signal {
    Variable(usize),
    Input(usize),
    /// One in the steps that follow this event, and zero in the others.
    Event(EventId),
}

/// The value that a signal had `lag` steps earlier. Before a run began, that is zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Regressor {
    pub(crate) lag: usize,
    pub(crate) signal: Signal,
}

/// The regressors of every mode of one system, besides the constant.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Regressors {
    variables: usize,
    /// For each input, whether it can vary. The effect of the others is part of `c`.
    inputs: Vec<bool>,
    first: First,
    /// In ascending order.
    terms: Vec<Regressor>,
}

impl Regressors {
    /// The state and the inputs.
    pub(crate) fn of(interface: &Interface) -> Self {
        let inputs = interface.input_range().iter().map(|range| range.radius() > 0.0).collect();
        let (variables, first) = (interface.dimension(), interface.first());
        Self { variables, inputs, first, terms: Vec::new() }.with_history(1, 1)
    }

    /// The last `states` values of every variable, and the last `inputs` of every input.
    pub(crate) fn with_history(&self, states: usize, inputs: usize) -> Self {
        let variables = (0..self.variables).map(|at| (Signal::Variable(at), 0..states));
        let varying = (0..self.inputs.len()).filter(|&input| self.inputs[input]);
        let signals = variables.chain(varying.map(|at| (Signal::Input(at), 0..inputs)));
        Self { terms: Vec::new(), ..self.clone() }.with(signals)
    }

    /// These, and each of the signals at its lags.
    pub(crate) fn with(
        mut self,
        signals: impl Iterator<Item = (Signal, std::ops::Range<usize>)>,
    ) -> Self {
        let terms =
            signals.flat_map(|(signal, lags)| lags.map(move |lag| Regressor { lag, signal }));
        self.terms.extend(terms);
        self.terms.sort_unstable();
        self
    }

    /// These, and each input one step earlier than they have it, unless that goes back `order` steps.
    pub(crate) fn with_earlier_inputs(&self, order: usize) -> Option<Self> {
        let inputs = self.iter().filter(|term| matches!(term.signal, Signal::Input(_)));
        let lag = inputs.clone().map(|term| term.lag + 1).max().filter(|&lag| lag < order)?;
        let present = inputs.filter(|term| term.lag == 0);
        Some(self.clone().with(present.map(|term| (term.signal, lag..lag + 1))))
    }

    pub(super) fn without(&self, dropped: Regressor) -> Self {
        Self { terms: self.iter().filter(|&term| term != dropped).collect(), ..self.clone() }
    }

    pub(crate) fn len(&self) -> usize {
        self.terms.len()
    }

    pub(crate) fn iter(&self) -> impl DoubleEndedIterator<Item = Regressor> + Clone {
        self.terms.iter().copied()
    }

    /// The longest lag.
    pub(crate) fn depth(&self) -> usize {
        self.terms.last().map_or(0, |term| term.lag)
    }

    pub(crate) fn has_events(&self) -> bool {
        self.iter().any(|term| matches!(term.signal, Signal::Event(_)))
    }

    /// Whether they are the whole state, the inputs, and nothing else.
    pub(crate) fn are_plain(&self) -> bool {
        *self == self.with_history(1, 1)
    }

    /// Whether they are just the state, so that one step's outputs are the next one's regressors.
    pub(super) fn are_the_state(&self) -> bool {
        let state =
            (0..self.variables).map(|at| Regressor { lag: 0, signal: Signal::Variable(at) });
        self.iter().eq(state)
    }

    /// Their values in a step of `run`.
    pub(super) fn values(&self, run: &Run, step: usize) -> impl Iterator<Item = f64> {
        self.iter().map(move |term| self.value(term, run, step))
    }

    pub(crate) fn value(
        &self,
        Regressor { lag, signal }: Regressor,
        run: &Run,
        step: usize,
    ) -> f64 {
        let Some(step) = step.checked_sub(lag) else { return 0.0 };
        match signal {
            Signal::Variable(at) => run.states.state(step)[at],
            Signal::Input(at) => run.inputs[step * self.inputs.len() + at],
            Signal::Event(event) => {
                let place = step.checked_sub(self.first.steps(0));
                f64::from(place.and_then(|place| run.word.get(place)) == Some(&event))
            }
        }
    }

    /// The earlier values that a model must keep as hidden variables, in their order there.
    pub(crate) fn memory(&self) -> Vec<Regressor> {
        let longest: BTreeMap<_, _> = self.iter().map(|term| (term.signal, term.lag)).collect();
        let lags = |(signal, longest)| (1..=longest).map(move |lag| Regressor { lag, signal });
        longest.into_iter().flat_map(lags).collect()
    }

    /// What the columns of a mode's `[A | B]` multiply.
    pub(crate) fn columns(&self) -> Vec<Regressor> {
        let now = |signal| Regressor { lag: 0, signal };
        let variables = (0..self.variables).map(Signal::Variable).map(now);
        let inputs = (0..self.inputs.len()).map(Signal::Input).map(now);
        variables.chain(self.memory()).chain(inputs).collect()
    }

    /// The rows of `[A | B | c]`, given rows with a gain for each regressor and then `c`. Further
    /// rows pass the memory on, but for the latest event, which is a matter of the location.
    pub(super) fn expand(&self, rows: impl Iterator<Item = Vec<f64>>) -> Vec<Vec<f64>> {
        let columns: BTreeMap<_, _> = self.columns().into_iter().zip(0..).collect();
        let places: Vec<_> =
            self.iter().map(|term| columns[&term]).chain([columns.len()]).collect();
        let fitted = rows.map(|gains| {
            let mut row = vec![0.0; columns.len() + 1];
            places.iter().zip(gains).for_each(|(&column, gain)| row[column] = gain);
            row
        });
        let shifted = self.memory().into_iter().map(|Regressor { lag, signal }| {
            let source = columns.get(&Regressor { lag: lag - 1, signal });
            (0..=columns.len()).map(|column| f64::from(Some(&column) == source)).collect()
        });
        fitted.chain(shifted).collect()
    }

    /// The interface of a model with this memory: `y[-2]` holds what `y` was two steps before.
    pub(crate) fn interface(&self, reported: &Interface) -> Result<Interface, ModelError> {
        let name =
            |Regressor { lag, signal }: Regressor| format!("{}[-{lag}]", signal.name(reported));
        with_hidden_variables(reported, self.memory().into_iter().map(name))
    }
}

impl Signal {
    pub(crate) fn name(self, interface: &Interface) -> String {
        match self {
            Self::Variable(at) => interface.variables()[at].clone(),
            Self::Input(at) => interface.inputs()[at].clone(),
            Self::Event(event) => format!("is({})", interface.events()[event.index()]),
        }
    }
}

/// `reported`, and after its variables hidden ones that start at zero.
pub(crate) fn with_hidden_variables(
    reported: &Interface,
    names: impl Iterator<Item = String>,
) -> Result<Interface, ModelError> {
    let (mut variables, shown) = (reported.variables().to_vec(), reported.dimension());
    for mut name in names {
        while variables.contains(&name) || reported.inputs().contains(&name) {
            name.push('\'');
        }
        variables.push(name);
    }
    let mut range = reported.range().to_vec();
    range.resize(variables.len(), Interval::new(0.0, 0.0));
    Interface::new(&variables, reported.events())?
        .with_first(reported.first())
        .with_step(reported.step())?
        .with_range(range)?
        .with_inputs(reported.inputs())?
        .with_input_range(reported.input_range().to_vec())?
        .with_hidden(&variables[shown..])
}
