//! What the user may not expect of a plan.

use std::collections::HashSet;

use super::Plan;
use super::catalogue::Catalogue;
use crate::simulator::fmu::description::{Causality, Description, Variable};
use crate::simulator::protocol::excerpt;

pub(super) fn of(plan: &Plan, description: &Description, catalogue: &Catalogue<'_>) -> Vec<String> {
    [unused_inputs(plan, catalogue), hidden_states(plan, catalogue), odd_step(plan, description)]
        .into_iter()
        .flatten()
        .collect()
}

fn unused_inputs(plan: &Plan, catalogue: &Catalogue<'_>) -> Option<String> {
    let used: HashSet<_> = (plan.initial_values.keys().map(|&at| &catalogue.variables[at]))
        .map(|it| (it.kind.letter(), it.reference))
        .collect();
    let unused = (catalogue.variables.iter()).filter(|it| {
        it.causality == Causality::Input && !used.contains(&(it.kind.letter(), it.reference))
    });
    let remedy = if unused.clone().any(|it| it.kind.is_real()) {
        ". --inputs learns the effect of a real one"
    } else {
        ""
    };
    Some(format!(
        "no event sets these inputs, so the model holds only for their start values: {}{remedy}",
        names(unused)?
    ))
}

/// An output may stand for a state of another name, so only too few variables are suspect.
fn hidden_states(plan: &Plan, catalogue: &Catalogue<'_>) -> Option<String> {
    let states = || catalogue.variables.iter().enumerate().filter(|(_, it)| it.is_state);
    let count: usize = states().filter_map(|(position, _)| catalogue.length(position).ok()).sum();
    let dimension = plan.state.len();
    if count <= dimension {
        return None;
    }
    let shown: HashSet<u32> =
        plan.state.iter().map(|it| catalogue.variable(it.slot).reference).collect();
    let hidden =
        states().map(|(_, it)| it).filter(|it| it.is_array() || !shown.contains(&it.reference));
    Some(format!(
        "the FMU has {count} states, but the variables are only {dimension}; what is left out \
         starts as the FMU likes, and is learned only as far as it acts on them. See {}",
        names(hidden)?
    ))
}

fn odd_step(plan: &Plan, description: &Description) -> Option<String> {
    let (step, internal) = (plan.interface.step(), description.internal_step?);
    let count = step / internal;
    ((count - count.round()).abs() > 1e-6 * count).then(|| {
        format!("the step of {step} s is no multiple of the FMU's own {internal} s, so steps will differ")
    })
}

fn names<'a>(variables: impl Iterator<Item = &'a Variable>) -> Option<String> {
    let names: Vec<&str> = variables.map(|variable| variable.name.as_str()).collect();
    (!names.is_empty()).then(|| excerpt(names.join(", ").as_bytes()))
}
