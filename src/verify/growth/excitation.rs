//! A way to a cycle on which the state gets the direction that the cycle stretches. A reset on the
//! shortest way, or a fixed start, may keep it out.

use std::collections::VecDeque;

use nalgebra::DVector;

use super::cycles::{dominant, product};
use crate::verify::influence::live_variables;
use crate::verify::system::{Path, System, corner, dot};

/// An effect that is smaller than this, relative to its terms, is rounding.
const ROUNDING: f64 = 1e-9;

/// Goes backward from the cycle, with the linear functions of the state that measure the direction.
pub(in crate::verify) fn exciting_prefix(system: &System, cycle: &[usize]) -> Option<Path> {
    let (dimension, units, live) =
        (system.dimension(), DVector::from_column_slice(&system.units), live_variables(system));
    let transposed = |&edge: &usize| {
        let edge = &system.edges[edge];
        let entry = |i: usize, j: usize, entry: f64| {
            if live[edge.from][j] { entry * units[j] / units[i] } else { 0.0 }
        };
        system.modes[edge.mode].a.map_with_location(entry).transpose()
    };
    let measure = dominant(
        product(cycle.iter().rev().map(transposed), dimension).0,
        &DVector::from_element(dimension, 1.0),
    );
    let mut bases = vec![Vec::<DVector<f64>>::new(); system.nodes.len()];
    let mut queue = VecDeque::from([(system.edges[*cycle.first()?].from, measure, Vec::new())]);
    // Inputs and constants are the second choice, since a replay holds the inputs in the middle.
    let mut driven = None;
    while let Some((node, measure, suffix)) = queue.pop_front() {
        let rest = bases[node]
            .iter()
            .chain(&bases[node])
            .fold(measure.clone(), |rest, known| &rest - known * known.dot(&rest));
        if rest.norm() <= ROUNDING || bases[node].len() == dimension {
            continue;
        }
        bases[node].push(rest.normalize());
        let mut row: Vec<_> = measure.component_div(&units).iter().copied().collect();
        let negated: Vec<_> = row.iter().map(|entry| -entry).collect();
        let corners = [&row, &negated].map(|row| Vec::from_iter(corner(row, &system.init)));
        let furthest = corners
            .into_iter()
            .max_by(|one, other| dot(&row, one).abs().total_cmp(&dot(&row, other).abs()))?;
        let size: f64 = furthest.iter().zip(&units).map(|(entry, unit)| entry.abs() / unit).sum();
        if system.nodes[node].start.is_some() && dot(&row, &furthest).abs() > ROUNDING * size {
            return Some(Path { x0: furthest, ..system.path(node, suffix) });
        }
        row.resize(system.width(), 0.0);
        for &index in &system.nodes[node].arriving {
            let (edge, longer) = (&system.edges[index], [&[index], &suffix[..]].concat());
            let (mode, matrix) = (&system.modes[edge.mode], transposed(&index));
            let is_fed = |column: usize| {
                let size: f64 = mode
                    .rows
                    .iter()
                    .zip(&units)
                    .map(|(entries, unit)| entries[column].abs() / unit)
                    .sum();
                mode.pull_back(&row)[column].abs() > ROUNDING * size
            };
            if driven.is_none() && (dimension..system.width()).any(is_fed) {
                let before = system.path_to(edge.from);
                let mut path = system.path(before.start, [before.edges, longer.clone()].concat());
                let inputs =
                    &mut path.inputs[system.nodes[edge.from].distance * system.input_range.len()..];
                inputs
                    .iter_mut()
                    .zip(corner(&mode.pull_back(&row)[dimension..], &system.input_range))
                    .for_each(|(slot, it)| *slot = it);
                driven = Some(path);
            }
            let pulled = &matrix * &measure;
            if pulled.norm() > ROUNDING * matrix.amax() {
                queue.push_back((edge.from, pulled.normalize(), longer));
            }
        }
    }
    driven
}
