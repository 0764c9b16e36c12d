//! Answers questions about words from the tree, and asks the simulator only what is not there.

use std::collections::VecDeque;

use switchlearn_model::{Automaton, EventId, ModeId, Run};

use crate::automata::active::{NodeId, Teacher, Tree};
use crate::identify::{Experiment, ModeIdentifier, Observation};
use crate::mode_set::ModeSet;
use crate::{LearnError, Refusal};

/// The most runs in one batch. It bounds memory, and does not depend on the number of workers.
const BATCH: usize = 512;

pub(super) struct SimulatorTeacher<'a> {
    pub(super) identifier: ModeIdentifier<'a>,
    tree: Tree,
    /// For each archived run, whether the tree holds it. Passed tests would only bloat the tree.
    is_in_tree: Vec<bool>,
    has_retracted: bool,
    max_locations: usize,
}

impl Teacher for SimulatorTeacher<'_> {
    type Error = LearnError;

    fn tree(&self) -> &Tree {
        &self.tree
    }

    fn event_count(&self) -> usize {
        self.identifier.interface().events().len()
    }

    fn modes(&self) -> Vec<ModeId> {
        self.identifier.preference()
    }

    fn query_again(&mut self, mut words: &[Vec<EventId>]) -> Result<(), LearnError> {
        while !words.is_empty() {
            let batch = self.next_batch(&mut words);
            let requests = batch.iter().map(|word| self.identifier.request(word)).collect();
            let observations = self.identifier.observe(requests)?;
            self.record(observations)?;
        }
        Ok(())
    }

    fn take_retraction(&mut self) -> bool {
        self.follow_revisions();
        std::mem::take(&mut self.has_retracted)
    }

    fn admit_locations(&mut self, locations: usize) -> Result<(), LearnError> {
        self.identifier.report(|progress| progress.locations = locations);
        Ok(Refusal::unless_room(locations, self.max_locations)?)
    }

    fn too_ambiguous(&self, word: &[EventId]) -> LearnError {
        self.identifier.refuse_ambiguity(word)
    }
}

impl<'a> SimulatorTeacher<'a> {
    pub(super) fn new(identifier: ModeIdentifier<'a>, max_locations: usize) -> Self {
        let tree = Tree::new(identifier.interface().first());
        Self { identifier, tree, is_in_tree: Vec::new(), has_retracted: false, max_locations }
    }

    /// Empties the tree, whose labels are void.
    pub(super) fn forget(&mut self) {
        (self.tree, self.is_in_tree) = (Tree::new(self.tree.first()), Vec::new());
    }

    /// Adds runs that were made elsewhere.
    pub(super) fn adopt(&mut self, runs: Vec<Run>) -> Result<(), LearnError> {
        let observations =
            self.identifier.interpret(runs.into_iter().map(Experiment::from).collect())?;
        self.record(observations)
    }

    /// Holds `automaton` against the tests that earlier ones passed, which costs no run. Returns
    /// whether it fails any; the tree then holds those.
    pub(super) fn replay(&mut self, automaton: &Automaton) -> Result<bool, LearnError> {
        let archive = self.identifier.archive().iter().zip(&mut self.is_in_tree);
        let failures = archive.filter(|(observation, is_in_tree)| {
            !**is_in_tree && refuting_step(automaton, observation).is_some()
        });
        let failures: Vec<_> = failures
            .map(|(observation, is_in_tree)| {
                *is_in_tree = true;
                observation.clone()
            })
            .collect();
        let has_failed = !failures.is_empty();
        self.insert(failures, |_, _| ())?;
        Ok(has_failed)
    }

    /// Takes the first batch off some `waiting` runs.
    pub(super) fn next_batch<'w, T>(&self, waiting: &mut &'w [T]) -> &'w [T] {
        let size = self.identifier.meter().remaining().clamp(1, BATCH).min(waiting.len());
        waiting.split_off(..size).unwrap_or_default()
    }

    pub(super) fn record(&mut self, observations: Vec<Observation>) -> Result<(), LearnError> {
        self.insert(observations, |teacher, observation| teacher.keep(observation, true))
    }

    fn insert(
        &mut self,
        observations: Vec<Observation>,
        then: fn(&mut Self, Observation),
    ) -> Result<(), LearnError> {
        self.follow_revisions();
        let mut waiting = VecDeque::from(observations);
        while let Some(observation) = waiting.pop_front() {
            let Err(index) = self.tree.insert(observation.word(), &observation.labels) else {
                then(self, observation);
                continue;
            };
            self.identifier.investigate(&observation, index)?;
            // The system was not at fault, so the earlier label was.
            self.follow_revisions();
            let stale = self.tree.steps(observation.word()).nth(index);
            stale.into_iter().for_each(|node| _ = self.tree.set_label(node, ModeSet::Any));
            self.has_retracted = true;
            let runs = [observation]
                .into_iter()
                .chain(waiting)
                .map(|observation| observation.experiment)
                .collect();
            waiting = self.identifier.interpret(runs)?.into();
        }
        Ok(())
    }

    pub(super) fn keep(&mut self, observation: Observation, is_in_tree: bool) {
        if self.identifier.keep(observation) {
            self.is_in_tree.push(is_in_tree);
        }
    }

    /// Brings the tree in line with runs whose labels changed when the modes did.
    fn follow_revisions(&mut self) {
        let mut former: Vec<(NodeId, ModeSet)> = Vec::new();
        for (place, labels) in self.identifier.take_revisions() {
            let observation = &self.identifier.archive()[place];
            let steps =
                self.tree.steps(observation.word()).zip(labels.iter().zip(&observation.labels));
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
        for (observation, is_in_tree) in self.identifier.archive().iter().zip(&mut self.is_in_tree)
        {
            // A run that now contradicts the tree counts as a test, and is examined when replayed.
            *is_in_tree =
                *is_in_tree && self.tree.insert(observation.word(), &observation.labels).is_ok();
        }
        self.has_retracted |= former
            .iter()
            .any(|(node, old)| old.intersection(self.tree.label(*node)) != *self.tree.label(*node));
    }
}

pub(super) fn refuting_step(automaton: &Automaton, observation: &Observation) -> Option<usize> {
    automaton
        .path(observation.word())
        .zip(&observation.labels)
        .position(|(at, label)| !label.contains(automaton.mode(at)))
}
