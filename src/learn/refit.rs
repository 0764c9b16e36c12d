//! The last word on each mode, whatever the source: a fit of all the steps that the finished
//! automaton gives it, and what those steps show together that none does alone.

use std::hash::{DefaultHasher, Hasher};

use switchlearn_model::{ModeId, Model, Position, Run};

use super::groups::{Group, Grouping};
use crate::LearnError;
use crate::conformance::locations_from;
use crate::mode_set::ModeSet;
use crate::numerics::statistics::largest;
use crate::numerics::{
    ErrorModel, Fit, Pooled, Pooling, ROUNDOFF, SOLVER_BIAS, Sample, Samples, Step,
};

/// One block of steps in this many is held back at first, to measure the error on unseen data.
const HELD_OUT: usize = 5;
/// Neighbours share a state, and so its error. Most steps of a block share none with a fitted one.
const BLOCK: usize = 4;
/// So many steps measure that error to within a percent.
const MOST_HELD_OUT: usize = 20_000;
/// About so many steps are also fitted in groups. That takes a tenth of a second.
const MOST_GROUPED: usize = 150_000;

/// A run, and the modes that each of its steps may have been in.
pub(super) type Labelled<'a> = (&'a Run, &'a [ModeSet]);

/// The one-step error on steps that a fit did not use; see [`Fit::relative_error`].
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Prediction {
    pub(super) steps: usize,
    pub(super) typical: f64,
    pub(super) worst: f64,
}

pub(super) struct Refit {
    /// It has only the modes in use, numbered in the order of their first locations.
    pub(super) model: Model,
    pub(super) caveats: Vec<String>,
    pub(super) prediction: Prediction,
    /// Whether one affine map explains all the steps of each mode.
    pub(super) is_consistent: bool,
    /// Whether a mode may be several that single steps do not tell apart.
    pub(super) is_blend: bool,
}

/// `found` has the fit by which each mode of `hypothesis` was recognised in `runs`. A run begins
/// at its entry of `starts`, or without one at the origin.
pub(super) fn refit(
    hypothesis: &Model,
    found: &[&Fit],
    runs: &[Labelled<'_>],
    starts: &[Position],
    errors: &ErrorModel,
) -> Result<Refit, LearnError> {
    let steps =
        AssignedSteps { hypothesis, runs, starts, errors, grouping: Grouping::new(hypothesis) };
    let (pools, prediction) = steps.pool();
    let pooled: Vec<_> =
        pools.into_iter().zip(found).map(|(pool, found)| pool.finish(found, errors)).collect();
    let misses = steps.worst_misses(&pooled);

    let (mut automaton, mut used) = (hypothesis.automaton().clone(), Vec::new());
    let mut numbers = vec![None; pooled.len()];
    for location in automaton.locations() {
        let mode = automaton.mode(location).index();
        let number = *numbers[mode].get_or_insert_with(|| {
            used.push(mode);
            ModeId::new(used.len() - 1)
        });
        automaton.set_mode(location, number);
    }

    let (mut modes, mut caveats) = (Vec::new(), Vec::new());
    let unseen = if errors.has_tolerance() { 1.0 } else { SOLVER_BIAS };
    for (number, &mode) in used.iter().enumerate() {
        let (name, Pooled { fit, deviating, excess, .. }) = (format!("m{number}"), &pooled[mode]);
        if !deviating.is_empty() {
            caveats.push(format!(
                "Mode {name} may be several modes that differ by less than the error of one step: taken \
                 together, the steps {} deviate from it. Its error bound covers that, but the logic that \
                 switches between them is not in the model.",
                steps.grouping.describe(deviating)
            ));
        }
        modes.push(fit.to_mode(name, excess.max(unseen * misses[mode]), errors)?);
    }
    if used.len() == 1 && automaton.events().len() > 1 && !errors.is_precise() {
        caveats.push(
            "Mode m0 may be several modes, and then its error bound does not hold: no event shows an \
             effect beyond the errors of one step."
                .to_owned(),
        );
    }
    let is_blend = !caveats.is_empty();
    let fits: Vec<_> = used.iter().map(|&mode| &pooled[mode].fit).collect();
    caveats.extend(describe_pieces(&fits, errors));
    caveats.extend(describe_miss(largest(misses), errors));
    let (interface, guards) = (hypothesis.interface().clone(), hypothesis.guards().to_vec());
    Ok(Refit {
        model: Model::guarded(interface, modes, guards, automaton)?,
        caveats,
        prediction,
        is_blend,
        is_consistent: pooled.iter().all(|mode| mode.is_consistent),
    })
}

/// With history, the first steps of a run are pieces by nature.
fn describe_pieces(fits: &[&Fit], errors: &ErrorModel) -> Option<String> {
    let mut pairs =
        (0..fits.len()).flat_map(|later| (0..later).map(move |earlier| (earlier, later)));
    let (earlier, later) = pairs.find(|&(ours, theirs)| {
        errors.regressors().depth() == 0
            && (fits[ours].is_partial() || fits[theirs].is_partial())
            && fits[ours].merged(fits[theirs], errors).is_some()
    })?;
    Some(format!(
        "Modes m{earlier} and m{later} may be one: they were seen on different directions, and one matrix \
         fits both."
    ))
}

fn describe_miss(miss: f64, errors: &ErrorModel) -> Option<String> {
    let reason = match errors.has_tolerance() {
        true => "the tolerance allows",
        false => "a solver's error does",
    };
    (miss > ROUNDOFF).then(|| {
        format!(
            "The model is approximate: in the runs made, it missed a step by up to {miss:.1e} of half the \
             range, or of a state beyond it, as {reason}. The error bounds cover that, but a guard, a \
             nonlinearity or a mode that makes no larger difference would look the same."
        )
    })
}

struct AssignedSteps<'a> {
    hypothesis: &'a Model,
    runs: &'a [Labelled<'a>],
    starts: &'a [Position],
    errors: &'a ErrorModel,
    grouping: Grouping<'a>,
}

