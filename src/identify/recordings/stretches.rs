//! Reads the history that a system needs off stretches of steps, where switches are rare.
//!
//! That takes a few small fits, where a search for modes under each order takes many.

use switchlearn_model::{Interface, Run};

use super::Discovery;
use super::errors::stated_errors;
use super::history::CONSECUTIVE_ORDERS;
use super::pool::Pool;
use crate::numerics::selection::{self, SameMode};
use crate::numerics::{ErrorModel, Fit, Overrides, Regressors, Signal};

/// Most of so many stretches tell what most steps do.
const STRETCHES: usize = 15;
/// A stretch has this many steps for each unknown. A smooth curve fits a shorter one too.
const STEPS_PER_UNKNOWN: usize = 8;
/// Fast poles may have died down in most stretches, so this many further orders are tried on all steps.
const FURTHER_ORDERS: usize = 2;

impl<'a> Discovery<'a> {
    /// The exact modes of `runs` under the least history, of up to `order` steps, if most stretches
    /// need one. Only the variables that do not follow from the state get it.
    pub(crate) fn of_stretches(
        runs: &'a [Run],
        interface: &Interface,
        overrides: Overrides,
        order: usize,
    ) -> Option<Self> {
        let (first, exact) = (interface.first(), ErrorModel::exact(interface));
        let hiding = unexplained(runs, &exact, 1)?;
        let with_history = |order: usize| {
            let variables = hiding.iter().map(|&variable| (Signal::Variable(variable), 1..order));
            exact.regressors().with_history(1, order).with(variables)
        };
        let suffices = |regressors: Regressors| {
            unexplained(runs, &exact.with_regressors(regressors), 1).is_some_and(|it| it.is_empty())
        };
        let mut orders = (2..=order.min(CONSECUTIVE_ORDERS)).filter(|_| !hiding.is_empty());
        let least = orders.find(|&order| suffices(with_history(order)))?;
        // Modes that take turns at short intervals look like one of a higher order.
        let take_turns = |period| unexplained(runs, &exact, period).is_some_and(|it| it.is_empty());
        if (2..=CONSECUTIVE_ORDERS).any(take_turns) {
            return None;
        }
        let stated = stated_errors(&Pool::new(runs, first, exact.clone()), overrides);
        let blank = Self::blank(runs, first, stated);
        let mut orders = least..=order.min(least + FURTHER_ORDERS);
        let found = orders.find_map(|order| blank.least_within(with_history(order), false))?;
        Some(found.with_earlier_inputs(order).with_a_mode_for_each_passage())
    }
}

/// The variables that the regressors of `errors` leave unexplained in most stretches, of which one
/// step in a `period` is taken. `None` if the runs are too short to tell.
fn unexplained(runs: &[Run], errors: &ErrorModel, period: usize) -> Option<Vec<usize>> {
    let (regressors, mut failures) = (errors.regressors(), vec![0; errors.variables()]);
    let length = period * STEPS_PER_UNKNOWN * (regressors.len() + 1);
    let starts = runs.iter().flat_map(|run| {
        let starts = regressors.depth()..run.states.steps().saturating_sub(length);
        starts.step_by(length).map(move |start| (run, start))
    });
    let stride = starts.clone().count().checked_sub(STRETCHES)? / STRETCHES + 1;
    for (run, start) in starts.step_by(stride).take(STRETCHES) {
        let stretch: SameMode<'_> =
            (start..start + length).step_by(period).map(|step| (run, step)).collect();
        let fit = Fit::of(&selection::steps(&stretch, errors), errors);
        let misfits = failures.iter_mut().zip(fit.misfits());
        misfits.for_each(|(failures, misfit)| *failures += usize::from(misfit > 1.0));
    }
    Some((0..failures.len()).filter(|&variable| 2 * failures[variable] > STRETCHES).collect())
}
