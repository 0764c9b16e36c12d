use std::collections::HashMap;

use switchlearn_model::Model;

use super::form::Form;
use super::units::Units;
use crate::graph::{Cause, Place};
use crate::identifiers::Scope;
use crate::logic::Node;
use crate::text::operands;

/// Words that the parser of SpaceEx or of Hyst takes for its own.
const RESERVED: [&str; 8] = ["true", "false", "in", "loc", "and", "or", "not", "sys"];

/// The identifiers that the XML and its configuration share.
pub(super) struct Symbols {
    /// The variables, then the inputs.
    pub(super) operands: Vec<String>,
    /// For each input, the variable that holds it while the state flows.
    pub(super) held: Vec<String>,
    pub(super) events: Vec<String>,
    pub(super) clock: String,
    pub(super) counter: String,
    /// The labels of the transitions that no event causes.
    pub(super) opening: String,
    pub(super) other_start: String,
    nodes: HashMap<Node, String>,
}

impl Symbols {
    pub(super) fn new(model: &Model, form: Form, units: &Units, nodes: &[Node]) -> Self {
        let interface = model.interface();
        let mut parameters = Scope::new(&RESERVED);
        // No one should take a number in another unit for the variable itself.
        let names = (operands(interface).into_iter().zip(&units.operands))
            .map(|(name, &unit)| if unit == 1.0 { name } else { name + "_scaled" });
        let mut operands = parameters.assign(names.chain(interface.events().iter().cloned()));
        let events = operands.split_off(units.operands.len());
        let inputs = operands[interface.dimension()..].iter().filter(|_| form == Form::Flowing);
        Self {
            clock: parameters.fresh("clk"),
            counter: parameters.fresh("k"),
            held: inputs.map(|input| parameters.fresh(&format!("{input}_held"))).collect(),
            opening: parameters.fresh("first_step"),
            other_start: parameters.fresh("other_start"),
            nodes: node_names(model, nodes),
            operands,
            events,
        }
    }

    /// What the equations of a mode read: the variables, and the inputs or their held values.
    pub(super) fn regressors(&self) -> Vec<String> {
        [&self.operands[..self.operands.len() - self.held.len()], &self.held].concat()
    }

    pub(super) fn label(&self, cause: Cause) -> &str {
        match cause {
            Cause::Opening => &self.opening,
            Cause::Event(event) => &self.events[event.index()],
            Cause::OtherStart(_) => &self.other_start,
        }
    }

    pub(super) fn node(&self, node: Node) -> &str {
        &self.nodes[&node]
    }
}

/// A location that the assumptions split gets a number for each further part.
fn node_names(model: &Model, nodes: &[Node]) -> HashMap<Node, String> {
    // Hyst refuses to translate a location called start to Flow*.
    let mut scope = Scope::new(&[&RESERVED[..], &["start"]].concat());
    let locations = scope.assign(model.location_names());
    let mut is_taken = vec![false; locations.len()];
    let name = |&node: &Node| match node.place {
        Place::Start => (node, scope.fresh("begin")),
        Place::Unknown => (node, scope.fresh("unknown")),
        Place::At(at) if std::mem::replace(&mut is_taken[at.index()], true) => {
            (node, scope.distinct(&locations[at.index()]))
        }
        Place::At(at) => (node, locations[at.index()].clone()),
    };
    nodes.iter().map(name).collect()
}
