//! Chooses the fewest regressors that explain some steps.

use std::cmp::Reverse;

use switchlearn_model::{Run, Trajectory};

use super::{ErrorModel, Fit, Regressor, Signal, Step};

/// So many regressors are solved for within a tenth of a second, as choosing among them needs.
pub(crate) const MOST_REGRESSORS: usize = 100;
/// The states that show whether a variable is redundant: many more than there are regressors.
const STATES: usize = 10 * MOST_REGRESSORS;

/// Steps that are known to share a mode, each as a run and an index.
pub(crate) type SameMode<'a> = Vec<(&'a Run, usize)>;

pub(crate) fn steps(group: &SameMode<'_>, errors: &ErrorModel) -> Vec<Step> {
    group.iter().map(|&(run, index)| Step::of(errors, run, index)).collect()
}

pub(crate) fn explains(errors: &ErrorModel, group: &SameMode<'_>) -> bool {
    Fit::of(&steps(group, errors), errors).is_consistent()
}

/// Drops, oldest first, every regressor that all `groups` can do without. The present inputs stay,
/// since a mode that has not been met yet may well use them.
pub(crate) fn pruned(errors: ErrorModel, groups: &[SameMode<'_>]) -> ErrorModel {
    let is_optional = |term: &Regressor| term.lag > 0 || matches!(term.signal, Signal::Variable(_));
    let mut optional: Vec<_> = errors.regressors().iter().rev().filter(is_optional).collect();
    // An earlier input is exact, where an earlier variable could stand in for it only roughly.
    optional.sort_by_key(|term| (Reverse(term.lag), !matches!(term.signal, Signal::Variable(_))));
    drop_each(errors, optional, |fewer| groups.iter().all(|group| explains(fewer, group)))
}

/// Drops those of the `variables` that follow from the others in every state of `runs`, as a copy
/// or a sum does. A gain on them would be arbitrary.
pub(crate) fn without_redundant<'a>(
    errors: ErrorModel,
    variables: impl DoubleEndedIterator<Item = usize>,
    runs: impl Iterator<Item = &'a Run>,
) -> ErrorModel {
    let optional: Vec<_> =
        variables.rev().map(|at| Regressor { lag: 0, signal: Signal::Variable(at) }).collect();
    if optional.is_empty() || errors.regressors().len() > MOST_REGRESSORS {
        return errors;
    }
    // A step that stays where it is regresses a state on itself. Its inputs explain nothing.
    let standstill = |(run, step): (&Run, usize)| {
        let states = Trajectory::new(errors.variables(), run.states.state(step).repeat(2)).ok()?;
        let inputs = vec![0.0; run.inputs.len() / run.states.steps()];
        Some(Run::new(Vec::new(), states).with_inputs(inputs))
    };
    let states = runs.flat_map(|run| (1..=run.states.steps()).map(move |step| (run, step)));
    let still: Vec<_> = states.take(STATES).filter_map(standstill).collect();
    let group = still.iter().map(|run| (run, 0)).collect();
    // With no more states than regressors, anything would follow from anything.
    drop_each(errors, optional, |fewer| {
        let fit = Fit::of(&steps(&group, fewer), fewer);
        fit.is_consistent() && fit.regression().count() > 2 * fit.span()
    })
}

fn drop_each(
    errors: ErrorModel,
    optional: Vec<Regressor>,
    suffice: impl Fn(&ErrorModel) -> bool,
) -> ErrorModel {
    optional.into_iter().fold(errors, |errors, term| {
        let fewer = errors.with_regressors(errors.regressors().without(term));
        if fewer.regressors().len() > 0 && suffice(&fewer) { fewer } else { errors }
    })
}
