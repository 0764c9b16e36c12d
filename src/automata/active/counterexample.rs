//! Finds the transition at fault in a word that refutes the hypothesis.
//!
//! Replace the first `i` events by the access word of the location that the hypothesis reaches
//! with them. At `i = 0` the run refutes the predicted mode, and at the end it does not. Where
//! that changes lies a transition whose target behaves otherwise than the hypothesis says.

use switchlearn_model::{Automaton, EventId, ModeId, Position};

use super::Teacher;
use super::basis::{Basis, Transition};
use super::tree::{NodeId, Tree};

/// The further initial states tried on a run that neither confirms nor refutes. A mode that
/// three random states all leave open is hidden by the word, and not by the state.
const RETRIES: usize = 2;

pub(super) struct Counterexample {
    word: Vec<EventId>,
    /// The position before each event, and after the last.
    positions: Vec<Position>,
    predicted: ModeId,
    /// The greatest cut known to refute, and the least one after it known not to.
    low: usize,
    high: usize,
    /// The fault is mostly near the end, so the search gallops from there before it bisects.
    stride: usize,
    retries: usize,
}

impl Counterexample {
    pub(super) fn new(tree: &Tree, automaton: &Automaton, conflict: NodeId) -> Option<Self> {
        let word = tree.word(conflict);
        let mut events = word.iter();
        let next = |&at: &Position| automaton.next(at, *events.next()?).map(Position::At);
        let positions: Vec<_> = std::iter::successors(Some(automaton.origin()), next).collect();
        let predicted = automaton.mode(positions.get(word.len())?.location()?);
        Some(Self { high: word.len(), word, positions, predicted, low: 0, stride: 1, retries: 0 })
    }

    /// The transitions that the word takes.
    pub(super) fn transitions(
        &self,
    ) -> impl DoubleEndedIterator<Item = Transition> + ExactSizeIterator {
        self.positions.iter().copied().zip(self.word.iter().copied())
    }

    /// Whether the word still refutes `automaton`.
    pub(super) fn refutes(&self, teacher: &impl Teacher, automaton: &Automaton) -> bool {
        teacher.tree().refutes(automaton, &self.word)
    }

    /// Narrows all `counterexamples` down side by side, and returns the transition that each blames.
    pub(super) fn resolve<T: Teacher>(
        mut counterexamples: Vec<Self>,
        basis: &Basis,
        teacher: &mut T,
    ) -> Result<Vec<Transition>, T::Error> {
        loop {
            let (mut fresh, mut repeated) = (Vec::new(), Vec::new());
            for counterexample in &mut counterexamples {
                if let Some(word) = counterexample.advance(basis, teacher.tree()) {
                    if counterexample.retries == 0 { fresh.push(word) } else { repeated.push(word) }
                }
            }
            if fresh.is_empty() && repeated.is_empty() {
                return Ok(counterexamples
                    .iter()
                    .filter_map(|counterexample| {
                        counterexample.transitions().nth(counterexample.low)
                    })
                    .collect());
            }
            teacher.query(fresh)?;
            teacher.query_again(&repeated)?;
        }
    }

    /// Goes as far as the tree allows, and returns the word that is needed next.
    fn advance(&mut self, basis: &Basis, tree: &Tree) -> Option<Vec<EventId>> {
        while self.high - self.low > 1 {
            let cut = self.high - self.stride.min((self.high - self.low) / 2);
            let word = [&tree.word(basis.node(self.positions[cut])), &self.word[cut..]].concat();
            let Some(label) = tree.find(&word).map(|node| tree.label(node)) else {
                return Some(word);
            };
            if !label.contains(self.predicted) {
                self.low = cut;
            } else if label.single().is_none() && self.retries < RETRIES {
                self.retries += 1;
                return Some(word);
            } else {
                self.high = cut;
                self.stride = self.word.len() - cut;
            }
            self.retries = 0;
        }
        None
    }
}
