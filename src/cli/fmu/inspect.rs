//! `switchlearn inspect plant.fmu`: what could be variables and events, and a command to start from.

use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;
use switchlearn::simulator::fmu::{Causality, Fmu, Variable};

use super::suggestion::Suggestion;
use crate::cli::failure::{Failure, Status};

/// The rows of a list on the terminal. JSON has them all.
const MAX_ROWS: usize = 40;

#[derive(Serialize)]
struct Facts<'a> {
    model: &'a str,
    fmi_version: String,
    tool: Option<&'a str>,
    variables: Vec<Candidate<'a>>,
    inputs: Vec<Candidate<'a>>,
    parameters: Vec<Candidate<'a>>,
    /// What keeps the command from working as it stands.
    problems: Vec<String>,
    /// What the command leaves open, or could do otherwise.
    remarks: Vec<String>,
    command: String,
}

#[derive(Serialize)]
struct Candidate<'a> {
    name: &'a str,
    #[serde(rename = "type")]
    kind: String,
    start: Option<&'a str>,
    note: String,
}

/// Prints the candidates of the FMU at `path`, as text or as JSON. None of its code runs.
pub(in crate::cli) fn inspect(path: &Path, json: bool) -> Result<Status, Failure> {
    let fmu = Fmu::open(path)?;
    let facts = Facts::of(&fmu, path);
    let mut out = io::stdout().lock();
    if json {
        serde_json::to_writer_pretty(&mut out, &facts).map_err(io::Error::from)?;
        writeln!(out)?;
    } else {
        facts.write(&mut out)?;
    }
    Ok(Status::Done)
}

impl<'a> Facts<'a> {
    fn of(fmu: &'a Fmu, path: &Path) -> Self {
        let description = fmu.description();
        let list = |is_wanted: fn(&Variable) -> bool| {
            description.variables.iter().filter(|it| is_wanted(it)).map(Candidate::of).collect()
        };
        let Suggestion { problems, remarks, command } = Suggestion::new(fmu, path);
        Self {
            model: &description.name,
            fmi_version: format!("{}.0", description.version as u8),
            tool: description.tool.as_deref(),
            variables: list(|it| {
                it.kind.is_real() && (it.is_state || it.causality == Causality::Output)
            }),
            inputs: list(|it| it.is_tunable),
            parameters: list(|it| {
                matches!(it.causality, Causality::Parameter | Causality::StructuralParameter)
                    && !it.is_tunable
            }),
            problems,
            remarks,
            command,
        }
    }

    fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let tool =
            self.tool.map(|tool| format!(", exported by {}", plain(tool))).unwrap_or_default();
        writeln!(out, "{}: FMI {}{tool}", plain(self.model), self.fmi_version)?;
        write_list(out, "States and outputs, for --variables", &self.variables)?;
        write_list(out, "Inputs and tunable parameters, for --inputs and --event", &self.inputs)?;
        write_list(out, "Other parameters, for --set and --start", &self.parameters)?;
        for remark in &self.remarks {
            writeln!(out, "\n{}", plain(remark))?;
        }
        for problem in &self.problems {
            writeln!(out, "\nTo settle first: {}", plain(problem))?;
        }
        writeln!(
            out,
            "\nA command to start from; check its events and its ranges:\n  {}",
            plain(&self.command)
        )
    }
}

impl<'a> Candidate<'a> {
    fn of(variable: &'a Variable) -> Self {
        let role = match variable.causality {
            Causality::Input => "input",
            Causality::Parameter => "parameter",
            Causality::StructuralParameter => "structural parameter",
            Causality::Output if variable.is_state => "state and output",
            Causality::Output => "output",
            Causality::Local | Causality::Other => "state",
        };
        let mut note = role.to_owned();
        if !variable.takes_start {
            note += ", whose start the FMU calculates";
        }
        if !variable.items.is_empty() {
            let items = variable.items.iter().map(|(name, value)| format!("{name} ({value})"));
            note += &format!(": {}", items.collect::<Vec<_>>().join(", "));
        }
        let kind = format!("{:?}{}", variable.kind, if variable.is_array() { "[]" } else { "" });
        Self { name: &variable.name, kind, start: variable.start.as_deref(), note }
    }
}

fn write_list(out: &mut impl Write, title: &str, candidates: &[Candidate<'_>]) -> io::Result<()> {
    writeln!(out, "\n{title}:{}", if candidates.is_empty() { " none" } else { "" })?;
    let (shown, hidden) = candidates.split_at(candidates.len().min(MAX_ROWS));
    let width = shown.iter().map(|it| it.name.chars().count()).max().unwrap_or_default().min(60);
    for Candidate { name, kind, start, note } in shown {
        let start = start.map(|start| format!("; starts at {start:.60}")).unwrap_or_default();
        writeln!(out, "{}", plain(&format!("  {name:width$}  {kind:11}  {note}{start}")))?;
    }
    if !hidden.is_empty() {
        writeln!(out, "  and {} more, which --json lists", hidden.len())?;
    }
    Ok(())
}

/// Text from the FMU must not steer the terminal.
fn plain(text: &str) -> String {
    text.replace(char::is_control, " ")
}
