//! Recordings: CSV dialects in, clean traces out.

mod column;
mod dates;
mod error;
mod events;
mod files;
mod grid;
mod layout;
mod levels;
mod matlab;
mod names;
mod notes;
mod number;
mod ranges;
mod reader;
mod records;
mod restarts;
mod roles;
mod stretches;
mod table;
mod time;
mod words;
mod write;

use switchlearn_model::{EventId, First, Interface, Run, Trajectory};

pub use error::TraceError;
pub(crate) use notes::{counted, listed};
pub use reader::TraceReader;
pub(crate) use words::Words;
pub(crate) use write::time_after;
pub use write::{write_run, write_trace};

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

/// Recorded runs of one system, with a row for each step. A gap splits a run in two.
#[derive(Clone, Debug)]
pub struct Traces {
    files: Vec<String>,
    variables: Vec<String>,
    inputs: Vec<String>,
    /// Whether the user named the variables or the inputs, so that no variable may be an input.
    has_named_roles: bool,
    /// What the event cells say. The first stands for a blank.
    labels: Vec<String>,
    event_columns: Vec<String>,
    /// For each label, the cell of each event column.
    cells: Vec<Vec<String>>,
    /// How far a number among the labels may be from the level that it stands for.
    flicker: f64,
    step: f64,
    runs: Vec<LoggedRun>,
    notes: Vec<String>,
}

/// A run of one step or more. Its lists have an entry for each state.
#[derive(Clone, Debug)]
struct LoggedRun {
    file: usize,
    lines: Vec<u32>,
    labels: Vec<u32>,
    states: Trajectory,
    /// Row after row.
    inputs: Vec<f64>,
    /// Whether it follows a gap, and so does not start in the initial location.
    resumes: bool,
    /// Whether it was cut where it overflows.
    overflows: bool,
}

impl Traces {
    /// The names of the variables.
    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    /// The names of the inputs.
    pub fn inputs(&self) -> &[String] {
        &self.inputs
    }

    /// The seconds that one step takes.
    pub fn step(&self) -> f64 {
        self.step
    }

    /// The states of each run.
    pub fn trajectories(&self) -> impl ExactSizeIterator<Item = &Trajectory> + Clone {
        self.runs.iter().map(|run| &run.states)
    }

    /// The runs with their inputs, in the events of `interface`, if they were logged with this
    /// timing. [`EventTiming::Auto`] counts as [`EventTiming::Before`].
    ///
    /// # Errors
    /// If the recordings have other variables, inputs, events or another step.
    pub fn runs(&self, interface: &Interface, timing: EventTiming) -> Result<Vec<Run>, TraceError> {
        let words = self.require_like(interface).and_then(|()| self.words(timing, interface));
        let words = words.map_err(|problem| TraceError::new(listed(&self.files), problem))?;
        let run = |(run, word): (usize, Vec<_>)| {
            let steps = interface.first().steps(word.len());
            let inputs = self.step_inputs(run, timing)[..steps * self.inputs.len()].to_vec();
            Run::new(word, self.head(run, steps)).with_inputs(inputs)
        };
        Ok(words.into_iter().enumerate().map(run).collect())
    }

    /// The inputs of a run, a row for each step, if they were logged with this timing.
    pub(crate) fn step_inputs(&self, run: usize, timing: EventTiming) -> &[f64] {
        let (inputs, width) = (&self.runs[run].inputs, self.inputs.len());
        if timing == EventTiming::After {
            &inputs[width..]
        } else {
            &inputs[..inputs.len() - width]
        }
    }

    /// What the reader understood, chose and left out, a sentence each. Show these to the user.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Whether a run follows a gap, and so may start in any location.
    pub(crate) fn resumes(&self, run: usize) -> bool {
        self.runs[run].resumes
    }

    pub(crate) fn has_named_roles(&self) -> bool {
        self.has_named_roles
    }

    pub(crate) fn has_guessed_inputs(&self) -> bool {
        !self.has_named_roles && !self.inputs.is_empty()
    }

    /// The same recordings, which have no inputs, with the variables that are `moved` as inputs.
    pub(crate) fn with_inputs(&self, moved: &[bool]) -> Self {
        fn select<T: Clone>(row: &[T], moved: &[bool], wanted: bool) -> Vec<T> {
            let entries = row.iter().zip(moved.iter().cycle());
            entries.filter(|&(_, &is)| is == wanted).map(|(entry, _)| entry.clone()).collect()
        }
        let mut traces = self.clone();
        traces.variables = select(&self.variables, moved, false);
        traces.inputs = select(&self.variables, moved, true);
        for run in &mut traces.runs {
            run.inputs = select(run.states.values(), moved, true);
            let states = select(run.states.values(), moved, false);
            run.states =
                Trajectory::new(traces.variables.len(), states).expect("a variable is left");
        }
        traces
    }

    /// The states of the only run, and whether they were cut where it overflows.
    pub(crate) fn sole_run(&self) -> Option<(&Trajectory, bool)> {
        let [run] = &self.runs[..] else { return None };
        Some((&run.states, run.overflows))
    }

    pub(crate) fn require_like(&self, interface: &Interface) -> Result<(), String> {
        let interface = interface.reported();
        let problem = if self.inputs != interface.inputs() {
            format!("the inputs [{}], not [{}]", listed(&self.inputs), listed(interface.inputs()))
        } else if self.variables != interface.variables() {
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
        (self.reading(timing, Some(interface.first())).translated(self, interface))
            .map_err(|problem| format!("in the recordings, {problem}"))
    }

    pub(crate) fn steps(&self) -> usize {
        self.trajectories().map(Trajectory::steps).sum()
    }

    /// The words of the runs, if events are logged with this timing. Unless `first` is given,
    /// the blanks tell how runs start.
    pub(crate) fn reading(&self, timing: EventTiming, first: Option<First>) -> Words {
        Words::new(self, timing == EventTiming::After, first)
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
