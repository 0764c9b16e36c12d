//! Reads what the drawing says: labels name the locations, their modes and the events.

use std::collections::HashMap;

use switchlearn_model::{EventId, Model};

use super::label::{self, unescape};
use super::syntax::{self, Edge, Graph, Node};
use super::{RECORD, START, UNKNOWN};
use crate::ParseError;
use crate::affine::Affine;
use crate::draft::{Draft, Place};
use crate::record::{ModeRecord, Record};
use crate::text::{json, rounded};

pub(super) fn read(text: &str) -> Result<Model, ParseError> {
    let graph = syntax::parse(text)?;
    let record = record(&graph)?;
    let mut draft = Draft::new(&record);
    let is_mode = |node: &Node| node.attributes.contains_key("a");
    let recorded: HashMap<_, _> =
        record.modes.iter().map(|mode| (mode.name.as_str(), mode)).collect();
    let mut modes = HashMap::new();
    for node in graph.nodes.iter().filter(|node| is_mode(node)) {
        let lines = lines(node);
        let name = unescape(lines[0]);
        let numbers = numbers(
            node,
            &lines[1..],
            record.variables.len(),
            recorded.get(name.as_str()).copied(),
        )
        .map_err(|problem| {
            ParseError::at_line(node.line, format_args!("mode {name}: {problem}"))
        })?;
        modes.insert(name.clone(), draft.add_mode(name, numbers));
    }
    let mut ends = Vec::new();
    for node in &graph.nodes {
        ends.push(match (node.id.as_str(), &lines(node)[..]) {
            (START, _) => Some(Place::Start),
            (UNKNOWN, _) => Some(Place::Unknown),
            _ if is_mode(node) => None,
            (id, [name, mode]) => {
                let mode = modes.get(&unescape(mode)).ok_or_else(|| {
                    let problem = format!("{id} is in the mode {mode}, which the legend lacks");
                    ParseError::at_line(node.line, problem)
                })?;
                Some(draft.add_location(unescape(name), *mode, node.line)?)
            }
            (id, _) => {
                let problem = format!("the node {id} needs a label of two lines, \"NAME\\nMODE\"");
                return Err(ParseError::at_line(node.line, problem));
            }
        });
    }
    let events = Events::new(&record.events);
    for edge in &graph.edges {
        let [Some(from), Some(to)] = edge.ends.map(|end| ends[end]) else {
            return Err(ParseError::at_line(edge.line, "an edge touches the legend; remove it"));
        };
        if from == Place::Start && edge.label.is_empty() {
            draft.set_initial(to, edge.line)?;
            continue;
        }
        for event in events.on(edge)? {
            draft.connect(from, event, to, edge.line)?;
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
    serde_json::from_str(&label::unquote(text)).map_err(|error| ParseError::new(&place, error))
}

fn lines(node: &Node) -> Vec<&str> {
    label::lines(node.attributes.get("label").unwrap_or(&node.id))
}

/// The attributes hold every digit and the label a few. Someone may have edited either.
fn numbers(
    node: &Node,
    label: &[&str],
    dimension: usize,
    recorded: Option<&ModeRecord>,
) -> Result<Affine, String> {
    let rows = node.attributes["a"].split(';').map(list).collect::<Result<Vec<_>, _>>()?;
    let c = node.attributes.get("c").map_or(Ok(vec![0.0; dimension]), |c| list(c))?;
    if rows.len() != dimension || rows.iter().chain([&c]).any(|row| row.len() != dimension) {
        return Err(format!("a needs {dimension} rows of {dimension} numbers, and c one such row"));
    }
    let mut exact =
        Affine(rows.into_iter().zip(c).map(|(row, c)| [row, vec![c]].concat()).collect());
    if !label.iter().any(|line| line.contains('[')) {
        return Ok(exact);
    }
    let shown =
        Affine(label.iter().map(|line| shown_row(line, dimension)).collect::<Result<_, _>>()?);
    if shown.0.len() != dimension {
        return Err(format!("the label needs {dimension} rows"));
    }
    if recorded.is_some_and(|recorded| recorded.derived == Some(shown.digest())) {
        return Ok(exact);
    }
    let only_label_edited = recorded.is_some_and(|recorded| recorded.digest == exact.digest());
    for (exact, &shown) in exact.0.iter_mut().flatten().zip(shown.0.iter().flatten()) {
        if rounded(*exact) == shown || *exact == shown {
            continue;
        }
        if !only_label_edited {
            return Err(format!("the label has {shown} where a or c has {exact}; make them agree"));
        }
        *exact = shown;
    }
    Ok(exact)
}

/// The numbers in a line such as `x' = [1 2] x + [3]`.
fn shown_row(line: &str, dimension: usize) -> Result<Vec<f64>, String> {
    let compact = |text: &str| text.replace(char::is_whitespace, "");
    let row = match line.split(['[', ']']).collect::<Vec<_>>()[..] {
        [start, a, end] if ["x'=x", ""].contains(&compact(&[start, end].concat()).as_str()) => {
            [list(a)?, vec![0.0]].concat()
        }
        [start, a, plus, c, end]
            if ["x'=x+", ""].contains(&compact(&[start, plus, end].concat()).as_str()) =>
        {
            [list(a)?, list(c)?].concat()
        }
        _ => Vec::new(),
    };
    let misfit =
        || format!("{} is no row of x' = [A] x + [c] for {dimension} variables", json(line));
    (row.len() == dimension + 1).then_some(row).ok_or_else(misfit)
}

fn list(text: &str) -> Result<Vec<f64>, String> {
    let number = |word: &str| {
        let value = word.parse().ok().filter(|value: &f64| value.is_finite());
        value.ok_or_else(|| format!("{} is not a finite number", json(word)))
    };
    text.split_whitespace().map(number).collect()
}

struct Events<'a> {
    names: &'a [String],
    ids: HashMap<&'a str, EventId>,
    commas_separate: bool,
}

impl<'a> Events<'a> {
    fn new(names: &'a [String]) -> Self {
        let ids = names.iter().map(String::as_str).zip(EventId::all(names.len())).collect();
        Self { names, ids, commas_separate: label::commas_separate(names) }
    }

    fn on(&self, edge: &Edge) -> Result<Vec<EventId>, ParseError> {
        let find = |escaped: &str| {
            self.ids.get(unescape(escaped).as_str()).copied().ok_or_else(|| {
                let (name, known) = (json(escaped.trim()), json(self.names));
                ParseError::at_line(
                    edge.line,
                    format!("the label {name} is none of the events {known}"),
                )
            })
        };
        let lines = label::lines(&edge.label).into_iter();
        lines.flat_map(|line| line.split(|c| c == ',' && self.commas_separate)).map(find).collect()
    }
}
