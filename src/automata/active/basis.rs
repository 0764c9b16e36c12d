//! The locations found so far, each a node of the tree that is apart from all others, and what is
//! known of where their transitions lead.

use switchlearn_model::{Automaton, EventId, First, LocationId, ModeId, Position};

use super::signature::{Signature, Signatures, Suffix};
use super::tree::{NodeId, Tree};

pub(super) type Transition = (Position, EventId);

#[derive(Clone, Debug)]
pub(super) enum Slot {
    /// Not asked yet.
    Open,
    /// The transition's own node is a location.
    Found(LocationId),
    Frontier(Frontier),
}

/// A transition whose node may be the same as some location.
#[derive(Clone, Debug)]
pub(super) struct Frontier {
    pub(super) node: NodeId,
    signature: Signature,
    /// The locations that the node is not apart from, the likeliest first.
    pub(super) candidates: Vec<LocationId>,
    /// The number of locations that have been considered.
    considered: usize,
    /// The questions in a row that ruled out no candidate.
    pub(super) fruitless: usize,
}

pub(super) struct Basis {
    pub(super) suffix: Suffix,
    first: First,
    event_count: usize,
    nodes: Vec<NodeId>,
    signatures: Signatures,
    /// A row of slots for each [`Position::index`].
    slots: Vec<Slot>,
    /// The number of locations that every frontier has considered.
    offered: usize,
    /// Locations that were added without being apart from every other.
    forced: Vec<LocationId>,
}

impl Basis {
    pub(super) fn new(tree: &Tree, event_count: usize, seed: u64) -> Self {
        let mut basis = Self {
            suffix: Suffix::new(event_count, seed),
            first: tree.first(),
            event_count,
            nodes: Vec::new(),
            signatures: Signatures::default(),
            slots: vec![Slot::Open; event_count],
            offered: 0,
            forced: Vec::new(),
        };
        if tree.first() == First::Step {
            basis.add(tree, NodeId::ROOT);
        }
        basis
    }

    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn forced(&self) -> &[LocationId] {
        &self.forced
    }

    pub(super) fn node(&self, position: impl Into<Position>) -> NodeId {
        position.into().location().map_or(NodeId::ROOT, |location| self.nodes[location.index()])
    }

    /// Every transition, from the locations that there are now.
    pub(super) fn transitions(&self) -> impl Iterator<Item = Transition> + use<> {
        let start = (self.first == First::Event).then_some(Position::Start);
        let events = EventId::all(self.event_count);
        let positions = start.into_iter().chain(LocationId::all(self.len()).map(Position::At));
        positions.flat_map(move |from| events.clone().map(move |event| (from, event)))
    }

    pub(super) fn slot(&self, transition: Transition) -> &Slot {
        &self.slots[self.place(transition)]
    }

    pub(super) fn frontier(&self, transition: Transition) -> Option<&Frontier> {
        match self.slot(transition) {
            Slot::Frontier(frontier) => Some(frontier),
            _ => None,
        }
    }

    pub(super) fn frontier_mut(&mut self, transition: Transition) -> Option<&mut Frontier> {
        let place = self.place(transition);
        match &mut self.slots[place] {
            Slot::Frontier(frontier) => Some(frontier),
            _ => None,
        }
    }

    /// Where a transition most likely leads.
    pub(super) fn target(&self, transition: Transition) -> Option<LocationId> {
        match self.slot(transition) {
            Slot::Open => None,
            Slot::Found(location) => Some(*location),
            Slot::Frontier(frontier) => frontier.candidates.first().copied(),
        }
    }

    /// The number of transitions that could lead to more than one location.
    pub(super) fn undecided(&self) -> usize {
        self.transitions()
            .filter(|&at| self.frontier(at).is_some_and(|frontier| frontier.candidates.len() > 1))
            .count()
    }

