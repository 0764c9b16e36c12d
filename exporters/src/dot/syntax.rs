//! The grammar of DOT, as far as a file that began as our export can need it.

use std::collections::HashMap;

use crate::ParseError;

const MAX_DEPTH: usize = 50;

/// Values keep their backslashes, which Graphviz interprets only when it draws a label.
pub(super) type Attributes = HashMap<String, String>;

#[derive(Default)]
pub(super) struct Graph {
    pub(super) attributes: Attributes,
    /// In the order in which they are first mentioned.
    pub(super) nodes: Vec<Node>,
    pub(super) edges: Vec<Edge>,
}

pub(super) struct Node {
    pub(super) line: usize,
    pub(super) id: String,
    pub(super) attributes: Attributes,
}

pub(super) struct Edge {
    pub(super) line: usize,
    /// Positions in [`Graph::nodes`].
    pub(super) ends: [usize; 2],
    pub(super) label: String,
}

pub(super) fn parse(text: &str) -> Result<Graph, ParseError> {
    let mut parser = Parser {
        rest: text.trim_start_matches('\u{feff}'),
        line: 1,
        graph: Graph::default(),
        nodes: HashMap::new(),
    };
    parser.advance(0);
    if !parser.keyword("digraph") {
        return Err(parser.error("expected a DOT file, which starts with digraph"));
    }
    parser.block(0, String::new())?;
    if !parser.rest.is_empty() {
        return Err(parser.error("something follows the graph; remove it"));
    }
    Ok(parser.graph)
}

struct Parser<'a> {
    rest: &'a str,
    line: usize,
    graph: Graph,
    nodes: HashMap<String, usize>,
}

impl Parser<'_> {
    /// An optional name, and statements in braces.
    fn block(&mut self, depth: usize, mut edge_label: String) -> Result<(), ParseError> {
        if depth > MAX_DEPTH {
            return Err(self.error(&format!("subgraphs are nested more than {MAX_DEPTH} deep")));
        }
        if !self.eat("{") {
            self.id()?;
            self.expect("{")?;
        }
        while !self.eat("}") {
            if self.keyword("subgraph") || self.rest.starts_with('{') {
                self.block(depth + 1, edge_label.clone())?;
            } else if self.keyword("graph") {
                let attributes = self.attributes()?;
                self.graph.attributes.extend(attributes);
            } else if self.keyword("edge") {
                edge_label = self.attributes()?.remove("label").unwrap_or(edge_label);
            } else if self.keyword("node") {
                self.attributes()?;
            } else {
                self.statement(&edge_label)?;
            }
            self.eat(";");
        }
        Ok(())
    }

    /// An attribute of the graph, a node, or a chain of edges.
    fn statement(&mut self, edge_label: &str) -> Result<(), ParseError> {
        let (line, id) = (self.line, self.id()?);
        if self.eat("=") {
            let value = self.id()?;
            self.graph.attributes.insert(id, value);
            return Ok(());
        }
        let mut chain = vec![self.node(line, id)?];
        while self.eat("->") {
            let id = self.id()?;
            chain.push(self.node(line, id)?);
        }
        let attributes = self.attributes()?;
        let label = attributes.get("label").map_or(edge_label, String::as_str);
        let edge =
            |ends: &[usize]| Edge { line, ends: [ends[0], ends[1]], label: label.to_owned() };
        self.graph.edges.extend(chain.windows(2).map(edge));
        if let [node] = chain[..] {
            self.graph.nodes[node].attributes.extend(attributes);
        }
        Ok(())
    }

    /// The position of the node `id`. Ports after it only steer the drawing.
    fn node(&mut self, line: usize, id: String) -> Result<usize, ParseError> {
        while self.eat(":") {
            self.id()?;
        }
        let nodes = &mut self.graph.nodes;
        Ok(*self.nodes.entry(id.clone()).or_insert_with(|| {
            nodes.push(Node { line, id, attributes: Attributes::new() });
            nodes.len() - 1
        }))
    }

    fn attributes(&mut self) -> Result<Attributes, ParseError> {
        let mut attributes = Attributes::new();
        while self.eat("[") {
            while !self.eat("]") {
                let name = self.id()?;
                self.expect("=")?;
                attributes.insert(name, self.id()?);
                let _ = self.eat(",") || self.eat(";");
            }
        }
        Ok(attributes)
    }

    fn id(&mut self) -> Result<String, ParseError> {
        if self.rest.starts_with('"') {
            let mut text = self.string()?;
            while self.eat("+") {
                text += &self.string()?;
            }
            return Ok(text);
        }
        match self.word() {
            "" if self.rest.starts_with('<') => {
                Err(self.error("HTML labels cannot be read; use quotes"))
            }
            "" => Err(self.error("expected a name, a number or a string in quotes")),
            word => {
                let word = word.to_owned();
                self.advance(word.len());
                Ok(word)
            }
        }
    }

    fn string(&mut self) -> Result<String, ParseError> {
        let inner = self.rest.strip_prefix('"').ok_or_else(|| self.error("expected a string"))?;
        let (mut text, mut chars) = (String::new(), inner.chars());
        while let Some(c) = chars.next() {
            match c {
                '"' => {
                    self.advance(self.rest.len() - chars.as_str().len());
                    return Ok(text);
                }
                '\\' => match chars.next() {
                    // Graphviz breaks long lines this way.
                    Some('\n') => {}
                    Some('\r') => chars = chars.as_str().trim_start_matches('\n').chars(),
                    escaped => text.extend([c].into_iter().chain(escaped)),
                },
                _ => text.push(c),
            }
        }
        Err(self.error("this string is never closed"))
    }

    fn word(&self) -> &str {
        let sign = usize::from(self.rest.starts_with('-') && !self.rest.starts_with("->"));
        let ends = |c: char| c.is_ascii() && !c.is_ascii_alphanumeric() && c != '_' && c != '.';
        &self.rest[..self.rest[sign..].find(ends).map_or(self.rest.len(), |end| sign + end)]
    }

    fn keyword(&mut self, keyword: &str) -> bool {
        let found = self.word().eq_ignore_ascii_case(keyword);
        self.advance(if found { keyword.len() } else { 0 });
        found
    }

    fn eat(&mut self, symbol: &str) -> bool {
        let found = self.rest.starts_with(symbol);
        self.advance(if found { symbol.len() } else { 0 });
        found
    }

    fn expect(&mut self, symbol: &str) -> Result<(), ParseError> {
        if self.eat(symbol) { Ok(()) } else { Err(self.error(&format!("expected {symbol}"))) }
    }

    /// Passes `length` bytes, and the blanks and comments after them.
    fn advance(&mut self, length: usize) {
        let mut rest = self.rest[length..].trim_start();
        loop {
            let comment = match rest.as_bytes() {
                [b'/', b'*', ..] => rest[2..].split_once("*/"),
                [b'/', b'/', ..] | [b'#', ..] => rest.split_once(['\n', '\r']),
                _ => break,
            };
            rest = comment.map_or("", |(_, after)| after.trim_start());
        }
        self.line += self.rest[..self.rest.len() - rest.len()].matches('\n').count();
        self.rest = rest;
    }

    fn error(&self, problem: &str) -> ParseError {
        ParseError::at_line(self.line, problem)
    }
}
