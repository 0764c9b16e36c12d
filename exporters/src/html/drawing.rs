//! The automaton as SVG.

use std::collections::HashMap;

use maud::{Markup, html};
use switchlearn_model::{GuardId, Model};

use super::layout::{Arrow, Point, Route, Size, arrange};
use crate::graph::{Cause, Place, arrows, merged, sources};
use crate::palette::fill;
use crate::text::{LONGEST_LINE, conditions, join, one_line, operands, rounded, shortened};

/// Past these, a drawing is a tangle, and the table of transitions serves better.
const MOST_LOCATIONS: usize = 64;
const MOST_EDGES: usize = 160;

/// Text is set in a fixed-width font, so that its size is known without a browser.
const CHARACTER: Size = [7.3, 15.0];
const MOST_LINES: usize = 4;
/// How far a loop stands out from its location.
const LOOP: f64 = 26.0;

struct Node {
    place: Place,
    lines: Vec<String>,
}

struct Edge {
    ends: [usize; 2],
    title: String,
    lines: Vec<String>,
}

/// The drawing, unless the model is too large for one to help.
pub(super) fn automaton(model: &Model) -> Option<Markup> {
    if model.automaton().locations().len() > MOST_LOCATIONS {
        return None;
    }
    let nodes = nodes(model);
    let edges = Some(edges(model, &nodes)).filter(|edges| edges.len() <= MOST_EDGES)?;
    let boxes: Vec<_> = nodes.iter().map(Node::size).collect();
    let arrows: Vec<_> = edges.iter().map(Edge::arrow).collect();
    let (centers, mut routes) = arrange(&boxes, &arrows)?;
    for (edge, route) in edges.iter().zip(&mut routes).filter(|(edge, _)| edge.is_loop()) {
        *route = loop_route(centers[edge.ends[0]], boxes[edge.ends[0]], extent(&edge.lines));
    }

    let labels = routes.iter().zip(&edges).map(|(route, edge)| (route.label, extent(&edge.lines)));
    let bends = routes.iter().flat_map(|route| &route.points).map(|&point| (point, [0.0; 2]));
    let [left, top, width, height] =
        frame(centers.iter().copied().zip(boxes.iter().copied()).chain(labels).chain(bends));
    Some(html! {
        svg.switchlearn role="img" aria-label="The automaton" viewBox=(join([left, top, width, height], " "))
            style={ "--width:" (width) "px; --height:" (height) "px" } {
            marker #arrow viewBox="0 0 10 10" refX="9" refY="5" markerUnits="userSpaceOnUse"
                markerWidth="9" markerHeight="9" orient="auto" {
                path d="M0 1L10 5L0 9z" {}
            }
            @for (edge, route) in edges.iter().zip(&routes) { (edge.draw(route, &nodes)) }
            @for (node, &center) in nodes.iter().zip(&centers) { (node.draw(center, model)) }
        }
    })
}

/// Those nearest to the start come first.
fn nodes(model: &Model) -> Vec<Node> {
    let automaton = model.automaton();
    let mut nodes = vec![Node { place: Place::Start, lines: Vec::new() }];
    nodes.extend(automaton.locations().zip(model.location_names()).map(|(at, name)| Node {
        place: Place::At(at),
        lines: vec![shortened(name), shortened(model.mode_at(at).name())],
    }));
    let words = automaton.shortest_words_from(automaton.starts());
    let rank = |place| words.reachable().iter().position(|&at| Place::from(at) == place);
    nodes[1..].sort_by_key(|node| rank(node.place).unwrap_or(usize::MAX));
    if automaton.unknown_transitions() > 0 {
        nodes.push(Node { place: Place::Unknown, lines: vec!["unknown".to_owned()] });
    }
    nodes
}

fn edges(model: &Model, nodes: &[Node]) -> Vec<Edge> {
    let automaton = model.automaton();
    let index: HashMap<_, _> = nodes.iter().map(|node| node.place).zip(0..).collect();
    let mut edges: Vec<Edge> = Vec::new();
    for from in sources(automaton) {
        for (arrow, events) in merged(arrows(automaton, from)) {
            let names = match arrow.cause {
                Cause::OtherStart(_) => vec!["(other start)"],
                _ => model.interface().names(&events),
            };
            let bracketed = |text: String| format!("[{text}]");
            let exact = conditions(model, &arrow.conditions).map(bracketed);
            let short =
                arrow.conditions.iter().map(|&condition| bracketed(legible(model, condition)));
            // The one event that there is goes without saying.
            let is_said = model.interface().events().len() > 1 || arrow.conditions.is_empty();
            let lines = label(if is_said { &names } else { &[] }).into_iter().chain(short);
            let title = one_line(&join([names.join(", ")].into_iter().chain(exact), " "));
            let ends = [index[&from], index[&arrow.to]];
            // Branches between the same two locations share an arrow.
            match edges
                .iter_mut()
                .rev()
                .take_while(|edge| edge.ends[0] == ends[0])
                .find(|edge| edge.ends == ends)
            {
                Some(edge) => {
                    edge.lines.extend(["or".to_owned()].into_iter().chain(lines));
                    edge.title += &format!(" or {title}");
                }
                None => edges.push(Edge { ends, lines: lines.collect(), title }),
            }
        }
    }
    edges
}

