//! What tests need to know of the shape of a hypothesis, above all where a run dies.

use std::cell::OnceCell;
use std::collections::HashMap;

use switchlearn_model::{Automaton, EventId, Position, ShortestWords};

use crate::automata::separation::Identifiers;

/// Counting the positions ahead stops here, so that it takes linear time. No walk visits more.
const WIDE_OPEN: usize = 128;

pub(super) type Transition = (Position, EventId);

/// A *live* transition: one that is known, and leads into no sink. One that does is *fatal*.
#[derive(Clone, Copy, Debug)]
pub(super) struct Branch {
    pub(super) event: EventId,
    pub(super) to: Position,
    /// Events with one target share a weight of 1. Most events may be ignored, or reset the logic,
    /// and together those are worth no more than the one that makes progress.
    pub(super) weight: f32,
}

pub(super) struct Topology<'a> {
    pub(super) automaton: &'a Automaton,
    pub(super) access: ShortestWords,
    /// For each [`Position::index`], the first position with the same transitions. Such positions
    /// are one state of a Mealy machine, entered with different outputs.
    representatives: Vec<Position>,
    is_sink: Vec<bool>,
    branches: Vec<Vec<Branch>>,
    // These are made on first use, since most wrong hypotheses fail their tour.
    horizons: OnceCell<Vec<usize>>,
    identifiers: OnceCell<Identifiers>,
}

impl<'a> Topology<'a> {
    pub(super) fn new(automaton: &'a Automaton) -> Self {
        let size = automaton.locations().len() + 1;
        let (mut representatives, mut by_row) = (vec![Position::Start; size], HashMap::new());
        for at in automaton.positions() {
            let row: Vec<_> = automaton.events().map(|event| automaton.next(at, event)).collect();
            representatives[at.index()] = *by_row.entry(row).or_insert(at);
        }
        let mut topology = Self {
            automaton,
            access: automaton.shortest_words(),
            is_sink: sinks(automaton, &representatives),
            representatives,
            branches: vec![Vec::new(); size],
            horizons: OnceCell::new(),
            identifiers: OnceCell::new(),
        };
        topology.find_branches();
        topology
    }

    pub(super) fn representative(&self, at: Position) -> Position {
        self.representatives[at.index()]
    }

    /// Whether nothing that happens at `at` is remembered, for good.
    pub(super) fn is_sink(&self, at: Position) -> bool {
        self.is_sink[at.index()]
    }

    pub(super) fn branches(&self, at: Position) -> &[Branch] {
        &self.branches[at.index()]
    }

    pub(super) fn is_fatal(&self, (from, event): Transition) -> bool {
        self.automaton.next(from, event).is_some_and(|to| self.is_sink(to.into()))
    }

    /// The live transitions that a run can take.
    pub(super) fn live(&self) -> impl Iterator<Item = Transition> {
        let from = |&at: &Position| self.branches(at).iter().map(move |branch| (at, branch.event));
        self.access.reachable().iter().flat_map(from)
    }

    /// The fatal transitions that a run can take, those within sinks too.
    pub(super) fn fatal(&self) -> impl Iterator<Item = Transition> {
        let from = |&at: &Position| self.automaton.events().map(move |event| (at, event));
        self.access.reachable().iter().flat_map(from).filter(|&at| self.is_fatal(at))
    }

    /// The shortest word that ends in a reachable transition.
    pub(super) fn word_through(&self, (from, event): Transition) -> Vec<EventId> {
        let mut word = self.access.to(from).unwrap_or_default();
        word.push(event);
        word
    }

    /// The length of the longest access word.
    pub(super) fn depth(&self) -> usize {
        let deepest = self.access.reachable().last();
        deepest.and_then(|&at| self.access.to(at)).map_or(0, |word| word.len())
    }

    /// The positions that live transitions lead to from `at`, itself included, up to [`WIDE_OPEN`].
    pub(super) fn horizon(&self, at: Position) -> usize {
        self.horizons.get_or_init(|| self.count_horizons())[at.index()]
    }

    pub(super) fn identifiers(&self) -> &Identifiers {
        self.identifiers.get_or_init(|| Identifiers::new(self.automaton))
    }

    fn find_branches(&mut self) {
        let mut arrivals = vec![0.0; self.branches.len()];
        for at in self.automaton.positions() {
            let known = self.automaton.events().filter_map(|event| {
                Some(Branch { event, to: self.automaton.next(at, event)?.into(), weight: 1.0 })
            });
            let mut live: Vec<_> = known.filter(|branch| !self.is_sink(branch.to)).collect();
            let target = |branch: &Branch| self.representatives[branch.to.index()].index();
            live.iter().for_each(|branch| arrivals[target(branch)] += 1.0);
            live.iter_mut().for_each(|branch| branch.weight /= arrivals[target(branch)]);
            live.iter().for_each(|branch| arrivals[target(branch)] = 0.0);
            self.branches[at.index()] = live;
        }
    }

    /// One search from every position, cut short. They share their marks, or the time to clear
    /// those would be quadratic.
    fn count_horizons(&self) -> Vec<usize> {
        let mut horizons = vec![0; self.branches.len()];
        let mut seen_from = vec![None; horizons.len()];
        for start in self.automaton.positions() {
            let (mut found, mut visited) = (vec![start], 0);
            seen_from[start.index()] = Some(start);
            while let Some(&at) = found.get(visited).filter(|_| found.len() < WIDE_OPEN) {
                visited += 1;
                let is_new = |to: &Position| seen_from[to.index()].replace(start) != Some(start);
                found.extend(self.branches(at).iter().map(|branch| branch.to).filter(is_new));
            }
            horizons[start.index()] = found.len().min(WIDE_OPEN);
        }
        horizons
    }
}

/// A sink is a location that some event repeats, and whose successors all have its transitions.
/// Where every first event enters one, they are all the logic that there is, and none counts.
fn sinks(automaton: &Automaton, representatives: &[Position]) -> Vec<bool> {
    let successors =
        |at| automaton.events().map(move |event| automaton.next(at, event).map(Position::At));
    let mut is_sink = vec![false; representatives.len()];
    for at in automaton.positions() {
        let is_alike = |to: Position| representatives[to.index()] == representatives[at.index()];
        is_sink[at.index()] = successors(at).all(|to| to.is_some_and(is_alike))
            && successors(at).any(|to| to == Some(at));
    }
    if successors(automaton.origin()).flatten().all(|to| is_sink[to.index()]) {
        is_sink.fill(false);
    }
    is_sink
}
