use std::collections::HashMap;

use crate::error::require;
use crate::{Automaton, Branch, EventId, First, ModelError, Monitor, Position, Target};

/// The runs of an automaton that a [`Monitor`] allows, as a graph with an edge for each step.
///
/// The first nodes are the automaton's [`starts`](Automaton::starts), in their order. The others
/// follow breadth first.
#[derive(Clone, Debug)]
pub struct Product {
    nodes: Vec<(Position, usize)>,
    starts: usize,
    edges: Vec<Vec<ProductEdge>>,
}

/// One step in a [`Product`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProductEdge {
    /// The event, or `None` for the step before any event.
    pub event: Option<EventId>,
    /// The guards that must hold or fail, and the location of the step.
    pub branch: Branch,
    /// The node after the step, or `None` if the transition is unknown.
    pub to: Option<usize>,
}

impl Product {
    /// The most edges that a product may have.
    pub const MAX_EDGES: usize = 5_000_000;

    /// The part of the product that can be reached, if guards may go either way.
    ///
    /// # Errors
    /// If it would be too large.
    pub fn new(automaton: &Automaton, monitor: &Monitor) -> Result<Self, ModelError> {
        let mut nodes: Vec<_> = automaton.starts().map(|start| (start, 0)).collect();
        let (starts, mut numbers) = (nodes.len(), HashMap::new());
        let (mut edges, mut size) = (Vec::new(), 0);
        while let Some(&(from, memory)) = nodes.get(edges.len()) {
            let mut leaving = Vec::new();
            let mut connect = |event, target: Target, memory| {
                for branch in target.branches() {
                    let to = branch.to.map(|location| {
                        *numbers.entry((location, memory)).or_insert_with(|| {
                            nodes.push((location.into(), memory));
                            nodes.len() - 1
                        })
                    });
                    if to.is_some() || !monitor.is_known_only() {
                        leaving.push(ProductEdge { event, branch, to });
                    }
                }
            };
            if edges.len() < starts && automaton.first() == First::Step {
                let opening = from.location().map(Target::Location).or(automaton.opening());
                connect(None, opening.unwrap_or_default(), memory);
            } else {
                for event in automaton.events() {
                    if let Some(memory) = monitor.next(memory, event) {
                        connect(Some(event), automaton.target(from, event), memory);
                    }
                }
            }
            size += leaving.len();
            require!(
                size <= Self::MAX_EDGES,
                "assumptions",
                "with the model they make more than the limit of {} transitions",
                Self::MAX_EDGES
            );
            edges.push(leaving);
        }
        Ok(Self { nodes, starts, edges })
    }

    /// The position in the automaton, and the state of the monitor, of each node.
    pub fn nodes(&self) -> &[(Position, usize)] {
        &self.nodes
    }

    /// The number of nodes in which runs begin. No edge leads to them.
    pub fn starts(&self) -> usize {
        self.starts
    }

    /// The edges that leave `node`.
    pub fn edges(&self, node: usize) -> &[ProductEdge] {
        &self.edges[node]
    }
}
