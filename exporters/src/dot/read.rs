//! Reads what the drawing says: labels name the locations, their modes, the events and the guards.

use std::collections::HashMap;

use switchlearn_model::expression::{Vocabulary, clauses};
use switchlearn_model::{EventId, Model};

use super::label::{self, unescape};
use super::syntax::{self, Edge, Graph, Node};
use super::{OTHER_START, RECORD, START, UNKNOWN, numbers};
use crate::draft::{Draft, Guards};
use crate::graph::{Arrow, Cause, Conditions, Place};
use crate::record::Record;
use crate::text::json;
use crate::{Comparison, ParseError};

pub(super) fn read(text: &str) -> Result<Model, ParseError> {
    let graph = syntax::parse(text)?;
    let record = record(&graph)?;
    let labels = Labels::new(&record);
    let operands = label::operands(&labels.operands);
    let mut draft =
        Draft::new(&record, Guards::new(&record, |condition| condition.infix(&operands)));
    let places = places(&graph, &record, &mut draft)?;
    for (index, edge) in graph.edges.iter().enumerate() {
        let refuse = |problem| ParseError::at_line(edge.line, problem);
        let [Some(from), Some(to)] = edge.ends.map(|end| places[end]) else {
            return Err(refuse("an edge touches the legend; remove it".to_owned()));
        };
        let (events, conditions) = labels.read(edge, &mut draft.guards).map_err(refuse)?;
        let is_other_start = from == Place::Start && graph.nodes[edge.ends[0]].id == OTHER_START;
        let causes = match (is_other_start, events.is_empty()) {
            (true, true) => vec![Cause::OtherStart(index)],
            (true, false) => return Err(refuse("another start takes no event".to_owned())),
            (false, true) => vec![Cause::Opening],
            (false, false) => events.into_iter().map(Cause::Event).collect(),
        };
        for cause in causes {
            draft.connect(from, Arrow { cause, conditions: conditions.clone(), to }, edge.line)?;
        }
    }
    draft.finish()
}

fn record(graph: &Graph) -> Result<Record, ParseError> {
    let place = format!("attribute {RECORD}");
    let text = graph.attributes.get(RECORD).ok_or_else(|| {
        let problem =
            "it is missing, and with it the variables; only DOT that switchlearn wrote can be read";
        ParseError::new(&place, problem)
    })?;
    let record: Record = serde_json::from_str(&label::unquote(text))
        .map_err(|error| ParseError::new(&place, error))?;
    record.check().map_err(|problem| ParseError::new(&place, problem))?;
    Ok(record)
}

/// Adds the modes and the locations. Returns what each node stands for, or `None` for a mode.
fn places(
    graph: &Graph,
    record: &Record,
    draft: &mut Draft<'_>,
) -> Result<Vec<Option<Place>>, ParseError> {
    let is_mode = |node: &Node| node.attributes.contains_key("a");
    let recorded: HashMap<_, _> =
        record.modes.iter().map(|mode| (mode.name.as_str(), mode)).collect();
    let shape = (record.variables.len(), record.inputs.len());
    let mut modes = HashMap::new();
    for node in graph.nodes.iter().filter(|node| is_mode(node)) {
        let lines = lines(node);
        let name = unescape(lines[0]);
        let numbers = numbers::read(node, &lines[1..], shape, recorded.get(name.as_str()).copied())
            .map_err(|problem| {
                ParseError::at_line(node.line, format_args!("mode {name}: {problem}"))
            })?;
        modes.insert(name.clone(), draft.add_mode(name, numbers));
    }
    let place = |node: &Node| match (node.id.as_str(), &lines(node)[..]) {
        (START, _) | (OTHER_START, [_]) => Ok(Some(Place::Start)),
        (UNKNOWN, _) => Ok(Some(Place::Unknown)),
        _ if is_mode(node) => Ok(None),
        (id, [name, mode]) => {
            let mode = modes.get(&unescape(mode)).ok_or_else(|| {
                let problem = format!("{id} is in the mode {mode}, which the legend lacks");
                ParseError::at_line(node.line, problem)
            })?;
            draft.add_location(unescape(name), *mode, node.line).map(Some)
        }
        (id, _) => {
            let problem = format!("the node {id} needs a label of two lines, \"NAME\\nMODE\"");
            Err(ParseError::at_line(node.line, problem))
        }
    };
    graph.nodes.iter().map(place).collect()
}

fn lines(node: &Node) -> Vec<&str> {
    label::lines(node.attributes.get("label").unwrap_or(&node.id))
}

/// Reads the labels of edges.
struct Labels<'a> {
    names: &'a [String],
    events: HashMap<&'a str, EventId>,
    commas_separate: bool,
    operands: Vec<String>,
    has_guards: bool,
}

impl<'a> Labels<'a> {
    fn new(record: &'a Record) -> Self {
        let names = &record.events;
        Self {
            names,
            events: names.iter().map(String::as_str).zip(EventId::all(names.len())).collect(),
            commas_separate: label::commas_separate(names),
            operands: record.operands(),
            has_guards: !record.guards.is_empty(),
        }
    }

    fn read(
        &self,
        edge: &Edge,
        guards: &mut Guards<'_>,
    ) -> Result<(Vec<EventId>, Conditions), String> {
        let (mut events, mut conditions) = (Vec::new(), Vec::new());
        for line in label::lines(&edge.label).into_iter().filter(|_| !edge.label.is_empty()) {
            let names = line.split(|c| c == ',' && self.commas_separate);
            let named: Result<Vec<_>, _> = names.map(|name| self.event(name)).collect();
            let bracketed = line.trim().strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
            // The first release wrote events in brackets as they are.
            match bracketed.filter(|_| self.has_guards || named.is_err()).map(unescape) {
                Some(text) => conditions.push(guards.find(&text, || self.condition(&text))?),
                None => events.extend(named?),
            }
        }
        Ok((events, conditions))
    }

    fn event(&self, escaped: &str) -> Result<EventId, String> {
        self.events.get(unescape(escaped).as_str()).copied().ok_or_else(|| {
            format!("the label {} is none of the events {}", json(escaped.trim()), json(self.names))
        })
    }

    fn condition(&self, text: &str) -> Result<Comparison, String> {
        let guard = json(text);
        let clauses = clauses(text, &Vocabulary::new(&self.operands))
            .map_err(|error| format!("the guard {guard}, {error}"))?;
        let [only] = <[_; 1]>::try_from(clauses.concat())
            .map_err(|_| format!("the guard {guard} is not one inequality; give each a line"))?;
        Ok(only)
    }
}
