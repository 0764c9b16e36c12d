use std::io::{self, Write};

use quick_xml::escape::partial_escape;
use switchlearn_model::{Mode, Model, Position};

use super::layout::{HEIGHT, Layout, WIDTH};
use super::note::{Note, Origin};
use super::symbols::Symbols;
use super::{flow, period};
use crate::affine::Affine;
use crate::draft::Place;
use crate::expression::{infix, terms};
use crate::record::Record;
use crate::text::{self, Exact, join, json};
use crate::{ExportError, ExportOptions};

const NAMESPACE: &str = "http://www-verimag.imag.fr/xml-namespaces/sspaceex";
const AND: &str = " &amp; ";

pub(super) fn write(
    model: &Model,
    options: &ExportOptions,
    out: &mut dyn Write,
) -> Result<(), ExportError> {
    let dynamics = |mode: &Mode| {
        if !options.is_continuous() {
            return Ok(Affine::of(mode));
        }
        flow::logarithm(&Affine::of(mode), model.interface().step()).map_err(|why| {
            let name = mode.name();
            ExportError::Unsupported(format!(
                "mode {name} has no flow: {why}; leave out --continuous"
            ))
        })
    };
    let dynamics = model.modes().iter().map(dynamics).collect::<Result<_, _>>()?;
    Ok(Document::new(model, options, dynamics).write(out)?)
}

struct Document<'a> {
    model: &'a Model,
    options: &'a ExportOptions,
    symbols: Symbols,
    layout: Layout,
    /// Each mode's step, or its flow.
    dynamics: Vec<Affine>,
    /// The same as text, which the file repeats many times.
    equations: Vec<String>,
    /// The flow and the assignment that leave the state alone.
    rest: String,
    keep: String,
}

impl<'a> Document<'a> {
    fn new(model: &'a Model, options: &'a ExportOptions, dynamics: Vec<Affine>) -> Self {
        let symbols = Symbols::new(model);
        let identity = Affine::identity(model.interface().dimension());
        Self {
            model,
            options,
            layout: Layout::new(model.automaton()),
            equations: dynamics.iter().map(|map| equations(map, &symbols.variables)).collect(),
            rest: equations(&identity.map(|_| 0.0), &symbols.variables),
            keep: equations(&identity, &symbols.variables),
            dynamics,
            symbols,
        }
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let automaton = self.model.automaton();
        writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>")?;
        for warning in text::warnings(self.model) {
            writeln!(out, "<!-- {} -->", warning.replace("--", "-\u{2010}"))?;
        }
        writeln!(out, "<sspaceex xmlns=\"{NAMESPACE}\" version=\"0.2\" math=\"SpaceEx\">")?;
        writeln!(out, "  <component id=\"sys\">")?;
        self.parameters(out)?;
        let start = (automaton.origin() == Position::Start).then_some(Place::Start);
        let unknown = (automaton.unknown_transitions() > 0).then_some(Place::Unknown);
        for place in automaton.locations().map(Place::At).chain(start).chain(unknown) {
            self.location(out, place)?;
        }
        for from in automaton.positions() {
            self.transitions(out, from)?;
        }
        writeln!(out, "  </component>\n</sspaceex>")
    }

    fn parameters(&self, out: &mut dyn Write) -> io::Result<()> {
        let Symbols { variables, events, clock, .. } = &self.symbols;
        for name in variables.iter().chain([clock]).chain(self.counter()) {
            let kind =
                r#"type="real" local="false" d1="1" d2="1" dynamics="any" controlled="true""#;
            writeln!(out, "    <param name=\"{name}\" {kind}/>")?;
        }
        for name in events {
            writeln!(out, "    <param name=\"{name}\" type=\"label\" local=\"false\"/>")?;
        }
        Ok(())
    }

    fn location(&self, out: &mut dyn Write, place: Place) -> io::Result<()> {
        let (id, name, (x, y)) =
            (self.id(place), self.symbols.place(place), self.layout.center(place));
        let (clock, wait) = (&self.symbols.clock, Exact(self.wait(place)));
        let flow = match place {
            Place::At(at) if self.options.is_continuous() => {
                &self.equations[self.model.automaton().mode(at).index()]
            }
            _ => &self.rest,
        };
        let counter = self.counter().map(|k| format!("{AND}{k}' == 0")).unwrap_or_default();
        writeln!(
            out,
            r#"    <location id="{id}" name="{name}" x="{x}" y="{y}" width="{WIDTH}" height="{HEIGHT}">"#
        )?;
        writeln!(out, "      <note>{}</note>", partial_escape(json(&self.note(place))))?;
        writeln!(out, "      <invariant>{clock} &lt;= {wait}</invariant>")?;
        writeln!(out, "      <flow>{flow}{AND}{clock}' == 1{counter}</flow>")?;
        writeln!(out, "    </location>")
    }

