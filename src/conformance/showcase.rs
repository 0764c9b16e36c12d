use std::collections::BTreeSet;

use switchlearn_exporters::ObservedRun;
use switchlearn_model::Automaton;

use crate::identify::Run;

const EXAMPLES: usize = 3;
/// A plot of about this many steps reads best.
const BEST_LENGTH: usize = 24;

/// The few runs that show most: many modes, in a length that suits a plot.
pub(crate) fn showcase<'a>(
    automaton: &Automaton,
    runs: impl IntoIterator<Item = &'a Run>,
) -> Vec<ObservedRun> {
    let is_plottable = |run: &&Run| {
        run.trajectory.steps() <= 4 * BEST_LENGTH
            && automaton.walk(automaton.origin(), &run.request.word).is_some()
            && run.trajectory.values().iter().all(|value| value.is_finite())
    };
    let mut runs: Vec<_> = runs.into_iter().filter(is_plottable).collect();
    runs.sort_by_cached_key(|run| {
        let modes: BTreeSet<_> = automaton
            .path(&run.request.word)
            .take(BEST_LENGTH)
            .map(|at| automaton.mode(at))
            .collect();
        (std::cmp::Reverse(modes.len()), run.trajectory.steps().abs_diff(BEST_LENGTH))
    });
    runs.into_iter()
        .take(EXAMPLES)
        .map(|run| ObservedRun::new(run.request.word.clone(), run.trajectory.clone()))
        .collect()
}
