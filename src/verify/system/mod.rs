//! A model under a question, as a graph with an affine map on each edge.

mod dynamics;

use std::collections::{HashMap, HashSet};

use petgraph::algo::dijkstra;
use petgraph::graph::{DiGraph, NodeIndex};
use switchlearn_model::{
    EventId, Interval, LocationId, Model, ModelError, Position, Product, Question, Request,
    Scenario,
};

use super::clock::Clock;
pub(super) use dynamics::Dynamics;
use dynamics::restricted;

/// An affine function of a point `(x, u, 1)`.
pub(super) type Row = Vec<f64>;

pub(super) struct System {
    /// The model's variables that the state holds.
    pub(super) variables: Vec<usize>,
    pub(super) init: Vec<Interval>,
    pub(super) input_range: Vec<Interval>,
    /// The unit of each variable's range.
    pub(super) units: Vec<f64>,
    /// The model's modes, and last one that leaves the state alone.
    pub(super) modes: Vec<Dynamics>,
    pub(super) edges: Vec<Edge>,
    pub(super) nodes: Vec<Node>,
    /// The node to which unknown transitions lead, if there are any.
    pub(super) unknown: Option<usize>,
    /// Where the variables that the state leaves out start.
    rest: Vec<f64>,
}

#[derive(Default)]
pub(super) struct Node {
    pub(super) leaving: Vec<usize>,
    pub(super) arriving: Vec<usize>,
    /// A position of the model in which runs begin here.
    pub(super) start: Option<Position>,
    /// The fewest steps from a start, if guards may go either way.
    pub(super) distance: usize,
}

pub(super) struct Edge {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) mode: usize,
    /// One of the events that make this step, or `None` before any event.
    pub(super) event: Option<EventId>,
    pub(super) conditions: Vec<Condition>,
}

/// `row` is not negative, give or take `band`.
pub(super) struct Condition {
    pub(super) row: Row,
    pub(super) band: f64,
}

/// A way through a system, and the choices that make it a run.
#[derive(Clone)]
pub(super) struct Path {
    pub(super) start: usize,
    pub(super) edges: Vec<usize>,
    pub(super) x0: Vec<f64>,
    pub(super) inputs: Vec<f64>,
}

impl System {
    /// The runs that `question` covers, on `variables`, which no other variable may act on.
    pub(super) fn new(
        model: &Model,
        question: &Question,
        variables: Vec<usize>,
        clock: &Clock<'_>,
    ) -> Result<Self, ModelError> {
        let interface = model.interface();
        let product = Product::new(model.automaton(), &question.monitor(interface)?)?;
        let init = question.init(interface);
        let mut modes: Vec<_> =
            model.modes().iter().map(|mode| Dynamics::of(mode, model, &variables)).collect();
        modes.push(Dynamics::identity(variables.len(), interface.inputs().len()));
        let mut system = Self {
            init: variables.iter().map(|&at| init[at]).collect(),
            input_range: question.input_range(interface).to_vec(),
            units: variables.iter().map(|&at| interface.range()[at].unit()).collect(),
            rest: init.iter().map(|range| middle(*range)).collect(),
            variables,
            modes,
            edges: Vec::new(),
            nodes: Vec::new(),
            unknown: None,
        };
        system.connect(model, &product, &equivalent_nodes(model, &product, clock));
        system.measure_distances();
        Ok(system)
    }

    fn connect(&mut self, model: &Model, product: &Product, blocks: &[usize]) {
        let count = blocks.iter().max().map_or(0, |last| last + 1);
        self.nodes.resize_with(count, Node::default);
        let mut seen = HashSet::new();
        for (node, &from) in blocks.iter().enumerate() {
            if node < product.starts() {
                self.nodes[from].start.get_or_insert(product.nodes()[node].0);
            }
            for edge in product.edges(node) {
                let to = edge.to.map_or_else(|| *self.unknown.insert(count), |to| blocks[to]);
                let mode = edge
                    .branch
                    .to
                    .map_or(model.modes().len(), |at| model.automaton().mode(at).index());
                if !seen.insert((from, to, mode, &edge.branch.conditions)) {
                    continue;
                }
                let conditions = edge.branch.conditions.iter().map(|&(guard, holds)| {
                    let guard = &model.guards()[guard.index()];
                    let row = restricted(
                        &self.variables,
                        guard.state_weights(),
                        guard.input_weights(),
                        -guard.at_least(),
                    );
                    Condition {
                        row: row.iter().map(|&it| if holds { it } else { -it }).collect(),
                        band: guard.band(),
                    }
                });
                self.edges.push(Edge {
                    from,
                    to,
                    mode,
                    event: edge.event,
                    conditions: conditions.collect(),
                });
            }
        }
        self.nodes.extend(self.unknown.map(|_| Node::default()));
        for (index, edge) in self.edges.iter().enumerate() {
            self.nodes[edge.from].leaving.push(index);
            self.nodes[edge.to].arriving.push(index);
        }
    }

