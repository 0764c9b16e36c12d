use std::collections::BTreeSet;

use switchlearn_model::{Model, Run};

use super::locations;

const EXAMPLES: usize = 3;
/// A plot of about this many steps reads best.
const BEST_LENGTH: usize = 24;
/// In a longer one, single steps cannot be made out.
const LONGEST: usize = 4 * BEST_LENGTH;

/// The few runs that show most: many modes, in a length that suits a plot.
pub(crate) fn showcase<'a>(model: &Model, runs: impl IntoIterator<Item = &'a Run>) -> Vec<Run> {
    let is_plottable = |run: &&Run| {
        run.states.steps() <= LONGEST
            && locations(model, run).count() == run.states.steps()
            && run.states.values().iter().all(|value| value.is_finite())
    };
    let mut runs: Vec<_> = runs.into_iter().filter(is_plottable).collect();
    runs.sort_by_cached_key(|run| {
        let modes = locations(model, run).take(BEST_LENGTH).map(|at| model.automaton().mode(at));
        let modes: BTreeSet<_> = modes.collect();
        (std::cmp::Reverse(modes.len()), run.states.steps().abs_diff(BEST_LENGTH))
    });
    runs.into_iter().take(EXAMPLES).cloned().collect()
}
