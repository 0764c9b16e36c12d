//! Finds the columns of a log that are inputs, though nobody said so.

use switchlearn_model::{First, Run};

use crate::numerics::Triangle;
use crate::numerics::statistics::{chi_square_limit, median};

/// So many steps measure a share of a variance to a few percent.
const MOST_STEPS: usize = 4_000;
/// Each of these is a term of the regression, whose cost grows with their square.
const MOST_TERMS: usize = 60;
/// The share of its changes that all columns and events leave unexplained in an input. A random
/// input that is correlated by one half from row to row leaves the least: three quarters.
const UNEXPLAINED: f64 = 0.6;
/// The usual change of an input, as a share of the root mean square. A variable that is unexplained
/// only through a few jumps, as a bouncing ball's speed is, has less.
const USUAL_CHANGE: f64 = 0.2;

/// The steps that are taken as one, in turn: a slow variable shows what drives it only over many.
const STRIDES: [usize; 3] = [1, 4, 16];
/// With fewer steps for each term, the regression explains much by chance.
const STEPS_PER_TERM: usize = 5;

/// For each variable, whether nothing predicts it while it helps to predict one that is left.
/// `None` if there is no such variable.
pub(crate) fn exogenous(runs: &[Run], first: First, events: usize) -> Option<Vec<bool>> {
    let mut each = STRIDES.into_iter().map(|stride| over_strides(runs, first, events, stride));
    each.find(|inputs| inputs.contains(&true))
}

fn over_strides(runs: &[Run], first: First, events: usize, stride: usize) -> Vec<bool> {
    let variables = runs.first().map_or(0, |run| run.states.dimension());
    // The variables, then a constant for each event and for a step before any.
    let terms = variables + events + 1;
    let steps = runs.iter().flat_map(|run| {
        let pairs = run.states.states().zip(run.states.states().skip(stride));
        first.step_events(&run.word).zip(pairs).step_by(stride)
    });
    let steps: Vec<_> = steps.take(MOST_STEPS).collect();
    if terms > MOST_TERMS || steps.len() < STEPS_PER_TERM * terms {
        return vec![false; variables];
    }
    let mut all = Triangle::new(terms, variables);
    for &(event, (from, to)) in &steps {
        let constants =
            (0..=events).map(|at| f64::from(at == event.map_or(events, |it| it.index())));
        all.absorb(
            &mut from
                .iter()
                .copied()
                .chain(constants)
                .chain(to.iter().copied())
                .collect::<Vec<_>>(),
        );
    }
    let is_unexplained = |variable: usize| {
        let values: Vec<_> = steps.iter().map(|(_, (_, to))| to[variable]).collect();
        let changes: Vec<_> =
            steps.iter().map(|(_, (from, to))| to[variable] - from[variable]).collect();
        // An input may be held.
        let moves: Vec<_> = changes.iter().copied().filter(|&change| change != 0.0).collect();
        let usual = median(moves.clone());
        let spread = median(moves.iter().map(|change| (change - usual).abs()).collect());
        all.residuals[variable] > UNEXPLAINED * scatter(&values).min(scatter(&changes))
            && spread > USUAL_CHANGE * (scatter(&moves) / moves.len() as f64).sqrt()
    };
    let unexplained: Vec<_> = (0..variables).map(is_unexplained).collect();
    let helps = |input: usize, variable: usize| {
        let others: Vec<_> = (0..terms).filter(|&term| term != input).collect();
        let gain = all.restricted(&others, &[variable]).residuals[0];
        gain > chi_square_limit(1) * all.residuals[variable] / steps.len() as f64
    };
    let is_input = |input: usize| {
        unexplained[input] && (0..variables).any(|it| !unexplained[it] && helps(input, it))
    };
    (0..variables).map(is_input).collect()
}

/// The sum of the squared deviations from the mean.
fn scatter(values: &[f64]) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter().map(|value| (value - mean).powi(2)).sum()
}
