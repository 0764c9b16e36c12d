//! Boxes around the states and inputs with which runs take a branch.
//!
//! A box that was too small would hide runs, so all rounding is outward.

use switchlearn_model::{Guard, GuardId, Interval, Model, bounds};

use crate::ExportOptions;
use crate::graph::{Place, arrows, sources};

/// Boxes that still grow after this many steps are widened, so that the search ends. Most
/// questions that SpaceEx can answer are shorter.
const EXACT_ROUNDS: usize = 32;
/// A box is widened by this share of its width at first, and by twice as much every eight rounds.
const FIRST_WIDENING: f64 = 1.0 / 256.0;
/// By now that is a thousand widths, and the box is taken to be unbounded.
const LAST_ROUND: usize = EXACT_ROUNDS + 8 * 18;

/// Where `guard` holds, or does not, as `weights · (state, input) >= threshold`.
pub(crate) fn side(guard: &Guard, holds: bool) -> (Vec<f64>, f64) {
    let sign = if holds { 1.0 } else { -1.0 };
    let weights = guard.state_weights().iter().chain(guard.input_weights());
    (weights.map(|weight| sign * weight).collect(), sign * guard.at_least())
}

/// A number above `weights · z` for every `z` in `ranges`.
pub(crate) fn highest(weights: impl Iterator<Item = f64>, ranges: &[Interval]) -> f64 {
    let (mut sum, mut size) = (0.0, 0.0);
    for (weight, range) in weights.zip(ranges).filter(|(weight, _)| *weight != 0.0) {
        let end = if weight > 0.0 { range.high } else { range.low };
        sum += weight * end;
        size += weight.abs().max(f64::MIN_POSITIVE) * end.abs().max(f64::MIN_POSITIVE);
    }
    if size < f64::INFINITY {
        sum + (ranges.len() + 4) as f64 * f64::EPSILON * size + f64::MIN_POSITIVE
    } else {
        f64::INFINITY
    }
}

/// A box around the states and inputs in `ranges` that meet the conditions, unless none does.
pub(crate) fn meeting(
    model: &Model,
    conditions: &[(GuardId, bool)],
    mut ranges: Vec<Interval>,
) -> Option<Vec<Interval>> {
    for &(id, holds) in conditions {
        let (weights, threshold) = side(&model.guards()[id.index()], holds);
        for (at, &weight) in weights.iter().enumerate().filter(|(_, weight)| weight.is_normal()) {
            let others =
                weights.iter().enumerate().map(|(j, &other)| if j == at { 0.0 } else { other });
            let others = highest(others, &ranges);
            let slack = 4.0 * f64::EPSILON * (threshold.abs() + others.abs()) + f64::MIN_POSITIVE;
            let bound = (threshold - others - slack) / weight;
            let range = &mut ranges[at];
            if weight > 0.0 {
                range.low = range.low.max(bound.next_down());
            } else {
                range.high = range.high.min(bound.next_up());
            }
            if range.low > range.high {
                return None;
            }
        }
    }
    Some(ranges)
}

/// For each location, a box around the states and inputs with which the question's runs enter it.
/// It is empty if none does.
pub(crate) fn arriving(model: &Model, options: &ExportOptions) -> Vec<Vec<Interval>> {
    let (automaton, interface) = (model.automaton(), model.interface());
    let (init, inputs) = (options.init(interface), options.input_range(interface));
    let mut boxes = vec![Vec::new(); automaton.locations().len()];
    for round in 0..options.steps().unwrap_or(usize::MAX) {
        let mut grown = boxes.clone();
        for from in sources(automaton) {
            let mut leaving = Vec::new();
            if let Place::At(at) = from
                && let Some((states, inputs)) = boxes[at.index()].split_at_checked(init.len())
            {
                leaving = bounds::image(model.mode_at(at), states, inputs);
            }
            if from.location().is_none_or(|at| automaton.other_starts().contains(&at)) {
                bounds::include(&mut leaving, init);
            }
            for arrow in arrows(automaton, from).into_iter().filter(|_| !leaving.is_empty()) {
                let taking = meeting(model, &arrow.conditions, [&leaving, inputs].concat());
                if let Some((to, ranges)) = arrow.to.location().zip(taking) {
                    bounds::include(&mut grown[to.index()], &ranges);
                }
            }
        }
        if grown == boxes {
            break;
        }
        for (grown, before) in grown.iter_mut().zip(&boxes).filter(|_| round >= EXACT_ROUNDS) {
            grown.iter_mut().zip(before).for_each(|(grown, &before)| widen(grown, before, round));
        }
        boxes = grown;
    }
    boxes
}

/// Moves each end that has moved further still.
fn widen(grown: &mut Interval, before: Interval, round: usize) {
    let share = FIRST_WIDENING * ((round - EXACT_ROUNDS) as f64 / 8.0).exp2();
    let finite = |end: f64, other: f64| if end.is_finite() { end } else { 2.0 * other };
    let width = (finite(grown.high, grown.low) - finite(grown.low, grown.high)).abs();
    let margin =
        if round < LAST_ROUND && width.is_finite() { share * width } else { f64::INFINITY };
    if grown.low < before.low {
        grown.low -= margin;
    }
    if grown.high > before.high {
        grown.high += margin;
    }
}
