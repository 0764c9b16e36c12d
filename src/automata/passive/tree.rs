//! The recorded sequences as a tree of prefixes whose nodes can be merged, and parted again.

use switchlearn_model::{EventId, ModeId};

use crate::mode_set::ModeSet;

/// The event that led to each step of a run, and the modes that the step may have run in.
///
/// A run that starts step first has the first event in front of its word, for the first step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sequence<'a> {
    pub(crate) events: &'a [EventId],
    pub(crate) modes: &'a [ModeSet],
}

impl<'a> Sequence<'a> {
    pub(crate) fn len(self) -> usize {
        self.events.len().min(self.modes.len())
    }

    pub(crate) fn steps(self) -> impl Iterator<Item = (EventId, &'a ModeSet)> {
        self.events.iter().copied().zip(self.modes)
    }

    /// The most steps in a row in one mode under one event, after which that event leads to another
    /// mode. Each of them has a location of its own.
    pub(crate) fn longest_wait(self) -> usize {
        let (mut longest, mut wait) = (0, 0);
        for ((last_event, last_modes), (event, modes)) in self.steps().zip(self.steps().skip(1)) {
            wait = if event == last_event { wait + 1 } else { 1 };
            if modes.single().is_none() || modes != last_modes {
                longest = if modes.excludes(last_modes) { longest.max(wait) } else { longest };
                wait = 0;
            }
        }
        longest
    }

    pub(crate) fn head(self, steps: usize) -> Self {
        Self { events: &self.events[..steps.min(self.len())], ..self }
    }
}

/// The share of the steps that each mode has. A rare mode carries more information.
#[derive(Clone, Debug)]
pub(super) struct Frequencies(Vec<f32>);

impl Frequencies {
    pub(super) fn of(sequences: &[Sequence]) -> Self {
        let mut counts = Vec::new();
        for (_, modes) in sequences.iter().flat_map(|sequence| sequence.steps()) {
            let modes = modes.listed().unwrap_or_default();
            for mode in modes {
                counts.resize(counts.len().max(mode.index() + 1), 0.0);
                counts[mode.index()] += 1.0 / modes.len() as f64;
            }
        }
        let total: f64 = counts.iter().sum();
        Self(counts.iter().map(|count| (count / total) as f32).collect())
    }

    pub(super) fn bits(&self, modes: &ModeSet) -> f32 {
        let share = |modes: &[ModeId]| modes.iter().map(|mode| self.0[mode.index()]).sum::<f32>();
        modes.listed().map_or(0.0, |modes| -share(modes).min(1.0).log2())
    }

    /// The most frequent of `modes`.
    pub(super) fn likeliest(&self, modes: &ModeSet) -> ModeId {
        let possible = ModeId::all(self.0.len()).filter(|&mode| modes.contains(mode));
        let by_share = |a: &ModeId, b: &ModeId| self.0[a.index()].total_cmp(&self.0[b.index()]);
        possible.max_by(by_share).unwrap_or(ModeId::new(0))
    }
}

pub(super) type Node = u32;

/// Before the first step. It is never merged.
pub(super) const START: Node = 0;
const NO_EDGE: u32 = u32::MAX;

/// Nodes that are taken to be one location. Only the entry of their representative is current.
#[derive(Clone, Debug)]
struct Class {
    parent: Node,
    first_edge: u32,
    visits: u32,
    bits: f32,
    /// Whether it is a location of its own, distinct from every other such class.
    is_location: bool,
    modes: ModeSet,
}

/// Most nodes have one child, so edges are a linked list, whatever the number of events.
#[derive(Clone, Copy, Debug)]
struct Edge {
    event: EventId,
    target: Node,
    next: u32,
}

#[derive(Clone, Debug)]
enum Change {
    Absorbed(Node),
    Narrowed(Node, f32, ModeSet),
    GainedEdge(Node),
    Promoted,
}

