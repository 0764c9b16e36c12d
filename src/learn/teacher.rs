//! Answers questions about words from the tree, and asks the simulator only what is not there.

use std::collections::VecDeque;

use switchlearn_model::{Automaton, EventId};

use super::tree::{NodeId, Tree};
use crate::LearnError;
use crate::dynamics::{ModeSet, Observer, Run, Sighting};

/// The most runs in one batch. It bounds memory, and does not depend on the number of workers.
const BATCH: usize = 512;

pub(super) struct Teacher<'a> {
    pub(super) observer: Observer<'a>,
    tree: Tree,
    /// For each archived run, whether the tree holds it. Passed tests would only bloat the tree.
    is_in_tree: Vec<bool>,
    has_retracted: bool,
}

impl<'a> Teacher<'a> {
    pub(super) fn new(observer: Observer<'a>) -> Self {
        let tree = Tree::new(observer.lab.interface().first());
        Self { observer, tree, is_in_tree: Vec::new(), has_retracted: false }
    }

    pub(super) fn tree(&self) -> &Tree {
        &self.tree
    }

    pub(super) fn event_count(&self) -> usize {
        self.observer.lab.interface().events().len()
    }

    pub(super) fn report_locations(&mut self, locations: usize) {
        self.observer.lab.meter.report(|progress| progress.locations = locations);
    }

    /// Whether, since the last call, a label has come to allow a mode that it had excluded. What
    /// was concluded from the tree before then no longer holds.
    pub(super) fn take_retraction(&mut self) -> bool {
        self.follow_revisions();
        std::mem::take(&mut self.has_retracted)
    }

    /// Makes sure that the tree holds every word.
    pub(super) fn ask(&mut self, mut words: Vec<Vec<EventId>>) -> Result<(), LearnError> {
        words.retain(|word| self.tree.find(word).is_none());
        // A run also answers every word that its own begins with.
        words.sort_unstable_by(|a, b| b.cmp(a));
        words.dedup_by(|shorter, longer| longer.starts_with(shorter));
        self.ask_again(&words)
    }

    /// Runs every word, known or not, in the hope that another initial state shows more.
    pub(super) fn ask_again(&mut self, mut words: &[Vec<EventId>]) -> Result<(), LearnError> {
        while !words.is_empty() {
            let sightings = self.observe_some(&mut words)?;
            self.record(sightings)?;
        }
        Ok(())
    }

    /// Adds runs that were made elsewhere.
    pub(super) fn adopt(&mut self, runs: Vec<Run>) -> Result<(), LearnError> {
        let sightings = self.observer.interpret(runs)?;
        self.record(sightings)
    }

    /// Holds `automaton` against the tests that earlier ones passed, which costs no run. Returns
    /// whether it fails any; the tree then holds those.
    pub(super) fn replay(&mut self, automaton: &Automaton) -> Result<bool, LearnError> {
        let archive = self.observer.archive().iter().zip(&mut self.is_in_tree);
        let failures = archive.filter(|(sighting, is_in_tree)| {
            !**is_in_tree && refuting_step(automaton, sighting).is_some()
        });
        let failures: Vec<_> = failures
            .map(|(sighting, is_in_tree)| {
                *is_in_tree = true;
                sighting.clone()
            })
            .collect();
        let has_failed = !failures.is_empty();
        self.insert(failures, |_, _| ())?;
        Ok(has_failed)
    }

    /// Whether the tree holds `word`, and its run refutes `automaton`.
    pub(super) fn refutes(&self, automaton: &Automaton, word: &[EventId]) -> bool {
        let labels = self.tree.steps(word).map(|node| self.tree.label(node));
        automaton
            .path(word)
            .zip(labels)
            .any(|(location, label)| !label.contains(automaton.mode(location)))
    }

    /// The modes that each location of `automaton` may have, going by the tree alone.
    pub(super) fn possible_modes(&self, automaton: &Automaton) -> Vec<ModeSet> {
        let mut possible = vec![ModeSet::Any; automaton.locations().len()];
        for (node, position) in self.tree.nodes().zip(self.tree.positions(automaton)) {
            if let Some(modes) =
                position.and_then(|at| at.location()).map(|at| &mut possible[at.index()])
            {
                *modes = modes.intersection(self.tree.label(node));
            }
        }
        possible
    }

    /// Runs the first batch of `words`, and takes it off them.
    pub(super) fn observe_some(
        &mut self,
        words: &mut &[Vec<EventId>],
    ) -> Result<Vec<Sighting>, LearnError> {
        let size = self.observer.lab.meter.remaining().clamp(1, BATCH).min(words.len());
        let batch = words.split_off(..size).unwrap_or_default();
        self.observer.observe(batch)
    }

    pub(super) fn record(&mut self, sightings: Vec<Sighting>) -> Result<(), LearnError> {
        self.insert(sightings, |teacher, sighting| teacher.keep(sighting, true))
    }

    fn insert(
        &mut self,
        sightings: Vec<Sighting>,
        then: fn(&mut Self, Sighting),
    ) -> Result<(), LearnError> {
        self.follow_revisions();
        let mut waiting = VecDeque::from(sightings);
        while let Some(sighting) = waiting.pop_front() {
            let Err(index) = self.tree.insert(sighting.word(), &sighting.labels) else {
                then(self, sighting);
                continue;
            };
            self.observer.investigate(&sighting, index)?;
            // The system was not at fault, so the earlier label was.
            self.follow_revisions();
            let stale = self.tree.steps(sighting.word()).nth(index);
            stale.into_iter().for_each(|node| _ = self.tree.set_label(node, ModeSet::Any));
            self.has_retracted = true;
            let runs = [sighting].into_iter().chain(waiting).map(|sighting| sighting.run).collect();
            waiting = self.observer.interpret(runs)?.into();
        }
        Ok(())
    }

    pub(super) fn keep(&mut self, sighting: Sighting, is_in_tree: bool) {
        if self.observer.keep(sighting) {
            self.is_in_tree.push(is_in_tree);
        }
    }

    /// Brings the tree in line with runs whose labels changed when the modes did.
    fn follow_revisions(&mut self) {
        let mut former: Vec<(NodeId, ModeSet)> = Vec::new();
        for (place, labels) in self.observer.take_revisions() {
            let sighting = &self.observer.archive()[place];
            let steps = self.tree.steps(sighting.word()).zip(labels.iter().zip(&sighting.labels));
            let changed: Vec<_> = steps
                .filter(|(_, (old, new))| self.is_in_tree[place] && old != new)
                .map(|(node, _)| node)
                .collect();
            former.extend(
                changed.into_iter().map(|node| (node, self.tree.set_label(node, ModeSet::Any))),
            );
        }
        if former.is_empty() {
            return;
        }
        for (sighting, is_in_tree) in self.observer.archive().iter().zip(&mut self.is_in_tree) {
            // A run that now contradicts the tree counts as a test, and is examined when replayed.
            *is_in_tree =
                *is_in_tree && self.tree.insert(sighting.word(), &sighting.labels).is_ok();
        }
        self.has_retracted |= former
            .iter()
            .any(|(node, old)| old.intersection(self.tree.label(*node)) != *self.tree.label(*node));
    }
}

pub(super) fn refuting_step(automaton: &Automaton, sighting: &Sighting) -> Option<usize> {
    automaton
        .path(sighting.word())
        .zip(&sighting.labels)
        .position(|(at, label)| !label.contains(automaton.mode(at)))
}
