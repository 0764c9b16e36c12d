use std::collections::{BTreeSet, HashMap};

use crate::error::{convert, require, require_distinct};
use crate::minimize::classes;
use crate::{
    Automaton, Evidence, Guard, GuardId, Interface, LocationId, Mode, ModeId, ModelError, Question,
    validate,
};

/// A switched linear system: an interface, modes, and the automaton that switches between them.
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    interface: Interface,
    modes: Vec<Mode>,
    guards: Vec<Guard>,
    automaton: Automaton,
    location_names: Vec<String>,
    evidence: Option<Evidence>,
    /// The fields of version 2 in the version 1 file that this was read from.
    pub(crate) unread_fields: Vec<&'static str>,
}

impl Model {
    /// The most entries, locations times events, that a model's transition table may have.
    pub const MAX_TRANSITIONS: usize = 50_000_000;

    /// A model without guards, whose locations are named `q0`, `q1` and so on. A mode without `B`
    /// gets one of zeros.
    ///
    /// # Errors
    /// If the parts do not fit together.
    pub fn new(
        interface: Interface,
        modes: Vec<Mode>,
        automaton: Automaton,
    ) -> Result<Self, ModelError> {
        Self::guarded(interface, modes, Vec::new(), automaton)
    }

    /// As [`new`](Self::new), with the guards by which the automaton chooses.
    ///
    /// # Errors
    /// If the parts do not fit together.
    pub fn guarded(
        interface: Interface,
        mut modes: Vec<Mode>,
        guards: Vec<Guard>,
        automaton: Automaton,
    ) -> Result<Self, ModelError> {
        let inputs = interface.inputs().len();
        modes.iter_mut().for_each(|mode| mode.default_input_gains(inputs));
        let guards = convert("guards", guards, |guard| guard.completed(&interface))?;
        validate::hidden(&interface)?;
        validate::modes(&interface, &modes)?;
        validate::guards(&interface, &guards)?;
        validate::automaton(&interface, modes.len(), guards.len(), &automaton)?;
        let location_names = automaton.locations().map(|at| format!("q{}", at.index())).collect();
        let (evidence, unread_fields) = Default::default();
        Ok(Self { interface, modes, guards, automaton, location_names, evidence, unread_fields })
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
    pub fn with_evidence(self, mut evidence: Evidence) -> Self {
        evidence.saturate();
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

    /// The guards, in the order of their ids.
    pub fn guards(&self) -> &[Guard] {
        &self.guards
    }

    /// Whether the model has no inputs, hidden variables, guards or other starts, and so is
    /// written as version 1.
    pub fn is_plain(&self) -> bool {
        self.interface.inputs().is_empty()
            && self.interface.hidden().is_empty()
            && self.guards.is_empty()
            && self.automaton.other_starts().is_empty()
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

    /// The [`caveats`](Self::caveats), for a reader that knows only `A`, `c` and plain transitions.
    /// Unless the model [`is_plain`](Self::is_plain), the first says what such a reader misses.
    pub fn warnings(&self) -> Vec<String> {
        let features = [
            ("inputs", self.interface.inputs().len()),
            ("hidden variables", self.interface.hidden().len()),
            ("guards", self.guards.len()),
            ("other starts", self.automaton.other_starts().len()),
        ];
        let used: Vec<_> = features.iter().filter(|(_, count)| *count > 0).map(|it| it.0).collect();
        let notice = (!used.is_empty()).then(|| {
            format!(
                "The model has {}. A description that leaves them out is wrong.",
                used.join(" and ")
            )
        });
        notice.into_iter().chain(self.caveats()).collect()
    }

    /// Everything that someone who relies on the model must be told, a sentence each.
    pub fn caveats(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.evidence.as_ref().is_some_and(|evidence| evidence.unfinished) {
            warnings.push(
                "The model is unfinished: learning stopped before it had passed its tests.".into(),
            );
        }
        if self.evidence.as_ref().is_some_and(|evidence| evidence.approximate) {
            warnings
                .push("The model is approximate: it predicts the system, but is not exact.".into());
        }
        if !self.unread_fields.is_empty() {
            warnings.push(format!(
                "The file has \"version\": 1, so {:?} were ignored. If they are meant, give \"version\": 2.",
                self.unread_fields
            ));
        }
        let unknown = self.automaton.unknown_transitions();
        if unknown > 0 {
            let total = self.automaton.transitions().count();
            warnings
                .push(format!("Unknown transitions: {unknown} of {total} were never observed."));
        }
        let dimension = self.interface.dimension() + self.interface.inputs().len();
        for mode in
            self.partly_seen_modes(&Question::new()).iter().map(|mode| &self.modes[mode.index()])
        {
            warnings.push(format!(
                "Mode {} is only partly determined: it was seen on {} of {dimension} directions, \
                 and its matrix says nothing about the others.",
                mode.name(),
                mode.evidence().map_or(0, |seen| seen.rank)
            ));
        }
        warnings.extend(self.evidence.iter().flat_map(|evidence| evidence.caveats.iter().cloned()));
        warnings
    }

    /// The smallest model with the same behaviour: equal modes, equal guards and equivalent
    /// locations are merged under the name of the first, and what no word reaches is dropped.
    /// Guards are taken to be able to go either way.
    #[must_use]
    pub fn minimized(&self) -> Self {
        let (class_of, _) = classes(self.modes.iter().map(Mode::fingerprint));
        let mut merged = self.automaton.clone();
        for location in merged.locations() {
            merged.set_mode(location, ModeId::new(class_of[merged.mode(location).index()]));
        }
        let mut firsts = HashMap::new();
        let first_equal: Vec<_> = (self.guards.iter().zip(GuardId::all(self.guards.len())))
            .map(|(guard, id)| *firsts.entry(guard.fingerprint()).or_insert(id))
            .collect();
        merged.rename_guards(|guard| first_equal[guard.index()]);
        let (mut automaton, kept) = merged.quotient();
        let used: BTreeSet<_> = automaton.choices().map(|choice| choice.guard).collect();
        automaton.rename_guards(|guard| GuardId::new(used.range(..guard).count()));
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
            guards: used.iter().map(|guard| self.guards[guard.index()].clone()).collect(),
            automaton,
            location_names: kept.iter().map(|at| self.location_names[at.index()].clone()).collect(),
            evidence: self.evidence.clone(),
            unread_fields: self.unread_fields.clone(),
        }
    }
}
