//! The variables of the state, and what may start each.

use std::collections::HashSet;

use switchlearn_model::Interface;

use super::catalogue::{Catalogue, Slot};
use super::settings::{real_slots, settable_slots};
use super::starters::{Basis, Starter, candidates};
use super::{Setup, defaults};

/// A variable of the state.
pub(crate) struct StateVariable {
    pub(crate) slot: Slot,
    /// What may take its initial value, the likeliest first.
    pub(crate) starters: Vec<Starter>,
}

/// `fixed` is what the user sets for every run, and `driven` what events and inputs set.
pub(super) fn state(
    catalogue: &Catalogue<'_>,
    setup: &Setup,
    fixed: &[Slot],
    driven: &[Slot],
) -> Result<Vec<StateVariable>, String> {
    let given = given_starters(catalogue, setup).map_err(|why| format!("--start: {why}"))?;
    let started: Vec<Slot> = given.iter().map(|&(slot, _)| slot).collect();
    let mut slots = Vec::new();
    for name in &setup.variables {
        let remedy = "leave it out, since discrete memory is learned as locations";
        slots.extend(
            real_slots(catalogue, name, remedy).map_err(|why| format!("--variables: {why}"))?,
        );
    }
    if setup.variables.is_empty() {
        slots = defaults::variables(catalogue, &started)?;
    }
    if slots.len() > Interface::MAX_VARIABLES {
        let limit = Interface::MAX_VARIABLES;
        return Err(format!("the state is past the limit of {limit} variables; use --variables"));
    }
    if let Some(&stray) = started.iter().find(|slot| !slots.contains(slot)) {
        return Err(format!("--start: {} is not among --variables", catalogue.name(stray)));
    }
    // Two names of one variable cannot start apart, so the second follows the first.
    let mut taken = HashSet::new();
    let mut variable = |slot: Slot| {
        let mut starters = match given.iter().rfind(|pair| pair.0 == slot) {
            Some(&(_, starter)) => vec![Starter::new(catalogue, starter, Basis::Given)],
            None => candidates(catalogue, slot),
        };
        if let Some(at) = starters.iter().position(|it| fixed.contains(&it.slot)) {
            let Starter { name, basis, .. } = &starters[at];
            if basis.is_promised() {
                return Err(format!("--set: each run chooses {name} as its start; use --range"));
            }
            // What comes later would override the user's value.
            starters.truncate(at);
        }
        starters.retain(|it| it.basis.is_promised() || !driven.contains(&it.slot));
        starters.retain(|it| taken.insert((catalogue.variable(it.slot).reference, it.slot.index)));
        Ok(StateVariable { slot, starters })
    };
    slots.into_iter().map(&mut variable).collect()
}

fn given_starters(catalogue: &Catalogue<'_>, setup: &Setup) -> Result<Vec<(Slot, Slot)>, String> {
    let mut pairs = Vec::new();
    for (name, starter) in &setup.starts {
        let reals = |name| real_slots(catalogue, name, "only reals have a start to choose");
        let (slots, starters) = (reals(name)?, reals(starter)?);
        if slots.len() != starters.len() {
            let sizes = (slots.len(), starters.len());
            return Err(format!("{name} has {} elements, but {starter} has {}", sizes.0, sizes.1));
        }
        pairs.extend(slots.into_iter().zip(settable_slots(catalogue, starters)?));
    }
    Ok(pairs)
}
