//! What the tests of earlier hypotheses leave to those of the next.

use std::collections::HashSet;

use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;
use switchlearn_model::{Automaton, EventId};

use super::checklist::Item;
use crate::automata::separation::separating_words;

/// The most counterexamples kept of one hypothesis. Further ones mostly show the same fault.
const KEPT_COUNTEREXAMPLES: usize = 4;

#[derive(Clone, Debug, Default)]
pub(super) struct History {
    /// The last hypothesis, if it failed, and the tests that it took to show that.
    refuted: Option<(Automaton, usize)>,
    /// The tests of the checklist that passed, and whose modes are still the predicted ones.
    tours: Vec<Vec<EventId>>,
    words: HashSet<Vec<EventId>>,
    /// The shortest words that earlier hypotheses got wrong, weighted by the tests that they took.
    counterexamples: Vec<(Vec<EventId>, f64)>,
}

impl History {
    /// Moves on to the next hypothesis.
    pub(super) fn advance(&mut self, hypothesis: &Automaton) {
        let refuted = self.refuted.take();
        let Some((before, tests)) = refuted.filter(|(it, _)| it.events().eq(hypothesis.events()))
        else {
            *self = Self::default();
            return;
        };
        let is_unchanged = |word: &Vec<EventId>| {
            let predicted = before.path(word).map(|at| before.mode(at));
            predicted.eq(hypothesis.path(word).map(|at| hypothesis.mode(at)))
        };
        self.tours.retain(is_unchanged);
        self.words.retain(is_unchanged);
        // A failed test is long and mostly noise. The learner has boiled it down to this difference.
        let differences =
            separating_words((&before, before.origin()), (hypothesis, hypothesis.origin()));
        let differences: Vec<_> = differences.take(KEPT_COUNTEREXAMPLES).collect();
        let weight = tests as f64 / differences.len() as f64;
        self.counterexamples.extend(differences.into_iter().map(|word| (word, weight)));
    }

    pub(super) fn note_refutation(&mut self, hypothesis: &Automaton, tests: usize) {
        self.refuted = Some((hypothesis.clone(), tests));
    }

    pub(super) fn note_pass(&mut self, test: Vec<EventId>, item: Item) {
        match item {
            Item::Tour => self.tours.push(test),
            Item::Word(word) => _ = self.words.insert(word),
            Item::Fatal => {}
        }
    }

    /// Makes the next hypothesis pass the whole checklist itself.
    pub(super) fn forget_passes(&mut self) {
        self.tours.clear();
        self.words.clear();
    }

    pub(super) fn tours(&self) -> &[Vec<EventId>] {
        &self.tours
    }

    pub(super) fn has_passed(&self, word: &[EventId]) -> bool {
        self.words.contains(word)
    }

    /// One of the earlier counterexamples, most likely one that was hard to find.
    pub(super) fn counterexample(&self, rng: &mut Pcg64) -> Option<&[EventId]> {
        let chosen = self.counterexamples.choose_weighted(rng, |(_, weight)| *weight);
        chosen.ok().map(|(word, _)| &word[..])
    }
}
