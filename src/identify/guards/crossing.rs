//! Steps that begin in one mode and end in another, because a guard is crossed between two samples.
//!
//! Such a step counts as one of the mode that it began in, and the guards then read the state which
//! that mode alone would have reached. That is what a model of whole steps does in a free run.

use nalgebra::DVector;
use switchlearn_model::ModeId;

use crate::mode_set::ModeSet;
use crate::numerics::statistics::REFUTING_DEVIATIONS;
use crate::numerics::{ErrorModel, Fit, Regressor, Sample, Signal};

/// The second mode goes on from where the first left off, which bends the step away from the
/// straight line between them. For a sampling that shows the dynamics, by at most this share.
const BEND: f64 = 0.5;

/// From which mode to which.
pub(super) type Switch = (ModeId, ModeId);

/// The pairs of `modes` that `sample` lies between, each in both orders.
pub(super) fn switches(
    modes: &[(ModeId, &Fit)],
    sample: Sample<'_>,
    errors: &ErrorModel,
) -> Vec<Switch> {
    let misses: Vec<_> = modes.iter().map(|(_, fit)| miss(fit, sample)).collect();
    let motion = with_state(errors, sample.regressors.values, sample.outputs.values)
        - DVector::from_column_slice(sample.regressors.values);
    let noise = REFUTING_DEVIATIONS * sample.variance().sqrt();
    let is_between = |&(a, b): &(usize, usize)| {
        let gap = &misses[a] - &misses[b];
        let share = (misses[a].dot(&gap) / gap.norm_squared()).clamp(0.0, 1.0);
        // Modes that agree on the guard differ only by what the motion of the step adds.
        let drift = (modes[a].1.gains() - modes[b].1.gains()).tr_mul(&motion).norm();
        let allowed = BEND * (share.min(1.0 - share) * gap.norm() + drift) + noise;
        (&misses[a] - gap * share).norm() <= allowed
    };
    let pairs = (0..modes.len()).flat_map(|b| (0..b).map(move |a| (a, b))).filter(is_between);
    pairs.flat_map(|(a, b)| [(modes[a].0, modes[b].0), (modes[b].0, modes[a].0)]).collect()
}

/// Keeps the switches of some steps in a row that lead from the mode `before` them to that `after`
/// them. Returns whether there is such a chain; if not, nothing is changed.
pub(super) fn chain(before: &ModeSet, steps: &mut [Vec<Switch>], after: &ModeSet) -> bool {
    let (mut kept, mut possible) = (steps.to_vec(), before.clone());
    for switches in &mut kept {
        switches.retain(|&(from, _)| possible.contains(from));
        possible = switches.iter().map(|&(_, to)| to).collect();
    }
    possible = after.clone();
    for switches in kept.iter_mut().rev() {
        switches.retain(|&(_, to)| possible.contains(to));
        possible = switches.iter().map(|&(from, _)| from).collect();
    }
    if !possible.is_empty() {
        steps.swap_with_slice(&mut kept);
    }
    !possible.is_empty()
}

/// Puts into `following`, the regressors after `sample`, the state that it would have reached in the
/// mode `fit`. Returns how far the way there may sag from a straight line: a guard may be touched
/// by so much without showing at either end.
pub(super) fn overshoot(
    fit: &Fit,
    sample: Sample<'_>,
    following: &mut [f64],
    errors: &ErrorModel,
) -> f64 {
    let before = DVector::from_column_slice(sample.regressors.values);
    let predicted = DVector::from_column_slice(sample.outputs.values) - miss(fit, sample);
    let after = with_state(errors, sample.regressors.values, predicted.as_slice());
    let moved = with_state(errors, following, predicted.as_slice());
    following.copy_from_slice(moved.as_slice());
    let next = predicted + fit.gains().tr_mul(&(&after - &before));
    let bend =
        with_state(errors, sample.regressors.values, next.as_slice()) - 2.0 * &after + before;
    // A parabola departs from its chord by an eighth of its second difference.
    bend.amax() / 8.0
}

/// The outputs of `sample` less what `fit` predicts.
pub(super) fn miss(fit: &Fit, sample: Sample<'_>) -> DVector<f64> {
    DVector::from_iterator(sample.outputs.values.len(), fit.residuals(sample).map(|it| it.0))
}

/// `regressors`, with `state` in place of their own.
fn with_state(errors: &ErrorModel, regressors: &[f64], state: &[f64]) -> DVector<f64> {
    let terms = errors.regressors().iter().zip(regressors);
    let values = terms.map(|(term, &value)| match term {
        Regressor { lag: 0, signal: Signal::Variable(variable) } => state[variable],
        _ => value,
    });
    DVector::from_iterator(regressors.len(), values)
}
