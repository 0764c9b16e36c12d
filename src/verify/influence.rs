//! Which variables matter, by the zeros of the matrices. These are exact, and so need no proof.

use switchlearn_model::{Interval, Model, Question};

use super::system::System;

/// The variables that `wanted` ones or guards depend on, without those that are always zero.
pub(super) fn relevant_variables(
    model: &Model,
    question: &Question,
    wanted: impl IntoIterator<Item = usize>,
) -> Vec<usize> {
    let dimension = model.interface().dimension();
    // Within an error bound, any variable may act on any other.
    if model.modes().iter().any(|mode| mode.evidence().is_some_and(|seen| seen.error_bound > 0.0)) {
        return (0..dimension).collect();
    }
    let mut acts = vec![vec![false; dimension]; dimension];
    let mut is_fed: Vec<_> =
        question.init(model.interface()).iter().map(|range| !is_zero(*range)).collect();
    let disturbed = model.evidence().is_some_and(|evidence| evidence.step_error.is_some());
    for mode in model.modes() {
        for (to, (row, gains)) in mode.rows().zip(mode.input_rows()).enumerate() {
            is_fed[to] |=
                disturbed || mode.offset()[to] != 0.0 || gains.iter().any(|&gain| gain != 0.0);
            row.iter().enumerate().for_each(|(from, &entry)| acts[from][to] |= entry != 0.0);
        }
    }
    let is_live =
        closure(dimension, (0..dimension).filter(|&at| is_fed[at]), |from, to| acts[from][to]);
    let read = (0..dimension)
        .filter(|&at| model.guards().iter().any(|guard| guard.state_weights()[at] != 0.0));
    let matters = closure(dimension, wanted.into_iter().chain(read), |to, from| acts[from][to]);
    let relevant: Vec<_> = (0..dimension).filter(|&at| is_live[at] && matters[at]).collect();
    // A system needs a variable, and the model itself is a system.
    if relevant.is_empty() { (0..dimension).collect() } else { relevant }
}

/// For each node, whether each variable can be other than zero there.
pub(super) fn live_variables(system: &System) -> Vec<Vec<bool>> {
    let dimension = system.dimension();
    let mut live = vec![vec![!system.is_exact(); dimension]; system.nodes.len()];
    let mut pending: Vec<_> = (0..system.nodes.len()).rev().collect();
    for node in system.starts() {
        live[node].iter_mut().zip(&system.init).for_each(|(live, range)| *live |= !is_zero(*range));
    }
    while let Some(node) = pending.pop() {
        for (_, edge) in system.known_edges(node) {
            for (variable, row) in system.modes[edge.mode].rows.iter().enumerate() {
                let feeds = |(at, &entry): (usize, &f64)| {
                    entry != 0.0 && (at >= dimension || live[node][at])
                };
                if !live[edge.to][variable] && row.iter().enumerate().any(feeds) {
                    live[edge.to][variable] = true;
                    if pending.last() != Some(&edge.to) {
                        pending.push(edge.to);
                    }
                }
            }
        }
    }
    live
}

fn is_zero(range: Interval) -> bool {
    range.low == 0.0 && range.high == 0.0
}

/// Whether each of `count` things is one of `seeds`, or follows from one.
fn closure(
    count: usize,
    seeds: impl Iterator<Item = usize>,
    follows: impl Fn(usize, usize) -> bool,
) -> Vec<bool> {
    let (mut reached, mut pending) = (vec![false; count], Vec::from_iter(seeds));
    while let Some(from) = pending.pop() {
        if !std::mem::replace(&mut reached[from], true) {
            pending.extend((0..count).filter(|&to| !reached[to] && follows(from, to)));
        }
    }
    reached
}
