//! The three ways in which a file makes a step.

use switchlearn_model::Model;

use crate::ExportOptions;
use crate::graph::Place;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// The state rests, and each transition out of a location applies its mode.
    Leaving,
    /// The state rests, and each transition into a location applies its mode. So a guard sees the
    /// state before the step, a run can be in a location without having made its step, and one
    /// that the assumptions end still makes its last step.
    Entering,
    /// The state flows. Only a transition into a reset changes it.
    Flowing,
}

impl Form {
    pub(super) fn of(model: &Model, options: &ExportOptions) -> Self {
        let automaton = model.automaton();
        let may_end = !options.question().assumptions().is_empty();
        if options.is_continuous() {
            Self::Flowing
        } else if may_end || automaton.has_choices() || !automaton.other_starts().is_empty() {
            Self::Entering
        } else {
            Self::Leaving
        }
    }

    /// Whether a period passes in `place`, so that leaving it counts a step.
    pub(super) fn waits_in(self, place: Place) -> bool {
        place.location().is_some() || (self, place) == (Self::Entering, Place::Start)
    }
}
