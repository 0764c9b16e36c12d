//! Simulators that run once, from an input file to a result file.

mod command;
mod holding;
mod inputs;
mod timing;
mod worker;

use std::sync::Arc;

use switchlearn_model::{First, Interface};

use super::probe::{gaps, point};
use super::{EventSpec, Pool, PoolOptions, Request, SimulatorError, run_all};
use command::Template;
use inputs::{Columns, Layout, Row};
use timing::Lags;
use worker::Runner;

/// A command that reads an input CSV and writes a result CSV, such as `fmpy simulate`.
///
/// It is split into words as a shell would, and no shell runs. The placeholders are `{input}`,
/// `{output}`, `{x0}` (joined by commas), `{x0:NAME}`, `{step}` and `{stop}`. The input file has
/// the columns `time` and `event`, one for each continuous input of the interface, and one row
/// more than the run has steps.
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
        let (template, columns) =
            (Template::parse(command, &interface)?, Columns::new(&events, &interface));
        let layout = Layout { events: Row::Start, inputs: Row::Start };
        Ok(Self {
            runner: Runner { command: command.to_owned(), template, columns, interface, layout },
        })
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
        self.runner.columns = Columns::new(events, &self.runner.interface);
        Ok(self)
    }

    /// Makes a few runs to find out when inputs act. Returns the simulator, and that finding.
    ///
    /// # Errors
    /// If two columns have one name, or the program fails, writes a result that cannot be read,
    /// or cannot be made to hold its inputs.
    pub fn start(self, options: PoolOptions) -> Result<(Pool, String), SimulatorError> {
        let interface = &self.runner.interface;
        if let Some(name) = self.runner.columns.repeated_name(interface) {
            return Err(SimulatorError::Setup(format!(
                "the name {name:?} is used twice, for an input and for another column of the input \
                 file; rename one"
            )));
        }
        let launch = |events, inputs, options: &PoolOptions| {
            let runner = Runner { layout: Layout { events, inputs }, ..self.runner.clone() };
            Pool::launch(vec![Arc::new(runner)], options.clone())
        };
        let pool = |events, inputs| launch(events, inputs, &options);
        let (mut findings, mut inputs) = (Vec::new(), Row::Start);
        if !interface.inputs().is_empty() {
            // That a program rejects two rows a step is a finding, and no cause for warnings.
            let quiet = options.clone().with_warnings(|_| {});
            let (row, finding) = holding::find(|row| {
                launch(Row::Start, row, if row == Row::Start { &options } else { &quiet })
            })?;
            inputs = row;
            findings.push(finding);
        }
        let mut events = Row::Start;
        if findings.is_empty() || interface.events().len() > 1 {
            let (row, finding) =
                self.row_of_events(|row| timing::measure(&mut pool(row, inputs)?))?;
            events = row;
            findings.push(finding);
        }
        let mut pool = pool(events, inputs)?;
        self.warn_of_ignored_starts(&mut pool, &options)?;
        Ok((pool, findings.join(" ")))
    }

    /// Tools skip start values that they cannot set without a word, as after a slip in a name.
    fn warn_of_ignored_starts(
        &self,
        pool: &mut Pool,
        options: &PoolOptions,
    ) -> Result<(), SimulatorError> {
        let Runner { interface, template, .. } = &self.runner;
        let inputs = point(interface.input_range(), 0).repeat(interface.first().steps(0));
        let request = |seed| {
            Request::new(point(interface.range(), seed), Vec::new()).with_inputs(inputs.clone())
        };
        let runs = run_all(pool, &[request(0), request(1)])?;
        for (variable, gap) in gaps(&runs[0], &runs[1], 0).into_iter().enumerate() {
            let (name, range) = (&interface.variables()[variable], interface.range()[variable]);
            if gap == 0.0 && range.radius() > 0.0 {
                let cause = if template.starts(variable) {
                    "the program ignores x0 for it".to_owned()
                } else {
                    format!("the command has neither {{x0:{name}}} nor {{x0}}")
                };
                options.warn(&format!(
                    "{name} always starts at {}, since {cause}; the model holds only from there",
                    runs[0].state(0)[variable]
                ));
            }
        }
        Ok(())
    }

    fn row_of_events(
        &self,
        lags: impl Fn(Row) -> Result<Lags, SimulatorError>,
    ) -> Result<(Row, &'static str), SimulatorError> {
        let lag = lags(Row::Start)?.least;
        // Only a run that starts with a step has a row to spare above its first event.
        let has_room = self.runner.interface.first() == First::Step;
        // A program that skips its first row would lose the first event there.
        let is_right = |lags: Lags| lags.least == Some(0) && lags.first_matters;
        Ok(match lag {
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
        })
    }
}
