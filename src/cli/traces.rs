//! The options for recordings, and `learn` and `check` on them.

use std::fs;
use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use switchlearn::conformance::Outcome;
use switchlearn::model::{Interface, Model};
use switchlearn::simulator::split_list;
use switchlearn::traces::{EventTiming, TraceReader, Traces};
use switchlearn::{LearnedFromTraces, TraceLearner};

use super::failure::{Failure, tell};
use super::output::OutputArgs;
use super::system::SystemArgs;
use super::testing::TestingArgs;

#[derive(Args)]
#[command(next_help_heading = "Recordings")]
pub(super) struct TraceArgs {
    /// Recorded CSV or MATLAB files, or folders of them
    #[arg(long, value_name = "PATH", num_args = 1..)]
    traces: Vec<PathBuf>,

    /// The column that holds the events, by name or number. With several, each combination of
    /// values is an event; `none` if there are no events [default: event]
    #[arg(long, value_name = "A,B", requires = "traces")]
    event_column: Vec<String>,

    /// Whether a row's event and inputs come before the step that leaves the row, or after the step that
    /// led to it
    #[arg(long, value_name = "WHEN", value_parser = timing())]
    #[arg(default_value = "auto", requires = "traces")]
    pub(super) event_timing: EventTiming,

    /// The column that holds the time; `none` makes each row a step [default: found by its name or its values]
    #[arg(long, value_name = "NAME", requires = "traces")]
    time_column: Option<String>,

    /// The column that tells the runs of one file apart
    #[arg(long, value_name = "NAME", requires = "traces")]
    run_column: Option<String>,
}

fn timing() -> impl TypedValueParser<Value = EventTiming> {
    PossibleValuesParser::new(["auto", "before", "after"]).map(|name| match name.as_str() {
        "before" => EventTiming::Before,
        "after" => EventTiming::After,
        _ => EventTiming::Auto,
    })
}

impl TraceArgs {
    /// The first file or folder, to name the source by.
    pub(super) fn title(&self) -> Option<String> {
        self.traces.first().map(|path| path.display().to_string())
    }

    pub(super) fn is_given(&self) -> bool {
        !self.traces.is_empty()
    }

    /// Learns from the recordings alone, and writes experiments into the folder `suggest`.
    pub(super) fn learn(
        &self,
        system: &SystemArgs,
        testing: &TestingArgs,
        output: &OutputArgs,
        suggest: Option<&Path>,
        configure: impl FnOnce(TraceLearner) -> TraceLearner,
    ) -> Result<LearnedFromTraces, Failure> {
        if !system.events().is_empty() {
            return Err(Failure::usage(
                "--event and --events describe a simulator; recordings take --event-column",
            ));
        }
        let suggestions = suggest.map(Suggestions::prepare).transpose()?;
        let traces = self.read(system, system.variables(), system.inputs())?;
        let outline = Interface::new(traces.variables(), ["any"])
            .and_then(|it| it.with_range(traces.range())?.with_inputs(traces.inputs()))
            .and_then(|it| it.with_input_range(traces.input_range()));
        let outline = outline.map_err(Failure::usage)?;
        output.check_question(&outline)?;
        let learner = (self.learner(testing).with_range(system.range_of(&outline)?))
            .with_input_range(system.input_range_of(&outline)?);
        let learner = configure(learner);
        let learned =
            system.first.into_iter().fold(learner, TraceLearner::with_first).learn(&traces)?;
        match suggestions {
            Some(suggestions) => suggestions.write(&traces, &learned)?,
            None if learned.experiments.is_empty() => {}
            None => tell(
                "The recordings leave gaps; --suggest FOLDER writes experiments that close them.",
            ),
        }
        Ok(learned)
    }

    pub(super) fn check(
        &self,
        model: &Model,
        system: &SystemArgs,
        testing: &TestingArgs,
    ) -> Result<Outcome, Failure> {
        let traces = self.read_as(system, model.interface())?;
        Ok(self.learner(testing).check(model, &traces)?)
    }

    /// Reads the files as recordings of a system with this interface.
    pub(super) fn read_as(
        &self,
        system: &SystemArgs,
        interface: &Interface,
    ) -> Result<Traces, Failure> {
        self.read(system, interface.reported().variables().to_vec(), interface.inputs().to_vec())
    }

    /// Reads the recordings, and tells what was understood.
    fn read(
        &self,
        system: &SystemArgs,
        variables: Vec<String>,
        inputs: Vec<String>,
    ) -> Result<Traces, Failure> {
        let mut reader = TraceReader::new().with_inputs(inputs);
        if !variables.is_empty() {
            reader = reader.with_variables(variables);
        }
        if !self.event_column.is_empty() {
            let names = self.event_column.iter().flat_map(|list| split_list(list));
            reader = reader.with_event_columns(names.filter(|&name| name != "none"));
        }
        reader = match self.time_column.as_deref() {
            Some("none") => reader.without_time_column(),
            Some(name) => reader.with_time_column(name),
            None => reader,
        };
        reader = self.run_column.iter().fold(reader, TraceReader::with_run_column);
        reader = system.step.into_iter().fold(reader, TraceReader::with_step);
        let traces = reader.read(&self.traces).map_err(Failure::usage)?;
        traces.notes().iter().for_each(tell);
        Ok(traces)
    }

    fn learner(&self, testing: &TestingArgs) -> TraceLearner {
        let learner = TraceLearner::new().with_timing(self.event_timing);
        let learner = testing.noise.into_iter().fold(learner, TraceLearner::with_noise);
        testing.tolerance.into_iter().fold(learner, TraceLearner::with_tolerance)
    }
}

/// The folder of `--suggest`.
struct Suggestions<'a>(&'a Path);

impl<'a> Suggestions<'a> {
    const PREFIX: &'static str = "experiment-";

    /// Makes the folder, before any time is spent on learning.
    fn prepare(folder: &'a Path) -> Result<Self, Failure> {
        let unusable = |error| {
            Failure::usage(format_args!("--suggest: cannot use {}: {error}", folder.display()))
        };
        fs::create_dir_all(folder).map_err(unusable)?;
        let mut entries = fs::read_dir(folder).map_err(unusable)?.flatten();
        // They may have been overwritten with recordings by now.
        match entries.find(|entry| entry.file_name().to_string_lossy().starts_with(Self::PREFIX)) {
            Some(entry) => Err(Failure::usage(format_args!(
                "--suggest: {} is there already; name a new folder, or empty this one",
                entry.path().display()
            ))),
            None => Ok(Self(folder)),
        }
    }

    /// Writes an input file for each experiment, and says so.
    fn write(&self, traces: &Traces, learned: &LearnedFromTraces) -> Result<(), Failure> {
        for (index, word) in learned.experiments.iter().enumerate() {
            let path = self.0.join(format!("{}{:03}.csv", Self::PREFIX, index + 1));
            let (draft, mut text) = (path.with_extension("partial"), Vec::new());
            (traces.write_experiment(learned.model.interface(), word, &mut text))
                .and_then(|()| fs::write(&draft, text))
                .and_then(|()| fs::rename(&draft, &path))
                .map_err(|error| {
                    Failure::usage(format_args!("cannot write {}: {error}", path.display()))
                })?;
        }
        match learned.experiments.len() {
            0 => tell("No experiment is suggested: every transition is known and well supported."),
            count => tell(format_args!(
                "Wrote the inputs of {count} experiments to {}. Record each from the initial \
                 location, and learn again from the old and the new recordings.",
                self.0.display()
            )),
        }
        Ok(())
    }
}
