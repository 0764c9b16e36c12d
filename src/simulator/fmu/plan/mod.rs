//! From the names that the user gave to what each run sets and reads.

mod catalogue;
mod defaults;
mod notes;
mod settings;

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use serde::{Deserialize, Serialize};
use switchlearn_model::{First, Interface, Interval};

use super::description::Description;
use super::value::{Kind, Value};
use crate::simulator::EventSpec;
use catalogue::Catalogue;
pub(super) use catalogue::Slot;
use settings::{event, event_spec, parameters, require_start_values};

/// A solver with a variable step is linear only up to its tolerance, and that of the default
/// experiment, often 1e-4, would pass for a nonlinearity.
const SOLVER_TOLERANCE: f64 = 1e-12;

/// Names, each with the text of its value.
type Pairs = Vec<(String, String)>;

/// How to see an FMU as a switched system. What is left empty comes from the model description.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Setup {
    /// The state: scalars, arrays or their elements.
    pub variables: Vec<String>,
    /// Each event's name, and what it sets.
    pub events: Vec<(String, Pairs)>,
    /// Values that hold from the start of every run.
    pub parameters: Pairs,
    /// Variables of the state, each with the parameter that sets its initial value.
    pub starts: Pairs,
    /// The seconds that one step takes.
    pub step: Option<f64>,
    /// How a run starts; event first by default.
    pub first: Option<First>,
    /// The relative tolerance that the FMU's solver is asked for.
    pub solver_tolerance: Option<f64>,
    /// Where runs may start. Workers are not told, since it may outgrow a command line.
    #[serde(skip)]
    pub range: Option<Vec<Interval>>,
}

pub(super) type Assignment = (Slot, Value);

/// A variable of the state.
pub(super) struct StateVariable {
    pub(super) slot: Slot,
    /// What takes its initial value.
    pub(super) starter: Slot,
    pub(super) starter_name: String,
}

/// A [`Setup`] that fits an FMU, with nothing left open.
pub struct Plan {
    interface: Interface,
    event_specs: Vec<EventSpec>,
    notes: Vec<String>,
    pub(super) solver_tolerance: f64,
    pub(super) state: Vec<StateVariable>,
    pub(super) parameters: Vec<Assignment>,
    pub(super) events: Vec<Vec<Assignment>>,
    /// All elements of each variable in use, as they are before anything is set.
    pub(super) initial_values: HashMap<usize, Vec<Value>>,
}

impl Plan {
    /// Fits `setup` to the FMU of this description.
    ///
    /// # Errors
    /// If a name is unknown or cannot play its part, or a default is missing.
    pub fn new(description: &Description, setup: &Setup) -> Result<Self, String> {
        let catalogue = &Catalogue::new(description, &setup.parameters);
        let parameters = parameters(catalogue, setup).map_err(|why| format!("--set: {why}"))?;
        let fixed: Vec<Slot> = parameters.iter().map(|&(slot, _)| slot).collect();
        let state = state(catalogue, setup)?;
        if let Some(variable) = state.iter().find(|variable| fixed.contains(&variable.starter)) {
            let name = &variable.starter_name;
            return Err(format!("--set: each run chooses {name} as its start; use --range"));
        }
        let event_specs = match setup.events[..] {
            [] => defaults::events(catalogue, &fixed)?,
            _ => setup.events.iter().map(event_spec).collect(),
        };
        let events = event_specs.iter().map(|spec| {
            event(catalogue, spec).map_err(|why| format!("the event {}: {why}", spec.name()))
        });
        let events = events.collect::<Result<Vec<_>, _>>()?;
        let interface = interface(description, catalogue, setup, &state, &event_specs)?;
        let used = (parameters.iter().chain(events.iter().flatten()).map(|&(slot, _)| slot))
            .chain(state.iter().flat_map(|variable| [variable.slot, variable.starter]));
        let initial_values = initial_values(catalogue, used)?;
        let plan = Self {
            interface,
            event_specs,
            notes: Vec::new(),
            solver_tolerance: setup.solver_tolerance.unwrap_or(SOLVER_TOLERANCE),
            state,
            parameters,
            events,
            initial_values,
        };
        Ok(Self { notes: notes::of(&plan, description, catalogue), ..plan })
    }