/// Two steps, each as a run and a position, that follow the same events in different modes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Contradiction {
    pub(crate) runs: [usize; 2],
    pub(crate) step: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Tree<'a> {
    frequencies: &'a Frequencies,
    classes: Vec<Class>,
    edges: Vec<Edge>,
    locations: Vec<Node>,
    changes: Vec<Change>,
    pending: Vec<(Node, Node)>,
    /// The pairs of nodes compared so far: a measure of time that is the same on every machine.
    pub(super) work: u64,
}

impl<'a> Tree<'a> {
    pub(super) fn new(
        sequences: &[Sequence],
        frequencies: &'a Frequencies,
    ) -> Result<Self, Contradiction> {
        let (classes, edges, locations, changes, pending) = Default::default();
        let mut tree = Self { frequencies, classes, edges, locations, changes, pending, work: 0 };
        tree.add_node();
        // The run that last narrowed each node's modes.
        let mut witnesses = vec![0];
        for (run, sequence) in sequences.iter().enumerate() {
            let mut node = START;
            for (step, (event, modes)) in sequence.steps().enumerate() {
                node = tree.child(node, event).unwrap_or_else(|| {
                    let child = tree.add_node();
                    tree.add_edge(node, event, child);
                    witnesses.push(run);
                    child
                });
                let class = &mut tree.classes[node as usize];
                if class.modes.excludes(modes) {
                    return Err(Contradiction { runs: [witnesses[node as usize], run], step });
                }
                let common = class.modes.intersection(modes);
                if common != class.modes {
                    (class.bits, class.modes) = (frequencies.bits(&common), common);
                    witnesses[node as usize] = run;
                }
                class.visits += 1;
            }
        }
        Ok(tree)
    }

    /// The bits that it takes to write down the modes of all nodes, without an automaton.
    pub(super) fn information(&self) -> f64 {
        self.classes.iter().map(|class| f64::from(class.bits)).sum()
    }

    pub(super) fn locations(&self) -> &[Node] {
        &self.locations
    }

    pub(super) fn is_location(&self, node: Node) -> bool {
        self.class(node).is_location
    }

    pub(super) fn modes(&self, node: Node) -> &ModeSet {
        &self.class(node).modes
    }

    pub(super) fn visits(&self, node: Node) -> u32 {
        self.class(node).visits
    }

    /// The representative of the node's class.
    pub(super) fn find(&self, mut node: Node) -> Node {
        while self.class(node).parent != node {
            node = self.class(node).parent;
        }
        node
    }

    pub(super) fn children(&self, node: Node) -> impl Iterator<Item = (EventId, Node)> {
        self.edges_of(node).map(|edge| (edge.event, self.find(edge.target)))
    }

    pub(super) fn child(&self, node: Node, event: EventId) -> Option<Node> {
        self.edges_of(node).find(|edge| edge.event == event).map(|edge| self.find(edge.target))
    }

    /// The node of each step of a sequence that the tree holds.
    pub(super) fn path(&self, sequence: Sequence) -> impl Iterator<Item = Node> {
        sequence.steps().scan(START, |node, (event, _)| {
            *node = self.child(*node, event)?;
            Some(*node)
        })
    }

    /// Makes the class a location of its own.
    pub(super) fn promote(&mut self, node: Node) {
        self.classes[node as usize].is_location = true;
        self.locations.push(node);
        self.changes.push(Change::Promoted);
    }

    /// Merges two classes, and all that determinism then merges. Returns the bits of agreement
    /// that this explains, or changes nothing if the data tell the two apart.
    pub(super) fn merge(&mut self, kept: Node, absorbed: Node) -> Option<f32> {
        let (mark, mut agreement) = (self.mark(), 0.0);
        self.pending.clear();
        self.pending.push((kept, absorbed));
        // Breadth first, since contradictions are most often near.
        let mut done = 0;
        while let Some(&(left, right)) = self.pending.get(done) {
            done += 1;
            self.work += 1;
            let Some(bits) = self.unite(self.find(left), self.find(right)) else {
                self.undo(mark);
                return None;
            };
            agreement += bits;
        }
        Some(agreement)
    }

    /// What [`merge`](Self::merge) would return.
    pub(super) fn try_merge(&mut self, kept: Node, absorbed: Node) -> Option<f32> {
        let mark = self.mark();
        self.merge(kept, absorbed).inspect(|_| self.undo(mark))
    }

