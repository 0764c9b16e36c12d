//! An automaton that fits the sequences, and whether it deserves to be believed.
//!
//! The measure is that of minimum description length: an automaton that only learns its runs by
//! heart takes about as many bits to write down as they do.

use switchlearn_model::{Automaton, Position};

use super::tree::{Node, Sequence, Tree};

/// The least compression that counts. It has a margin over 1, since the search picks the best of
/// many automata, and the description leaves out their modes.
const BARELY_CREDIBLE: f64 = 2.0;
/// An automaton that gets most of the held-back runs wrong needs this much.
const CREDIBLE: f64 = 3.0;
/// An automaton is plain to see where the data hold this many times the bits that describe it.
const PLAIN: f64 = 8.0;
/// A small automaton is worth having however few the data: its gaps say what to record.
const FEW_LOCATIONS: usize = 8;
/// A fault that fewer than one in so many held-back runs show is a detail.
const DETAIL_ODDS: usize = 10;

#[derive(Clone, Debug)]
pub(crate) struct Found {
    pub(crate) automaton: Automaton,
    /// Whether the data tell as many steps apart, each from each, as it has locations.
    pub(crate) is_minimal: bool,
    /// The bits in the recorded modes, for each bit that it takes to describe the automaton.
    pub(crate) compression: f64,
    /// How an automaton fared on steps that the search had not seen.
    pub(crate) validation: Validation,
}

impl Found {
    /// Holds `automaton` against the `sequences` of `tree`, whose modes hold `information` bits.
    pub(super) fn assess(
        automaton: Automaton,
        tree: &mut Tree,
        sequences: &[Sequence],
        information: f64,
    ) -> Self {
        let size = automaton.locations().len();
        let known = automaton
            .transitions()
            .filter(|&(from, _, to)| from != Position::Start && to.is_some());
        let compression = information / description(size, known.count().max(1));
        // The most visited node of each location has the best chance to differ from all the others.
        let mut witnesses: Vec<Option<Node>> = vec![None; size];
        for &sequence in sequences {
            for (location, node) in automaton.path(sequence.events).zip(tree.path(sequence)) {
                let witness = &mut witnesses[location.index()];
                if witness.is_none_or(|witness| tree.visits(node) > tree.visits(witness)) {
                    *witness = Some(node);
                }
            }
        }
        let witnesses: Vec<_> = witnesses.into_iter().flatten().collect();
        let is_minimal = witnesses.iter().enumerate().all(|(index, &node)| {
            witnesses[..index].iter().all(|&other| tree.try_merge(other, node).is_none())
        });
        Self { automaton, is_minimal, compression, validation: Validation::default() }
    }

    pub(crate) fn size(&self) -> usize {
        self.automaton.locations().len()
    }

    /// Whether it is large, and yet does little more than repeat the runs that it was made from.
    pub(crate) fn is_overfitted(&self, modes: usize) -> bool {
        let least = if 2 * self.validation.wrong_runs > self.validation.runs {
            CREDIBLE
        } else {
            BARELY_CREDIBLE
        };
        self.size() > FEW_LOCATIONS.max(modes + 1) && !self.is_minimal && self.compression < least
    }

    /// Whether the held-back runs showed more than a detail that the others had left open.
    pub(crate) fn failed_validation(&self) -> bool {
        let Validation { runs, wrong_runs, locations, .. } = self.validation;
        wrong_runs > 0 && (locations != self.size() || DETAIL_ODDS * wrong_runs > runs)
    }

    /// The rounds without a smaller automaton after which the search gives up. The more this one
    /// explains, the less likely is a smaller one.
    pub(super) fn patience(&self) -> usize {
        match self.compression {
            PLAIN.. => 2,
            CREDIBLE.. => 3,
            _ => usize::MAX,
        }
    }

    /// Whether more effort is unlikely to find a smaller one.
    pub(crate) fn is_settled(&self) -> bool {
        self.is_minimal || (self.compression >= PLAIN && !self.failed_validation())
    }
}

/// The outcome of predicting the modes of steps that were held back.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Validation {
    pub(crate) runs: usize,
    pub(crate) wrong_runs: usize,
    /// The size of the automaton that was tried.
    pub(crate) locations: usize,
    /// The steps predicted rightly, each run up to its first wrong step or unknown transition.
    pub(crate) steps: usize,
}

/// The bits that it takes to write down the targets of an automaton's transitions.
pub(super) fn description(locations: usize, transitions: usize) -> f64 {
    transitions as f64 * (locations.max(2) as f64).log2()
}
