//! The JSON in a location's `<note>`, the one place for free text that every tool accepts and keeps.

use std::collections::BTreeMap;
use std::ops::Not;

use serde::{Deserialize, Serialize};

use super::flow;
use super::form::Form;
use super::motion::Motion;
use super::plan::Plan;
use super::units::Units;
use crate::affine::Affine;
use crate::graph::{Cause, Place, arrows, sources};
use crate::record::Record;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Note {
    /// The original name, where the identifier differs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) name: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) mode: Option<String>,
    /// The parts of the invariant that follow from the question, and restrict no run of it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) implied: Vec<String>,
    /// Marks the location to which unknown transitions lead.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub(super) unknown: bool,
    /// Marks the location in which runs begin.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) switchlearn: Option<Origin>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Origin {
    continuous: bool,
    #[serde(default, skip_serializing_if = "Not::not")]
    entering: bool,
    /// Whether runs that the assumptions rule out are missing.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub(super) assumed: bool,
    pub(super) clock: String,
    pub(super) counter: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) held: Vec<String>,
    /// The labels that are no events.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) opening: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) other_start: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    units: Option<Units>,
    /// The original name of each variable, input and label whose identifier differs.
    originals: BTreeMap<String, String>,
    pub(super) model: Record,
}

impl Origin {
    pub(super) fn new(plan: &Plan<'_>, motions: &[Motion]) -> Self {
        let (symbols, continuous) = (&plan.symbols, plan.form == Form::Flowing);
        let mut model = Record::of(plan.model);
        let modes = model.modes.iter_mut().zip(plan.model.modes());
        for ((record, mode), (motion, is_stated)) in modes.zip(motions.iter().zip(stated(plan))) {
            record.derived = continuous.then(|| flow::digest(&motion.flow, plan.period()));
            record.numbers = (continuous || !is_stated).then(|| Affine::of(mode));
        }
        let originals = (symbols.operands.iter().chain(&symbols.events).cloned())
            .zip(model.operands().into_iter().chain(model.events.iter().cloned()))
            .filter(|(identifier, name)| identifier != name)
            .collect();
        let units = Some(plan.units.clone()).filter(|units| !units.is_plain());
        let assumed = plan.logic.is_restricted();
        if assumed || units.is_some() {
            model.require_latest_version();
        }
        let automaton = plan.model.automaton();
        let has_opening = plan.first.place == Place::Start && automaton.opening().is_some();
        Self {
            continuous,
            entering: plan.form == Form::Entering,
            assumed,
            clock: symbols.clock.clone(),
            counter: plan.options.steps().map(|_| symbols.counter.clone()),
            held: symbols.held.clone(),
            opening: has_opening.then(|| symbols.opening.clone()),
            other_start: automaton.other_starts().first().map(|_| symbols.other_start.clone()),
            units,
            originals,
            model,
        }
    }

    pub(super) fn form(&self) -> Form {
        match (self.continuous, self.entering) {
            (true, _) => Form::Flowing,
            (false, true) => Form::Entering,
            (false, false) => Form::Leaving,
        }
    }

    /// The name that an identifier stands for.
    pub(super) fn original(&self, identifier: &str) -> String {
        self.originals.get(identifier).map_or(identifier, String::as_str).to_owned()
    }

    pub(super) fn units(&self) -> Units {
        self.units.clone().unwrap_or_else(|| Units::plain(self.model.operands().len()))
    }

    /// Checks the sizes that the reader indexes by.
    pub(super) fn check(&self) -> Result<(), &'static str> {
        let held = if self.continuous { self.model.inputs.len() } else { 0 };
        if self.held.len() != held || !self.units().fits(self.model.operands().len()) {
            return Err("its units or held inputs do not fit the variables and inputs");
        }
        self.model.check()
    }
}

/// For each mode, whether it has locations, and transitions state its equations for all of them.
fn stated(plan: &Plan<'_>) -> Vec<bool> {
    let automaton = plan.model.automaton();
    let mut has_jump = vec![plan.form != Form::Entering; automaton.locations().len()];
    if plan.form == Form::Entering {
        let entering = sources(automaton).flat_map(|from| arrows(automaton, from));
        let steps = entering.filter(|arrow| !matches!(arrow.cause, Cause::OtherStart(_)));
        steps.filter_map(|arrow| arrow.to.location()).for_each(|to| has_jump[to.index()] = true);
    }
    let mut stated = vec![None; plan.model.modes().len()];
    for (location, has_jump) in automaton.locations().zip(has_jump) {
        *stated[automaton.mode(location).index()].get_or_insert(true) &= has_jump;
    }
    stated.into_iter().map(Option::unwrap_or_default).collect()
}