    /// A point to come back to.
    pub(super) fn mark(&self) -> usize {
        self.changes.len()
    }

    pub(super) fn undo(&mut self, mark: usize) {
        for change in self.changes.drain(mark..).rev() {
            match change {
                Change::Absorbed(node) => {
                    let Class { parent, visits, .. } = self.classes[node as usize];
                    self.classes[parent as usize].visits -= visits;
                    self.classes[node as usize].parent = node;
                }
                Change::Narrowed(node, bits, modes) => {
                    let class = &mut self.classes[node as usize];
                    (class.bits, class.modes) = (bits, modes);
                }
                Change::GainedEdge(node) => {
                    let edge = self.edges.pop();
                    self.classes[node as usize].first_edge = edge.map_or(NO_EDGE, |edge| edge.next);
                }
                Change::Promoted => {
                    let node = self.locations.pop().unwrap_or(START);
                    self.classes[node as usize].is_location = false;
                }
            }
        }
    }

    fn unite(&mut self, left: Node, right: Node) -> Option<f32> {
        if left == right {
            return Some(0.0);
        }
        // A location stays the representative; otherwise the larger class does, to keep paths short.
        let rank = |node| (self.is_location(node), self.visits(node));
        let (kept, absorbed) =
            if rank(left) >= rank(right) { (left, right) } else { (right, left) };
        let (ours, theirs) = (self.class(kept), self.class(absorbed));
        if theirs.is_location || ours.modes.excludes(&theirs.modes) {
            return None;
        }
        let (mut agreement, visits, mut next) = (theirs.bits, theirs.visits, theirs.first_edge);
        // Each mode of an ambiguous step costs as much to compare as a pair of nodes.
        let ambiguous = ours.modes.single().is_none().then_some(&ours.modes);
        let work = ambiguous.and_then(ModeSet::listed).map_or(0, <[_]>::len) as u64;
        let common = ambiguous
            .filter(|ours| !ours.is_within(&theirs.modes))
            .map(|ours| ours.intersection(&theirs.modes));
        self.work += work;
        if let Some(common) = common {
            let (bits, class) = (self.frequencies.bits(&common), &mut self.classes[kept as usize]);
            agreement += class.bits - bits;
            let modes = std::mem::replace(&mut class.modes, common);
            self.changes.push(Change::Narrowed(
                kept,
                std::mem::replace(&mut class.bits, bits),
                modes,
            ));
        }
        self.classes[absorbed as usize].parent = kept;
        self.classes[kept as usize].visits += visits;
        self.changes.push(Change::Absorbed(absorbed));
        while let Some(&edge) = self.edges.get(next as usize) {
            next = edge.next;
            let ours = self.edges_of(kept).find(|ours| ours.event == edge.event);
            if let Some(ours) = ours {
                self.pending.push((ours.target, edge.target));
            } else {
                self.add_edge(kept, edge.event, edge.target);
                self.changes.push(Change::GainedEdge(kept));
            }
        }
        Some(agreement.max(0.0))
    }

    fn class(&self, node: Node) -> &Class {
        &self.classes[node as usize]
    }

    fn edges_of(&self, node: Node) -> impl Iterator<Item = Edge> + use<'_> {
        let edge = |index: u32| self.edges.get(index as usize).copied();
        std::iter::successors(edge(self.class(node).first_edge), move |earlier| edge(earlier.next))
    }

    fn add_node(&mut self) -> Node {
        let parent = self.classes.len() as Node;
        let (first_edge, modes) = (NO_EDGE, ModeSet::Any);
        self.classes.push(Class {
            parent,
            first_edge,
            visits: 0,
            bits: 0.0,
            is_location: false,
            modes,
        });
        parent
    }

    fn add_edge(&mut self, from: Node, event: EventId, target: Node) {
        let first = &mut self.classes[from as usize].first_edge;
        let next = std::mem::replace(first, self.edges.len() as u32);
        self.edges.push(Edge { event, target, next });
    }
}