    fn measure_distances(&mut self) {
        let mut graph = self.graph();
        let source = graph.add_node(());
        for start in self.starts() {
            graph.add_edge(source, NodeIndex::new(start), ());
        }
        for (node, distance) in dijkstra(&graph, source, None, |_| 1_usize) {
            if node != source {
                self.nodes[node.index()].distance = distance - 1;
            }
        }
    }

    /// The bare graph, with the same numbers for nodes and edges.
    pub(super) fn graph(&self) -> DiGraph<(), ()> {
        let mut graph = DiGraph::with_capacity(self.nodes.len(), self.edges.len());
        let nodes: Vec<_> = self.nodes.iter().map(|_| graph.add_node(())).collect();
        graph.extend_with_edges(self.edges.iter().map(|edge| (nodes[edge.from], nodes[edge.to])));
        graph
    }

    pub(super) fn dimension(&self) -> usize {
        self.variables.len()
    }

    /// The length of a [`Row`].
    pub(super) fn width(&self) -> usize {
        self.dimension() + self.input_range.len() + 1
    }

    pub(super) fn starts(&self) -> impl Iterator<Item = usize> {
        (0..self.nodes.len()).filter(|&node| self.nodes[node].start.is_some())
    }

    pub(super) fn is_guarded(&self) -> bool {
        self.edges.iter().any(|edge| !edge.conditions.is_empty())
    }

    /// Whether no entry has an error bound.
    pub(super) fn is_exact(&self) -> bool {
        self.modes.iter().flat_map(|mode| mode.errors.iter().flatten()).all(|&error| error == 0.0)
    }

    /// The edges that leave `node` for a known location.
    pub(super) fn known_edges(&self, node: usize) -> impl Iterator<Item = (usize, &Edge)> {
        let edges = self.nodes[node].leaving.iter().map(|&index| (index, &self.edges[index]));
        edges.filter(|(_, edge)| Some(edge.to) != self.unknown)
    }

    /// A shortest path to `node`, from the middle of the boxes.
    pub(super) fn path_to(&self, mut node: usize) -> Path {
        let mut edges = Vec::new();
        let is_nearer = |edge: &&usize, node: usize| {
            self.nodes[self.edges[**edge].from].distance < self.nodes[node].distance
        };
        while let Some(&edge) = self.nodes[node].arriving.iter().find(|edge| is_nearer(edge, node))
        {
            edges.push(edge);
            node = self.edges[edge].from;
        }
        edges.reverse();
        self.path(node, edges)
    }

    /// The run along `edges` from the middle of the boxes.
    pub(super) fn path(&self, start: usize, edges: Vec<usize>) -> Path {
        let inputs =
            edges.iter().flat_map(|_| self.input_range.iter().copied().map(middle)).collect();
        Path { start, edges, x0: self.init.iter().copied().map(middle).collect(), inputs }
    }

    /// `path` as a run of the model.
    pub(super) fn scenario(&self, path: &Path) -> Scenario {
        let mut x0 = self.rest.clone();
        self.variables.iter().zip(&path.x0).for_each(|(&at, &value)| x0[at] = value);
        let request = Request::new(x0, self.word(&path.edges)).with_inputs(path.inputs.clone());
        Scenario::new(self.nodes[path.start].start.unwrap_or(Position::Start), request)
    }

    pub(super) fn word(&self, edges: &[usize]) -> Vec<EventId> {
        edges.iter().filter_map(|&edge| self.edges[edge].event).collect()
    }
}

/// The middle of `range`, which rounding must not move out of it.
pub(super) fn middle(range: Interval) -> f64 {
    range.center().clamp(range.low, range.high)
}

/// The point of the box at which `weights` give the most.
pub(super) fn corner<'a>(
    weights: &'a [f64],
    range: &'a [Interval],
) -> impl Iterator<Item = f64> + 'a {
    weights
        .iter()
        .zip(range)
        .map(|(&weight, range)| if weight >= 0.0 { range.high } else { range.low })
}

pub(super) fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

/// A number for each node, equal where the same events and guards lead through the same modes.
fn equivalent_nodes(model: &Model, product: &Product, clock: &Clock<'_>) -> Vec<usize> {
    let (mut blocks, mut count) = (vec![0; product.nodes().len()], 1);
    let mode = |at: LocationId| model.automaton().mode(at);
    while !clock.is_past_share(0.25) {
        let mut numbers = HashMap::new();
        let finer = (0..blocks.len()).map(|node| {
            let edges = product.edges(node).iter();
            let future = edges.map(|it| {
                (
                    it.event,
                    &it.branch.conditions,
                    it.branch.to.map(mode),
                    it.to.map(|to| blocks[to]),
                )
            });
            let fresh = numbers.len();
            *numbers.entry((blocks[node], future.collect::<Vec<_>>())).or_insert(fresh)
        });
        blocks = finer.collect();
        if std::mem::replace(&mut count, numbers.len()) == count {
            return blocks;
        }
    }
    // Merging only saves time.
    (0..blocks.len()).collect()
}
