//! Behavioural comparison.

mod matrices;
mod overlap;
mod runs;
mod subspace;

use crate::{EventId, LocationId, Mode, Model, Position, Request};
use matrices::Comparison;
use runs::Pair;

/// The first way in which two models were found to differ.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Difference {
    /// The variables, the events, the step or the way to start differ; the text says which.
    Interface(String),
    /// The last step of `word` runs different dynamics.
    #[non_exhaustive]
    Dynamics {
        /// A shortest such word, in the events of the left model.
        word: Vec<EventId>,
        /// The location of that step in the left model and in the right one.
        locations: (LocationId, LocationId),
        /// The left model's variable whose next value differs most.
        variable: usize,
        /// By how much, in the unit of [`ModeEvidence::error_bound`](crate::ModeEvidence).
        size: f64,
        /// The guards under which the last step does so, spelled out.
        conditions: Vec<String>,
    },
    /// The last transition of `word` is unknown in one model only.
    #[non_exhaustive]
    Unknown {
        /// A shortest such word, in the events of the left model.
        word: Vec<EventId>,
        /// Whether it is the left model that does not know.
        in_left: bool,
        /// The guards under which it is, spelled out.
        conditions: Vec<String>,
    },
    /// A run ends in different states. Models with guards or hidden variables differ in this way.
    #[non_exhaustive]
    Run {
        /// The run, as the left model's black box would take it.
        request: Request,
        /// The left model's variable whose last value differs most.
        variable: usize,
        /// That value in the left model and in the right one.
        values: (f64, f64),
    },
    /// No run was found that tells the models apart, but their guards read different hidden
    /// variables, so they could not be shown to be the same.
    Undecided,
}

impl Model {
    /// How `other` behaves differently from this model, if it does.
    ///
    /// Variables, inputs and events are matched by name. Two modes agree if their entries differ
    /// by no more than `tolerance` plus both error bounds, on the states that can arrive. Guards
    /// agree within their bands. Hidden variables count only by their effect on the others.
    pub fn difference(&self, other: &Self, tolerance: f64) -> Option<Difference> {
        let pair = match Pair::new(self, other, tolerance) {
            Ok(pair) => pair,
            Err(mismatch) => return Some(Difference::Interface(mismatch.to_string())),
        };
        let comparison = Comparison::new(self, other, tolerance);
        let from = |starts| difference_from(starts, [self, other], &pair, comparison.as_ref());
        let (left, right) = (self.automaton(), other.automaton());
        let is_unmatched = |starts| from(starts).is_some();
        let unmatched = |model: &Self, at: &LocationId| {
            let name = &model.location_names()[at.index()];
            Difference::Interface(format!("other_starts: only one model can start as in {name:?}"))
        };
        from((left.origin(), right.origin()))
            .or_else(|| {
                let is_alone =
                    |at: &&LocationId| right.starts().all(|it| is_unmatched(((**at).into(), it)));
                left.other_starts().iter().find(is_alone).map(|at| unmatched(self, at))
            })
            .or_else(|| {
                let is_alone =
                    |at: &&LocationId| left.starts().all(|it| is_unmatched((it, (**at).into())));
                right.other_starts().iter().find(is_alone).map(|at| unmatched(other, at))
            })
    }
}

/// The difference between runs from `starts`. There is a `comparison` of the matrices if the
/// models have the same hidden variables.
fn difference_from(
    starts: (Position, Position),
    models: [&Model; 2],
    pair: &Pair<'_>,
    comparison: Option<&Comparison<'_>>,
) -> Option<Difference> {
    let in_matrices = match comparison {
        Some(comparison) => Some(comparison.difference(starts)?),
        None => None,
    };
    let hides = models.iter().any(|model| !model.interface().hidden().is_empty());
    if models.iter().any(|model| model.automaton().has_choices()) {
        let in_matrices = in_matrices.filter(|_| !hides);
        pair.sample(starts).or(in_matrices).or(Some(Difference::Undecided))
    } else if hides {
        pair.span(starts)
    } else {
        in_matrices
    }
}

fn error_bound(mode: &Mode) -> f64 {
    mode.evidence().map_or(0.0, |seen| seen.error_bound)
}
