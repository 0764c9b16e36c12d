//! Improves a run for a linear function, in a system without guards.
//!
//! Each step and node has one state and one linear function of the future. A backward sweep gives
//! each the best future for its state, and a forward sweep the best past for its function. Neither
//! can lower the value, so they end at a run that no change of past or future improves.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use crate::verify::system::{Path, Row, System, corner, dot};

/// A sweep over more entries of matrices than this would take too long to repeat.
const MOST_WORK: usize = 30_000_000;
/// An edge costs as much as this many entries, however few it has.
const OVERHEAD: usize = 200;
/// A sweep that gains less than this share has settled.
const SETTLED: f64 = 1e-9;
/// The sweeps nearly always settle sooner.
const MOST_SWEEPS: usize = 30;

#[derive(Clone)]
struct Cell {
    state: Option<Vec<f64>>,
    /// What the state leads to in the end, and by which edge, unless the run ends here.
    future: Option<(Row, Option<usize>)>,
}

/// A way of about `steps` steps, and at most `most_steps`, on which `row` gets high. Each `seed`
/// starts from other runs.
pub(super) fn ascend(
    system: &System,
    row: &Row,
    steps: usize,
    most_steps: usize,
    seed: u64,
) -> Option<Path> {
    let most_steps = most_steps
        .min(MOST_WORK / (system.edges.len().max(1) * (system.width().pow(2) + OVERHEAD)));
    let mut rng = Pcg64::seed_from_u64(seed);
    let weight = |(at, &entry): (usize, &f64)| match system.units.get(at) {
        Some(unit) if seed > 0 => rng.random_range(-1.0..1.0) / unit,
        _ => entry,
    };
    let cell =
        Cell { state: None, future: Some((row.iter().enumerate().map(weight).collect(), None)) };
    let mut cells = vec![vec![cell; system.nodes.len()]; most_steps + 1];
    let mut best = (f64::NEG_INFINITY, 0);
    // A run that may end at once never leaves its start, so at first it must go on.
    for end in [Some(steps.min(most_steps)), None] {
        let cells = &mut cells[..=end.unwrap_or(most_steps)];
        for sweep in 0..MOST_SWEEPS {
            forward(system, cells);
            backward(system, cells, row, end.is_none());
            let values = system.starts().filter_map(|node| {
                Some((at_start(system, &cells[0][node].future.as_ref()?.0), node))
            });
            let Some(found) = values.max_by(|one, other| one.0.total_cmp(&other.0)) else { break };
            if std::mem::replace(&mut best, found).0 >= found.0 - SETTLED * found.0.abs()
                && sweep > 0
            {
                break;
            }
        }
    }
    let (mut node, mut edges) = (best.1, Vec::new());
    while let Some(edge) = cells[edges.len()][node].future.as_ref()?.1 {
        edges.push(edge);
        node = system.edges[edge].to;
    }
    Some(system.path(best.1, edges))
}

fn at_start(system: &System, future: &Row) -> f64 {
    value(future, &corner(future, &system.init).collect::<Vec<_>>())
}

fn value(future: &[f64], state: &[f64]) -> f64 {
    dot(future, state) + future[future.len() - 1]
}

fn forward(system: &System, cells: &mut [Vec<Cell>]) {
    let (dimension, zero) = (system.dimension(), vec![0.0; system.width()]);
    for node in system.starts() {
        let cell = &mut cells[0][node];
        cell.state =
            Some(corner(cell.future.as_ref().map_or(&zero, |it| &it.0), &system.init).collect());
    }
    for step in 1..cells.len() {
        for (node, arriving) in system
            .nodes
            .iter()
            .map(|node| &node.arriving)
            .enumerate()
            .filter(|&(node, _)| Some(node) != system.unknown)
        {
            let future = cells[step][node].future.as_ref().map_or(&zero, |it| &it.0);
            let images = arriving.iter().map(|&edge| &system.edges[edge]).filter_map(|edge| {
                let (mode, state) =
                    (&system.modes[edge.mode], cells[step - 1][edge.from].state.as_ref()?);
                let gains: Vec<_> = (dimension..system.width() - 1)
                    .map(|at| mode.rows.iter().zip(future).map(|(row, it)| row[at] * it).sum())
                    .collect();
                let point: Vec<_> = state
                    .iter()
                    .copied()
                    .chain(corner(&gains, &system.input_range))
                    .chain([1.0])
                    .collect();
                let image: Vec<_> = mode.rows.iter().map(|row| dot(row, &point)).collect();
                Some((value(future, &image), image))
            });
            cells[step][node].state =
                images.max_by(|one, other| one.0.total_cmp(&other.0)).map(|it| it.1);
        }
    }
}

fn backward(system: &System, cells: &mut [Vec<Cell>], row: &Row, may_end_early: bool) {
    let (dimension, last) = (system.dimension(), system.width() - 1);
    for step in (0..cells.len()).rev() {
        for node in 0..system.nodes.len() {
            let Some(state) = &cells[step][node].state else { continue };
            let onward = system.known_edges(node).filter_map(|(index, edge)| {
                let mut future = system.modes[edge.mode]
                    .pull_back(&cells.get(step + 1)?[edge.to].future.as_ref()?.0);
                let gains = &future[dimension..last];
                future[last] += corner(gains, &system.input_range)
                    .zip(gains)
                    .map(|(input, gain)| input * gain)
                    .sum::<f64>();
                Some((future, Some(index)))
            });
            let ending = (may_end_early || step + 1 == cells.len()).then(|| (row.clone(), None));
            let best = onward
                .chain(ending)
                .max_by(|one, other| value(&one.0, state).total_cmp(&value(&other.0, state)));
            cells[step][node].future = best;
        }
    }
}
