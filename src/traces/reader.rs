use std::path::Path;

use switchlearn_model::{Interface, Trajectory};

use super::events::Labels;
use super::notes::{Notes, counted, listed};
use super::stretches::{Cells, Gaps, Stretch};
use super::table::Table;
use super::time::{Clock, TimeColumn};
use super::{LoggedRun, TraceError, Traces, files, grid, restarts, roles};

/// Reads recordings from CSV and MATLAB files, as tools, rigs and spreadsheets write them.
///
/// Whatever is not set is worked out from the files, and told in [`Traces::notes`].
///
/// ```
/// use switchlearn::traces::TraceReader;
///
/// let csv = "Time [ms];Gate;I\n0;on;1,2\n500;off;1,35\n1000;off;1,31\n";
/// let reader = TraceReader::new().with_event_columns(["gate"]);
/// let traces = reader.read_bytes("rig.csv", csv.as_bytes())?;
/// assert_eq!(traces.step(), 0.5);
/// assert_eq!(traces.variables(), ["I"]);
/// # Ok::<(), switchlearn::traces::TraceError>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct TraceReader {
    variables: Option<Vec<String>>,
    event_columns: Option<Vec<String>>,
    inputs: Vec<String>,
    time_column: TimeColumn,
    run_column: Option<String>,
    step: Option<f64>,
    gaps: Gaps,
}

impl TraceReader {
    /// The most bytes that one file may have.
    pub const MAX_FILE_BYTES: u64 = 4_000_000_000;
    /// The most columns that the files may have.
    pub const MAX_COLUMNS: usize = 50_000;
    /// The most cells, rows times columns, that all files together may have.
    pub const MAX_CELLS: usize = 500_000_000;

    /// A reader that works everything out from the files.
    pub fn new() -> Self {
        Self::default()
    }

