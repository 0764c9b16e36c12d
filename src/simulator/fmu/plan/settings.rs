//! The values that parameters and events set, checked against their variables.

use super::catalogue::{Catalogue, Slot};
use super::{Assignment, Pairs, Setup};
use crate::simulator::EventSpec;
use crate::simulator::fmu::value::Value;

pub(super) fn require_start_values(
    catalogue: &Catalogue<'_>,
    slots: &[Slot],
) -> Result<(), String> {
    match slots.iter().map(|&slot| catalogue.variable(slot)).find(|it| !it.takes_start) {
        None => Ok(()),
        Some(variable) => Err(format!(
            "{} cannot be set: it is a constant, or the FMU calculates it; name a parameter",
            variable.name
        )),
    }
}

pub(super) fn parameters(
    catalogue: &Catalogue<'_>,
    setup: &Setup,
) -> Result<Vec<Assignment>, String> {
    let mut assignments = Vec::new();
    for (name, text) in &setup.parameters {
        let slots = catalogue.resolve(name)?;
        require_start_values(catalogue, &slots)?;
        assignments.extend(assign(catalogue, name, slots, text)?);
    }
    Ok(assignments)
}

pub(super) fn event_spec((name, settings): &(String, Pairs)) -> EventSpec {
    settings
        .iter()
        .fold(EventSpec::new(name), |spec, (input, value)| spec.with_setting(input, value))
}

pub(super) fn event(
    catalogue: &Catalogue<'_>,
    spec: &EventSpec,
) -> Result<Vec<Assignment>, String> {
    let mut assignments = Vec::new();
    for (name, text) in spec.settings() {
        let slots = catalogue.resolve(name)?;
        if slots.iter().any(|&slot| !catalogue.variable(slot).is_tunable) {
            return Err(format!(
                "{name} cannot change during a run; events set inputs and tunable parameters, \
                 and --set sets other parameters"
            ));
        }
        assignments.extend(assign(catalogue, name, slots, text)?);
    }
    Ok(assignments)
}

/// `text` has a value for each slot, separated by spaces, or one for all.
fn assign(
    catalogue: &Catalogue<'_>,
    name: &str,
    slots: Vec<Slot>,
    text: &str,
) -> Result<Vec<Assignment>, String> {
    let words = if slots.len() == 1 { vec![text] } else { text.split_whitespace().collect() };
    if words.len() != 1 && words.len() != slots.len() {
        let (wanted, given) = (slots.len(), words.len());
        return Err(format!(
            "{name} has {wanted} elements, but {given} values; separate them by spaces"
        ));
    }
    let assignment = |(slot, word): (Slot, &str)| {
        let variable = catalogue.variable(slot);
        let value = Value::parse(word, variable.kind, &variable.items)
            .map_err(|wanted| format!("{name} cannot be {word:?}; it takes {wanted}"))?;
        Ok((slot, value))
    };
    slots.into_iter().zip(words.into_iter().cycle()).map(assignment).collect()
}
