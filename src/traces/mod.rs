//! Recordings: CSV dialects in, clean traces out.

mod dates;
mod error;
mod events;
mod files;
mod grid;
mod layout;
mod names;
mod notes;
mod number;
mod reader;
mod records;
mod roles;
mod table;
mod time;

use switchlearn_model::{First, Trajectory};

pub use error::TraceError;
pub(crate) use events::Reading;
pub(crate) use notes::{counted, listed};
pub use reader::TraceReader;

/// Which step the event in a row belongs to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum EventTiming {
    /// Whichever of the two explains the data better.
    #[default]
    Auto,
    /// The step that leaves the row.
    Before,
    /// The step that led to the row, as tools log inputs one row late.
    After,
}

/// Recorded runs of one system, each from its initial location, with a row for each step.
#[derive(Clone, Debug)]
pub struct Traces {
    files: Vec<String>,
    variables: Vec<String>,
    /// What the event cells say. The first stands for a blank.
    labels: Vec<String>,
    step: f64,
    runs: Vec<Run>,
    notes: Vec<String>,
}

/// A run of one step or more. Its lists have an entry for each state.
#[derive(Clone, Debug)]
struct Run {
    file: usize,
    lines: Vec<u32>,
    labels: Vec<u32>,
    states: Trajectory,
}

impl Traces {
    /// The names of the variables.
    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    /// The seconds that one step takes.
    pub fn step(&self) -> f64 {
        self.step
    }

    /// The states of each run.
    pub fn trajectories(&self) -> impl ExactSizeIterator<Item = &Trajectory> + Clone {
        self.runs.iter().map(|run| &run.states)
    }

    /// What the reader understood, chose and left out, a sentence each. Show these to the user.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub(crate) fn steps(&self) -> usize {
        self.trajectories().map(Trajectory::steps).sum()
    }

    /// The words of the runs, if events are logged with this timing. Unless `first` is given,
    /// the blanks tell how runs start.
    pub(crate) fn reading(&self, timing: EventTiming, first: Option<First>) -> Reading {
        let labels: Vec<_> = self.runs.iter().map(|run| &run.labels[..]).collect();
        Reading::new(&self.labels, &labels, timing == EventTiming::After, first)
    }

    /// The file and line of a run's state after `steps` steps.
    pub(crate) fn place(&self, run: usize, steps: usize) -> String {
        let run = &self.runs[run];
        format!("{}, line {}", self.files[run.file], run.lines[steps])
    }
}
