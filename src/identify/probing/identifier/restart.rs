//! Starts over with other regressors where the present ones cannot explain the steps, and names
//! the cause where none can.

use std::cmp::Reverse;

use switchlearn_model::EventId;

use super::ModeIdentifier;
use crate::identify::probing::Experiment;
use crate::identify::probing::bank::ModeBank;
use crate::identify::probing::structure::{Structure, Unexplained};
use crate::numerics::Fit;
use crate::{Cause, LearnError, Refusal};

/// Each start adds the history that one more word needs. The first word shows nearly all.
const MOST_RESTARTS: usize = 4;
/// With so many modes known, a system that has few enough to be learned rarely shows new ones in
/// [`NEW_IN_A_ROW`] steps in a row. With hidden state, every word does.
const MANY_MODES: usize = 48;
const NEW_IN_A_ROW: usize = 6;
/// Where time makes the modes, there is one for each step and true mode, and few systems have more
/// true modes than this. Where hidden state does, they multiply with each step.
const MODES_PER_STEP: usize = 8;

impl ModeIdentifier<'_> {
    /// Finds the first modes of a system whose start does not spread its states. Probing its first
    /// steps would show only pieces of them.
    pub(crate) fn prepare(&mut self) -> Result<(), LearnError> {
        let (regressors, black_box) = (self.errors().regressors().len(), &mut self.black_box);
        let (freedom, has_inputs) = (black_box.freedom(0), black_box.has_inputs());
        let structure = match (freedom < regressors, has_inputs) {
            (false, _) => return Ok(()),
            (true, true) => Some(self.search.survey(black_box)?),
            (true, false) => self.search.across_words(black_box)?,
        };
        match structure {
            Some(structure) => self.adopt(structure),
            None if freedom == 0 => {
                let explanation = format!(
                    "no few linear modes explain the runs, even with a history of up to {} steps. The start \
                     cannot be set and there is no input, so the cause cannot be narrowed down: the dynamics \
                     may be nonlinear, or depend on time, or be of a higher --max-order",
                    self.search.max_order
                );
                return Err(Refusal::new(Cause::Nonlinear, explanation).into());
            }
            None => {}
        }
        Ok(())
    }

    /// Whether the last error only meant that the modes have been found anew, under other
    /// regressors. All earlier labels are then void.
    pub(crate) fn take_restart(&mut self) -> bool {
        std::mem::take(&mut self.has_restarted)
    }

    /// Follows up on a step of `word` that is linear in the request, but not in the regressors.
    pub(super) fn seek_history(&mut self, word: &[EventId]) -> Result<LearnError, LearnError> {
        let has_inputs = self.black_box.has_inputs();
        let too_high = Unexplained::Order(self.search.max_order);
        let found = match (self.restarts < MOST_RESTARTS, has_inputs) {
            (false, _) => Err(Unexplained::HidingMode(self.errors().regressors().depth() + 1)),
            (true, true) => self.search.by_words(&mut self.black_box, word)?,
            (true, false) if self.search.has_pooled => Err(too_high),
            (true, false) => self.search.across_words(&mut self.black_box)?.ok_or(too_high),
        };
        let reason = match found {
            Ok(structure) => return Ok(self.restart(structure)),
            Err(Unexplained::Order(order)) => format!(
                "the last {order} steps do not reveal it either. If its order is higher, raise --max-order; or"
            ),
            Err(Unexplained::HidingMode(order)) => format!(
                "some mode hides it for more than {order} steps, perhaps for good, so that no history reveals it;"
            ),
        };
        let explanation = format!(
            "the reported variables are not the whole state. There is a hidden variable, and {reason} \
             report more of the state"
        );
        Ok(Refusal::new(Cause::HiddenVariable, explanation).into())
    }

    /// Ends a search in which new modes do not stop. Step `index` of `last` was the latest.
    pub(super) fn limit_modes(
        &mut self,
        last: &Experiment,
        index: usize,
    ) -> Result<(), LearnError> {
        let is_new = |index| self.recognize(last, index).is_some_and(|shown| shown.wants_probing);
        let goes_on = || {
            let later = index + 1..index + 1 + NEW_IN_A_ROW;
            later.end <= last.run.states.steps() && later.into_iter().all(is_new)
        };
        let is_past_limit = self.bank.len() > self.max_modes;
        // With inputs, the runs of one word would have shown any hidden state.
        let may_hide = !self.search.has_pooled && !self.black_box.has_inputs();
        if may_hide && (is_past_limit || self.bank.len() >= MANY_MODES && goes_on()) {
            let found = self.search.across_words(&mut self.black_box)?;
            let is_simpler = |it: &Structure| {
                it.errors.regressors() != self.errors().regressors()
                    || 2 * it.modes.len() < self.bank.len()
            };
            if let Some(structure) = found.filter(is_simpler) {
                return Err(self.restart(structure));
            }
        }
        if !is_past_limit {
            return Ok(());
        }
        let depth = self.errors().regressors().depth();
        let cause = if 2 * self.bank.pieces().len() > self.bank.active_count() && depth == 0 {
            "Most were seen on few directions, so the states may collapse or fade in long runs; report \
             more digits, or widen the range".to_owned()
        } else if MODES_PER_STEP * index >= self.bank.len() {
            "Each later step has its own, so the black box seems to depend on time. Look for a clock, \
             a drift or a time-varying source".to_owned()
        } else if depth > 0 {
            format!(
                "Each stands for a window of {} true modes; report more of the state",
                depth + 1
            )
        } else {
            "Every word has its own, as with a hidden variable that no short history reveals; report \
             more of the state".to_owned()
        };
        let explanation = format!(
            "new modes keep appearing, more than {} by now. {cause}, or raise --max-modes if there really are so many",
            self.max_modes
        );
        let witness = self.black_box.request_to_step(last, index);
        Err(Refusal::new(Cause::HiddenVariable, explanation).shown_by([witness]).into())
    }

    /// Returns an error that unwinds the job, up to where it [takes](Self::take_restart) that.
    fn restart(&mut self, structure: Structure) -> LearnError {
        (self.bank, self.archive, self.revisions) = (ModeBank::default(), Vec::new(), Vec::new());
        (self.archived_bytes, self.restarts, self.has_restarted) = (0, self.restarts + 1, true);
        self.adopt(structure);
        Refusal::new(Cause::HiddenVariable, "the reported variables are not the whole state").into()
    }

    fn adopt(&mut self, Structure { errors, modes }: Structure) {
        self.black_box.errors = errors;
        let errors = &self.black_box.errors;
        let fitted = modes.into_iter().map(|steps| (Fit::of(&steps, errors), steps));
        let mut fitted: Vec<_> =
            fitted.filter(|(fit, it)| fit.is_consistent() && !it.is_empty()).collect();
        // Pieces that come before their whole mode could be put together wrongly.
        fitted.sort_by_key(|(fit, _)| Reverse(fit.rank()));
        for (fit, steps) in fitted {
            let first = steps[0].scaled(errors);
            if self.bank.recognize(&first, errors).any(|(_, shown)| shown.wants_probing) {
                self.bank.admit(fit, steps, errors);
            }
        }
    }
}
