use std::path::Path;

use switchlearn_model::{Interface, Trajectory};

use super::events::Labels;
use super::notes::{Notes, counted, listed};
use super::table::Table;
use super::time::{self, Clock};
use super::{Run, TraceError, Traces, files, grid, roles};

/// Reads recordings from CSV files, as tools, rigs and spreadsheets write them.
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
    time_column: Option<String>,
    run_column: Option<String>,
    step: Option<f64>,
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

    /// Names the columns that hold the events. With several, each combination of their values is
    /// an event; with none, every step has the event `none`.
    pub fn with_event_columns(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { event_columns: Some(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// Names the column that holds the time.
    pub fn with_time_column(self, name: impl Into<String>) -> Self {
        Self { time_column: Some(name.into()), ..self }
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
    /// If a file cannot be read, or has a gap, a broken cell or an ambiguity.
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
    /// If the file has a gap, a broken cell or an ambiguity.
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
        let run_column = self.run_column.as_deref().map(|name| table.find(name)).transpose()?;
        let mut taken: Vec<_> =
            variables.iter().chain(&events).flatten().copied().chain(run_column).collect();

        let clock = Clock::find(&table, self.time_column.as_deref(), &taken, &mut notes)?;
        taken.extend(clock.as_ref().map(|clock| clock.column));
        let mut rows = time::runs(&table, clock.as_ref(), run_column, &mut notes)?;
        let step = match &clock {
            Some(clock) => grid::align(&table, clock, self.step, &mut rows, &mut notes)?,
            None => self.step.unwrap_or(1.0),
        };
        let events = events.map_or_else(|| roles::event_columns(&table, &taken, &mut notes), Ok)?;
        taken.extend(&events);
        let variables =
            variables.map_or_else(|| roles::variables(&table, &taken, &rows, &mut notes), Ok)?;

        let name = |&column: &usize| table.columns[column].name.clone();
        let names: Vec<_> = match &self.variables {
            Some(given) => given
                .iter()
                .zip(&variables)
                .map(
                    |(given, column)| {
                        if given.parse::<usize>().is_ok() { name(column) } else { given.clone() }
                    },
                )
                .collect(),
            None => variables.iter().map(name).collect(),
        };
        Interface::new(&names, ["any"]).map_err(|error| table.error(error))?;
        let labels = Labels::of(&table, &events, &mut notes)?;
        let runs = gather(&table, &variables, &labels, rows, &mut notes)?;
        let time =
            clock.map_or("none, so each row is a step".to_owned(), |clock| name(&clock.column));
        let mut traces = Traces {
            files: table.sources.iter().map(|source| source.name.clone()).collect(),
            variables: names,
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

fn gather(
    table: &Table,
    variables: &[usize],
    labels: &Labels,
    rows: Vec<Vec<u32>>,
    notes: &mut Notes,
) -> Result<Vec<Run>, TraceError> {
    let mut runs = Vec::new();
    for mut rows in rows {
        let recorded = rows.len();
        let values = roles::states(table, variables, &mut rows, notes)?;
        let file = table.source_of(rows[0] as usize);
        if rows.len() < 2 {
            let (file, line) = (&table.sources[file].name, table.lines[rows[0] as usize]);
            notes.add(format!("The run at {file}, line {line}, has no step and was left out."));
            continue;
        }
        runs.push(Run {
            file,
            overflows: rows.len() < recorded,
            lines: rows.iter().map(|&row| table.lines[row as usize]).collect(),
            labels: rows.iter().map(|&row| labels.of_row[row as usize]).collect(),
            states: Trajectory::new(variables.len(), values).map_err(|error| table.error(error))?,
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
    vec![
        format!(
            "Read {} with {} from {}.",
            counted(traces.runs.len(), "run"),
            counted(traces.steps(), "step"),
            counted(traces.files.len(), "file")
        ),
        format!("Time: {time}; the step is {} s.", traces.step),
        match listed(&traces.event_columns).as_str() {
            "" => "Events: no column holds any, so every step has the event none.".to_owned(),
            columns => format!("Events, from {columns}: {}.", listed(events)),
        },
        format!("Variables: {}.", listed(&traces.variables)),
    ]
}
