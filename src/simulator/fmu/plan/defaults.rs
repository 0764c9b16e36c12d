//! What the model description suggests where the user says nothing.

use std::collections::HashSet;

use switchlearn_model::{Interface, Interval};

use super::catalogue::{Catalogue, Slot};
use super::starters::{Basis, candidates};
use crate::simulator::fmu::description::{Causality, Limits, Variable};
use crate::simulator::fmu::value::Kind;
use crate::simulator::{EventSpec, TICK_EVENT};

/// The search for variables ends well past the most that a system may have.
const MAX_CANDIDATES: usize = 10 * Interface::MAX_VARIABLES;
/// More combinations of inputs than this are hardly what the user wants to learn.
const MAX_EVENTS: usize = 64;
/// An integer input with at most so many values is taken for a choice.
const MAX_CHOICES: f64 = 16.0;
/// Limits past this stand for "none".
const HUGE: f64 = 1e15;

/// The elements of the wanted reals, each under one name, and the outputs first.
pub(super) fn reals(catalogue: &Catalogue<'_>, is_wanted: fn(&Variable) -> bool) -> Vec<Slot> {
    let mut wanted: Vec<(usize, &Variable)> = (catalogue.variables.iter().enumerate())
        .filter(|(_, it)| it.kind.is_real() && is_wanted(it))
        .collect();
    // Aliases share a reference, and the name of the output is the one meant for users.
    wanted.sort_by_key(|(_, variable)| variable.causality != Causality::Output);
    let (mut slots, mut seen) = (Vec::new(), HashSet::new());
    for (position, variable) in wanted {
        if catalogue.length(position).is_ok_and(|length| length <= Interface::MAX_VARIABLES)
            && slots.len() <= MAX_CANDIDATES
            && seen.insert(variable.reference)
        {
            slots.extend(catalogue.slots(position).unwrap_or_default());
        }
    }
    slots
}

/// The real states and outputs that can be started, and the other states if those are too few.
/// Failing both, the real outputs.
pub(super) fn variables(catalogue: &Catalogue<'_>, given: &[Slot]) -> Result<Vec<Slot>, String> {
    let slots = reals(catalogue, |it| it.is_state || it.causality == Causality::Output);
    let those = |is_wanted: &dyn Fn(Slot) -> bool| -> Vec<Slot> {
        slots.iter().copied().filter(|&slot| is_wanted(slot)).collect()
    };
    let can_start = |slot| {
        given.contains(&slot)
            || candidates(catalogue, slot)
                .iter()
                .any(|it| it.basis != Basis::Undeclared || catalogue.variable(it.slot).takes_start)
    };
    let is_state = |slot| catalogue.variable(slot).is_state;
    let mut chosen = those(&can_start);
    if chosen.len() < those(&is_state).len() {
        chosen = those(&|slot| is_state(slot) || can_start(slot));
    }
    match (chosen.is_empty(), slots.is_empty()) {
        (false, _) => Ok(chosen),
        (true, false) => Ok(slots),
        (true, true) => Err("it declares no state and no real output; use --variables".to_owned()),
    }
}

/// From `min` to `max`; with a nominal value or a limit missing, around the start value.
pub(super) fn range(catalogue: &Catalogue<'_>, slot: Slot, starter: Slot) -> Interval {
    let limit = |pick: fn(Limits) -> Option<f64>| {
        let given = [slot, starter].into_iter().find_map(|it| pick(catalogue.variable(it).limits));
        given.filter(|limit| limit.abs() < HUGE)
    };
    let (min, max) = match (limit(|it| it.min), limit(|it| it.max)) {
        // Some exporters write 0 for both, and mean none.
        (Some(min), Some(max)) if min >= max => (None, None),
        limits => limits,
    };
    let nominal = limit(|it| it.nominal).map(f64::abs).filter(|&nominal| nominal > 0.0);
    let (low, high) = (min.unwrap_or(f64::MIN), max.unwrap_or(f64::MAX));
    let start = catalogue.start(starter).map(|value| value.real()).filter(|it| it.abs() < HUGE);
    let start = start.unwrap_or_default().clamp(low, high);
    let radius = nominal.unwrap_or(if start == 0.0 { 1.0 } else { start.abs() });
    match (min, max, nominal) {
        (Some(min), Some(max), None) => Interval::new(min, max),
        _ => Interval::new((start - radius).max(low), (start + radius).min(high)),
    }
}

/// An event for each combination of the inputs that have a few values, except the `fixed` ones.
pub(super) fn events(catalogue: &Catalogue<'_>, fixed: &[Slot]) -> Result<Vec<EventSpec>, String> {
    let mut combinations: Vec<Vec<(String, Choice)>> = vec![Vec::new()];
    let variables = catalogue.variables.iter().enumerate();
    for (position, input) in variables.filter(|(_, it)| it.causality == Causality::Input) {
        let choices = choices(input);
        if choices.len() == 1 || (choices.is_empty() && input.kind.integers().is_none()) {
            continue;
        }
        for slot in catalogue.slots(position)?.into_iter().filter(|slot| !fixed.contains(slot)) {
            let name = catalogue.name(slot);
            if choices.is_empty() {
                return Err(format!(
                    "it does not say which values its integer input {name} takes; name the \
                     events, as in --event 'off:{name}=0' --event 'on:{name}=1'"
                ));
            }
            if combinations.len() * choices.len() > MAX_EVENTS {
                return Err(format!(
                    "its discrete inputs have more than {MAX_EVENTS} combinations; name those that \
                     matter, as in --event 'on:{name}={}', or fix some with --set",
                    choices[0].value
                ));
            }
            combinations = (combinations.iter())
                .flat_map(|before| {
                    choices
                        .iter()
                        .map(|choice| [&before[..], &[(name.clone(), choice.clone())]].concat())
                })
                .collect();
        }
    }
    Ok(combinations.into_iter().map(event).collect())
}

/// A value of an input, and its part in an event's name.
#[derive(Clone)]
struct Choice {
    label: String,
    value: i64,
}

fn choices(input: &Variable) -> Vec<Choice> {
    let choice = |label: &str, value| Choice { label: label.to_owned(), value };
    let Limits { min, max, .. } = input.limits;
    let is_allowed =
        |value: f64| min.is_none_or(|min| min <= value) && max.is_none_or(|max| value <= max);
    match (input.kind, min, max) {
        (Kind::Boolean, ..) => vec![choice("off", 0), choice("on", 1)],
        (Kind::Enumeration, ..) => (input.items.iter())
            .filter(|(_, value)| is_allowed(*value as f64))
            .map(|(name, value)| choice(name, *value))
            .collect(),
        (kind, Some(min), Some(max)) if kind.integers().is_some() && max - min < MAX_CHOICES => {
            (min as i64..=max as i64).map(|value| choice(&value.to_string(), value)).collect()
        }
        _ => Vec::new(),
    }
}

fn event(settings: Vec<(String, Choice)>) -> EventSpec {
    let parts = settings.iter().map(|(input, choice)| format!("{input}_{}", choice.label));
    // These characters would split the name on a command line.
    let name = parts.collect::<Vec<_>>().join("+").replace([':', ',', '='], "_");
    let event = EventSpec::new(if name.is_empty() { TICK_EVENT } else { &name });
    (settings.into_iter())
        .fold(event, |event, (input, choice)| event.with_setting(input, choice.value.to_string()))
}
