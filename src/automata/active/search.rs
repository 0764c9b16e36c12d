//! Grows the basis until an automaton explains the whole tree, in the manner of L#.

use std::collections::{HashMap, HashSet};

use switchlearn_model::{Automaton, EventId, LocationId};

use super::Teacher;
use super::ambiguity::{drop_needless, rank_candidates, redirect};
use super::basis::{Basis, Slot, Transition};
use super::counterexample::Counterexample;
use super::tree::{NodeId, Tree};

/// A frontier is left undecided after this many queries that ruled out nothing. Each takes another
/// pair of candidates or another initial state, so only blurred steps leave them all fruitless.
const MOST_FRUITLESS: usize = 3;
/// The shortest counterexamples for which another candidate is tried. Each try costs a pass over
/// the tree, and a longer counterexample mostly takes the transitions of a shorter one.
const REDIRECTED_COUNTEREXAMPLES: usize = 3;
/// Past this many locations that were added on suspicion, beyond one for each that is certain, the
/// steps are too ambiguous to learn from. It leaves a small system room for some wrong turns, and
/// bounds the runs before a refusal.
const MOST_GUESSES: usize = 48;

pub(crate) struct Search {
    basis: Basis,
    /// Asking the same separating word each time lets all frontiers share its answers.
    witnesses: HashMap<(LocationId, LocationId), Vec<EventId>>,
    /// The number of conflicts before the last move, if that was to redirect a transition.
    redirected: usize,
    /// The locations added on suspicion, also before starting over.
    guesses: usize,
    seed: u64,
}

impl Search {
    pub(crate) fn new(teacher: &impl Teacher, seed: u64) -> Self {
        let basis = Basis::new(teacher.tree(), teacher.event_count(), seed);
        Self { basis, witnesses: HashMap::new(), redirected: usize::MAX, guesses: 0, seed }
    }

    /// The smallest automaton found that explains everything observed.
    pub(crate) fn hypothesis<T: Teacher>(
        &mut self,
        teacher: &mut T,
    ) -> Result<Automaton, T::Error> {
        loop {
            if teacher.take_retraction() {
                // The answers stay in the tree, so starting over costs few runs.
                *self = Self { guesses: self.guesses, ..Self::new(teacher, self.seed) };
            }
            self.basis.catch_up(teacher.tree());
            teacher.admit_locations(self.basis.len())?;
            if self.explore(teacher)? || self.separate(teacher)? {
                continue;
            }
            let automaton = self.basis.automaton(teacher.tree(), &teacher.modes());
            let conflicts = teacher.tree().conflicts(&automaton);
            if conflicts.is_empty() {
                self.redirected = usize::MAX;
                return Ok(drop_needless(&self.basis, teacher.tree(), automaton).minimized());
            }
            self.resolve(teacher, &automaton, &conflicts)?;
        }
    }

    /// What is known right now. Transitions that were not asked yet are unknown.
    pub(crate) fn snapshot(&self, teacher: &impl Teacher) -> Automaton {
        self.basis.automaton(teacher.tree(), &teacher.modes()).minimized()
    }

    /// The event that was asked after every transition.
    pub(crate) fn suffix_event(&self) -> EventId {
        self.basis.suffix.first()
    }

    /// The number of transitions whose target the observations leave open.
    pub(crate) fn undecided(&self) -> usize {
        self.basis.undecided()
    }

    /// Asks every open transition, followed by the suffix. Returns whether there was one.
    fn explore<T: Teacher>(&mut self, teacher: &mut T) -> Result<bool, T::Error> {
        let open: Vec<_> = self
            .basis
            .transitions()
            .filter(|&at| matches!(self.basis.slot(at), Slot::Open))
            .collect();
        let suffix = self.basis.suffix.sized(self.basis.len(), teacher.modes().len());
        let word = |&(from, event): &Transition| {
            [&teacher.tree().word(self.basis.node(from))[..], &[event], suffix].concat()
        };
        let words = open.iter().map(word).chain([suffix.to_vec()]).collect();
        let asked = teacher.query(words);
        // Even if the budget ran out, what was paid for goes into the model.
        open.iter().for_each(|&transition| _ = self.basis.examine(teacher.tree(), transition));
        asked.map(|()| !open.is_empty())
    }

