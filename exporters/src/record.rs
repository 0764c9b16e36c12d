//! What DOT and SpaceEx have no words for, kept inside their files as JSON.
//!
//! The record never overrules the equations. Its digests tell whether they were edited, since
//! evidence holds only for the model that was learned.

use std::collections::HashMap;

use serde::{Deserialize, Deserializer, Serialize, de};
use switchlearn_model::{
    Automaton, Evidence, Guard, Interface, Interval, Mode, ModeEvidence, Model, ModelError,
};

use crate::affine::Affine;
use crate::graph::{Cause, Place, arrows};
use crate::reach::side;

/// Only a file that needs it has the later version, which the first release refuses.
const VERSION: u32 = 2;
const EDITED: &str =
    "The model was edited after it was learned, so its tests no longer vouch for it.";

#[derive(Serialize, Deserialize)]
pub(crate) struct Record {
    #[serde(deserialize_with = "readable_version")]
    version: u32,
    pub(crate) variables: Vec<String>,
    pub(crate) events: Vec<String>,
    pub(crate) step: f64,
    range: Vec<Interval>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    hidden: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) inputs: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    input_range: Vec<Interval>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) guards: Vec<Guard>,
    pub(crate) modes: Vec<ModeRecord>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    evidence: Option<Evidence>,
    digest: String,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct ModeRecord {
    pub(crate) name: String,
    /// Of `A`, `B` and `c`.
    pub(crate) digest: String,
    /// Of numbers that the file derives from them: a rounded matrix, or a flow.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) derived: Option<String>,
    /// `A`, `B` and `c`, where the file does not state them otherwise.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) numbers: Option<Affine>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    evidence: Option<ModeEvidence>,
}

impl Affine {
    pub(crate) fn digest(&self) -> String {
        digest(self.0.iter().flatten().map(|entry| entry.to_bits()))
    }
}

impl Record {
    pub(crate) fn of(model: &Model) -> Self {
        let interface = model.interface();
        let modes = model.modes().iter().map(|mode| ModeRecord {
            name: mode.name().to_owned(),
            digest: Affine::of(mode).digest(),
            derived: None,
            numbers: None,
            evidence: mode.evidence(),
        });
        Self {
            version: if model.is_plain() { 1 } else { VERSION },
            variables: interface.variables().to_vec(),
            events: interface.events().to_vec(),
            step: interface.step(),
            range: interface.range().to_vec(),
            hidden: interface.hidden().to_vec(),
            inputs: interface.inputs().to_vec(),
            input_range: interface.input_range().to_vec(),
            guards: model.guards().to_vec(),
            modes: modes.collect(),
            evidence: model.evidence().cloned(),
            digest: behaviour_digest(model),
        }
    }

    /// Keeps the first release from reading a file that it would misread.
    pub(crate) fn require_latest_version(&mut self) {
        self.version = VERSION;
    }

    /// The names of the variables, then of the inputs.
    pub(crate) fn operands(&self) -> Vec<String> {
        [&self.variables[..], &self.inputs].concat()
    }

    /// Checks the sizes that readers index by.
    pub(crate) fn check(&self) -> Result<(), &'static str> {
        let (dimension, inputs) = (self.variables.len(), self.inputs.len());
        let mut numbers = self.modes.iter().filter_map(|mode| mode.numbers.as_ref());
        let fits = numbers.all(|numbers| numbers.has_shape(dimension, inputs))
            && self.guards.iter().all(|guard| {
                (guard.state_weights().len(), guard.input_weights().len()) == (dimension, inputs)
            });
        fits.then_some(()).ok_or("a recorded mode or guard does not fit the variables and inputs")
    }

    /// The model of these parts, with as much of the recorded evidence as still holds for it.
    pub(crate) fn restore(
        &self,
        modes: Vec<(String, Affine)>,
        guards: Vec<Guard>,
        automaton: Automaton,
        locations: Vec<String>,
    ) -> Result<Model, ModelError> {
        let interface = Interface::new(&self.variables, &self.events)?
            .with_step(self.step)?
            .with_range(self.range.clone())?
            .with_hidden(&self.hidden)?
            .with_inputs(&self.inputs)?
            .with_input_range(self.input_range.clone())?
            .with_first(automaton.first());
        let by_name: HashMap<_, _> =
            self.modes.iter().map(|mode| ((&mode.name, &mode.digest), mode.evidence)).collect();
        let by_numbers: HashMap<_, _> =
            self.modes.iter().map(|mode| (&mode.digest, mode.evidence)).collect();
        let mode = |(name, numbers): (String, Affine)| {
            let digest = numbers.digest();
            let evidence =
                by_name.get(&(&name, &digest)).or(by_numbers.get(&digest)).copied().flatten();
            Ok(evidence.into_iter().fold(numbers.into_mode(name)?, Mode::with_evidence))
        };
        let modes = modes.into_iter().map(mode).collect::<Result<_, ModelError>>()?;
        let model =
            Model::guarded(interface, modes, guards, automaton)?.with_location_names(locations)?;
        let Some(mut evidence) = self.evidence.clone() else { return Ok(model) };
        if behaviour_digest(&model) != self.digest {
            evidence.tests_passed = 0;
            evidence.findings.clear();
            evidence.caveats.retain(|caveat| caveat != EDITED);
            evidence.caveats.push(EDITED.to_owned());
        }
        Ok(model.with_evidence(evidence))
    }
}

fn readable_version<'de, D: Deserializer<'de>>(reader: D) -> Result<u32, D::Error> {
    match u32::deserialize(reader)? {
        version @ ..=VERSION => Ok(version),
        later => Err(de::Error::custom(format_args!(
            "the file has version {later}, and this release reads up to {VERSION}; upgrade switchlearn"
        ))),
    }
}

/// Depends on what the model does, and not on the names or the order of its locations and modes.
fn behaviour_digest(model: &Model) -> String {
    let automaton = model.automaton();
    let words = automaton.shortest_words_from(automaton.starts());
    let mut ranks = vec![0; automaton.locations().len() + 1];
    for (rank, position) in (1..).zip(words.reachable()) {
        ranks[position.index()] = rank;
    }
    let modes: Vec<_> = model.modes().iter().map(|mode| Affine::of(mode).digest()).collect();
    let mut facts = Vec::new();
    // A start that no event leaves says something only if it offers a choice.
    let has_choice = automaton.origin().location().is_none() || automaton.starts().count() > 1;
    let start = has_choice.then_some(Place::Start);
    let locations = words.reachable().iter().filter_map(|at| at.location()).map(Place::At);
    for from in start.into_iter().chain(locations) {
        let mode = from.location().map_or("", |at| &modes[automaton.mode(at).index()]);
        facts.extend(mode.bytes().map(u64::from));
        for arrow in arrows(automaton, from) {
            for (guard, holds) in arrow.conditions {
                let (weights, threshold) = side(&model.guards()[guard.index()], holds);
                facts
                    .extend(weights.into_iter().chain([threshold, holds.into()]).map(f64::to_bits));
            }
            facts.extend(matches!(arrow.cause, Cause::OtherStart(_)).then_some(u64::MAX));
            facts.push(arrow.to.location().map_or(0, |to| ranks[to.index() + 1]));
        }
    }
    digest(facts.into_iter().chain([model.interface().step().to_bits()]))
}

/// FNV-1a. Files depend on it, so it cannot be a hash that the standard library may change.
fn digest(words: impl Iterator<Item = u64>) -> String {
    let mix = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    format!("{:016x}", words.flat_map(u64::to_le_bytes).fold(0xcbf2_9ce4_8422_2325, mix))
}
