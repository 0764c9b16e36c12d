//! The values that parameters and events set, checked against their variables.

use switchlearn_model::Interface;

use super::catalogue::{Catalogue, Slot};
use super::{Assignment, Pairs, Setup};
use crate::simulator::EventSpec;
use crate::simulator::fmu::description::Variable;
use crate::simulator::fmu::value::Value;

/// The reals that `name` stands for. `remedy` is for one of another type.
pub(super) fn real_slots(
    catalogue: &Catalogue<'_>,
    name: &str,
    remedy: &str,
) -> Result<Vec<Slot>, String> {
    let slots = catalogue.resolve(name)?;
    match slots.iter().map(|&slot| catalogue.variable(slot).kind).find(|kind| !kind.is_real()) {
        None => Ok(slots),
        Some(kind) => Err(format!("{name} is of type {kind:?}, and no real; {remedy}")),
    }
}

/// `slots`, each under the alias that takes a start value.
pub(super) fn settable_slots(
    catalogue: &Catalogue<'_>,
    slots: Vec<Slot>,
) -> Result<Vec<Slot>, String> {
    aliases_that(catalogue, slots, |it| it.takes_start).map_err(|name| {
        format!(
            "{name} cannot be set: it is a constant, or the FMU calculates it; name a parameter"
        )
    })
}

fn tunable_slots(catalogue: &Catalogue<'_>, slots: Vec<Slot>) -> Result<Vec<Slot>, String> {
    aliases_that(catalogue, slots, |it| it.is_tunable).map_err(|name| {
        format!(
            "{name} cannot change during a run; only inputs and tunable parameters can, and --set \
             sets other parameters"
        )
    })
}

/// The settable alias of each slot, or the name of the first whose alias is unfit.
fn aliases_that<'a>(
    catalogue: &Catalogue<'a>,
    slots: Vec<Slot>,
    is_fit: fn(&Variable) -> bool,
) -> Result<Vec<Slot>, &'a str> {
    let alias = |slot| {
        let alias = catalogue.settable_alias(slot);
        is_fit(catalogue.variable(alias)).then_some(alias).ok_or(&*catalogue.variable(slot).name)
    };
    slots.into_iter().map(alias).collect()
}

/// The continuous inputs, each with the name that it was asked for by.
pub(super) fn inputs(
    catalogue: &Catalogue<'_>,
    setup: &Setup,
) -> Result<Vec<(String, Slot)>, String> {
    let mut inputs: Vec<(String, Slot)> = Vec::new();
    for name in &setup.inputs {
        let named = real_slots(catalogue, name, "make its values events, with --event")?;
        for (&named, slot) in named.iter().zip(tunable_slots(catalogue, named.clone())?) {
            let name = catalogue.name_as_asked(named, name);
            if inputs.len() == Interface::MAX_INPUTS {
                return Err(format!("they are past the limit of {}", Interface::MAX_INPUTS));
            }
            if inputs.iter().any(|&(_, earlier)| earlier == slot) {
                return Err(format!("{name} is used twice, by one name or by two; keep one"));
            }
            inputs.push((name, slot));
        }
    }
    Ok(inputs)
}

pub(super) fn parameters(
    catalogue: &Catalogue<'_>,
    setup: &Setup,
) -> Result<Vec<Assignment>, String> {
    let mut assignments = Vec::new();
    for (name, text) in &setup.parameters {
        let slots = settable_slots(catalogue, catalogue.resolve(name)?)?;
        assignments.extend(assign(catalogue, name, slots, text)?);
    }
    Ok(assignments)
}

pub(super) fn event_spec((name, settings): &(String, Pairs)) -> EventSpec {
    settings
        .iter()
        .fold(EventSpec::new(name), |spec, (input, value)| spec.with_setting(input, value))
}

/// What an event sets, as a [`Setup`] holds it.
pub fn settings_of(event: &EventSpec) -> Pairs {
    event.settings().map(|(input, value)| (input.to_owned(), value.to_owned())).collect()
}

pub(super) fn event(
    catalogue: &Catalogue<'_>,
    spec: &EventSpec,
) -> Result<Vec<Assignment>, String> {
    let mut assignments = Vec::new();
    for (name, text) in spec.settings() {
        let slots = tunable_slots(catalogue, catalogue.resolve(name)?)?;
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
