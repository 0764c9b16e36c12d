use crate::error::{require, require_distinct};
use crate::minimize::classes;
use crate::{
    Automaton, EventId, Evidence, Interface, LocationId, Mode, ModeId, ModelError, Position,
    Trajectory,
};

/// A switched linear system: an interface, modes, and the automaton that switches between them.
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    interface: Interface,
    modes: Vec<Mode>,
    automaton: Automaton,
    location_names: Vec<String>,
    evidence: Option<Evidence>,
}

impl Model {
    /// The most entries, locations times events, that a model's transition table may have.
    pub const MAX_TRANSITIONS: usize = 50_000_000;

    /// A model whose locations are named `q0`, `q1` and so on.
    ///
    /// # Errors
    /// If the parts do not fit together.
    pub fn new(
        interface: Interface,
        modes: Vec<Mode>,
        automaton: Automaton,
    ) -> Result<Self, ModelError> {
        validate_modes(&interface, &modes)?;
        validate_automaton(&interface, modes.len(), &automaton)?;
        let location_names = automaton.locations().map(|at| format!("q{}", at.index())).collect();
        Ok(Self { interface, modes, automaton, location_names, evidence: None })
    }

    /// Names the locations.
    ///
    /// # Errors
    /// Unless there is one distinct name for each location.
    pub fn with_location_names(self, location_names: Vec<String>) -> Result<Self, ModelError> {
        let (given, wanted) = (location_names.len(), self.location_names.len());
        require!(given == wanted, "locations", "{given} names for {wanted} locations");
        require_distinct("locations", location_names.iter().map(String::as_str))?;
        Ok(Self { location_names, ..self })
    }

    /// Records what stands behind the model.
    #[must_use]
    pub fn with_evidence(self, evidence: Evidence) -> Self {
        Self { evidence: Some(evidence), ..self }
    }

    /// The names, the step, the range and the way to start.
    pub fn interface(&self) -> &Interface {
        &self.interface
    }

    /// The modes, in the order of their ids.
    pub fn modes(&self) -> &[Mode] {
        &self.modes
    }

    /// The switching logic.
    pub fn automaton(&self) -> &Automaton {
        &self.automaton
    }

    /// The names of the locations, in the order of their ids.
    pub fn location_names(&self) -> &[String] {
        &self.location_names
    }

    /// The mode of one of this model's locations.
    pub fn mode_at(&self, location: LocationId) -> &Mode {
        &self.modes[self.automaton.mode(location).index()]
    }

    /// What stands behind the model, if it was learned.
    pub fn evidence(&self) -> Option<&Evidence> {
        self.evidence.as_ref()
    }

