//! Learns an automaton by membership queries, in the manner of L#.

mod ambiguity;
mod basis;
mod counterexample;
mod search;
mod signature;
mod tree;

use switchlearn_model::{EventId, ModeId};

pub(crate) use search::Search;
pub(crate) use tree::{NodeId, Tree};

/// Answers membership queries: which modes may the steps of a word run in?
pub(crate) trait Teacher {
    type Error;

    /// Every answer so far.
    fn tree(&self) -> &Tree;

    fn event_count(&self) -> usize;

    /// The modes found so far, from the best known to the least.
    fn modes(&self) -> Vec<ModeId>;

    /// Adds an answer for every word to the tree. One that is there already may get sharper.
    fn query_again(&mut self, words: &[Vec<EventId>]) -> Result<(), Self::Error>;

    /// Whether, since the last call, a label has come to allow a mode that it had excluded. What
    /// was concluded from the tree before then no longer holds.
    fn take_retraction(&mut self) -> bool;

    /// Hears how many locations there are by now, and ends the search if they are too many.
    fn admit_locations(&mut self, locations: usize) -> Result<(), Self::Error>;

    /// The error for answers so ambiguous that no small automaton explains that of `word`.
    fn too_ambiguous(&self, word: &[EventId]) -> Self::Error;

    /// Makes sure that the tree holds every word.
    fn query(&mut self, mut words: Vec<Vec<EventId>>) -> Result<(), Self::Error> {
        words.retain(|word| self.tree().find(word).is_none());
        // A run also answers every word that its own begins with.
        words.sort_unstable_by(|a, b| b.cmp(a));
        words.dedup_by(|shorter, longer| longer.starts_with(shorter));
        self.query_again(&words)
    }
}
