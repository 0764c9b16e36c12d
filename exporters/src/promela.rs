//! Promela, for LTL questions about the switching logic in Spin.

use std::io::{self, Write};

use switchlearn_model::{LocationId, Model, Position};

use crate::identifiers::{Scope, renamings};
use crate::text;
use crate::{ExportError, ExportOptions, Exporter};

/// The switching logic for Spin, which has no real numbers.
///
/// LTL formulas see the variables `location`, `mode` and `event`, and constants for their values,
/// such as `location_q0`, `mode_m0` and `event_on`. An unknown transition fails an assertion.
#[derive(Clone, Copy, Debug, Default)]
pub struct Promela;

impl Exporter for Promela {
    fn extension(&self) -> &str {
        "pml"
    }

    fn write(
        &self,
        model: &Model,
        _: &ExportOptions,
        out: &mut dyn Write,
    ) -> Result<(), ExportError> {
        Ok(Program::new(model).write(out)?)
    }
}

/// A variable and its values. They are macros, since an `mtype` holds only 255.
struct Domain<'a> {
    variable: &'static str,
    names: Vec<&'a str>,
    identifiers: Vec<String>,
}

impl<'a> Domain<'a> {
    fn new(variable: &'static str, names: impl Iterator<Item = &'a str>) -> Self {
        let names: Vec<_> = names.collect();
        Self { variable, identifiers: Scope::new(&[]).assign(&names), names }
    }

    fn value(&self, index: usize) -> String {
        format!("{}_{}", self.variable, self.identifiers[index])
    }

    fn define(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out)?;
        for remark in renamings(&format!("{}_", self.variable), &self.identifiers, &self.names) {
            comment(out, &remark)?;
        }
        (0..self.names.len())
            .try_for_each(|index| writeln!(out, "#define {} {index}", self.value(index)))
    }
}

struct Program<'a> {
    model: &'a Model,
    locations: Domain<'a>,
    modes: Domain<'a>,
    events: Domain<'a>,
}

impl<'a> Program<'a> {
    fn new(model: &'a Model) -> Self {
        Self {
            model,
            locations: Domain::new("location", model.location_names().iter().map(String::as_str)),
            modes: Domain::new("mode", model.modes().iter().map(|mode| mode.name())),
            events: Domain::new("event", model.interface().events().iter().map(String::as_str)),
        }
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        comment(out, "The switching logic. Each step of the process is one event, freely chosen.")?;
        comment(out, "Add a claim such as: ltl stays { [] (location != UNKNOWN) }")?;
        text::warnings(self.model).try_for_each(|warning| comment(out, &warning))?;
        writeln!(out, "\n#define NONE (-1)    /* before the first event */")?;
        writeln!(out, "#define UNKNOWN (-2) /* after a transition that was never observed */")?;
        for domain in [&self.locations, &self.modes, &self.events] {
            domain.define(out)?;
        }
        let [location, mode] = self.values(self.model.automaton().origin().location(), "NONE");
        writeln!(out, "\nint location = {location};\nint mode = {mode};\nint event = NONE;")?;
        writeln!(out, "\nactive proctype switching() {{\n  do")?;
        for from in self.model.automaton().positions() {
            self.moves(out, from)?;
        }
        writeln!(out, "  od\n}}")
    }

    /// One indivisible step for each event, so that no claim sees a half-made transition.
    fn moves(&self, out: &mut dyn Write, from: Position) -> io::Result<()> {
        let automaton = self.model.automaton();
        let [source, _] = self.values(from.location(), "NONE");
        writeln!(out, "  :: atomic {{ location == {source} ->\n    if")?;
        for event in automaton.events() {
            let to = automaton.next(from, event);
            let ([location, mode], event) =
                (self.values(to, "UNKNOWN"), self.events.value(event.index()));
            let check = if to.is_some() { "" } else { "; assert(location != UNKNOWN)" };
            writeln!(out, "    :: event = {event}; location = {location}; mode = {mode}{check}")?;
        }
        writeln!(out, "    fi }}")
    }

    /// The values of `location` and `mode`.
    fn values(&self, location: Option<LocationId>, otherwise: &str) -> [String; 2] {
        location.map_or([otherwise.to_owned(), otherwise.to_owned()], |location| {
            let mode = self.model.automaton().mode(location);
            [self.locations.value(location.index()), self.modes.value(mode.index())]
        })
    }
}

fn comment(out: &mut dyn Write, text: &str) -> io::Result<()> {
    // Within the JSON of a name, both replacements still spell the same name.
    writeln!(out, "/* {} */", text.replace("*/", "*\\/").replace("/*", "/\\u002a"))
}
