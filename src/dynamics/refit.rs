//! The last word on each mode: a fit of every step that the finished automaton assigns to it.

use switchlearn_model::{Mode, ModeEvidence, ModeId};

use super::{Fit, Observer, Samples};
use crate::LearnError;

/// Steps of the archive, each a run's place and the step's index, that should share a mode.
pub(crate) type Group = Vec<(usize, usize)>;

impl Observer<'_> {
    /// Refits `mode` on its probes and on all `groups`. Also returns the groups that differ from
    /// the rest by too little for any single step to show; the error bound covers them.
    pub(crate) fn refit(
        &self,
        mode: ModeId,
        name: String,
        groups: &[Group],
    ) -> Result<(Mode, Vec<usize>), LearnError> {
        let (errors, probed) = (&self.lab.errors, self.library.fit(mode));
        if errors.is_precise() {
            return Ok((probed.to_mode(name, errors)?, Vec::new()));
        }
        let samples_of = |group: &Group| {
            let usable = group
                .iter()
                .filter(|&&(place, index)| self.archive[place].labels[index].listed().is_some());
            Samples::of_pairs(
                usable.map(|&(place, index)| self.archive[place].run.pair(index)),
                errors,
            )
        };
        let all = groups
            .iter()
            .fold(probed.samples().clone(), |all, group| all.union(&samples_of(group)));
        let pooled = Fit::new(all, errors);
        // Many faint steps can drown the few that excite a weak direction.
        let ((rank, bound), (probed_rank, probed_bound)) =
            (pooled.quality(errors), self.library.quality(mode));
        let best = if rank > probed_rank || rank == probed_rank && bound < probed_bound {
            &pooled
        } else {
            probed
        };
        let result = best.to_mode(name, errors)?;

        let (mut deviating, mut excess) = (Vec::new(), 0.0_f64);
        if errors.is_noisy() {
            for (number, group) in groups.iter().enumerate() {
                let own = Fit::new(samples_of(group), errors);
                if best.differs_from(&own) {
                    deviating.push(number);
                    excess = excess.max(best.distance(&own, errors));
                }
            }
        }
        Ok(match result.evidence() {
            Some(seen) => (
                result.with_evidence(ModeEvidence::new(
                    seen.error_bound + excess,
                    seen.rank,
                    seen.samples,
                )),
                deviating,
            ),
            None => (result, deviating),
        })
    }
}