/// A condition in a few digits, or by its guard's name if it is still too long for a line.
fn legible(model: &Model, (guard, holds): (GuardId, bool)) -> String {
    let guard = &model.guards()[guard.index()];
    let mut comparison = guard.comparison(holds);
    for term in comparison.left.iter_mut().chain(&mut comparison.right) {
        term.coefficient = rounded(term.coefficient);
    }
    match one_line(&comparison.infix(&operands(model.interface()))) {
        text if text.chars().count() <= 2 * LONGEST_LINE => text,
        _ => format!("{}{}", if holds { "" } else { "not " }, shortened(guard.name())),
    }
}

impl Node {
    fn size(&self) -> Size {
        let [width, height] = extent(&self.lines);
        if self.lines.is_empty() { [10.0; 2] } else { [width.max(30.0) + 20.0, height + 12.0] }
    }

    /// What the script knows the node by.
    fn key(&self) -> String {
        match self.place {
            Place::At(location) => location.index().to_string(),
            Place::Start => "start".to_owned(),
            Place::Unknown => "unknown".to_owned(),
        }
    }

    fn draw(&self, [x, y]: Point, model: &Model) -> Markup {
        let [width, height] = self.size();
        let (fill, title) = match self.place {
            Place::At(at) => {
                (fill(model.automaton().mode(at)), &*model.location_names()[at.index()])
            }
            Place::Start => ("#333".to_owned(), "start"),
            Place::Unknown => ("#fff".to_owned(), "never observed"),
        };
        html! {
            g.node data-key=(self.key()) {
                title { (title) }
                rect x=(pixels(x - width / 2.0)) y=(pixels(y - height / 2.0)) rx="8"
                    width=(pixels(width)) height=(pixels(height)) fill=(fill) {}
                (text(&self.lines, [x, y]))
            }
        }
    }
}

impl Edge {
    fn is_loop(&self) -> bool {
        self.ends[0] == self.ends[1]
    }

    fn arrow(&self) -> Arrow {
        let [width, height] = extent(&self.lines);
        Arrow { ends: self.ends, label: [width + if self.is_loop() { LOOP } else { 0.0 }, height] }
    }

    fn draw(&self, route: &Route, nodes: &[Node]) -> Markup {
        html! {
            g.edge data-from=(nodes[self.ends[0]].key()) data-to=(nodes[self.ends[1]].key()) {
                title { (self.title) }
                path d=(curve(&route.points)) marker-end="url(#arrow)" {}
                (text(&self.lines, route.label))
            }
        }
    }
}

/// The events, a few to a line. Those that do not fit are counted.
fn label(events: &[&str]) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for (index, name) in events.iter().copied().map(shortened).enumerate() {
        let is_full = lines.len() == MOST_LINES;
        match lines.last_mut().filter(|line| line.len() + 2 + name.len() <= LONGEST_LINE) {
            Some(line) => line.extend([", ", &name]),
            None if is_full => return [lines, vec![format!("+{}", events.len() - index)]].concat(),
            None => lines.push(name),
        }
    }
    lines
}

fn extent(lines: &[String]) -> Size {
    // Most scripts from here on take two cells.
    let cells = |line: &String| line.chars().map(|c| 1 + usize::from(c >= '\u{2e80}')).sum();
    let widest: usize = lines.iter().map(cells).max().unwrap_or(0);
    [widest as f64 * CHARACTER[0], lines.len() as f64 * CHARACTER[1]]
}

fn text(lines: &[String], [x, y]: Point) -> Markup {
    let top = y - (extent(lines)[1] - CHARACTER[1]) / 2.0;
    html! {
        @for (row, line) in (0..).zip(lines) {
            text x=(pixels(x)) y=(pixels(top + f64::from(row) * CHARACTER[1])) { (line) }
        }
    }
}

fn loop_route([x, y]: Point, [width, _]: Size, [label_width, _]: Size) -> Route {
    let (near, far) = (x + width / 2.0, x + width / 2.0 + LOOP);
    Route {
        points: vec![[near, y - 8.0], [far, y - 15.0], [far, y + 15.0], [near, y + 8.0]],
        label: [far + 4.0 + label_width / 2.0, y],
    }
}

/// A path from the first point to the last, with its corners rounded off.
fn curve(points: &[Point]) -> String {
    let at = |[x, y]: Point| format!("{} {}", pixels(x), pixels(y));
    let between = |p: Point, q: Point| at([p[0].midpoint(q[0]), p[1].midpoint(q[1])]);
    let corners = points.windows(3).map(|three| {
        format!("L{}Q{} {}", between(three[0], three[1]), at(three[1]), between(three[1], three[2]))
    });
    match points {
        [first, .., last] => format!("M{}{}L{}", at(*first), join(corners, ""), at(*last)),
        _ => String::new(),
    }
}

/// The left, the top, the width and the height of a frame around boxes with these centres.
fn frame(boxes: impl Iterator<Item = (Point, Size)> + Clone) -> [f64; 4] {
    const MARGIN: f64 = 8.0;
    let reach = |axis: usize, sign: f64| {
        let ends = boxes.clone().map(|(center, size)| sign * center[axis] + size[axis] / 2.0);
        (ends.fold(f64::MIN, f64::max) + MARGIN).ceil()
    };
    let [left, top] = [-reach(0, -1.0), -reach(1, -1.0)];
    [left, top, reach(0, 1.0) - left, reach(1, 1.0) - top]
}

fn pixels(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}
