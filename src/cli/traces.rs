//! The options for CSV files, and `learn` and `check` on recordings.

use std::fs;
use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use switchlearn::model::{Interface, Model};
use switchlearn::simulator::split_list;
use switchlearn::traces::{EventTiming, TraceReader, Traces};
use switchlearn::{LearnedFromTraces, TraceLearner};

use super::failure::{Failure, tell};
use super::source::SourceArgs;

#[derive(Args)]
#[command(next_help_heading = "Recordings")]
pub(super) struct TraceArgs {
    /// Recorded CSV files, or folders of them
    #[arg(long, value_name = "PATH", num_args = 1..)]
    traces: Vec<PathBuf>,

    /// The column that holds the events, by name or number. With several, each combination of
    /// values is an event; `none` if there are no events [default: event]
    #[arg(long, value_name = "A,B", requires = "traces")]
    event_column: Vec<String>,

    /// The column that holds the time [default: found by its name or its values]
    #[arg(long, value_name = "NAME", requires = "traces")]
    time_column: Option<String>,

    /// The column that tells the runs of one file apart
    #[arg(long, value_name = "NAME", requires = "traces")]
    run_column: Option<String>,
}

/// Parses `--event-timing`.
pub(super) fn timing() -> impl TypedValueParser<Value = EventTiming> {
    PossibleValuesParser::new(["auto", "before", "after"]).map(|name| match name.as_str() {
        "before" => EventTiming::Before,
        "after" => EventTiming::After,
        _ => EventTiming::Auto,
    })
}

impl TraceArgs {
    pub(super) fn is_given(&self) -> bool {
        !self.traces.is_empty()
    }

    /// Reads the recordings, and tells what was understood. They are read as recordings of
    /// `system`, if that is known.
    pub(super) fn read(&self, source: &SourceArgs, system: Option<&Interface>) -> Result<Traces, Failure> {
        let mut reader = TraceReader::new();
        let variables = system.map_or_else(|| source.variables(), |system| system.variables().to_vec());
        if !variables.is_empty() {
            reader = reader.variables(variables);
        }
        if !self.event_column.is_empty() {
            let names = self.event_column.iter().flat_map(|list| split_list(list));
            reader = reader.event_columns(names.filter(|&name| name != "none"));
        }
        if let Some(name) = &self.time_column {
            reader = reader.time_column(name);
        }
        if let Some(name) = &self.run_column {
            reader = reader.run_column(name);
        }
        if let Some(step) = source.step {
            reader = reader.step(step);
        }
        let traces = reader.read(&self.traces).map_err(Failure::usage)?;
        traces.notes().iter().for_each(tell);
        Ok(traces)
    }
}

/// `learner`, with what the options of the source say about recordings.
pub(super) fn configure(learner: TraceLearner, source: &SourceArgs, traces: &Traces) -> Result<TraceLearner, Failure> {
    let outline = Interface::new(traces.variables(), ["any"]).and_then(|it| it.with_range(traces.range()));
    let range = source.range_of(&outline.map_err(Failure::usage)?)?;
    let learner = learner.timing(source.event_timing).range(range);
    Ok(match source.first {
        Some(first) => learner.first(first),
        None => learner,
    })
}

const EXPERIMENT: &str = "experiment-";

/// Makes the folder for `--suggest`, before any time is spent on learning.
pub(super) fn prepare_suggestions(folder: &Path) -> Result<(), Failure> {
    let unusable = |error| Failure::usage(format_args!("--suggest: cannot use {}: {error}", folder.display()));
    fs::create_dir_all(folder).map_err(unusable)?;
    let mut entries = fs::read_dir(folder).map_err(unusable)?.flatten();
    // They may have been overwritten with recordings by now.
    match entries.find(|entry| entry.file_name().to_string_lossy().starts_with(EXPERIMENT)) {
        Some(entry) => Err(Failure::usage(format_args!(
            "--suggest: {} is there already; name a new folder, or empty this one",
            entry.path().display()
        ))),
        None => Ok(()),
    }
}

/// Writes an input file for each experiment, and says so.
pub(super) fn suggest(folder: &Path, traces: &Traces, learned: &LearnedFromTraces) -> Result<String, Failure> {
    let model: &Model = learned.model();
    for (index, word) in learned.experiments().iter().enumerate() {
        let (path, mut text) = (folder.join(format!("{EXPERIMENT}{:03}.csv", index + 1)), Vec::new());
        (traces.write_experiment(model.interface(), word, &mut text))
            .and_then(|()| fs::write(&path, text))
            .map_err(|error| Failure::usage(format_args!("cannot write {}: {error}", path.display())))?;
    }
    Ok(match learned.experiments().len() {
        0 => "No experiment is suggested: every transition is known and well supported.".to_owned(),
        count => format!(
            "Wrote the inputs of {count} experiments to {}. Record each from the initial location, and learn again from old and new recordings.",
            folder.display()
        ),
    })
}
