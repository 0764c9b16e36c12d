//! What the XML and its configuration must agree on.

use switchlearn_model::{Interval, Model};

use super::form::Form;
use super::sizes::Sizes;
use super::symbols::Symbols;
use super::units::Units;
use crate::graph::Place;
use crate::logic::{Logic, Node};
use crate::text::{self, Exact, json, operands};
use crate::{Comparison, ExportError, ExportOptions};

pub(super) struct Plan<'a> {
    pub(super) model: &'a Model,
    pub(super) options: &'a ExportOptions,
    pub(super) form: Form,
    pub(super) logic: Logic<'a>,
    /// The locations of the file, in its order.
    pub(super) nodes: Vec<Node>,
    /// Where runs begin.
    pub(super) first: Node,
    pub(super) units: Units,
    pub(super) symbols: Symbols,
}

impl<'a> Plan<'a> {
    pub(super) fn new(model: &'a Model, options: &'a ExportOptions) -> Result<Self, ExportError> {
        let (form, logic) = (Form::of(model, options), Logic::new(model, options)?);
        let units = match form {
            Form::Flowing => Units::fitted(model, options),
            _ => Units::plain(operands(model.interface()).len()),
        };
        // Only a transition can apply a mode on entering.
        let first = if form == Form::Entering || model.automaton().has_choices() {
            Node::START
        } else {
            logic.first()
        };
        let mut nodes = logic.nodes()?;
        nodes.retain(|&node| node == first || node.place != Place::Start);
        let symbols = Symbols::new(model, form, &units, &nodes);
        Ok(Self { model, options, form, logic, nodes, first, units, symbols })
    }

    /// The period of the clock: real time for flows, and otherwise 1, which no tool rounds.
    pub(super) fn period(&self) -> f64 {
        if self.form == Form::Flowing {
            self.model.interface().step() / self.units.time
        } else {
            1.0
        }
    }

    /// A condition on the variables and inputs as the file has it.
    pub(super) fn spell(&self, comparison: &Comparison) -> String {
        self.units.stated(comparison, self.form).infix(&self.symbols.operands)
    }

    /// That `name`, which is in the unit of this operand, lies in `interval`.
    pub(super) fn within(&self, name: &str, operand: usize, interval: Interval) -> String {
        let Interval { low, high } = self.units.interval(operand, interval);
        if low == high {
            format!("{name} == {}", Exact(low))
        } else {
            format!("{name} >= {} & {name} <= {}", Exact(low), Exact(high))
        }
    }

    /// That each of `names`, which stand for the inputs, lies in the input's range.
    pub(super) fn inputs_in_range(&self, names: &[String]) -> Vec<String> {
        let interface = self.model.interface();
        let ranges = (interface.dimension()..).zip(self.options.input_range(interface));
        names.iter().zip(ranges).map(|(name, (at, &range))| self.within(name, at, range)).collect()
    }

    /// What a reader of either file must know, a line each.
    pub(super) fn remarks(&self) -> Vec<String> {
        let mut remarks =
            text::preface(self.model, self.options, caveats(self.model, self.options));
        let names = self.symbols.operands.iter().zip(operands(self.model.interface()));
        for ((identifier, name), &unit) in names.zip(&self.units.operands) {
            if unit != 1.0 {
                remarks.push(format!(
                    "{identifier} is {} in units of {}",
                    json(&name),
                    Exact(unit)
                ));
            }
        }
        if self.units.time != 1.0 {
            remarks.push(format!("Time is in units of {} s.", Exact(self.units.time)));
        }
        remarks
    }
}

/// What someone who relies on SpaceEx's answer must be told.
pub(super) fn caveats(model: &Model, options: &ExportOptions) -> Vec<String> {
    let has_flows = options.is_continuous() && options.check(model.interface()).is_ok();
    let outgrowing = has_flows.then(|| Sizes::of(model, options).outgrowing()).flatten().map(|at| {
        format!(
            "{} grows by more than twelve orders of magnitude. On such flows SpaceEx loses runs, and \
             may say \"safe\" wrongly. Ask about fewer steps, or leave out --continuous.",
            json(&model.interface().variables()[at])
        )
    });
    options.caveats(model).into_iter().chain(outgrowing).collect()
}