    /// Asks a separating word of every frontier with several candidates, and of its candidates.
    /// Returns whether there was such a frontier.
    fn separate<T: Teacher>(&mut self, teacher: &mut T) -> Result<bool, T::Error> {
        let is_torn = |basis: &Basis, at| {
            basis
                .frontier(at)
                .is_some_and(|f| f.candidates.len() > 1 && f.fruitless < MOST_FRUITLESS)
        };
        let torn: Vec<_> =
            self.basis.transitions().filter(|&at| is_torn(&self.basis, at)).collect();
        let tree = teacher.tree();
        let (mut words, mut asked) = (Vec::new(), Vec::new());
        for &transition in &torn {
            // The tree may already hold the answer.
            self.basis.examine(tree, transition);
            if is_torn(&self.basis, transition) {
                words.extend(self.separating_words(tree, transition));
                asked.push(transition);
            }
        }
        teacher.query(words)?;
        for transition in asked {
            let has_lost = self.basis.examine(teacher.tree(), transition);
            if let Some(frontier) = self.basis.frontier_mut(transition) {
                frontier.fruitless = if has_lost { 0 } else { frontier.fruitless + 1 };
                if frontier.fruitless == MOST_FRUITLESS {
                    rank_candidates(&mut self.basis, teacher.tree(), transition);
                }
            }
        }
        Ok(!torn.is_empty())
    }

    fn separating_words(&mut self, tree: &Tree, transition: Transition) -> Vec<Vec<EventId>> {
        let Some(frontier) = self.basis.frontier(transition) else { return Vec::new() };
        let candidate = |rank: usize| {
            frontier.candidates[(frontier.fruitless + rank) % frontier.candidates.len()]
        };
        let pair = (candidate(0).min(candidate(1)), candidate(0).max(candidate(1)));
        let find =
            || tree.witness(self.basis.node(pair.0), self.basis.node(pair.1)).unwrap_or_default();
        let witness = self.witnesses.entry(pair).or_insert_with(find);
        let nodes = frontier
            .candidates
            .iter()
            .map(|&candidate| self.basis.node(candidate))
            .chain([frontier.node]);
        let is_new = |&node: &NodeId| tree.descend(node, witness).nth(witness.len()).is_none();
        nodes.filter(is_new).map(|node| [&tree.word(node)[..], witness].concat()).collect()
    }

    /// Makes progress on some of the `conflicts` between the tree and `automaton`.
    fn resolve<T: Teacher>(
        &mut self,
        teacher: &mut T,
        automaton: &Automaton,
        conflicts: &[NodeId],
    ) -> Result<(), T::Error> {
        let (tree, redirected) =
            (teacher.tree(), std::mem::replace(&mut self.redirected, usize::MAX));
        let mut counterexamples: Vec<_> = conflicts
            .iter()
            .filter_map(|&node| Counterexample::new(tree, automaton, node))
            .collect();
        counterexamples.sort_by_key(|counterexample| counterexample.transitions().len());

        // Often the tree itself shows that a conflict's first frontier is none of its candidates.
        let mut examined = HashSet::new();
        let frontiers = counterexamples.iter().filter_map(|counterexample| {
            counterexample.transitions().find(|&at| self.basis.frontier(at).is_some())
        });
        let frontiers: Vec<_> = frontiers.filter(|&at| examined.insert(at)).collect();
        if self.examine_all(tree, automaton, &frontiers) {
            return Ok(());
        }
        // Redirecting changes the votes on modes too, so it goes on only while it really helps.
        let helps = |counterexample| {
            redirect(&mut self.basis, teacher, automaton, counterexample, conflicts.len())
        };
        if conflicts.len() < redirected
            && counterexamples.iter().take(REDIRECTED_COUNTEREXAMPLES).any(helps)
        {
            self.redirected = conflicts.len();
            return Ok(());
        }

        // Counterexamples that fail from the same location mostly share their cause.
        let mut sources = HashSet::new();
        counterexamples.retain(|counterexample| {
            sources.insert(counterexample.transitions().next_back().map(|(from, _)| from))
        });
        let blamed = Counterexample::resolve(counterexamples, &self.basis, teacher)?;
        let tree = teacher.tree();
        let is_unchanged = |basis: &Basis| basis.automaton(tree, &teacher.modes()) == *automaton;
        if !self.examine_all(tree, automaton, &blamed) && is_unchanged(&self.basis) {
            // The run through the frontier shows what the same run through its candidate cannot.
            blamed.first().into_iter().for_each(|&transition| self.basis.force(tree, transition));
            self.guesses += 1;
            if self.guesses > MOST_GUESSES + self.basis.len() - self.basis.forced().len() {
                return Err(teacher.too_ambiguous(&tree.word(conflicts[0])));
            }
        }
        Ok(())
    }

    /// Returns whether any of the `transitions` now leads elsewhere than in `automaton`.
    fn examine_all(
        &mut self,
        tree: &Tree,
        automaton: &Automaton,
        transitions: &[Transition],
    ) -> bool {
        transitions.iter().for_each(|&transition| _ = self.basis.examine(tree, transition));
        transitions
            .iter()
            .any(|&(from, event)| self.basis.target((from, event)) != automaton.next(from, event))
    }
}