    /// The system that the FMU is seen as.
    pub fn interface(&self) -> &Interface {
        &self.interface
    }

    /// The events, and what each sets.
    pub fn events(&self) -> &[EventSpec] {
        &self.event_specs
    }

    /// The variables that start through another, each with that other's name.
    pub fn starts(&self) -> impl Iterator<Item = (&str, &str)> {
        (self.interface.variables().iter().zip(&self.state))
            .filter(|(_, variable)| variable.slot != variable.starter)
            .map(|(name, variable)| (name.as_str(), variable.starter_name.as_str()))
    }

    /// What the user may not expect.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

fn interface(
    description: &Description,
    catalogue: &Catalogue<'_>,
    setup: &Setup,
    state: &[StateVariable],
    events: &[EventSpec],
) -> Result<Interface, String> {
    let step = (setup.step.or(description.step).or(description.internal_step))
        .ok_or("it suggests no step size; give --step SECONDS")?;
    let range = setup.range.clone().unwrap_or_else(|| {
        state.iter().map(|it| defaults::range(catalogue, it.slot, it.starter)).collect()
    });
    let names = state.iter().map(|variable| catalogue.name(variable.slot));
    Interface::new(names, events.iter().map(EventSpec::name))
        .and_then(|interface| interface.with_step(step)?.with_range(range))
        .map(|interface| interface.with_first(setup.first.unwrap_or(First::Event)))
        .map_err(|error| error.to_string())
}

fn state(catalogue: &Catalogue<'_>, setup: &Setup) -> Result<Vec<StateVariable>, String> {
    let starters = starters(catalogue, setup).map_err(|why| format!("--start: {why}"))?;
    let started: Vec<Slot> = starters.iter().map(|&(slot, _)| slot).collect();
    let mut slots = Vec::new();
    for name in &setup.variables {
        slots.extend(real_slots(catalogue, name).map_err(|why| format!("--variables: {why}"))?);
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
    let variable = |slot| {
        let given = starters.iter().rfind(|pair| pair.0 == slot).map(|&(_, starter)| starter);
        // Many FMUs take a start value that their description does not promise. The trial runs tell.
        let starter = given.or_else(|| defaults::start(catalogue, slot)).unwrap_or(slot);
        StateVariable { slot, starter, starter_name: catalogue.name(starter) }
    };
    Ok(slots.into_iter().map(variable).collect())
}

fn starters(catalogue: &Catalogue<'_>, setup: &Setup) -> Result<Vec<(Slot, Slot)>, String> {
    let mut pairs = Vec::new();
    for (name, starter) in &setup.starts {
        let (slots, starters) = (real_slots(catalogue, name)?, real_slots(catalogue, starter)?);
        if slots.len() != starters.len() {
            let sizes = (slots.len(), starters.len());
            return Err(format!("{name} has {} elements, but {starter} has {}", sizes.0, sizes.1));
        }
        require_start_values(catalogue, &starters)?;
        pairs.extend(slots.into_iter().zip(starters));
    }
    Ok(pairs)
}

fn real_slots(catalogue: &Catalogue<'_>, name: &str) -> Result<Vec<Slot>, String> {
    let slots = catalogue.resolve(name)?;
    match slots.iter().map(|&slot| catalogue.variable(slot).kind).find(|kind| !kind.is_real()) {
        None => Ok(slots),
        Some(kind) => Err(format!(
            "{name} is of type {kind:?}, but the state is made of reals; leave it out, since \
             discrete memory is learned as locations"
        )),
    }
}

/// An array is set as a whole, so the elements that are not named need their start values.
fn initial_values(
    catalogue: &Catalogue<'_>,
    used: impl Iterator<Item = Slot>,
) -> Result<HashMap<usize, Vec<Value>>, String> {
    let mut all = HashMap::new();
    for slot in used {
        if let Entry::Vacant(entry) = all.entry(slot.variable) {
            let mut values: Vec<Value> = catalogue.starts(slot.variable).collect();
            let blank = match catalogue.variable(slot).kind {
                Kind::String => Value::Text(Default::default()),
                _ => Value::Integer(0),
            };
            let filler = values.last().cloned().unwrap_or(blank);
            values.resize(catalogue.length(slot.variable)?, filler);
            entry.insert(values);
        }
    }
    Ok(all)
}
