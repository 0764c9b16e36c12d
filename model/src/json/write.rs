//! Writes one matrix row or location a line, so that files read well and diff well.

use std::io::{self, Write};

use serde::Serialize;

use super::{FORMAT, VERSION};
use crate::{Mode, Model, Position};

impl Model {
    /// Writes the model file.
    ///
    /// # Errors
    /// If `out` fails.
    pub fn write_json(&self, mut out: impl Write) -> io::Result<()> {
        let interface = self.interface();
        writeln!(out, "{{\n  \"format\": \"{FORMAT}\",\n  \"version\": {VERSION},")?;
        writeln!(out, "  \"variables\": {},", list(interface.variables())?)?;
        writeln!(out, "  \"events\": {},", list(interface.events())?)?;
        writeln!(out, "  \"step\": {},", json(&interface.step())?)?;
        writeln!(out, "  \"range\": {},", list(interface.range())?)?;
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
        let initial = match self.automaton().origin() {
            Position::Start => self.targets(Position::Start)?,
            Position::At(location) => json(&self.location_names()[location.index()])?,
        };
        write!(out, "\n  ],\n  \"initial\": {initial}")?;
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
        for (event, to) in self.interface().events().iter().zip(self.automaton().row(from)) {
            if let Some(to) = to {
                entries.push(format!(
                    "{}: {}",
                    json(event)?,
                    json(&self.location_names()[to.index()])?
                ));
            }
        }
        Ok(format!("{{{}}}", entries.join(", ")))
    }
}

fn write_mode(out: &mut impl Write, mode: &Mode) -> io::Result<()> {
    write!(out, "    {{\n      \"name\": {},\n      \"a\": [", json(mode.name())?)?;
    for (index, row) in mode.rows().enumerate() {
        write!(out, "{}\n        {}", comma(index), list(row)?)?;
    }
    write!(out, "\n      ]")?;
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
