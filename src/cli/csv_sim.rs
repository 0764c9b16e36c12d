//! `--csv-sim`: a simulator that runs from file to file, as the options describe it.

use switchlearn::model::{First, Interface};
use switchlearn::simulator::{CsvProgram, EventSpec, Pool, PoolOptions, TICK_EVENT};

use super::failure::{Failure, tell};
use super::system::SystemArgs;

/// The workers, and what a journal calls them.
pub(super) fn start(
    command: &str,
    system: &SystemArgs,
    options: PoolOptions,
) -> Result<(Pool, String), Failure> {
    let (variables, mut events, inputs) = (system.variables(), system.events(), system.inputs());
    let needs = |option: &str| {
        Failure::usage(format_args!(
            "--csv-sim needs {option}, as in --variables i,v --events on,off --step 0.5"
        ))
    };
    if variables.is_empty() {
        return Err(needs("--variables"));
    }
    if events.is_empty() {
        if inputs.is_empty() {
            return Err(needs("--events, --event or --inputs"));
        }
        events.push(EventSpec::new(TICK_EVENT));
    }
    let step = system.step.ok_or_else(|| needs("--step"))?;
    let interface = Interface::new(variables, events.iter().map(EventSpec::name))
        .and_then(|interface| interface.with_step(step)?.with_inputs(inputs))
        .map_err(Failure::usage)?
        .with_first(system.first.unwrap_or(First::Event));
    let (range, input_range) = (system.range_of(&interface)?, system.input_range_of(&interface)?);
    let interface = (interface.with_range(range).and_then(|it| it.with_input_range(input_range)))
        .map_err(Failure::usage)?;
    let (pool, finding) =
        CsvProgram::new(command, interface)?.with_inputs(&events)?.start(options)?;
    tell(finding);
    let events: Vec<_> = events.iter().map(EventSpec::to_string).collect();
    Ok((pool, format!("{command} with {}", events.join(" "))))
}