    /// Names the columns that hold the state. Any column may be given by its number from 1.
    pub fn with_variables(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { variables: Some(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// Names the columns that hold the continuous inputs.
    pub fn with_inputs(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { inputs: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// Names the columns that hold the events. With several, each combination of their values is
    /// an event; with none, every step has the event `tick`.
    pub fn with_event_columns(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { event_columns: Some(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// Names the column that holds the time.
    pub fn with_time_column(self, name: impl Into<String>) -> Self {
        Self { time_column: TimeColumn::Named(name.into()), ..self }
    }

    /// Takes no column for time, so that each row is a step.
    pub fn without_time_column(self) -> Self {
        Self { time_column: TimeColumn::Absent, ..self }
    }

    /// Makes a dropped row or an empty cell an error. Otherwise it splits the run.
    pub fn refusing_gaps(self) -> Self {
        Self { gaps: Gaps::Refuse, ..self }
    }

    /// Names the column whose value tells the runs of a file apart.
    pub fn with_run_column(self, name: impl Into<String>) -> Self {
        Self { run_column: Some(name.into()), ..self }
    }

    /// Sets the seconds that one step takes. Rows between the steps are dropped.
    pub fn with_step(self, seconds: f64) -> Self {
        Self { step: Some(seconds), ..self }
    }

    /// Reads these files, and the trace files in these folders.
    ///
    /// # Errors
    /// If a file cannot be read, or has a broken cell, an ambiguity or too many gaps.
    pub fn read(
        &self,
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
    ) -> Result<Traces, TraceError> {
        let (mut table, mut notes) = (Table::default(), Notes::default());
        for path in paths {
            for file in files::expand(path.as_ref(), &mut notes)? {
                table.append(&file.display().to_string(), &files::load(&file)?, &mut notes)?;
            }
        }
        self.interpret(table, notes)
    }

    /// Reads the contents of one file. Messages call it `name`.
    ///
    /// # Errors
    /// If the file has a broken cell, an ambiguity or too many gaps.
    pub fn read_bytes(&self, name: &str, bytes: &[u8]) -> Result<Traces, TraceError> {
        let (mut table, mut notes) = (Table::default(), Notes::default());
        table.append(name, bytes, &mut notes)?;
        self.interpret(table, notes)
    }

    fn interpret(&self, table: Table, mut notes: Notes) -> Result<Traces, TraceError> {
        if let Some(step) = self.step.filter(|step| !(step.is_finite() && *step > 0.0)) {
            return Err(TraceError::new(
                "step",
                format!("{step} is not a positive number of seconds"),
            ));
        }
        if table.lines.len() < 2 {
            return Err(table.error("there are fewer than two rows, and so no step; record more"));
        }
        let find_all = |names: &Vec<String>| names.iter().map(|name| table.find(name)).collect();
        let variables: Option<Vec<_>> = self.variables.as_ref().map(find_all).transpose()?;
        let events: Option<Vec<_>> = self.event_columns.as_ref().map(find_all).transpose()?;
        let inputs: Vec<_> = find_all(&self.inputs)?;
        let run_column = self.run_column.as_deref().map(|name| table.find(name)).transpose()?;
        let mut taken: Vec<_> =
            variables.iter().chain(&events).flatten().copied().chain(run_column).collect();
        for &input in &inputs {
            if taken.contains(&input) {
                return Err(table.error(format!(
                    "the column {:?} is named twice; list each input once, and not also as a \
                     variable, an event or the run",
                    table.columns[input].name
                )));
            }
            taken.push(input);
        }

        let clock = Clock::find(&table, &self.time_column, &taken, &mut notes)?;
        taken.extend(clock.as_ref().map(|clock| clock.column));
        let runs = restarts::runs(&table, clock.as_ref(), run_column, &mut notes)?;
        let (stretches, step) = match &clock {
            Some(clock) => grid::align(&table, clock, self.step, runs, self.gaps, &mut notes)?,
            None => (runs.into_iter().map(Stretch::whole).collect(), self.step.unwrap_or(1.0)),
        };
        let events = events.map_or_else(|| roles::event_columns(&table, &taken, &mut notes), Ok)?;
        taken.extend(&events);
        let variables = variables
            .map_or_else(|| roles::variables(&table, &taken, &stretches, &mut notes), Ok)?;

        let name = |&column: &usize| table.columns[column].name.clone();
        let names = spelled(&table, &variables, self.variables.as_deref().unwrap_or_default());
        Interface::new(&names, ["any"]).map_err(|error| table.error(error))?;
        let labels = Labels::of(&table, &events, &mut notes)?;
        let cells = Cells::new(&table, &variables, &inputs, &stretches);
        let stretches = cells.complete(stretches, self.gaps, &mut notes)?;
        let runs = gather(&table, &cells, &labels, stretches, &mut notes)?;
        let time =
            clock.map_or("none, so each row is a step".to_owned(), |clock| name(&clock.column));
        let mut traces = Traces {
            files: table.sources.iter().map(|source| source.name.clone()).collect(),
            variables: names,
            inputs: spelled(&table, &inputs, &self.inputs),
            has_named_roles: self.variables.is_some() || !inputs.is_empty(),
            flicker: labels.flicker,
            labels: labels.names,
            event_columns: events.iter().map(name).collect(),
            cells: labels.cells,
            step,
            runs,
            notes: Vec::new(),
        };
        traces.notes = understood(&traces, &time);
        traces.notes.extend_from_slice(notes.as_slice());
        Ok(traces)
    }
}

/// The names of `columns`, as the user spelled those that were `given` by name.
fn spelled(table: &Table, columns: &[usize], given: &[String]) -> Vec<String> {
    let name = |(at, &column): (usize, &usize)| {
        let given = given.get(at).filter(|given| given.parse::<usize>().is_err());
        given.unwrap_or(&table.columns[column].name).clone()
    };
    columns.iter().enumerate().map(name).collect()
}

fn gather(
    table: &Table,
    cells: &Cells,
    labels: &Labels,
    stretches: Vec<Stretch>,
    notes: &mut Notes,
) -> Result<Vec<LoggedRun>, TraceError> {
    let mut runs = Vec::new();
    let mut stretches = stretches.into_iter().peekable();
    while let Some(Stretch { rows, resumes, overflows }) = stretches.next() {
        let file = table.source_of(rows[0] as usize);
        if rows.len() < 2 {
            // A row beside a gap is covered by the note on that.
            if !resumes && stretches.peek().is_none_or(|next| !next.resumes) {
                let (file, line) = (&table.sources[file].name, table.lines[rows[0] as usize]);
                notes.add(format!("The run at {file}, line {line}, has no step and was left out."));
            }
            continue;
        }
        let states = cells.states(&rows);
        runs.push(LoggedRun {
            file,
            lines: rows.iter().map(|&row| table.lines[row as usize]).collect(),
            labels: rows.iter().map(|&row| labels.of_row[row as usize]).collect(),
            states: Trajectory::new(states.len() / rows.len(), states)
                .map_err(|error| table.error(error))?,
            inputs: cells.inputs(&rows),
            resumes,
            overflows,
        });
    }
    if runs.is_empty() {
        return Err(table.error("no run lasts a whole step; check --step and --run-column"));
    }
    Ok(runs)
}

/// The sentences that every reading starts with.
fn understood(traces: &Traces, time: &str) -> Vec<String> {
    let mut is_used = vec![false; traces.labels.len()];
    for run in &traces.runs {
        // Blanks at the ends only tell how runs start and stop.
        let ends = [0, run.labels.len() - 1];
        let used = run
            .labels
            .iter()
            .enumerate()
            .filter(|&(row, &label)| label > 0 || !ends.contains(&row));
        used.for_each(|(_, &label)| is_used[label as usize] = true);
    }
    let mut events: Vec<_> =
        traces.labels.iter().zip(is_used).filter(|(_, used)| *used).map(|(name, _)| name).collect();
    events.sort();
    let mut sentences = vec![
        format!(
            "Read {} with {} from {}.",
            counted(traces.runs.len(), "run"),
            counted(traces.steps(), "step"),
            counted(traces.files.len(), "file")
        ),
        format!("Time: {time}; the step is {} s.", traces.step),
        match listed(&traces.event_columns).as_str() {
            "" => "Events: no column holds any, so every step has the event tick.".to_owned(),
            columns => format!("Events, from {columns}: {}.", listed(events)),
        },
        format!("Variables: {}.", listed(&traces.variables)),
    ];
    if !traces.inputs.is_empty() {
        sentences.push(format!("Inputs: {}.", listed(&traces.inputs)));
    }
    sentences
}
