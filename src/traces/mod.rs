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
mod write;

use std::io::{self, Write};

use switchlearn_model::{EventId, First, Interface, Interval, Trajectory};

pub use error::TraceError;
pub(crate) use events::Reading;
pub(crate) use notes::{counted, listed};
pub use reader::TraceReader;
use write::as_text;
pub use write::write_trace;
pub(crate) use write::{time_after, write_table};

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
    event_columns: Vec<String>,
    /// For each label, the cell of each event column.
    cells: Vec<Vec<String>>,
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
    /// Whether it was cut where it overflows.
    overflows: bool,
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

    /// The box of the initial states. Where these hardly vary, as in a single run, it is widened
    /// to where the runs spend their first steps.
    pub fn range(&self) -> Vec<Interval> {
        let spread = |variable: usize, states: usize, trimmed: usize| {
            let runs = self.trajectories().take(100_000 / states);
            let mut values: Vec<_> =
                runs.flat_map(|run| run.states().take(states)).map(|x| x[variable]).collect();
            values.sort_unstable_by(f64::total_cmp);
            let cut = values.len() * trimmed / 100;
            Interval::new(values[cut], values[values.len() - 1 - cut])
        };
        let interval = |variable| {
            let (start, later) = (spread(variable, 1, 0), spread(variable, 1_000, 10));
            if self.runs.len() >= 5 && start.radius() > 0.1 * spread(variable, 3, 10).radius() {
                return start;
            }
            Interval::new(start.low.min(later.low), start.high.max(later.high))
        };
        (0..self.variables.len()).map(interval).collect()
    }

    /// Writes the input CSV that makes a rig play `word`, in the event columns of the recordings.
    /// `interface` is that of a model learned from them.
    ///
    /// # Errors
    /// If writing fails, or the word has an event that was never recorded.
    pub fn write_experiment(
        &self,
        interface: &Interface,
        word: &[EventId],
        out: impl Write,
    ) -> io::Result<()> {
        let cells = |name: &str| {
            let label = self.labels.iter().rposition(|label| label == name);
            let unknown = || {
                io::Error::new(io::ErrorKind::InvalidInput, format!("{name:?} was never recorded"))
            };
            label.map(|label| &self.cells[label][..]).ok_or_else(unknown)
        };
        let mut rows =
            interface.names(word).into_iter().map(cells).collect::<io::Result<Vec<_>>>()?;
        // The last row acts on nothing; a rig holds its inputs there.
        rows.extend(rows.last().copied());
        let idle = (interface.first() == First::Step).then_some(&self.cells[0][..]);
        let texts = |cells: &[String]| cells.iter().map(|cell| as_text(cell)).collect::<Vec<_>>();
        write_table(
            out,
            self.step,
            texts(&self.event_columns),
            idle.into_iter().chain(rows).map(texts),
        )
    }

    /// The states of the only run, and whether they were cut where it overflows.
    pub(crate) fn sole_run(&self) -> Option<(&Trajectory, bool)> {
        let [run] = &self.runs[..] else { return None };
        Some((&run.states, run.overflows))
    }

    /// The states of each run, and a number for the event logged with each state.
    pub(crate) fn labelled(&self) -> impl Iterator<Item = (&Trajectory, &[u32])> {
        self.runs.iter().map(|run| (&run.states, &run.labels[..]))
    }

    pub(crate) fn require_like(&self, interface: &Interface) -> Result<(), String> {
        let problem = if self.variables != interface.variables() {
            format!(
                "the variables {}, not {}",
                listed(&self.variables),
                listed(interface.variables())
            )
        } else if (self.step / interface.step() - 1.0).abs() > 0.02 {
            format!(
                "a step of {} s, not {} s; if their time is wrong or missing, give --step",
                self.step,
                interface.step()
            )
        } else {
            return Ok(());
        };
        Err(format!("the recordings have {problem}"))
    }

    /// The words of the runs, in the events of `interface`.
    pub(crate) fn words(
        &self,
        timing: EventTiming,
        interface: &Interface,
    ) -> Result<Vec<Vec<EventId>>, String> {
        (self.reading(timing, Some(interface.first())).words_for(interface))
            .map_err(|problem| format!("in the recordings, {problem}"))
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

    /// The states of a run's first `steps` steps.
    pub(crate) fn head(&self, run: usize, steps: usize) -> Trajectory {
        let states = &self.runs[run].states;
        let values = &states.values()[..(steps + 1) * states.dimension()];
        Trajectory::new(states.dimension(), values.to_vec()).expect("these are whole states")
    }

    /// The file and line of a run's state after `steps` steps.
    pub(crate) fn place(&self, run: usize, steps: usize) -> String {
        let run = &self.runs[run];
        format!("{}, line {}", self.files[run.file], run.lines[steps])
    }
}
