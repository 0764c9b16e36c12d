//! The initial state and the inputs that do best along a given way through a system.

use microlp::{ComparisonOp, OptimizationDirection, Problem};
use nalgebra::DMatrix;
use switchlearn_model::Interval;

use super::goal::Face;
use crate::verify::system::{Path, System, corner, middle};

/// A linear program with more entries than this would take many seconds.
const MOST_ENTRIES: usize = 2_000_000;

/// Sets the choices of `path` so that the least of `faces` ends highest, and every guard is passed
/// beyond its band by `clearance` times its spread. `None` if no such run was found.
pub(super) fn steer(system: &System, path: &Path, faces: &[Face], clearance: f64) -> Option<Path> {
    let guards: usize = path.edges.iter().map(|&edge| system.edges[edge].conditions.len()).sum();
    let choices = system.dimension() + path.edges.len() * system.input_range.len();
    match faces {
        [face] if guards == 0 => Some(by_corners(system, path, &face.row)),
        _ if (guards + faces.len() + path.edges.len()) * choices > MOST_ENTRIES => None,
        _ => by_program(system, path, faces, clearance),
    }
}

fn by_corners(system: &System, path: &Path, row: &[f64]) -> Path {
    let (mut row, mut inputs) = (row.to_vec(), Vec::new());
    for &edge in path.edges.iter().rev() {
        row = system.modes[system.edges[edge].mode].pull_back(&row);
        inputs.push(Vec::from_iter(corner(&row[system.dimension()..], &system.input_range)));
    }
    Path {
        x0: corner(&row, &system.init).collect(),
        inputs: inputs.into_iter().rev().flatten().collect(),
        ..path.clone()
    }
}

fn by_program(system: &System, path: &Path, faces: &[Face], clearance: f64) -> Option<Path> {
    let (dimension, inputs) = (system.dimension(), system.input_range.len());
    let ranges: Vec<Interval> = system
        .init
        .iter()
        .chain(path.edges.iter().flat_map(|_| &system.input_range))
        .copied()
        .collect();
    let mut problem = Problem::new(OptimizationDirection::Maximize);
    let choices: Vec<_> = ranges.iter().map(|_| problem.add_var(0.0, (-1.0, 1.0))).collect();
    let least = problem.add_var(1.0, (f64::NEG_INFINITY, f64::INFINITY));
    // The point (x, u, 1) as an affine function of the choices, each of which is from -1 to 1.
    let mut point = DMatrix::zeros(system.width(), ranges.len() + 1);
    point[(system.width() - 1, ranges.len())] = 1.0;
    let choose = |point: &mut DMatrix<f64>, row: usize, choice: usize| {
        point.row_mut(row).fill(0.0);
        (point[(row, choice)], point[(row, ranges.len())]) =
            (ranges[choice].radius(), middle(ranges[choice]));
    };
    // The weights of the choices, the sum of their sizes, and the constant.
    let of_choices = |point: &DMatrix<f64>, row: &[f64]| {
        let mut weights =
            Vec::from((DMatrix::from_row_slice(1, row.len(), row) * point).as_slice());
        let constant = weights.pop()?;
        let spread: f64 = weights.iter().map(|weight| weight.abs()).sum();
        (spread + constant).is_finite().then_some((weights, spread, constant))
    };
    let terms = |weights: &[f64], size: f64| {
        let scaled = choices.iter().zip(weights).map(|(&choice, weight)| (choice, weight / size));
        Vec::from_iter(scaled.filter(|(_, weight)| weight.abs() > f64::EPSILON))
    };
    (0..dimension).for_each(|at| choose(&mut point, at, at));
    for (step, edge) in path.edges.iter().map(|&edge| &system.edges[edge]).enumerate() {
        (0..inputs)
            .for_each(|at| choose(&mut point, dimension + at, dimension + step * inputs + at));
        for condition in &edge.conditions {
            let (weights, spread, constant) = of_choices(&point, &condition.row)?;
            let needed = clearance + (condition.band - constant) / spread;
            // Where no choice has a say, the model itself decides.
            if spread > 0.0 && needed > -1.0 {
                problem.add_constraint(
                    terms(&weights, spread),
                    ComparisonOp::Ge,
                    Some(needed).filter(|&it| it <= 1.0)?,
                );
            }
        }
        let rows = system.modes[edge.mode].rows.iter().flatten().copied();
        let image = DMatrix::from_row_iterator(dimension, system.width(), rows) * &point;
        point.rows_mut(0, dimension).copy_from(&image);
    }
    let faces =
        faces.iter().map(|face| of_choices(&point, &face.row)).collect::<Option<Vec<_>>>()?;
    let size = faces.iter().map(|face| face.1).fold(f64::MIN_POSITIVE, f64::max);
    let offset = faces.iter().map(|face| face.2).fold(f64::INFINITY, f64::min);
    for (weights, _, constant) in &faces {
        // A face that is this far above another is never the least.
        let above = ((constant - offset) / size).min(2.0);
        problem.add_constraint(
            [terms(weights, size), vec![(least, -1.0)]].concat(),
            ComparisonOp::Ge,
            -above,
        );
    }
    let solution = problem.solve().ok()?;
    let value = |(&choice, range): (_, &Interval)| {
        (middle(*range) + range.radius() * solution[choice]).clamp(range.low, range.high)
    };
    let mut x0: Vec<_> = choices.iter().zip(&ranges).map(value).collect();
    Some(Path { inputs: x0.split_off(dimension), x0, ..path.clone() })
}
