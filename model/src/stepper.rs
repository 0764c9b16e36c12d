//! Following a run through a model.

use crate::{EventId, LocationId, Model, ModelError, Position, Request, Target, Trajectory};

/// Finds the location of each step of a run. The caller brings the states, simulated or observed.
#[derive(Clone, Copy, Debug)]
pub struct Stepper<'a> {
    model: &'a Model,
    at: Position,
}

impl<'a> Stepper<'a> {
    /// Stands at the model's origin.
    pub fn new(model: &'a Model) -> Self {
        Self::at(model, model.automaton().origin())
    }

    /// Stands at one of the model's positions.
    pub fn at(model: &'a Model, position: impl Into<Position>) -> Self {
        Self { model, at: position.into() }
    }

    /// Where the run stands.
    pub fn position(&self) -> Position {
        self.at
    }

    /// Where the next [`step`](Self::step) leads, with any choice by guards.
    pub fn target(&self, event: Option<EventId>) -> Target {
        let automaton = self.model.automaton();
        match (event, self.at) {
            (Some(event), from) => automaton.target(from, event),
            (None, Position::At(location)) => Target::Location(location),
            (None, Position::Start) => automaton.opening().unwrap_or_default(),
        }
    }

    /// Moves to the location of the step that leaves `state` under `input`, and returns it. On an
    /// unknown transition it stays, and returns `None`.
    ///
    /// `event` is `None` for the step before any event, as
    /// [`First::step_events`](crate::First::step_events) gives it.
    pub fn step(
        &mut self,
        event: Option<EventId>,
        state: &[f64],
        input: &[f64],
    ) -> Option<LocationId> {
        let guards = self.model.guards();
        let to = self.target(event).choose(|guard| guards[guard.index()].holds(state, input))?;
        self.at = to.into();
        Some(to)
    }
}

impl Model {
    /// The states that `word` leads through from `x0`, in a model without inputs.
    ///
    /// # Errors
    /// As [`simulate`](Self::simulate).
    pub fn run(&self, x0: &[f64], word: &[EventId]) -> Result<Trajectory, ModelError> {
        self.simulate(&Request::new(x0.to_vec(), word.to_vec()))
    }

    /// The states of a run, with the hidden variables.
    ///
    /// # Errors
    /// If the request fails its [`check`](Request::check), or takes an unknown transition.
    pub fn simulate(&self, request: &Request) -> Result<Trajectory, ModelError> {
        self.simulate_from(self.automaton().origin(), request)
    }

    /// The states of a run that begins at `start`, one of the automaton's
    /// [`starts`](crate::Automaton::starts).
    ///
    /// # Errors
    /// As [`simulate`](Self::simulate).
    pub fn simulate_from(
        &self,
        start: Position,
        request: &Request,
    ) -> Result<Trajectory, ModelError> {
        let interface = self.interface();
        request.check(interface)?;
        let (dimension, first) = (interface.dimension(), interface.first());
        let mut values = vec![0.0; (first.steps(request.word.len()) + 1) * dimension];
        values[..dimension].copy_from_slice(&request.x0);
        let mut stepper = Stepper::at(self, start);
        for (step, event) in first.step_events(&request.word).enumerate() {
            let (state, rest) = values[step * dimension..].split_at_mut(dimension);
            let input = request.input(step, interface.inputs().len());
            let Some(location) = stepper.step(event, state, input) else {
                return Err(self.unknown_transition(stepper.position(), event, step));
            };
            let next = self.mode_at(location).step(state, input);
            rest.iter_mut().zip(next).for_each(|(slot, value)| *slot = value);
        }
        Trajectory::new(dimension, values)
    }

    /// A run as the black box shows it: neither `request` nor the answer has hidden variables.
    ///
    /// # Errors
    /// As [`simulate`](Self::simulate).
    pub fn simulate_reported(&self, request: &Request) -> Result<Trajectory, ModelError> {
        let interface = self.interface();
        if interface.hidden().is_empty() {
            return self.simulate(request);
        }
        request.check(&interface.reported())?;
        let whole = Request { x0: interface.initial_state(&request.x0), ..request.clone() };
        let (states, shown) = (self.simulate(&whole)?, interface.reported_positions());
        let values = states.states().flat_map(|state| shown.iter().map(|&at| state[at]));
        Trajectory::new(shown.len(), values.collect())
    }

    fn unknown_transition(
        &self,
        from: Position,
        event: Option<EventId>,
        step: usize,
    ) -> ModelError {
        let Some(event) = event else {
            return ModelError::new(
                "initial",
                "the first location is unknown for this state: it was never observed",
            );
        };
        let name = &self.interface().events()[event.index()];
        let from = from.location().map_or("the start", |at| &self.location_names()[at.index()]);
        ModelError::new(
            format!("events[{}]", step - self.interface().first().steps(0)),
            format!("the transition from {from} on {name:?} is unknown: it was never observed"),
        )
    }
}
