//! `switchlearn simulate`

use std::io;
use std::path::{Path, PathBuf};

use clap::Args;
use switchlearn::exporters::SmtLib;
use switchlearn::model::{
    EventId, Interface, Model, ModelError, Position, Request, Run, Trajectory,
};
use switchlearn::traces::{EventTiming, TraceReader, write_run};

use super::failure::{Failure, Status, tell};
use super::{model_file, verify, word};

/// The rows of `--inputs`, and the events of its file if they are needed.
type Inputs = (Vec<Vec<f64>>, Option<Vec<EventId>>);

/// Run a model, and print the trace as CSV
#[derive(Args)]
#[command(after_help = "Examples:\n  \
    switchlearn simulate model.json --x0 0.5,0.5 --events on,on,off\n  \
    switchlearn simulate model.json --x0 20,18 --inputs weather.csv\n  \
    switchlearn verify model.json --peak x --json | switchlearn simulate model.json --witness -")]
pub(super) struct Simulate {
    /// The model: a .json file, or a .dot or .xml file that switchlearn wrote
    model: PathBuf,

    /// The initial state: a number for each variable, joined by commas. Hidden variables may be
    /// left out, and so may all if the start is fixed
    #[arg(long, value_name = "NUMBERS", value_delimiter = ',', allow_hyphen_values = true, value_parser = finite)]
    x0: Vec<f64>,

    /// The events, joined by commas, or as a JSON list [default: none, or those of the inputs' file]
    #[arg(long, value_name = "NAMES", allow_hyphen_values = true)]
    events: Option<String>,

    /// The inputs: a CSV file with a column for each, or rows such as '0.1,5;0.2,5'. One row is held
    #[arg(long, value_name = "FILE|ROWS", allow_hyphen_values = true)]
    inputs: Option<String>,

    /// The number of steps, for a model with one event
    #[arg(long, value_name = "N", conflicts_with = "events", value_parser = clap::value_parser!(u32).range(..=10_000_000))]
    steps: Option<u32>,

    /// Begin in this one of the model's other starts
    #[arg(long, value_name = "LOCATION")]
    start: Option<String>,

    /// Print the hidden variables too
    #[arg(long)]
    hidden: bool,

    /// Replay the run in the JSON of `verify`, or in a solver's answer to an .smt2 export; - is standard input
    #[arg(long, value_name = "FILE", conflicts_with_all = ["x0", "events", "inputs", "steps", "start"])]
    witness: Option<PathBuf>,
}

impl Simulate {
    pub(super) fn run(self) -> Result<Status, Failure> {
        let model = model_file::read(&self.model)?;
        model_file::warn(&model);
        let mut run = match &self.witness {
            Some(path) => witness(path, &model)?,
            None => {
                let (request, start) =
                    (self.request(&model)?, start(self.start.as_deref(), &model)?);
                simulate(&model, start, request).map_err(option_error)?
            }
        };
        if let Some(step) = run.states.states().position(|x| !x.iter().all(|x| x.is_finite())) {
            tell(format_args!("warning: the state overflows in step {step}"));
        }
        let mut interface = model.interface().clone();
        if !self.hidden {
            let shown = interface.reported_positions();
            let values = run.states.states().flat_map(|state| shown.iter().map(|&at| state[at]));
            (run.states, interface) = (
                Trajectory::new(shown.len(), values.collect()).map_err(Failure::usage)?,
                interface.reported(),
            );
        }
        Status::Done.after(write_run(&interface, &run, io::stdout().lock()))
    }

    fn request(&self, model: &Model) -> Result<Request, Failure> {
        let (interface, first) = (model.interface(), model.interface().first());
        let (rows, recorded) = self.input_rows(interface)?;
        let ticks = |steps: usize| vec![EventId::new(0); steps.saturating_sub(first.steps(0))];
        let word = match (&self.events, self.steps, interface.events().len()) {
            (Some(events), ..) => interface.parse_word(events).map_err(option_error)?,
            (None, Some(steps), 1) => ticks(steps as usize),
            (None, Some(_), _) => {
                return Err(Failure::usage(
                    "--steps: the model has several events; give them with --events",
                ));
            }
            (None, None, 1) => ticks(rows.len()),
            (None, None, _) => recorded.unwrap_or_default(),
        };
        let steps = first.steps(word.len());
        let inputs = match &rows[..] {
            [] if steps > 0 && !interface.inputs().is_empty() => {
                return Err(Failure::usage(format_args!(
                    "the model has the inputs {:?}; give them with --inputs",
                    interface.inputs()
                )));
            }
            [] => Vec::new(),
            [held] => held.repeat(steps),
            // A trace has a last row, from which no step leaves.
            _ if rows.len() == steps
                || rows.len() == steps + 1
                || (rows.len() > steps && self.steps.is_some()) =>
            {
                rows[..steps].concat()
            }
            _ => {
                return Err(Failure::usage(format_args!(
                    "--inputs: {} rows for {steps} steps; give one for each, or one for all",
                    rows.len()
                )));
            }
        };
        let request = Request::new(self.initial_state(interface)?, word).with_inputs(inputs);
        request.check_input_range(interface).map_err(option_error)?;
        Ok(request)
    }

