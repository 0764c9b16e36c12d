//! The `witness` of a verdict's JSON.

use serde::{Deserialize, Serialize};
use switchlearn::model::{Model, Request, Scenario};

use crate::cli::word;

/// `simulate` shows a cycle for about this many steps.
const CYCLE_STEPS: usize = 50;

#[derive(Serialize, Deserialize)]
pub(super) struct Witness {
    x0: Vec<f64>,
    events: Vec<String>,
    #[serde(default)]
    inputs: Vec<Vec<f64>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    cycle: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    start: Option<String>,
}

pub(super) fn write(scenario: &Scenario, model: &Model) -> Witness {
    let (interface, request) = (model.interface(), &scenario.request);
    let names = |word| interface.names(word).into_iter().map(String::from).collect();
    Witness {
        x0: request.x0.clone(),
        events: names(&request.word),
        inputs: word::input_rows(request, interface).into_iter().map(Vec::from).collect(),
        cycle: names(&scenario.cycle),
        start: other_start(scenario, model).map(String::from),
    }
}

/// The location in which the run begins, unless that is the model's own start.
pub(super) fn other_start<'a>(scenario: &Scenario, model: &'a Model) -> Option<&'a str> {
    let location =
        scenario.start.location().filter(|_| scenario.start != model.automaton().origin())?;
    Some(&model.location_names()[location.index()])
}

/// The run in a verdict that `verify` or `learn` printed, with any cycle written out, and the
/// name of its start if that is not the model's own.
pub(in crate::cli) fn read(text: &str, model: &Model) -> Result<(Request, Option<String>), String> {
    #[derive(Deserialize)]
    struct Printed {
        witness: Option<Witness>,
    }
    let printed: Printed = serde_json::from_str(text).map_err(|error| error.to_string())?;
    let witness =
        printed.witness.ok_or("there is no \"witness\"; give what `verify --json` printed")?;
    let (interface, turns) = (model.interface(), CYCLE_STEPS.div_ceil(witness.cycle.len().max(1)));
    let cycle: Vec<_> = std::iter::repeat_n(&witness.cycle, turns).flatten().collect();
    let word = interface
        .word(witness.events.iter().chain(cycle.iter().copied()))
        .map_err(|error| error.to_string())?;
    let held =
        witness.inputs.last().cloned().unwrap_or_else(|| {
            interface.input_range().iter().map(|range| range.center()).collect()
        });
    let inputs = [witness.inputs.concat(), held.repeat(cycle.len())].concat();
    Ok((Request::new(witness.x0, word).with_inputs(inputs), witness.start))
}
