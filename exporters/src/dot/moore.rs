//! The switching logic as a Moore machine, in the DOT that automata learners exchange.
//!
//! They read it line by line: a node is labelled `name|output`, and an edge has one input.

use std::io::Write;

use switchlearn_model::{Model, Position};

use super::START;
use crate::ExportError;
use crate::graph::{Place, arrows};
use crate::text::{self, one_line};

pub(super) fn write(model: &Model, out: &mut dyn Write) -> Result<(), ExportError> {
    let (automaton, events) = (model.automaton(), model.interface().events());
    if automaton.has_choices() || !automaton.other_starts().is_empty() {
        let problem = "a Moore machine has neither guards nor other starts; leave out --portable";
        return Err(ExportError::Unsupported(problem.into()));
    }
    let unknown = (automaton.unknown_transitions() > 0).then_some(Place::Unknown);
    let places: Vec<_> = automaton.positions().map(Place::from).chain(unknown).collect();
    for warning in text::warnings(model.caveats()) {
        // Readers take any line with this word for a node.
        writeln!(out, "// {}", escape(&warning).replace("label", "Label"))?;
    }
    writeln!(out, "digraph model {{")?;
    for &place in &places {
        let [name, output] = match place {
            Place::At(at) => {
                [&model.location_names()[at.index()], model.mode_at(at).name()].map(escape)
            }
            Place::Start => ["(start)"; 2].map(String::from),
            Place::Unknown => ["(unknown)"; 2].map(String::from),
        };
        writeln!(out, "{} [label=\"{name}|{output}\", shape=record, style=rounded];", node(place))?;
    }
    for &from in &places {
        let targets = arrows(automaton, from).into_iter().map(|arrow| arrow.to);
        for (event, to) in events.iter().zip(targets.chain(std::iter::repeat(Place::Unknown))) {
            writeln!(out, "{} -> {} [label=\"{}\"];", node(from), node(to), escape(event))?;
        }
    }
    let first = node(automaton.origin().into());
    Ok(writeln!(out, "{START} [label=\"\", shape=none];\n{START} -> {first} [label=\"\"];\n}}")?)
}

fn node(place: Place) -> String {
    match place {
        Place::At(at) => format!("s{}", Position::At(at).index()),
        Place::Start => "s0".to_owned(),
        Place::Unknown => "unknown".to_owned(),
    }
}

/// Entities for what would end a label, divide a record, or look like an edge or the start.
fn escape(name: &str) -> String {
    let entity =
        |c: char| if "\"\\&|{}<>".contains(c) { format!("&#{};", u32::from(c)) } else { c.into() };
    one_line(name).chars().map(entity).collect::<String>().replace(START, "&#95;_start0")
}
