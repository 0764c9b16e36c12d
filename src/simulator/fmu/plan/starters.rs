//! What may set a variable's initial value.

use super::catalogue::{Catalogue, Slot};
use crate::simulator::fmu::description::Causality;

/// What modellers put before and after a state's name to name the parameter that starts it.
const AFFIXES: [(&str, &str); 13] = [
    ("", "_start"),
    ("", "_initial"),
    ("", "_init"),
    ("", "Start"),
    ("", "Init"),
    ("", ".start"),
    ("", "_ic"),
    ("start_", ""),
    ("initial_", ""),
    ("init_", ""),
    ("", "Initial"),
    // These also name rest positions and operating points.
    ("", "0"),
    ("", "_0"),
];

/// A candidate for setting an initial value, which trial runs must confirm.
pub(crate) struct Starter {
    pub(crate) slot: Slot,
    pub(crate) name: String,
    pub(crate) basis: Basis,
}

/// Why something is a candidate.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Basis {
    /// The user says so.
    Given,
    /// It is the variable, whose start the description calls exact.
    Declared,
    /// It is a fixed parameter that is named after the variable.
    Namesake,
    /// It is named so, but may change during a run, which a mere start value has no need of.
    TunableNamesake,
    /// It is the variable, whose start is a guess or is calculated. Many FMUs take one all the same.
    Undeclared,
}

impl Basis {
    pub(crate) fn is_promised(self) -> bool {
        matches!(self, Self::Given | Self::Declared)
    }
}

impl Starter {
    pub(super) fn new(catalogue: &Catalogue<'_>, slot: Slot, basis: Basis) -> Self {
        Self { slot, name: catalogue.name(slot), basis }
    }

    /// Whether the description alone gives good reason to expect that it works.
    pub(super) fn is_likely(&self) -> bool {
        match self.basis {
            Basis::Given | Basis::Declared | Basis::Namesake => true,
            Basis::TunableNamesake => !split_indices(&self.name).0.ends_with('0'),
            Basis::Undeclared => false,
        }
    }
}

/// The candidates for `slot`, the likeliest first.
pub(super) fn candidates(catalogue: &Catalogue<'_>, slot: Slot) -> Vec<Starter> {
    let own = catalogue.settable_alias(slot);
    let variable = catalogue.variable(own);
    let is_exact = variable.takes_start && !variable.start_is_guess;
    let basis = if is_exact { Basis::Declared } else { Basis::Undeclared };
    let mut starters = namesakes(catalogue, slot);
    starters.insert(if is_exact { 0 } else { starters.len() }, Starter::new(catalogue, own, basis));
    starters
}

fn namesakes(catalogue: &Catalogue<'_>, slot: Slot) -> Vec<Starter> {
    let name = catalogue.name(slot);
    let (stem, indices) = split_indices(&name);
    let (component, last) = stem.split_at(stem.rfind('.').map_or(0, |dot| dot + 1));
    // A parameter at the top of a Modelica model has no dot in its name.
    let flat = stem.replace('.', "_");
    let stems = [(component, last), ("", &flat)];
    let names =
        stems[..if component.is_empty() { 1 } else { 2 }].iter().flat_map(|(component, last)| {
            AFFIXES.map(|(prefix, suffix)| format!("{component}{prefix}{last}{suffix}{indices}"))
        });
    let starter = |name: String| {
        let [found] = catalogue.find(&name)?.ok()?[..] else { return None };
        let found = catalogue.settable_alias(found);
        let parameter = catalogue.variable(found);
        let basis = if parameter.is_tunable { Basis::TunableNamesake } else { Basis::Namesake };
        (parameter.causality == Causality::Parameter && parameter.kind.is_real())
            .then(|| Starter::new(catalogue, found, basis))
    };
    names.filter_map(starter).collect()
}

/// `a[1,2]` as `a` and `[1,2]`.
fn split_indices(name: &str) -> (&str, &str) {
    name.split_at(name.rfind('[').filter(|_| name.ends_with(']')).unwrap_or(name.len()))
}