    /// Everything that someone who relies on the model must be told, a sentence each.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.evidence.as_ref().is_some_and(|evidence| evidence.unfinished) {
            warnings.push(
                "The model is unfinished: learning stopped before it had passed its tests.".into(),
            );
        }
        let unknown = self.automaton.unknown_transitions();
        if unknown > 0 {
            let total = self.automaton.transitions().count();
            warnings
                .push(format!("Unknown transitions: {unknown} of {total} were never observed."));
        }
        let dimension = self.interface.dimension();
        for mode in &self.modes {
            if let Some(seen) = mode.evidence().filter(|seen| seen.rank < dimension) {
                warnings.push(format!(
                    "Mode {} is only partly determined: it was seen on {} of {dimension} directions, \
                     and its matrix says nothing about the others.",
                    mode.name(),
                    seen.rank
                ));
            }
        }
        warnings.extend(self.evidence.iter().flat_map(|evidence| evidence.caveats.iter().cloned()));
        warnings
    }

    /// The states that `word` leads through from `x0`.
    ///
    /// # Errors
    /// If `x0` has the wrong length, or `word` has a foreign event or takes an unknown transition.
    pub fn run(&self, x0: &[f64], word: &[EventId]) -> Result<Trajectory, ModelError> {
        let dimension = self.interface.dimension();
        require!(
            x0.len() == dimension,
            "x0",
            "{} numbers for the {dimension} variables {:?}; give one for each",
            x0.len(),
            self.interface.variables()
        );
        self.require_known(word)?;
        let mut values = vec![0.0; (self.interface.first().steps(word.len()) + 1) * dimension];
        values[..dimension].copy_from_slice(x0);
        for (step, location) in self.automaton.path(word).enumerate() {
            let (state, rest) = values[step * dimension..].split_at_mut(dimension);
            rest.iter_mut()
                .zip(self.mode_at(location).apply(state))
                .for_each(|(slot, value)| *slot = value);
        }
        Trajectory::new(dimension, values)
    }

    /// The smallest model with the same behaviour: equal modes and equivalent locations are
    /// merged under the name of the first, and what no word reaches is dropped.
    #[must_use]
    pub fn minimized(&self) -> Self {
        let (class_of, _) = classes(self.modes.iter().map(Mode::fingerprint));
        let mut merged = self.automaton.clone();
        for location in merged.locations() {
            merged.set_mode(location, ModeId::new(class_of[merged.mode(location).index()]));
        }
        let (mut automaton, kept) = merged.quotient();
        let (renumbered, _) =
            classes(automaton.locations().map(|location| automaton.mode(location)));
        let mut modes = Vec::new();
        for (location, mode) in automaton.locations().zip(renumbered) {
            if mode == modes.len() {
                modes.push(self.mode_at(kept[location.index()]).clone());
            }
            automaton.set_mode(location, ModeId::new(mode));
        }
        Self {
            interface: self.interface.clone(),
            modes,
            automaton,
            location_names: kept.iter().map(|at| self.location_names[at.index()].clone()).collect(),
            evidence: self.evidence.clone(),
        }
    }

    fn require_known(&self, word: &[EventId]) -> Result<(), ModelError> {
        let mut at = self.automaton.origin();
        for (index, &event) in word.iter().enumerate() {
            let error = |problem| ModelError::new(format!("events[{index}]"), problem);
            let name = (self.interface.events().get(event.index()))
                .ok_or_else(|| error(format!("the model has no event number {}", event.index())))?;
            at = self.automaton.next(at, event).map(Position::At).ok_or_else(|| {
                let from =
                    at.location().map_or("the start", |from| &self.location_names[from.index()]);
                error(format!(
                    "the transition from {from} on {name:?} is unknown: it was never observed"
                ))
            })?;
        }
        Ok(())
    }
}

fn validate_modes(interface: &Interface, modes: &[Mode]) -> Result<(), ModelError> {
    require_distinct("modes", modes.iter().map(Mode::name))?;
    let wanted = interface.dimension();
    for (index, mode) in modes.iter().enumerate() {
        let given = mode.dimension();
        require!(
            given == wanted,
            format!("modes[{index}].a"),
            "{given} rows for {wanted} variables; give {wanted}"
        );
        require!(
            mode.evidence().is_none_or(|seen| (0.0..f64::INFINITY).contains(&seen.error_bound)),
            format!("modes[{index}].evidence.error_bound"),
            "the bound must be finite and not negative"
        );
    }
    Ok(())
}

fn validate_automaton(
    interface: &Interface,
    modes: usize,
    automaton: &Automaton,
) -> Result<(), ModelError> {
    let (locations, events) = (automaton.locations().len(), interface.events().len());
    require!(locations > 0, "locations", "the list is empty; give at least one");
    require!(automaton.events().len() == events, "events", "the automaton has not {events} events");
    require!(
        automaton.first() == interface.first(),
        "initial",
        "the automaton and the interface start differently"
    );
    let exists =
        |location: Option<LocationId>| location.is_none_or(|location| location.index() < locations);
    require!(exists(automaton.origin().location()), "initial", "there is no such location");
    require!(
        automaton.transitions().all(|(_, _, to)| exists(to)),
        "locations",
        "a transition leads to no location"
    );
    for location in automaton.locations() {
        let index = location.index();
        require!(
            automaton.mode(location).index() < modes,
            format!("locations[{index}].mode"),
            "there is no such mode"
        );
    }
    Ok(())
}
