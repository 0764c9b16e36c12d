//! The last word on each mode: a fit of every step that the finished automaton assigns to it.

use switchlearn_model::{Mode, ModeEvidence, ModeId};

use super::ModeIdentifier;
use crate::LearnError;
use crate::numerics::statistics::largest;
use crate::numerics::{Fit, Readings, Samples};

/// A step of the archive: a run's place, and the step's index.
pub(crate) type ArchivedStep = (usize, usize);

/// A mode's final fit.
pub(crate) struct Refit<'o, 'a> {
    identifier: &'o ModeIdentifier<'a>,
    fit: Fit,
    /// How far the steps that were found to deviate may be from the fit.
    excess: f64,
}

impl<'a> ModeIdentifier<'a> {
    /// Refits `mode` on its probes and on `steps`.
    pub(crate) fn refit(&self, mode: ModeId, steps: &[ArchivedStep]) -> Refit<'_, 'a> {
        let (errors, probed) = (&self.black_box.errors, self.bank.fit(mode));
        let pooled = (!errors.is_precise())
            .then(|| Fit::new(probed.samples().union(&self.samples(steps)), errors));
        // Many faint steps can drown the few that excite a weak direction.
        let is_better = |pooled: &Fit| {
            let ((rank, bound), (probed_rank, probed_bound)) =
                (pooled.quality(errors), self.bank.quality(mode));
            pooled.is_consistent()
                && (rank > probed_rank || rank == probed_rank && bound < probed_bound)
        };
        let fit = pooled.filter(is_better).unwrap_or_else(|| probed.clone());
        Refit { identifier: self, fit, excess: 0.0 }
    }

    fn samples(&self, steps: &[ArchivedStep]) -> Samples {
        let usable = (steps.iter().map(|&(place, index)| (&self.archive[place], index)))
            .filter(|(observation, index)| observation.labels[*index].listed().is_some());
        Samples::of_pairs(
            usable.map(|(observation, index)| observation.run.pair(index)),
            &self.black_box.errors,
        )
    }
}

impl Refit<'_, '_> {
    /// Whether some of the steps, taken together, differ from the fit, if by too little for any
    /// one of them to show. The error bound then covers the difference.
    pub(crate) fn deviates_in(&mut self, steps: &[ArchivedStep]) -> bool {
        let errors = &self.identifier.black_box.errors;
        if !errors.averages_out() {
            return false;
        }
        let own = Fit::new(self.identifier.samples(steps), errors);
        let deviates = self.fit.differs_from(&own);
        if deviates {
            self.excess = self.excess.max(self.fit.distance(&own, errors));
        }
        deviates
    }

    /// Under a tolerance, the largest error in predicting any of the steps, as a share of the range
    /// or of a larger state. The error bound then covers it.
    pub(crate) fn approximation(&mut self, steps: &[ArchivedStep]) -> Option<f64> {
        let (archive, errors) = (&self.identifier.archive, &self.identifier.black_box.errors);
        let miss = |&(place, index): &ArchivedStep| {
            let readings = Readings::new(errors, archive[place].run.pair(index));
            readings.step(0).map(|step| self.fit.relative_error(step))
        };
        let worst = errors.has_tolerance().then(|| largest(steps.iter().filter_map(miss)))?;
        self.excess = self.excess.max(worst);
        Some(worst)
    }

    pub(crate) fn to_mode(&self, name: String) -> Result<Mode, LearnError> {
        let mode = self.fit.to_mode(name, &self.identifier.black_box.errors)?;
        let widened = (mode.evidence())
            .map(|seen| ModeEvidence::new(seen.error_bound + self.excess, seen.rank, seen.samples));
        Ok(widened.into_iter().fold(mode, Mode::with_evidence))
    }
}
