//! Writes one matrix row or location a line, so that files read well and diff well.

use std::io::{self, Write};

use serde::Serialize;

use super::{FORMAT, VERSION};
use crate::{Guard, LocationId, Mode, Model, Position, Target};

impl Model {
    /// Writes the model file.
    ///
    /// # Errors
    /// If `out` fails.
    pub fn write_json(&self, mut out: impl Write) -> io::Result<()> {
        let interface = self.interface();
        let version = if self.is_plain() { 1 } else { VERSION };
        writeln!(out, "{{\n  \"format\": \"{FORMAT}\",\n  \"version\": {version},")?;
        writeln!(out, "  \"variables\": {},", list(interface.variables())?)?;
        if !interface.hidden().is_empty() {
            writeln!(out, "  \"hidden\": {},", list(interface.hidden())?)?;
        }
        writeln!(out, "  \"events\": {},", list(interface.events())?)?;
        writeln!(out, "  \"step\": {},", json(&interface.step())?)?;
        writeln!(out, "  \"range\": {},", list(interface.range())?)?;
        if !interface.inputs().is_empty() {
            writeln!(out, "  \"inputs\": {},", list(interface.inputs())?)?;
            writeln!(out, "  \"input_range\": {},", list(interface.input_range())?)?;
        }
        if !self.guards().is_empty() {
            write!(out, "  \"guards\": [")?;
            for (index, guard) in self.guards().iter().enumerate() {
                writeln!(out, "{}", comma(index))?;
                write_guard(&mut out, guard)?;
            }
            writeln!(out, "\n  ],")?;
        }
        write!(out, "  \"modes\": [")?;
        for (index, mode) in self.modes().iter().enumerate() {
            writeln!(out, "{}", comma(index))?;
            write_mode(&mut out, mode)?;
        }
        write!(out, "\n  ],\n  \"locations\": [")?;
        for (location, name) in self.automaton().locations().zip(self.location_names()) {
            let (name, mode) = (json(name)?, json(self.mode_at(location).name())?);
            let (comma, next) = (comma(location.index()), self.targets(location.into())?);
            write!(out, "{comma}\n    {{\"name\": {name}, \"mode\": {mode}, \"next\": {next}}}")?;
        }
        let initial = match self.automaton().opening() {
            Some(opening) => self.target(&opening)?,
            None => self.targets(Position::Start)?,
        };
        write!(out, "\n  ],\n  \"initial\": {initial}")?;
        let name = |at: &LocationId| &self.location_names()[at.index()];
        let other_starts: Vec<_> = self.automaton().other_starts().iter().map(name).collect();
        if !other_starts.is_empty() {
            write!(out, ",\n  \"other_starts\": {}", list(&other_starts)?)?;
        }
        if let Some(evidence) = self.evidence() {
            let indented = serde_json::to_string_pretty(evidence)?.replace('\n', "\n  ");
            write!(out, ",\n  \"evidence\": {indented}")?;
        }
        writeln!(out, "\n}}")
    }

    /// The model file as text.
    pub fn to_json(&self) -> String {
        let mut bytes = Vec::new();
        self.write_json(&mut bytes).expect("writing to memory cannot fail");
        String::from_utf8(bytes).expect("JSON is UTF-8")
    }

    fn targets(&self, from: Position) -> io::Result<String> {
        let mut entries = Vec::new();
        for (name, event) in self.interface().events().iter().zip(self.automaton().events()) {
            let target = self.automaton().target(from, event);
            if target != Target::Unknown {
                entries.push(format!("{}: {}", json(name)?, self.target(&target)?));
            }
        }
        Ok(format!("{{{}}}", entries.join(", ")))
    }

    fn target(&self, target: &Target) -> io::Result<String> {
        match target {
            Target::Unknown => Ok("null".into()),
            Target::Location(at) => json(&self.location_names()[at.index()]),
            Target::Choice(choice) => Ok(format!(
                "{{\"if\": {}, \"then\": {}, \"else\": {}}}",
                json(self.guards()[choice.guard.index()].name())?,
                self.target(&choice.then)?,
                self.target(&choice.otherwise)?
            )),
        }
    }
}

fn write_guard(out: &mut impl Write, guard: &Guard) -> io::Result<()> {
    let (name, x) = (json(guard.name())?, list(guard.state_weights())?);
    write!(out, "    {{\"name\": {name}, \"x\": {x}")?;
    if !guard.input_weights().is_empty() {
        write!(out, ", \"u\": {}", list(guard.input_weights())?)?;
    }
    write!(out, ", \"at_least\": {}", json(&guard.at_least())?)?;
    if guard.band() > 0.0 {
        write!(out, ", \"band\": {}", json(&guard.band())?)?;
    }
    write!(out, "}}")
}

fn write_mode(out: &mut impl Write, mode: &Mode) -> io::Result<()> {
    write!(out, "    {{\n      \"name\": {},\n      \"a\": [", json(mode.name())?)?;
    for (index, row) in mode.rows().enumerate() {
        write!(out, "{}\n        {}", comma(index), list(row)?)?;
    }
    write!(out, "\n      ]")?;
    if mode.input_count() > 0 {
        let rows = mode.input_rows().map(list).collect::<io::Result<Vec<_>>>()?;
        write!(out, ",\n      \"b\": [\n        {}\n      ]", rows.join(",\n        "))?;
    }
    // By bits, so that -0 survives.
    if mode.offset().iter().any(|entry| entry.to_bits() != 0) {
        write!(out, ",\n      \"c\": {}", list(mode.offset())?)?;
    }
    if let Some(evidence) = mode.evidence() {
        write!(out, ",\n      \"evidence\": {}", json(&evidence)?)?;
    }
    write!(out, "\n    }}")
}

fn comma(index: usize) -> &'static str {
    if index == 0 { "" } else { "," }
}

fn json(value: &(impl Serialize + ?Sized)) -> io::Result<String> {
    Ok(serde_json::to_string(value)?)
}

fn list(values: &[impl Serialize]) -> io::Result<String> {
    Ok(format!("[{}]", values.iter().map(json).collect::<io::Result<Vec<_>>>()?.join(", ")))
}
