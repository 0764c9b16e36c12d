//! Ellipsoids `shape · z` with `|z| <= 1`, and cheap ones that nearly contract.
//!
//! All work is on the shapes and not on their squares, which would lose half the digits.

use nalgebra::DMatrix;

use super::component::Component;
use crate::verify::clock::Clock;

/// The thickness that keeps an ellipsoid from being flat, relative to the scales.
const THICKNESS: f64 = 1e-4;

/// A lower triangular shape whose square is the sum of the squares of `parts`.
pub(in crate::verify) fn triangular(parts: &[&DMatrix<f64>]) -> DMatrix<f64> {
    let rows = parts[0].nrows();
    let entries: Vec<_> = parts.iter().flat_map(|part| part.as_slice()).copied().collect();
    DMatrix::from_row_slice(entries.len() / rows, rows, &entries).qr().r().transpose()
}

/// The ellipsoid of least volume around that of the triangular `shape` and that of `other`.
pub(in crate::verify) fn joined(
    shape: &DMatrix<f64>,
    other: &DMatrix<f64>,
) -> Option<DMatrix<f64>> {
    let inner = shape.solve_lower_triangular(other)?;
    let square =
        Some(&inner * inner.transpose()).filter(|it| it.iter().all(|entry| entry.is_finite()))?;
    let eigen = square.try_symmetric_eigen(f64::EPSILON, 100 * shape.nrows())?;
    let stretch = eigen.eigenvalues.map(|value| value.max(1.0).sqrt());
    Some(triangular(&[&(shape * eigen.eigenvectors * DMatrix::from_diagonal(&stretch))]))
}

/// Starts from the ellipsoids that suit `cycle`, and moves each towards the one around its
/// arriving images. Offers them now and then. Returns whether `offer` was satisfied.
pub(super) fn smooth(
    component: &Component,
    cycle: &[usize],
    rate: f64,
    work: usize,
    clock: &Clock<'_>,
    offer: &mut impl FnMut(&[DMatrix<f64>]) -> bool,
) -> bool {
    /// Checking ellipsoids costs about as much as a sweep.
    const SWEEPS_PER_OFFER: usize = 4;
    /// Few graphs gain from more.
    const MOST_SWEEPS: usize = 400;
    let mut shapes = along_cycle(component, cycle, rate);
    let sweeps = work / (component.arcs.len() * component.dimension().pow(3)).max(1);
    for count in 0..=sweeps.clamp(2 * SWEEPS_PER_OFFER, MOST_SWEEPS) {
        if count % SWEEPS_PER_OFFER == 0 && offer(&shapes) {
            return true;
        }
        let Some(next) = sweep(component, &shapes, rate, clock) else { break };
        shapes = next;
    }
    false
}

/// The ellipsoids that no arc of `cycle` raises by `rate`: the solution of its Lyapunov equation.
fn along_cycle(component: &Component, cycle: &[usize], rate: f64) -> Vec<DMatrix<f64>> {
    const MOST_DOUBLINGS: usize = 60;
    let ball = DMatrix::from_diagonal(&component.scales);
    let step = |shape: &DMatrix<f64>, arc: usize| {
        triangular(&[&(&*component.arcs[arc].a * shape / rate), &ball])
    };
    let mut shape = cycle.iter().fold(ball.scale(0.0), |shape, &arc| step(&shape, arc));
    let identity = DMatrix::identity(ball.nrows(), ball.nrows());
    let mut power =
        cycle.iter().fold(identity, |power, &arc| &*component.arcs[arc].a * power / rate);
    for _ in 0..MOST_DOUBLINGS {
        let image = &power * &shape;
        if !(f64::EPSILON..f64::INFINITY).contains(&(image.amax() / shape.amax())) {
            break;
        }
        (shape, power) = (triangular(&[&shape, &image]), &power * &power);
    }
    let mut shapes =
        vec![if cycle.is_empty() { ball.clone() } else { shape.clone() }; component.nodes()];
    for &arc in cycle {
        shapes[component.arcs[arc].from] = shape.clone();
        shape = step(&shape, arc);
    }
    shapes
}

fn sweep(
    component: &Component,
    shapes: &[DMatrix<f64>],
    rate: f64,
    clock: &Clock<'_>,
) -> Option<Vec<DMatrix<f64>>> {
    let scales = &component.scales;
    let size = shapes
        .iter()
        .flat_map(|shape| shape.row_iter().zip(scales).map(|(row, scale)| row.amax() / scale))
        .fold(0.0, f64::max);
    let floor = DMatrix::from_diagonal(scales) * THICKNESS;
    let mut arrived: Vec<Option<DMatrix<f64>>> = vec![None; shapes.len()];
    for arc in &component.arcs {
        let image =
            Some(&*arc.a * &shapes[arc.from] / (rate * size)).filter(|_| !clock.is_over())?;
        arrived[arc.to] = Some(match &arrived[arc.to] {
            Some(shape) => joined(shape, &image)?,
            None => triangular(&[&image, &floor]),
        });
    }
    let blend = |(shape, arrived): (&DMatrix<f64>, Option<_>)| {
        triangular(&[&(shape / size), &arrived.unwrap_or(shape / size)])
    };
    Some(shapes.iter().zip(arrived).map(blend).collect())
}
