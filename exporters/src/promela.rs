//! Promela, for LTL questions about the switching logic in Spin.

use std::io::{self, Write};

use switchlearn_model::{First, Model};

use crate::graph::{Arrow, Cause, Place};
use crate::identifiers::{Scope, renamings};
use crate::logic::{Logic, Node};
use crate::text::{self, join, one_line};
use crate::{ExportError, ExportOptions, Exporter, Feature};

/// The switching logic for Spin, which has no real numbers. A guard may go either way.
///
/// LTL formulas see the variables `location`, `mode` and `event`, and constants for their values,
/// such as `location_q0`, `mode_m0` and `event_on`. An unknown transition fails an assertion.
#[derive(Clone, Copy, Debug, Default)]
pub struct Promela;

impl Exporter for Promela {
    fn extension(&self) -> &str {
        "pml"
    }

    fn supports(&self, _: Feature) -> bool {
        true
    }

    fn write(
        &self,
        model: &Model,
        options: &ExportOptions,
        out: &mut dyn Write,
    ) -> Result<(), ExportError> {
        options.question().check(model.interface()).map_err(ExportError::options)?;
        let program = Program::new(model, Logic::new(model, options)?);
        Ok(program.write(&program.logic.nodes()?, options, out)?)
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
    logic: Logic<'a>,
    locations: Domain<'a>,
    modes: Domain<'a>,
    events: Domain<'a>,
}

impl<'a> Program<'a> {
    fn new(model: &'a Model, logic: Logic<'a>) -> Self {
        Self {
            model,
            logic,
            locations: Domain::new("location", model.location_names().iter().map(String::as_str)),
            modes: Domain::new("mode", model.modes().iter().map(|mode| mode.name())),
            events: Domain::new("event", model.interface().events().iter().map(String::as_str)),
        }
    }

    fn write(
        &self,
        nodes: &[Node],
        options: &ExportOptions,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        comment(out, "The switching logic. Each step of the process is one event, freely chosen.")?;
        if self.model.automaton().has_choices() {
            comment(
                out,
                "A guard may go either way, so a run that breaks a claim may be impossible.",
            )?;
        }
        comment(out, "Add a claim such as: ltl stays { [] (location != UNKNOWN) }")?;
        let assumptions = text::assumptions(self.model, options);
        text::warnings(self.model.caveats())
            .chain(assumptions)
            .try_for_each(|it| comment(out, &it))?;
        writeln!(out, "\n#define NONE (-1)    /* before the first event */")?;
        writeln!(out, "#define UNKNOWN (-2) /* after a transition that was never observed */")?;
        for domain in [&self.locations, &self.modes, &self.events] {
            domain.define(out)?;
        }
        let first = self.logic.first();
        let [location, mode] = self.values(first.place);
        writeln!(out, "\nint location = {location};\nint mode = {mode};\nint event = NONE;")?;
        if self.logic.is_restricted() {
            writeln!(out, "int memory = 0; /* what the assumptions remember of the events */")?;
        }
        // A run that the assumptions cut off is over, and not stuck.
        let end = if self.logic.is_restricted() { "end:\n" } else { "" };
        writeln!(out, "\nactive proctype switching() {{\n{end}  do")?;
        let start = (first == Node::START).then_some(first);
        let locations = nodes.iter().copied().filter(|node| node.place.location().is_some());
        for from in start.into_iter().chain(locations) {
            self.moves(out, from)?;
        }
        writeln!(out, "  od\n}}")
    }

    /// One indivisible step for each arrow, so that no claim sees a half-made transition.
    fn moves(&self, out: &mut dyn Write, from: Node) -> io::Result<()> {
        let (arrows, [source, _]) = (self.logic.arrows(from), self.values(from.place));
        let memory = |before: &str, node: Node| {
            if self.logic.is_restricted() {
                format!("{before}{}", node.memory)
            } else {
                String::new()
            }
        };
        if arrows.is_empty() {
            return writeln!(
                out,
                "  :: false /* no event is allowed in {source}{} */",
                memory(", with memory ", from)
            );
        }
        writeln!(
            out,
            "  :: atomic {{ location == {source}{} ->\n    if",
            memory(" && memory == ", from)
        )?;
        for Arrow { cause, conditions, to } in arrows {
            let [location, mut mode] = self.values(to.place);
            if matches!(cause, Cause::OtherStart(_))
                && self.model.interface().first() == First::Event
            {
                mode = "NONE".to_owned();
            }
            let event =
                cause.event().map_or("NONE".to_owned(), |event| self.events.value(event.index()));
            let check =
                if to.place == Place::Unknown { "; assert(location != UNKNOWN)" } else { "" };
            write!(
                out,
                "    :: event = {event}; location = {location}; mode = {mode}{}{check}",
                memory("; memory = ", to)
            )?;
            if conditions.is_empty() {
                writeln!(out)?;
            } else {
                write!(out, " ")?;
                comment(
                    out,
                    &one_line(&format!(
                        "if {}",
                        join(text::conditions(self.model, &conditions), " and ")
                    )),
                )?;
            }
        }
        writeln!(out, "    fi }}")
    }

    /// The values of `location` and `mode`.
    fn values(&self, place: Place) -> [String; 2] {
        match place {
            Place::Start => ["NONE"; 2].map(String::from),
            Place::Unknown => ["UNKNOWN"; 2].map(String::from),
            Place::At(at) => [
                self.locations.value(at.index()),
                self.modes.value(self.model.automaton().mode(at).index()),
            ],
        }
    }
}

fn comment(out: &mut dyn Write, text: &str) -> io::Result<()> {
    // Within the JSON of a name, both replacements still spell the same name.
    writeln!(out, "/* {} */", text.replace("*/", "*\\/").replace("/*", "/\\u002a"))
}
