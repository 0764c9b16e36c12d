//! Simulators that run once, from an input file to a result file.

mod command;
mod inputs;
mod timing;
mod worker;

use std::sync::Arc;

use switchlearn_model::{First, Interface};

use super::{EventSpec, Pool, PoolOptions, SimulatorError};
use command::Template;
use inputs::{Columns, Row};
use timing::Lags;
use worker::Runner;

/// A command that reads an input CSV and writes a result CSV, such as `fmpy simulate`.
///
/// It is split into words as a shell would, and no shell runs. The placeholders are `{input}`,
/// `{output}`, `{x0}` (joined by commas), `{x0:NAME}`, `{step}` and `{stop}`. The input file has
/// the columns `time` and `event`, and one row more than the run has steps.
///
/// ```no_run
/// use switchlearn::model::{First, Interface};
/// use switchlearn::simulator::{CsvProgram, PoolOptions};
///
/// let interface = Interface::new(["i", "v"], ["on", "off"])?.with_first(First::Event);
/// let program = CsvProgram::new("./plant {input} {output} --x0={x0}", interface)?;
/// let (simulator, finding) = program.start(PoolOptions::default())?;
/// # Ok::<(), switchlearn::simulator::SimulatorError>(())
/// ```
#[derive(Clone, Debug)]
pub struct CsvProgram {
    runner: Runner,
}

impl CsvProgram {
    /// The program that `command` runs, with these variables and events.
    ///
    /// # Errors
    /// If the command lacks a placeholder that it needs, or names a variable that there is not.
    pub fn new(command: &str, interface: Interface) -> Result<Self, SimulatorError> {
        let events: Vec<_> = interface.events().iter().map(EventSpec::new).collect();
        let (template, columns) = (Template::parse(command, &interface)?, Columns::new(&events));
        let runner =
            Runner { command: command.to_owned(), template, columns, interface, row: Row::Start };
        Ok(Self { runner })
    }

    /// Gives the input file a column for each input that the events set, in place of `event`.
    /// An input keeps its value until an event sets another, and starts with the first one named.
    ///
    /// # Errors
    /// Unless these are the events of the interface, in its order.
    pub fn with_inputs(mut self, events: &[EventSpec]) -> Result<Self, SimulatorError> {
        if !events.iter().map(EventSpec::name).eq(self.runner.interface.events()) {
            return Err(SimulatorError::Setup(
                "the inputs must be given for each event, in order".to_owned(),
            ));
        }
        self.runner.columns = Columns::new(events);
        Ok(self)
    }

    /// Makes a few runs to find out when inputs act. Returns the simulator, and that finding.
    ///
    /// # Errors
    /// If the program fails, writes a result that cannot be read, or does not start from `x0`.
    pub fn start(self, options: PoolOptions) -> Result<(Pool, String), SimulatorError> {
        let pool = |row| {
            Pool::launch(vec![Arc::new(Runner { row, ..self.runner.clone() })], options.clone())
        };
        let lags = |row| timing::measure(&mut pool(row)?);
        let lag = lags(Row::Start)?.least;
        // Only a run that starts with a step has a row to spare above its first event.
        let has_room = self.runner.interface.first() == First::Step;
        // A program that skips its first row would lose the first event there.
        let is_right = |lags: Lags| lags.least == Some(0) && lags.first_matters;
        let (row, finding) = match lag {
            None => (
                Row::Start,
                "The first runs showed no effect of the events; inputs are taken to act at once.",
            ),
            Some(0) => (Row::Start, "Inputs act at once, on the step that leaves their row."),
            Some(..0) => (
                Row::End,
                "An input acts on the step that leads to its row, so each is written one row late.",
            ),
            Some(_) if has_room && is_right(lags(Row::Previous)?) => {
                (Row::Previous, "Inputs act a row late, so each is written one row early.")
            }
            Some(_) if has_room => (
                Row::Start,
                "Inputs act a row late or later; the model's logic includes that delay.",
            ),
            Some(_) => (
                Row::Start,
                "Inputs act a row late or later; the model's logic includes that delay. If it is the tool's, and not the system's, --first step takes it out.",
            ),
        };
        Ok((pool(row)?, finding.to_owned()))
    }
}
