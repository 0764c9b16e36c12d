//! Everything observed, as a tree of words with the possible modes of each word's last step.

use std::collections::VecDeque;

use switchlearn_model::{Automaton, EventId, First, Position};

use crate::mode_set::ModeSet;

/// A word in a [`Tree`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(u32);

impl NodeId {
    pub(crate) const ROOT: Self = Self(0);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug)]
struct Node {
    parent: NodeId,
    event: EventId,
    /// The root, which is nobody's child, stands for none.
    first_child: NodeId,
    next_sibling: NodeId,
    label: ModeSet,
}

/// A parent always comes before its children.
#[derive(Clone, Debug)]
pub(crate) struct Tree {
    first: First,
    nodes: Vec<Node>,
}

impl Tree {
    pub(crate) fn new(first: First) -> Self {
        let none = NodeId::ROOT;
        let root = Node {
            parent: none,
            event: EventId::new(0),
            first_child: none,
            next_sibling: none,
            label: ModeSet::Any,
        };
        Self { first, nodes: vec![root] }
    }

    pub(crate) fn first(&self) -> First {
        self.first
    }

    pub(crate) fn nodes(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.nodes.len() as u32).map(NodeId)
    }

    pub(crate) fn label(&self, node: NodeId) -> &ModeSet {
        &self.nodes[node.index()].label
    }

    pub(crate) fn set_label(&mut self, node: NodeId, label: ModeSet) -> ModeSet {
        std::mem::replace(&mut self.nodes[node.index()].label, label)
    }

    pub(crate) fn children(&self, node: NodeId) -> impl Iterator<Item = (EventId, NodeId)> {
        let some = |node: NodeId| (node != NodeId::ROOT).then_some(node);
        let first = some(self.nodes[node.index()].first_child);
        std::iter::successors(first, move |child| some(self.nodes[child.index()].next_sibling))
            .map(|child| (self.nodes[child.index()].event, child))
    }

    pub(crate) fn child(&self, node: NodeId, event: EventId) -> Option<NodeId> {
        self.children(node).find_map(|(label, child)| (label == event).then_some(child))
    }

    /// `node`, and the nodes that `word` leads through from there, as far as they exist.
    pub(crate) fn descend(&self, node: NodeId, word: &[EventId]) -> impl Iterator<Item = NodeId> {
        let mut events = word.iter();
        std::iter::successors(Some(node), move |&node| self.child(node, *events.next()?))
    }

    pub(crate) fn find(&self, word: &[EventId]) -> Option<NodeId> {
        self.descend(NodeId::ROOT, word).nth(word.len())
    }

    /// The node of each step of a run on `word`, as far as they exist.
    pub(crate) fn steps(&self, word: &[EventId]) -> impl Iterator<Item = NodeId> {
        self.descend(NodeId::ROOT, word).skip(usize::from(self.first == First::Event))
    }

    pub(crate) fn word(&self, node: NodeId) -> Vec<EventId> {
        self.word_between(NodeId::ROOT, node)
    }

    /// Adds a run, narrowing the labels along it. If a label excludes what is known, nothing
    /// changes, and the error is the index of that step.
    pub(crate) fn insert(&mut self, word: &[EventId], labels: &[ModeSet]) -> Result<(), usize> {
        if let Some(index) =
            self.steps(word).zip(labels).position(|(node, label)| self.label(node).excludes(label))
        {
            return Err(index);
        }
        let mut labels = labels.iter();
        let mut node = NodeId::ROOT;
        if self.first == First::Step {
            self.narrow(node, labels.next());
        }
        for &event in word {
            node = self.child(node, event).unwrap_or_else(|| self.add_child(node, event));
            self.narrow(node, labels.next());
        }
        Ok(())
    }

    /// The shortest word after which `ours` and `theirs` were seen in different modes.
    pub(crate) fn witness(&self, ours: NodeId, theirs: NodeId) -> Option<Vec<EventId>> {
        self.first_clash(ours, theirs).map(|clash| self.word_between(ours, clash))
    }

    /// Whether `ours` and `theirs` are known to be different locations.
    pub(crate) fn are_apart(&self, ours: NodeId, theirs: NodeId) -> bool {
        self.first_clash(ours, theirs).is_some()
    }

    /// The number of words after which `ours` and `theirs` were seen in the very same mode.
    pub(crate) fn agreement(&self, ours: NodeId, theirs: NodeId) -> usize {
        let agree = |&(a, b): &(NodeId, NodeId)| {
            self.label(a).single().is_some() && self.label(a) == self.label(b)
        };
        self.common_futures(ours, theirs).filter(agree).count()
    }

    /// Where each node's word leads in `automaton`. Nothing is known past an unknown transition.
    pub(crate) fn positions(&self, automaton: &Automaton) -> Vec<Option<Position>> {
        let mut positions = Vec::with_capacity(self.nodes.len());
        positions.push(Some(automaton.origin()));
        for Node { parent, event, .. } in &self.nodes[1..] {
            let from: Option<Position> = positions[parent.index()];
            positions.push(from.and_then(|from| automaton.next(from, *event)).map(Position::At));
        }
        positions
    }

    /// The nodes that refute `automaton`, leaving out those below another.
    pub(crate) fn conflicts(&self, automaton: &Automaton) -> Vec<NodeId> {
        let mut is_spoiled = vec![false; self.nodes.len()];
        let mut conflicts = Vec::new();
        for ((id, node), position) in self.nodes().zip(&self.nodes).zip(self.positions(automaton)) {
            let refutes = position
                .and_then(Position::location)
                .is_some_and(|at| !node.label.contains(automaton.mode(at)));
            if refutes && !is_spoiled[node.parent.index()] {
                conflicts.push(id);
            }
            is_spoiled[id.index()] = refutes || is_spoiled[node.parent.index()];
        }
        conflicts
    }

    /// Whether the tree holds `word`, and its run refutes `automaton`.
    pub(crate) fn refutes(&self, automaton: &Automaton, word: &[EventId]) -> bool {
        let labels = self.steps(word).map(|node| self.label(node));
        automaton
            .path(word)
            .zip(labels)
            .any(|(location, label)| !label.contains(automaton.mode(location)))
    }

    /// The modes that each location of `automaton` may have, going by what was observed.
    pub(crate) fn possible_modes(&self, automaton: &Automaton) -> Vec<ModeSet> {
        let mut possible = vec![ModeSet::Any; automaton.locations().len()];
        for (node, position) in self.nodes().zip(self.positions(automaton)) {
            if let Some(modes) =
                position.and_then(|at| at.location()).map(|at| &mut possible[at.index()])
            {
                *modes = modes.intersection(self.label(node));
            }
        }
        possible
    }

    fn first_clash(&self, ours: NodeId, theirs: NodeId) -> Option<NodeId> {
        let clashes = |&(a, b): &(NodeId, NodeId)| self.label(a).excludes(self.label(b));
        self.common_futures(ours, theirs).find(clashes).map(|(clash, _)| clash)
    }

    /// The pairs of nodes that one word leads to from both, shortest word first.
    fn common_futures(
        &self,
        ours: NodeId,
        theirs: NodeId,
    ) -> impl Iterator<Item = (NodeId, NodeId)> {
        let mut queue = VecDeque::new();
        std::iter::successors(Some((ours, theirs)), move |&(a, b)| {
            queue.extend(
                self.children(a).filter_map(|(event, child)| Some((child, self.child(b, event)?))),
            );
            queue.pop_front()
        })
    }

    fn word_between(&self, ancestor: NodeId, node: NodeId) -> Vec<EventId> {
        let way_up =
            std::iter::successors(Some(node), |node| Some(self.nodes[node.index()].parent));
        let mut word: Vec<_> = way_up
            .take_while(|&node| node != ancestor)
            .map(|node| self.nodes[node.index()].event)
            .collect();
        word.reverse();
        word
    }

    fn add_child(&mut self, parent: NodeId, event: EventId) -> NodeId {
        let child = NodeId(self.nodes.len() as u32);
        let next_sibling = std::mem::replace(&mut self.nodes[parent.index()].first_child, child);
        self.nodes.push(Node {
            parent,
            event,
            first_child: NodeId::ROOT,
            next_sibling,
            label: ModeSet::Any,
        });
        child
    }

    fn narrow(&mut self, node: NodeId, label: Option<&ModeSet>) {
        let known = &mut self.nodes[node.index()].label;
        if let Some(label) = label.filter(|_| known.single().is_none()) {
            *known = known.intersection(label);
        }
    }
}