    fn initial_state(&self, interface: &Interface) -> Result<Vec<f64>, Failure> {
        let is_fixed = interface.range().iter().all(|range| range.low == range.high);
        match self.x0.len() {
            0 if !is_fixed => Err(Failure::usage(format_args!(
                "give the start of {:?} with --x0, or a --witness",
                interface.reported().variables()
            ))),
            given if given == 0 || given + interface.hidden().len() == interface.dimension() => {
                Ok(interface.initial_state(&self.x0))
            }
            _ => Ok(self.x0.clone()),
        }
    }

    fn input_rows(&self, interface: &Interface) -> Result<Inputs, Failure> {
        let Some(text) = &self.inputs else { return Ok(Default::default()) };
        let names = interface.inputs();
        let problem =
            |problem: &dyn std::fmt::Display| Failure::usage(format_args!("--inputs: {problem}"));
        if names.is_empty() {
            return Err(problem(&"the model has none"));
        }
        let separators = if names.len() == 1 { &[';', ','][..] } else { &[';'] };
        let rows = text
            .split(separators)
            .map(|row| row.split(',').map(finite).collect::<Result<Vec<_>, _>>());
        match rows.collect::<Result<Vec<_>, _>>() {
            Ok(rows) => match rows.iter().position(|row| row.len() != names.len()) {
                Some(at) => Err(problem(&format_args!(
                    "row {} has {} numbers for the inputs {names:?}",
                    at + 1,
                    rows[at].len()
                ))),
                None => Ok((rows, None)),
            },
            Err(remedy) if !Path::new(text).exists() => {
                Err(problem(&format_args!("there is no file {text:?}; name one, or {remedy}")))
            }
            Err(_) => {
                read_inputs(text, interface, self.events.is_none() && interface.events().len() > 1)
                    .map_err(|error| problem(&error))
            }
        }
    }
}

/// Reads the columns of the inputs as a trace of their own.
fn read_inputs(
    path: &str,
    interface: &Interface,
    has_events: bool,
) -> Result<Inputs, Box<dyn std::error::Error>> {
    let reader = TraceReader::new()
        .with_variables(interface.inputs())
        .with_step(interface.step())
        .refusing_gaps();
    let traces =
        if has_events { reader } else { reader.with_event_columns([""; 0]) }.read([path])?;
    let [states] = traces.trajectories().collect::<Vec<_>>()[..] else {
        return Err(format!("{path} holds several runs; give one").into());
    };
    let rows = states.states().map(Vec::from).collect();
    if !has_events {
        return Ok((rows, None));
    }
    let as_variables = Interface::new(interface.inputs(), interface.events())?
        .with_first(interface.first())
        .with_step(interface.step())?;
    Ok((rows, traces.runs(&as_variables, EventTiming::Before)?.pop().map(|run| run.word)))
}

fn finite(text: &str) -> Result<f64, &'static str> {
    let number = text.trim().parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or("give finite numbers joined by commas, such as 0.5,-1e-3")
}

/// The model's places `x0`, `events` and `inputs` are also the names of the options.
fn option_error(error: ModelError) -> Failure {
    Failure::usage(format_args!("--{error}"))
}

fn simulate(model: &Model, start: Position, request: Request) -> Result<Run, ModelError> {
    let states = model.simulate_from(start, &request)?;
    Ok(Run::answering(request, states))
}

fn start(name: Option<&str>, model: &Model) -> Result<Position, Failure> {
    let (automaton, names) = (model.automaton(), model.location_names());
    let Some(name) = name else { return Ok(automaton.origin()) };
    let starts: Vec<_> = automaton.starts().filter_map(Position::location).collect();
    let start = starts.iter().find(|at| names[at.index()] == name).map(|&at| at.into());
    start.ok_or_else(|| {
        let starts: Vec<_> = starts.iter().map(|at| &names[at.index()]).collect();
        Failure::usage(format_args!(
            "--start: no run starts in {name:?}; the model's starts are {starts:?}"
        ))
    })
}

/// The run in a verdict or in a solver's answer, as far as the model knows its transitions.
fn witness(path: &Path, model: &Model) -> Result<Run, Failure> {
    let (text, interface) = (model_file::read_text(path)?, model.interface());
    if text.trim_start().starts_with('{') {
        let (request, name) =
            verify::read_witness(&text, model).map_err(|problem| model_file::at(path, problem))?;
        return simulate(model, start(name.as_deref(), model)?, request)
            .map_err(|error| model_file::at(path, error));
    }
    let answer =
        SmtLib::read_witness(&text, interface).map_err(|error| model_file::at(path, error))?;
    let run = answer.replay(model).map_err(|error| model_file::at(path, error))?;
    let events = answer.word.len().min(run.word.len() + 1);
    let inputs = &answer.inputs[..interface.first().steps(events) * interface.inputs().len()];
    let request = Request::new(answer.x0.clone(), answer.word[..events].to_vec())
        .with_inputs(inputs.to_vec());
    tell(format_args!("the witness is {}", word::run_arguments(&request, interface)));
    if run.word.len() < answer.word.len() {
        tell(
            "warning: its last event takes an unknown transition, where the trace ends; unless \
             the trace is unsafe by then, the system is neither proven safe nor shown unsafe",
        );
    }
    Ok(run)
}
