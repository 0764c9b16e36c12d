use crate::error::require;
use crate::lists::{distinct, names, places, require_box};
use crate::{EventId, First, Interval, ModelError};

/// What a system shows from outside: its names, its step, where it may start, and how.
#[derive(Clone, Debug, PartialEq)]
pub struct Interface {
    variables: Vec<String>,
    events: Vec<String>,
    step: f64,
    range: Vec<Interval>,
    first: First,
    inputs: Vec<String>,
    input_range: Vec<Interval>,
    hidden: Vec<String>,
}

impl Interface {
    /// The most variables that a system may have.
    pub const MAX_VARIABLES: usize = 2_000;
    /// The most events that a system may have.
    pub const MAX_EVENTS: usize = 10_000;
    /// The most inputs that a system may have.
    pub const MAX_INPUTS: usize = 2_000;

    /// A system that starts step first, anywhere from -1 to 1, with a step of one second.
    ///
    /// # Errors
    /// If a list is empty or past its limit, or a name is empty or repeated.
    pub fn new(
        variables: impl IntoIterator<Item = impl Into<String>>,
        events: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Self, ModelError> {
        let variables = names("variables", variables, Self::MAX_VARIABLES)?;
        let events = names("events", events, Self::MAX_EVENTS)?;
        let range = vec![Interval::new(-1.0, 1.0); variables.len()];
        let (inputs, input_range, hidden) = Default::default();
        Ok(Self {
            variables,
            events,
            step: 1.0,
            range,
            first: First::Step,
            inputs,
            input_range,
            hidden,
        })
    }

    /// Sets the seconds that one step takes.
    ///
    /// # Errors
    /// If `step` is not a positive number.
    pub fn with_step(self, step: f64) -> Result<Self, ModelError> {
        require!(
            step.is_finite() && step > 0.0,
            "step",
            "{step} is not a positive number of seconds"
        );
        Ok(Self { step, ..self })
    }

    /// Sets the box of initial states.
    ///
    /// # Errors
    /// Unless there is one finite, ordered interval for each variable.
    pub fn with_range(self, range: Vec<Interval>) -> Result<Self, ModelError> {
        require_box("range", &range, &self.variables, "variables")?;
        Ok(Self { range, ..self })
    }

    /// Sets how a run starts.
    #[must_use]
    pub fn with_first(self, first: First) -> Self {
        Self { first, ..self }
    }

    /// Sets the continuous inputs, each from -1 to 1. There may be none.
    ///
    /// # Errors
    /// If there are too many, or a name is empty, repeated or a variable's.
    pub fn with_inputs(
        self,
        inputs: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Self, ModelError> {
        let inputs = distinct("inputs", inputs, Self::MAX_INPUTS)?;
        for (index, name) in inputs.iter().enumerate() {
            require!(
                self.variable(name).is_none(),
                format!("inputs[{index}]"),
                "the name {name:?} is used twice, for a variable and for an input; rename one"
            );
        }
        Ok(Self { input_range: vec![Interval::new(-1.0, 1.0); inputs.len()], inputs, ..self })
    }

    /// Sets the box in which the inputs lie.
    ///
    /// # Errors
    /// Unless there is one finite, ordered interval for each input.
    pub fn with_input_range(self, input_range: Vec<Interval>) -> Result<Self, ModelError> {
        require_box("input_range", &input_range, &self.inputs, "inputs")?;
        Ok(Self { input_range, ..self })
    }

    /// Marks the variables that the black box does not report. In a model, their range must be
    /// one point.
    ///
    /// # Errors
    /// If a name is repeated or no variable's, or no variable would be left.
    pub fn with_hidden(
        self,
        hidden: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Self, ModelError> {
        let mut hidden = distinct("hidden", hidden, Self::MAX_VARIABLES)?;
        for (index, name) in hidden.iter().enumerate() {
            require!(
                self.variable(name).is_some(),
                format!("hidden[{index}]"),
                "{name:?} is not in \"variables\"; add it there, or correct the name"
            );
        }
        require!(
            hidden.len() < self.dimension(),
            "hidden",
            "at least one variable must be reported"
        );
        hidden.sort_by_cached_key(|name| self.variable(name));
        Ok(Self { hidden, ..self })
    }

    /// The names of the inputs, in the order of an input's entries.
    pub fn inputs(&self) -> &[String] {
        &self.inputs
    }

    /// The box in which the inputs lie, an interval for each.
    pub fn input_range(&self) -> &[Interval] {
        &self.input_range
    }

    /// The names of the variables that the black box does not report, in the state's order.
    pub fn hidden(&self) -> &[String] {
        &self.hidden
    }

    /// The positions in the state of the variables that the black box reports.
    pub fn reported_positions(&self) -> Vec<usize> {
        let mut hidden = self.hidden.iter().peekable();
        let is_reported = |&at: &usize| hidden.next_if_eq(&&self.variables[at]).is_none();
        (0..self.dimension()).filter(is_reported).collect()
    }

    /// The interface that the black box shows: this one without the hidden variables.
    #[must_use]
    pub fn reported(&self) -> Self {
        let shown = self.reported_positions();
        Self {
            variables: shown.iter().map(|&at| self.variables[at].clone()).collect(),
            range: shown.iter().map(|&at| self.range[at]).collect(),
            hidden: Vec::new(),
            ..self.clone()
        }
    }

    /// The initial state whose reported variables are `reported`. The hidden ones have their
    /// fixed start.
    pub fn initial_state(&self, reported: &[f64]) -> Vec<f64> {
        let mut state: Vec<_> = self.range.iter().map(|range| range.low).collect();
        for (at, &value) in self.reported_positions().into_iter().zip(reported) {
            state[at] = value;
        }
        state
    }

    /// The names of the variables, in the order of a state's entries.
    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    /// The names of the events, in the order of their ids.
    pub fn events(&self) -> &[String] {
        &self.events
    }

    /// The number of variables.
    pub fn dimension(&self) -> usize {
        self.variables.len()
    }

    /// The seconds that one step takes.
    pub fn step(&self) -> f64 {
        self.step
    }

    /// The box of initial states, an interval for each variable.
    pub fn range(&self) -> &[Interval] {
        &self.range
    }

    /// How a run starts.
    pub fn first(&self) -> First {
        self.first
    }

    /// The event of this name.
    pub fn event(&self, name: &str) -> Option<EventId> {
        self.events.iter().position(|event| event == name).map(EventId::new)
    }

    /// The position of the variable of this name.
    pub fn variable(&self, name: &str) -> Option<usize> {
        self.variables.iter().position(|variable| variable == name)
    }

    /// Where each of the variables, and each of the events, stands in `other`.
    ///
    /// # Errors
    /// If the two differ in more than their order and their range.
    pub fn places_in(&self, other: &Self) -> Result<(Vec<usize>, Vec<usize>), ModelError> {
        let variables = places("variables", &self.variables, &other.variables)?;
        let events = places("events", &self.events, &other.events)?;
        self.input_places_in(other)?;
        places("hidden", &self.hidden, &other.hidden)?;
        require!(
            self.first == other.first,
            "initial",
            "one starts step first, the other event first"
        );
        let is_same_step = (self.step - other.step).abs() <= 1e-9 * self.step;
        require!(is_same_step, "step", "{} s and {} s differ", self.step, other.step);
        Ok((variables, events))
    }

    /// Where each of the inputs stands in `other`.
    ///
    /// # Errors
    /// If the two have different inputs.
    pub fn input_places_in(&self, other: &Self) -> Result<Vec<usize>, ModelError> {
        places("inputs", &self.inputs, &other.inputs)
    }

    /// The events of these names.
    ///
    /// # Errors
    /// If a name is no event's.
    pub fn word(
        &self,
        names: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Vec<EventId>, ModelError> {
        let lookup = |(index, name): (usize, &str)| {
            self.event(name).ok_or_else(|| {
                let problem = format!("there is no event {name:?}; use one of {:?}", self.events);
                ModelError::new(format!("events[{index}]"), problem)
            })
        };
        names.into_iter().enumerate().map(|(index, name)| lookup((index, name.as_ref()))).collect()
    }

    /// The names of the events of `word`. An id that is no event's reads `?`.
    pub fn names(&self, word: &[EventId]) -> Vec<&str> {
        word.iter()
            .map(|event| self.events.get(event.index()).map_or("?", String::as_str))
            .collect()
    }

    /// `word` for people to read: its names joined by commas.
    pub fn spell(&self, word: &[EventId]) -> String {
        if word.is_empty() { "(no events)".to_owned() } else { self.names(word).join(",") }
    }
}
