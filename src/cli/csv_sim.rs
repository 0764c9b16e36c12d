//! `--csv-sim`: a simulator that runs from file to file, as the options describe it.

use switchlearn::model::{First, Interface};
use switchlearn::simulator::{CsvProgram, EventSpec, Pool, PoolOptions};

use super::failure::{Failure, tell};
use super::system::SystemArgs;

/// The workers, and what a journal calls them.
pub(super) fn start(
    command: &str,
    system: &SystemArgs,
    options: PoolOptions,
) -> Result<(Pool, String), Failure> {
    let (variables, events) = (system.variables(), system.events());
    let needs = |option: &str| {
        Failure::usage(format_args!(
            "--csv-sim needs {option}, as in --variables i,v --events on,off --step 0.5"
        ))
    };
    if variables.is_empty() {
        return Err(needs("--variables"));
    }
    if events.is_empty() {
        return Err(needs("--events or --event"));
    }
    let step = system.step.ok_or_else(|| needs("--step"))?;
    let interface = Interface::new(variables, events.iter().map(EventSpec::name))
        .and_then(|interface| interface.with_step(step))
        .map_err(Failure::usage)?
        .with_first(system.first.unwrap_or(First::Event));
    let range = system.range_of(&interface)?;
    let interface = interface.with_range(range).map_err(Failure::usage)?;
    let (pool, finding) =
        CsvProgram::new(command, interface)?.with_inputs(&events)?.start(options)?;
    tell(finding);
    let events: Vec<_> = events.iter().map(EventSpec::to_string).collect();
    Ok((pool, format!("{command} with {}", events.join(" "))))
}