/// A step that shows the mode which the hypothesis gives it.
struct Assigned<'a> {
    mode: usize,
    run: &'a Run,
    index: usize,
    sample: Sample<'a>,
    groups: &'a [Group],
}

impl AssignedSteps<'_> {
    fn for_each(&self, mut visit: impl FnMut(Assigned<'_>)) {
        let automaton = self.hypothesis.automaton();
        for (number, &(run, labels)) in self.runs.iter().enumerate() {
            let start = self.starts.get(number).copied().unwrap_or(automaton.origin());
            let path = locations_from(self.hypothesis, start, run).zip(labels);
            let mut path = path
                .take_while(|(at, label)| label.contains(automaton.mode(*at)))
                .enumerate()
                .fuse();
            let mut history = self.grouping.follow(&run.word);
            for samples in Samples::chunks(self.errors, run) {
                for (sample, (index, (location, label))) in samples.iter().zip(path.by_ref()) {
                    let (mode, groups) = (automaton.mode(location).index(), history.step(location));
                    if label.listed().is_some() && !sample.is_faint() {
                        visit(Assigned { mode, run, index, sample, groups });
                    }
                }
            }
        }
    }

    fn pool(&self) -> (Vec<Pooling<Group>>, Prediction) {
        let errors = self.errors;
        let mut pools: Vec<_> =
            self.hypothesis.modes().iter().map(|_| Pooling::new(errors)).collect();
        let stride =
            self.runs.iter().map(|(_, labels)| labels.len()).sum::<usize>() / MOST_GROUPED + 1;
        let (is_precise, averages_out) = (errors.is_precise(), errors.averages_out());
        let (mut held_out, mut count, mut recent) = (Vec::new(), 0, Recent::new());
        self.for_each(|Assigned { mode, run, index, sample, groups }| {
            if !is_precise && recent.repeats(sample) {
                return;
            }
            count += 1;
            if averages_out && (count / BLOCK).is_multiple_of(stride) {
                groups.iter().for_each(|&group| pools[mode].add_to_group(group, sample, errors));
            }
            if count / BLOCK % HELD_OUT == HELD_OUT - 1 && held_out.len() < MOST_HELD_OUT {
                held_out.push((mode, Step::of(errors, run, index)));
            } else {
                pools[mode].add(sample);
            }
        });
        if held_out.is_empty() {
            return (pools, Prediction::default());
        }
        let (trained, mut misses): (Vec<_>, _) =
            (pools.iter().map(|pool| pool.fit(errors)).collect(), Vec::new());
        for (mode, step) in held_out {
            for sample in step.scaled(errors).iter() {
                misses.push(trained[mode].relative_error(sample, errors));
                pools[mode].add(sample);
            }
        }
        let squares: f64 = misses.iter().map(|miss| miss * miss).sum();
        let (steps, typical) = (misses.len(), (squares / misses.len() as f64).sqrt());
        (pools, Prediction { steps, typical, worst: largest(misses) })
    }

    /// For each mode, the worst error of a step, where errors do not average out.
    fn worst_misses(&self, pooled: &[Pooled<Group>]) -> Vec<f64> {
        let mut misses = vec![0.0_f64; pooled.len()];
        if self.errors.is_approximate() {
            self.for_each(|Assigned { mode, sample, .. }| {
                misses[mode] =
                    misses[mode].max(pooled[mode].fit.relative_error(sample, self.errors));
            });
        }
        misses
    }
}

/// Steps that were met lately. A run that has settled repeats its rounding errors, which then do
/// not average out.
struct Recent(Vec<u64>);

impl Recent {
    /// Far more than the steps in which settled runs go round, and small enough for the cache.
    const SLOTS: usize = 1 << 16;

    fn new() -> Self {
        Self(vec![0; Self::SLOTS])
    }

    fn repeats(&mut self, Sample { regressors, outputs }: Sample<'_>) -> bool {
        let mut hasher = DefaultHasher::new();
        regressors
            .values
            .iter()
            .chain(outputs.values)
            .for_each(|it| hasher.write_u64(it.to_bits()));
        let hash = hasher.finish();
        std::mem::replace(&mut self.0[hash as usize % Self::SLOTS], hash) == hash
    }
}
