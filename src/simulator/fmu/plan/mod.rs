//! From the names that the user gave to what each run sets and reads.

mod catalogue;
mod defaults;
mod notes;
mod settings;
mod starters;
mod state;
mod suggestion;

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use serde::{Deserialize, Serialize};
use switchlearn_model::{First, Interface, Interval, ModelError};

use super::description::Description;
use super::value::{Kind, Value};
use crate::simulator::EventSpec;
use catalogue::Catalogue;
pub(super) use catalogue::Slot;
pub use settings::settings_of;
use settings::{event, event_spec, inputs, parameters};
pub(super) use starters::{Basis, Starter};
use state::{StateVariable, state};

/// A solver with a variable step is linear only up to its tolerance, and that of the default
/// experiment, often 1e-4, would pass for a nonlinearity.
const SOLVER_TOLERANCE: f64 = 1e-12;
/// The step of every system that names none.
const USUAL_STEP: f64 = 1.0;

/// Names, each with the text of its value.
type Pairs = Vec<(String, String)>;

/// How to see an FMU as a switched system. What is left empty comes from the model description.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Setup {
    /// The state: scalars, arrays or their elements.
    pub variables: Vec<String>,
    /// The continuous inputs: scalars, arrays or their elements.
    pub inputs: Vec<String>,
    /// Each event's name, and what it sets.
    pub events: Vec<(String, Pairs)>,
    /// Values that hold from the start of every run.
    pub parameters: Pairs,
    /// Variables of the state, each with the parameter that sets its initial value.
    pub starts: Pairs,
    /// The seconds that one step takes. Failing the description too, trial runs choose it.
    pub step: Option<f64>,
    /// How a run starts; event first by default.
    pub first: Option<First>,
    /// The relative tolerance that the FMU's solver is asked for.
    pub solver_tolerance: Option<f64>,
    /// Where runs may start. Workers are not told, since it may outgrow a command line.
    #[serde(skip)]
    pub range: Option<Vec<Interval>>,
    /// Where the inputs lie. Workers are not told this either.
    #[serde(skip)]
    pub input_range: Option<Vec<Interval>>,
}

pub(super) type Assignment = (Slot, Value);

/// A [`Setup`] that fits an FMU. Only what needs trial runs is left open.
pub struct Plan {
    interface: Interface,
    event_specs: Vec<EventSpec>,
    notes: Vec<String>,
    has_step: bool,
    pub(super) solver_tolerance: f64,
    pub(super) state: Vec<StateVariable>,
    pub(super) inputs: Vec<Slot>,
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
        let event_specs = match setup.events[..] {
            [] => defaults::events(catalogue, &fixed)?,
            _ => setup.events.iter().map(event_spec).collect(),
        };
        let events = event_specs.iter().map(|spec| {
            event(catalogue, spec).map_err(|why| format!("the event {}: {why}", spec.name()))
        });
        let events = events.collect::<Result<Vec<_>, _>>()?;
        let inputs = inputs(catalogue, setup).map_err(|why| format!("--inputs: {why}"))?;
        let mut driven: Vec<Slot> = events.iter().flatten().map(|&(slot, _)| slot).collect();
        if let Some((name, _)) = inputs.iter().find(|(_, slot)| driven.contains(slot)) {
            return Err(format!("{name} is used twice, in --inputs and in an --event; keep one"));
        }
        driven.extend(inputs.iter().map(|&(_, slot)| slot));
        let state = state(catalogue, setup, &fixed, &driven)?;
        let step = setup.step.or(description.step).or(description.internal_step);
        let interface = interface(catalogue, setup, &state, &inputs, &event_specs)
            .and_then(|interface| interface.with_step(step.unwrap_or(USUAL_STEP)))
            .map_err(|error| error.to_string())?;
        let starters = state.iter().flat_map(|variable| &variable.starters).map(|it| it.slot);
        let used = (fixed.into_iter().chain(driven).chain(starters))
            .chain(state.iter().map(|variable| variable.slot));
        let initial_values = initial_values(catalogue, used)?;
        let plan = Self {
            interface,
            event_specs,
            notes: Vec::new(),
            has_step: step.is_some(),
            inputs: inputs.into_iter().map(|(_, slot)| slot).collect(),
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

    /// Whether the step is known. If not, trial runs may replace that of the interface.
    pub fn has_step(&self) -> bool {
        self.has_step
    }

    /// For each variable, the name of what is likely to set its start, if anything is.
    pub fn likely_starters(&self) -> impl Iterator<Item = Option<&str>> {
        self.state.iter().map(|it| Some(&*it.starters.iter().find(|it| it.is_likely())?.name))
    }

    /// For each variable, what the user or the description has promised to set its start.
    pub(super) fn promised_starters(&self) -> Vec<Option<Slot>> {
        let promised =
            |it: &StateVariable| Some(it.starters.iter().find(|it| it.basis.is_promised())?.slot);
        self.state.iter().map(promised).collect()
    }

    /// What the user may not expect.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

fn interface(
    catalogue: &Catalogue<'_>,
    setup: &Setup,
    state: &[StateVariable],
    inputs: &[(String, Slot)],
    events: &[EventSpec],
) -> Result<Interface, ModelError> {
    let range = setup.range.clone().unwrap_or_else(|| {
        let starter = |it: &StateVariable| it.starters.first().map_or(it.slot, |first| first.slot);
        state.iter().map(|it| defaults::range(catalogue, it.slot, starter(it))).collect()
    });
    let input_range = setup.input_range.clone().unwrap_or_else(|| {
        inputs.iter().map(|&(_, slot)| defaults::range(catalogue, slot, slot)).collect()
    });
    let names = state.iter().map(|variable| catalogue.name(variable.slot));
    Interface::new(names, events.iter().map(EventSpec::name))?
        .with_first(setup.first.unwrap_or(First::Event))
        .with_range(range)?
        .with_inputs(inputs.iter().map(|(name, _)| name))?
        .with_input_range(input_range)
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
