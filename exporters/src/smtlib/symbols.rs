use switchlearn_model::{Interface, Model};

use crate::identifiers::Scope;

/// Every symbol of a script has an `@` or a dot, so none can be a word of the language.
pub(super) struct Symbols {
    pub(super) variables: Vec<String>,
    pub(super) inputs: Vec<String>,
    pub(super) events: Vec<String>,
}

impl Symbols {
    pub(super) fn new(interface: &Interface) -> Self {
        let mut operands = Scope::new(&[]);
        Self {
            variables: operands.assign(interface.variables()),
            inputs: operands.assign(interface.inputs()),
            events: Scope::new(&[]).assign(interface.events()),
        }
    }

    /// The variables after `steps` steps.
    pub(super) fn state(&self, steps: usize) -> Vec<String> {
        self.variables.iter().map(|variable| format!("{variable}@{steps}")).collect()
    }

    /// The inputs that act on the state after `steps` steps.
    pub(super) fn input(&self, steps: usize) -> Vec<String> {
        self.inputs.iter().map(|input| format!("{input}@{steps}")).collect()
    }

    /// For each event, whether it is the `nth` of the run, counted from 1.
    pub(super) fn choices(&self, nth: usize) -> Vec<String> {
        self.events.iter().map(|event| format!("event.{event}@{nth}")).collect()
    }
}

/// Whether the run begins in this one of the automaton's starts.
pub(super) fn start(nth: usize) -> String {
    format!("start.{nth}@0")
}

/// Whether a guard, known by its identifier, holds after `steps` steps.
pub(super) fn guard(identifier: &str, steps: usize) -> String {
    format!("guard.{identifier}@{steps}")
}

pub(super) fn guard_identifiers(model: &Model) -> Vec<String> {
    Scope::new(&[]).assign(model.guards().iter().map(|guard| guard.name()))
}
