//! The runs that a question covers: the automaton, with what its assumptions have to remember.

use std::collections::BTreeSet;

use switchlearn_model::{Automaton, First, Model, Monitor, Product};

use crate::graph::{Arrow, Place, arrows};
use crate::{ExportError, ExportOptions};

/// A place, and the state of the assumptions' monitor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Node {
    pub(crate) place: Place,
    pub(crate) memory: usize,
}

impl Node {
    pub(crate) const START: Self = Self { place: Place::Start, memory: 0 };
    const UNKNOWN: Self = Self { place: Place::Unknown, memory: 0 };
}

pub(crate) struct Logic<'a> {
    automaton: &'a Automaton,
    /// None without assumptions.
    monitor: Option<Monitor>,
}

impl<'a> Logic<'a> {
    pub(crate) fn new(model: &'a Model, options: &ExportOptions) -> Result<Self, ExportError> {
        let question = Some(options.question()).filter(|it| !it.assumptions().is_empty());
        let monitor = question.map(|question| question.monitor(model.interface())).transpose();
        Ok(Self { automaton: model.automaton(), monitor: monitor.map_err(ExportError::options)? })
    }

    /// Whether a run may come to an end, because the assumptions allow no event.
    pub(crate) fn is_restricted(&self) -> bool {
        self.monitor.is_some()
    }

    /// Where every run begins: in the initial location if there is just that, and else at the start.
    pub(crate) fn first(&self) -> Node {
        let is_only_start = self.automaton.other_starts().is_empty();
        Node {
            place: if is_only_start { self.automaton.origin().into() } else { Place::Start },
            memory: 0,
        }
    }

    /// The locations, the start, and the unknown place if it is needed. Under assumptions, only
    /// what they let a run reach.
    pub(crate) fn nodes(&self) -> Result<Vec<Node>, ExportError> {
        let locations: BTreeSet<_> = match &self.monitor {
            None => self.automaton.locations().map(|at| (at, 0)).collect(),
            Some(monitor) => {
                let product =
                    Product::new(self.automaton, monitor).map_err(ExportError::options)?;
                let skipped =
                    if self.automaton.first() == First::Step { product.starts() } else { 0 };
                let nodes = product.nodes()[skipped..].iter();
                nodes.filter_map(|&(at, memory)| Some((at.location()?, memory))).collect()
            }
        };
        let locations =
            locations.into_iter().map(|(at, memory)| Node { place: Place::At(at), memory });
        let mut nodes: Vec<_> = locations.chain([Node::START]).collect();
        if nodes.iter().flat_map(|&node| self.arrows(node)).any(|arrow| arrow.to == Node::UNKNOWN) {
            nodes.push(Node::UNKNOWN);
        }
        Ok(nodes)
    }

    /// The arrows out of `from` that the assumptions allow.
    pub(crate) fn arrows(&self, from: Node) -> Vec<Arrow<Node>> {
        let allowed = |Arrow { cause, conditions, to }| {
            let memory = match (&self.monitor, cause.event()) {
                (Some(monitor), Some(event)) => monitor.next(from.memory, event)?,
                _ => from.memory,
            };
            let to = match to {
                Place::Unknown if self.monitor.as_ref().is_some_and(Monitor::is_known_only) => {
                    return None;
                }
                Place::Unknown => Node::UNKNOWN,
                place => Node { place, memory },
            };
            Some(Arrow { cause, conditions, to })
        };
        arrows(self.automaton, from.place).into_iter().filter_map(allowed).collect()
    }
}
