//! Whether the parts of a model fit together.

use crate::error::{require, require_distinct};
use crate::{Automaton, Guard, Interface, LocationId, Mode, ModelError};

pub(crate) fn hidden(interface: &Interface) -> Result<(), ModelError> {
    for at in interface.hidden().iter().filter_map(|name| interface.variable(name)) {
        let (range, name) = (interface.range()[at], &interface.variables()[at]);
        require!(
            range.low == range.high,
            format!("range[{at}]"),
            "{name:?} is hidden, so its start is fixed; give one point, such as [0, 0]"
        );
    }
    Ok(())
}

pub(crate) fn guards(interface: &Interface, guards: &[Guard]) -> Result<(), ModelError> {
    require_distinct("guards", guards.iter().map(Guard::name))?;
    for (index, guard) in guards.iter().enumerate() {
        for (field, given, wanted, kind) in [
            ("x", guard.state_weights().len(), interface.dimension(), "variables"),
            ("u", guard.input_weights().len(), interface.inputs().len(), "inputs"),
        ] {
            require!(
                given == wanted,
                format!("guards[{index}].{field}"),
                "{given} numbers for {wanted} {kind}; give one for each"
            );
        }
    }
    Ok(())
}

pub(crate) fn modes(interface: &Interface, modes: &[Mode]) -> Result<(), ModelError> {
    require_distinct("modes", modes.iter().map(Mode::name))?;
    let wanted = interface.dimension();
    for (index, mode) in modes.iter().enumerate() {
        let given = mode.dimension();
        require!(
            given == wanted,
            format!("modes[{index}].a"),
            "{given} rows for {wanted} variables; give {wanted}"
        );
        let (given, inputs) = (mode.input_count(), interface.inputs().len());
        require!(
            given == inputs,
            format!("modes[{index}].b"),
            "{given} numbers a row for {inputs} inputs; give one for each"
        );
        require!(
            mode.evidence().is_none_or(|seen| (0.0..f64::INFINITY).contains(&seen.error_bound)),
            format!("modes[{index}].evidence.error_bound"),
            "the bound must be finite and not negative"
        );
    }
    Ok(())
}

pub(crate) fn automaton(
    interface: &Interface,
    modes: usize,
    guards: usize,
    automaton: &Automaton,
) -> Result<(), ModelError> {
    let (locations, events) = (automaton.locations().len(), interface.events().len());
    require!(locations > 0, "locations", "the list is empty; give at least one");
    require!(automaton.events().len() == events, "events", "the automaton has not {events} events");
    require!(
        automaton.first() == interface.first(),
        "initial",
        "the automaton and the interface start differently"
    );
    let exists =
        |location: Option<LocationId>| location.is_none_or(|location| location.index() < locations);
    require!(exists(automaton.origin().location()), "initial", "there is no such location");
    require!(
        automaton.other_starts().iter().all(|&at| exists(Some(at))),
        "other_starts",
        "there is no such location"
    );
    for target in automaton.targets().map(|(_, _, target)| target).chain(automaton.opening()) {
        require!(target.leaves().all(exists), "locations", "a transition leads to no location");
        require!(
            target.choices().all(|choice| choice.guard.index() < guards),
            "locations",
            "a choice reads a guard that the model does not have"
        );
    }
    for location in automaton.locations() {
        let index = location.index();
        require!(
            automaton.mode(location).index() < modes,
            format!("locations[{index}].mode"),
            "there is no such mode"
        );
    }
    Ok(())
}
