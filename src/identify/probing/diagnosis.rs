//! Why do runs of one word fit no single mode? Either the errors are larger than was measured, or
//! the system is no event-driven switched linear one, and a few more runs show in which way.

use switchlearn_model::EventId;

use super::{BlackBox, Run};
use crate::numerics::statistics::{REFUTING_DEVIATIONS, largest};
use crate::numerics::{Fit, Reading, Samples, Step};
use crate::simulator::Request;
use crate::{Cause, LearnError};

/// Repeatable errors up to this share of the state are put down to the solver.
pub(super) const SOLVER_ERROR: f64 = 1e-9;
/// The same for a simulator that may compute, and not just report, in single precision.
const SINGLE_SOLVER_ERROR: f64 = 1e-6;
const SEGMENTS: usize = 6;
const POINTS_PER_SEGMENT: usize = 17;

impl BlackBox<'_> {
    /// The fit of step `index` of all `runs`.
    pub(super) fn fit(&self, runs: &[Run], index: usize) -> Fit {
        Fit::of_pairs(runs.iter().map(|run| run.pair(index)), &self.errors)
    }

    /// Widens the error model if that is what the misfit of step `index` calls for, or refuses.
    /// `runs` share their word up to that step, and the first is the one that raised suspicion.
    pub(super) fn diagnose(&mut self, runs: &[Run], index: usize) -> Result<(), LearnError> {
        if self.widen_solver_error(runs, index) {
            return Ok(());
        }
        if self.errors.is_noisy() && self.widen_noise(runs, index)? {
            return Ok(());
        }
        let word = self.word_to_step(&runs[0].request.word, index).to_vec();
        let repeats = self.run(
            runs.iter().map(|run| Request::new(run.request.x0.clone(), word.clone())).collect(),
        )?;
        let differences = runs
            .iter()
            .zip(&repeats)
            .filter_map(|(run, repeat)| Some((self.first_difference(run, repeat, 1.0)?, run)));
        match differences.min_by_key(|(state, _)| *state) {
            Some((state, run)) => Err(self.refuse_nondeterminism(run, state)),
            None => Err(self.name_repeatable_cause(runs, &word, index)?),
        }
    }

    pub(super) fn solver_error_limit(&self) -> f64 {
        if self.errors.has_singles() { SINGLE_SOLVER_ERROR } else { SOLVER_ERROR }
    }

    pub(super) fn refuse_nondeterminism(&self, run: &Run, state: usize) -> LearnError {
        let explanation = format!(
            "the simulator is not deterministic: made again, the same request took another course at step {state}. \
             Look for a random choice, a race, or something kept from the run before; if this is sensor noise, \
             state it with --noise. The request:"
        );
        self.refuse(Cause::Nondeterministic, &explanation, [&run.request], state.saturating_sub(1))
    }

    fn widen_solver_error(&mut self, runs: &[Run], index: usize) -> bool {
        let before = self.errors.arithmetic();
        let limit = self.solver_error_limit();
        for share in std::iter::successors(Some(4.0 * before), |share| Some(4.0 * share))
            .take_while(|&share| share <= limit)
        {
            self.errors.set_arithmetic(share);
            if self.fit(runs, index).is_consistent() {
                // Other steps will be a little worse than these few.
                self.errors.set_arithmetic(4.0 * share);
                return true;
            }
        }
        self.errors.set_arithmetic(before);
        false
    }

    /// Walks from one initial state to another. A smooth nonlinearity bends the outcome all along
    /// the way; a guard on the state leaves it straight but for a kink.
    fn name_repeatable_cause(
        &mut self,
        runs: &[Run],
        word: &[EventId],
        index: usize,
    ) -> Result<LearnError, LearnError> {
        let fit = self.fit(runs, index);
        let miss =
            |run: &Run| self.read(run).step(index).map_or(0.0, |step| fit.relative_error(step));
        let mut others: Vec<_> = runs[1..].iter().map(|run| (miss(run), run)).collect();
        others.sort_by(|a, b| b.0.total_cmp(&a.0));
        let worst = largest(runs.iter().map(miss));

        let mut bent = None;
        for (_, end) in others.into_iter().take(SEGMENTS) {
            let segment = self.run(self.segment(&runs[0].request.x0, &end.request.x0, word))?;
            let bends = self.bends(&segment, index + 1);
            if let Some(at) = kink(&bends) {
                let explanation = format!(
                    "the switching depends on the state, not on the events alone: with the same events, step {} is \
                     linear for some initial states and follows other dynamics for others. Look for a guard, a \
                     saturation or a collision, and keep --range clear of it. These runs lie on either side:",
                    index + 1
                );
                return Ok(self.refuse(
                    Cause::StateDependent,
                    &explanation,
                    [at, at + 2].map(|at| &segment[at].request),
                    index,
                ));
            }
            let is_bent = largest(bends) > 1.0;
            if is_bent || bent.is_none() {
                bent = Some((is_bent, segment));
            }
        }

        if bent.as_ref().is_some_and(|(is_bent, _)| !is_bent)
            && self.is_affine_in_start(runs, index)
        {
            let explanation = format!(
                "a hidden variable may be the cause: the state after step {} is linear in x0, but is not determined by \
                 the state before it. Make the simulator report, and set from x0, its whole state. The runs:",
                index + 1
            );
            return Ok(self.refuse(
                Cause::HiddenVariable,
                &explanation,
                runs.iter().take(2).map(|run| &run.request),
                index,
            ));
        }
        let explanation = format!(
            "the dynamics are nonlinear: the best affine fit of step {} misses by {worst:.1e} of the state, far more than \
             rounding and noise explain. Narrow --range, tighten the solver's tolerance, or accept an approximate model \
             with --tolerance {:.0e}. The second run starts half way between the others, and should end half way:",
            index + 1,
            (2.0 * worst).min(0.5)
        );
        let witnesses =
            bent.iter().flat_map(|(_, segment)| segment.iter().step_by(POINTS_PER_SEGMENT / 2));
        Ok(self.refuse(Cause::Nonlinear, &explanation, witnesses.map(|run| &run.request), index))
    }

    fn segment(&self, from: &[f64], to: &[f64], word: &[EventId]) -> Vec<Request> {
        let point = |share: f64| {
            let ends = from.iter().zip(to).zip(self.errors.range());
            ends.map(|((from, to), range)| {
                (from + share * (to - from)).clamp(range.low, range.high)
            })
            .collect()
        };
        (0..POINTS_PER_SEGMENT)
            .map(|at| {
                Request::new(point(at as f64 / (POINTS_PER_SEGMENT - 1) as f64), word.to_vec())
            })
            .collect()
    }

    /// Each second difference of `state` along a segment, as a multiple of what errors explain.
    fn bends(&self, segment: &[Run], state: usize) -> Vec<f64> {
        let readings: Vec<_> = segment.iter().map(|run| self.read(run)).collect();
        let states: Vec<Reading<'_>> =
            readings.iter().map_while(|readings| readings.state(state)).collect();
        // The points are rounded themselves, and a run may cancel what it had built up.
        let peak =
            largest(readings.iter().flat_map(|readings| readings.steps().map(|step| step.size())));
        let floor = (self.errors.arithmetic() * peak).powi(2);
        let bend = |three: &[Reading<'_>]| {
            largest((0..self.errors.dimension()).map(|at| {
                let difference =
                    three[0].values[at] - 2.0 * three[1].values[at] + three[2].values[at];
                let variance =
                    three[0].variances[at] + 4.0 * three[1].variances[at] + three[2].variances[at];
                difference.abs() / (REFUTING_DEVIATIONS * (variance + 6.0 * floor).sqrt())
            }))
        };
        states.windows(3).map(bend).collect()
    }

    fn is_affine_in_start(&self, runs: &[Run], index: usize) -> bool {
        let mut samples = Samples::new(self.errors.dimension());
        for readings in runs.iter().map(|run| self.read(run)) {
            if let Some((from, to)) = readings.state(0).zip(readings.state(index + 1)) {
                samples.add(Step { from, to });
            }
        }
        Fit::new(samples, &self.errors).is_consistent()
    }
}

/// A sharp bend right beside a straight stretch. A smooth curve is straight around an inflection
/// too, but bends only gradually from there.
fn kink(bends: &[f64]) -> Option<usize> {
    let is_straight = |stretch: Option<&[f64]>| {
        stretch.is_some_and(|stretch| stretch.iter().all(|&bend| bend < 1.0))
    };
    // A kink between two points shows in two bends, so one neighbour is left out.
    (0..bends.len()).filter(|&at| bends[at] > 6.0).find(|&at| {
        is_straight(bends.get(at + 2..at + 6))
            || is_straight(at.checked_sub(5).and_then(|start| bends.get(start..at - 1)))
    })
}