    /// Holds a transition against all that the tree now knows, and makes its node a location if
    /// no candidate is left. Returns whether it lost a candidate.
    pub(super) fn examine(&mut self, tree: &Tree, transition: Transition) -> bool {
        let place = self.place(transition);
        let has_lost = match &mut self.slots[place] {
            Slot::Found(_) => false,
            Slot::Frontier(Frontier { node, candidates, .. }) => {
                let before = candidates.len();
                candidates
                    .retain(|candidate| !tree.are_apart(*node, self.nodes[candidate.index()]));
                candidates.len() < before
            }
            Slot::Open => {
                let Some(node) = tree.child(self.node(transition.0), transition.1) else {
                    return false;
                };
                let signature = self.suffix.signature(tree, node);
                self.slots[place] = Slot::Frontier(Frontier {
                    node,
                    signature,
                    candidates: Vec::new(),
                    considered: 0,
                    fruitless: 0,
                });
                true
            }
        };
        self.consider_new_locations(tree, place);
        has_lost
    }

    /// Offers the locations found meanwhile to every frontier.
    pub(super) fn catch_up(&mut self, tree: &Tree) {
        if std::mem::replace(&mut self.offered, self.nodes.len()) < self.nodes.len() {
            (0..self.slots.len()).for_each(|place| self.consider_new_locations(tree, place));
        }
    }

    /// Makes a frontier's node a location although it has candidates left.
    pub(super) fn force(&mut self, tree: &Tree, transition: Transition) {
        if let Some(node) = self.frontier(transition).map(|frontier| frontier.node) {
            let (place, location) = (self.place(transition), self.add(tree, node));
            self.slots[place] = Slot::Found(location);
            self.forced.push(location);
        }
    }

    /// The likeliest automaton. Where a location's own node leaves its mode open, the other nodes
    /// that lead there vote, and then the order of `preference` decides.
    pub(super) fn automaton(&self, tree: &Tree, preference: &[ModeId]) -> Automaton {
        let mut automaton = Automaton::new(self.first, self.event_count);
        let mut votes = Vec::with_capacity(self.len());
        for &node in &self.nodes {
            let single = tree.label(node).single();
            automaton.add_location(single.unwrap_or(ModeId::new(0)));
            votes.push(if single.is_some() { Vec::new() } else { vec![0_usize; preference.len()] });
        }
        for transition in self.transitions() {
            if let Some(to) = self.target(transition) {
                automaton.set_next(transition.0, transition.1, to);
            }
        }
        if votes.iter().all(Vec::is_empty) {
            return automaton;
        }
        for (node, position) in tree.nodes().zip(tree.positions(&automaton)) {
            let Some(location) = position.and_then(Position::location) else { continue };
            for mode in tree.label(node).listed().unwrap_or_default() {
                votes[location.index()]
                    .get_mut(mode.index())
                    .into_iter()
                    .for_each(|count| *count += 1);
            }
        }
        for (location, votes) in
            automaton.locations().zip(votes).filter(|(_, votes)| !votes.is_empty())
        {
            let possible =
                preference.iter().filter(|&&mode| tree.label(self.node(location)).contains(mode));
            if let Some(&mode) = possible.min_by_key(|mode| std::cmp::Reverse(votes[mode.index()]))
            {
                automaton.set_mode(location, mode);
            }
        }
        automaton
    }

    fn consider_new_locations(&mut self, tree: &Tree, place: usize) {
        let Slot::Frontier(frontier) = &mut self.slots[place] else { return };
        for location in self.signatures.matching(frontier.signature, frontier.considered) {
            if !tree.are_apart(frontier.node, self.nodes[location.index()]) {
                frontier.candidates.push(location);
                frontier.fruitless = 0;
            }
        }
        frontier.considered = self.nodes.len();
        if frontier.candidates.is_empty() {
            let node = frontier.node;
            self.slots[place] = Slot::Found(self.add(tree, node));
        }
    }

    fn add(&mut self, tree: &Tree, node: NodeId) -> LocationId {
        self.nodes.push(node);
        self.signatures.push(self.suffix.signature(tree, node));
        self.slots.resize(self.slots.len() + self.event_count, Slot::Open);
        LocationId::new(self.len() - 1)
    }

    fn place(&self, (from, event): Transition) -> usize {
        from.index() * self.event_count + event.index()
    }
}