    fn transitions(&self, out: &mut dyn Write, from: Position) -> io::Result<()> {
        let (automaton, clock) = (self.model.automaton(), &self.symbols.clock);
        let mut guard = format!("{clock} &gt;= {}", Exact(self.wait(from.into())));
        let mut resets = format!("{clock}' == 0");
        match (self.options.steps(), &self.symbols.counter, from) {
            (None, ..) => {}
            (Some(_), k, Position::Start) => resets += &format!("{AND}{k}' == {k}"),
            (Some(steps), k, Position::At(_)) => {
                // A flow has already made its step when the transition comes; a jump has yet to.
                let last = steps as f64 - if self.options.is_continuous() { 2.0 } else { 1.0 };
                guard += &format!("{AND}{k} &lt;= {last}");
                resets += &format!("{AND}{k}' == {k} + 1");
            }
        }
        let jump = match from {
            Position::At(at) if !self.options.is_continuous() => {
                &self.equations[automaton.mode(at).index()]
            }
            _ => &self.keep,
        };
        for (event, label) in automaton.events().zip(&self.symbols.events) {
            let to = automaton.next(from, event).map_or(Place::Unknown, Place::At);
            let (source, target) = (self.id(from.into()), self.id(to));
            writeln!(out, "    <transition source=\"{source}\" target=\"{target}\">")?;
            writeln!(out, "      <label>{label}</label>\n      <guard>{guard}</guard>")?;
            writeln!(out, "      <assignment>{jump}{AND}{resets}</assignment>")?;
            writeln!(out, "      <labelposition x=\"0\" y=\"{}\"/>", 20 * event.index())?;
            writeln!(out, "    </transition>")?;
        }
        Ok(())
    }

    fn note(&self, place: Place) -> Note {
        let mut note = Note { unknown: place == Place::Unknown, ..Note::default() };
        if let Place::At(location) = place {
            let name = &self.model.location_names()[location.index()];
            note.name = (name != self.symbols.place(place)).then(|| name.clone());
            note.mode = Some(self.model.mode_at(location).name().to_owned());
        }
        note.switchlearn = (place == self.model.automaton().origin().into()).then(|| self.origin());
        note
    }

    fn origin(&self) -> Origin {
        let (automaton, continuous) = (self.model.automaton(), self.options.is_continuous());
        let mut used = vec![false; self.dynamics.len()];
        automaton.locations().for_each(|location| used[automaton.mode(location).index()] = true);
        let mut model = Record::of(self.model);
        for (index, (record, mode)) in model.modes.iter_mut().zip(self.model.modes()).enumerate() {
            record.derived = continuous.then(|| flow::digest(&self.dynamics[index], model.step));
            record.numbers = (continuous || !used[index]).then(|| Affine::of(mode));
        }
        let originals = (self.symbols.variables.iter().chain(&self.symbols.events).cloned())
            .zip(model.variables.iter().chain(&model.events).cloned())
            .filter(|(identifier, name)| identifier != name)
            .collect();
        let (clock, counter) = (self.symbols.clock.clone(), self.counter().cloned());
        Origin { continuous, clock, counter, originals, model }
    }

    fn counter(&self) -> Option<&String> {
        self.options.steps().map(|_| &self.symbols.counter)
    }

    fn wait(&self, place: Place) -> f64 {
        if matches!(place, Place::At(_)) { period(self.model, self.options) } else { 0.0 }
    }

    /// Some readers need ids that count up from 1 in the order of the file.
    fn id(&self, place: Place) -> usize {
        let automaton = self.model.automaton();
        1 + match place {
            Place::At(location) => location.index(),
            Place::Start => automaton.locations().len(),
            Place::Unknown => {
                automaton.locations().len() + usize::from(automaton.origin() == Position::Start)
            }
        }
    }
}

fn equations(map: &Affine, variables: &[String]) -> String {
    let equation = |(name, row): (&String, &Vec<f64>)| {
        let terms = terms(&row[..variables.len()], row[variables.len()]);
        format!("{name}' == {}", infix(terms, variables))
    };
    join(variables.iter().zip(&map.0).map(equation), AND)
}
