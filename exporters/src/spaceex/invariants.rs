//! Invariants for the locations that a guard ends.
//!
//! A model reads its guards at the samples, so a run passes a threshold by up to one step. An
//! invariant at the threshold itself would cut those runs off, and SpaceEx would say "safe" wrongly.
//! So each invariant lies as far past it as a run of the question can get.

use std::collections::BTreeSet;

use switchlearn_model::{Guard, Interval, LocationId};

use super::flow;
use super::form::Form;
use super::motion::Motion;
use super::plan::Plan;
use crate::affine::Affine;
use crate::graph::{Place, arrows};
use crate::reach;

/// The parts into which a step is cut. What the flow does within one shrinks with its square.
const SLICES: u32 = 64;

/// For each location, conditions that hold while the state flows in it. Empty without flows and guards.
pub(super) fn implied(plan: &Plan<'_>, motions: &[Motion]) -> Vec<Vec<String>> {
    let (model, automaton) = (plan.model, plan.model.automaton());
    if plan.form != Form::Flowing || !automaton.has_choices() {
        return Vec::new();
    }
    let of_location = |(location, ranges): (LocationId, Vec<Interval>)| {
        let start: Vec<_> =
            (0..).zip(ranges).map(|(at, range)| plan.units.interval(at, range)).collect();
        let Motion { flow, is_reset, .. } = &motions[automaton.mode(location).index()];
        let bound = |(weights, threshold): (Vec<f64>, f64)| {
            let scaled: Vec<_> =
                weights.iter().zip(&plan.units.operands).map(|(w, unit)| w * unit).collect();
            let bound = rounded_down(lowest(&scaled, flow, plan.period(), &start)?, threshold)?;
            Some(plan.spell(&Guard::new("", weights, bound).ok()?.comparison(true)))
        };
        let stays = staying(plan, location).into_iter().filter(|_| !start.is_empty() && !is_reset);
        stays.filter_map(bound).collect::<BTreeSet<_>>().into_iter().collect()
    };
    automaton.locations().zip(reach::arriving(model, plan.options)).map(of_location).collect()
}

/// The conditions on the state alone under which a run may stay in `location`, and against which
/// it may leave.
fn staying(plan: &Plan<'_>, location: LocationId) -> Vec<(Vec<f64>, f64)> {
    let arrows = arrows(plan.model.automaton(), Place::At(location));
    let conditions = |stays: bool| -> BTreeSet<_> {
        let arrows = arrows.iter().filter(|arrow| (arrow.to == Place::At(location)) == stays);
        arrows
            .flat_map(|arrow| &arrow.conditions)
            .map(|&(id, holds)| (id, holds == stays))
            .collect()
    };
    (conditions(true).intersection(&conditions(false)).copied())
        .map(|(id, holds)| (&plan.model.guards()[id.index()], holds))
        .filter(|(guard, _)| guard.input_weights().iter().all(|&weight| weight == 0.0))
        .map(|(guard, holds)| reach::side(guard, holds))
        .collect()
}

/// A number below `weights · (x, u)` at every moment of a flow that starts in the box `start`.
fn lowest(weights: &[f64], flow: &Affine, seconds: f64, start: &[Interval]) -> Option<f64> {
    let slice = seconds / f64::from(SLICES);
    let advance = flow::step(flow, slice)?;
    // Where no term cancels another, the state grows at least as fast.
    let sizes: Vec<_> =
        start.iter().map(|range| range.low.abs().max(range.high.abs())).chain([1.0]).collect();
    let grown = flow::step(&flow.map(f64::abs), slice)?;
    let mut largest = sizes.clone();
    for (largest, row) in largest.iter_mut().zip(&grown.0) {
        *largest = absolute_sum(row, &sizes);
    }
    let (mut row, mut lowest, mut curvature) = ([weights, &[0.0]].concat(), f64::INFINITY, 0.0_f64);
    for _ in 0..=SLICES {
        let (constant, weights) = row.split_last()?;
        lowest = lowest.min(constant - reach::highest(weights.iter().map(|weight| -weight), start));
        curvature =
            curvature.max(absolute_sum(&times(&times(&row, flow, 0.0), flow, 0.0), &largest));
        row = times(&row, &advance, 1.0);
    }
    // A curve departs from its chord by at most this.
    Some(lowest - curvature * slice * slice / 8.0)
}

/// `row` times the square matrix that has `map` on top, and `rest` on the diagonal below it.
fn times(row: &[f64], map: &Affine, rest: f64) -> Vec<f64> {
    let entry = |j: usize| {
        let own = if j < map.0.len() { 0.0 } else { rest * row[j] };
        own + row.iter().zip(&map.0).map(|(weight, entries)| weight * entries[j]).sum::<f64>()
    };
    (0..row.len()).map(entry).collect()
}

fn absolute_sum(row: &[f64], sizes: &[f64]) -> f64 {
    row.iter()
        .zip(sizes)
        .filter(|(entry, _)| **entry != 0.0)
        .map(|(entry, size)| entry.abs() * size)
        .sum()
}

/// A number of four digits that is below both by more than any rounding error.
fn rounded_down(bound: f64, threshold: f64) -> Option<f64> {
    let lowered = bound.min(threshold) - 1e-3 * bound.abs().max(threshold.abs());
    format!("{lowered:.3e}").parse().ok().filter(|short: &f64| short.is_finite() && !bound.is_nan())
}
