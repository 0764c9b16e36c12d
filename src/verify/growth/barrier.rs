//! The best ellipsoid for each node: the least `λ` with `λ Q' - A Q Aᵀ` positive definite on every
//! arc. Newton's method follows the minimum of
//!
//! ```text
//! t λ - Σ log det(λ Q' - A Q Aᵀ) - Σ log det Q + Σ trace Q
//! ```
//!
//! as `t` grows. Each step works in coordinates in which every `Q` is the identity, so thin
//! ellipsoids cost no digits.

use std::f64::consts::FRAC_1_SQRT_2;

use nalgebra::{DMatrix, DVector};

use super::blocks::{Blocks, Plan};
use super::component::Component;
use crate::verify::clock::Clock;

/// The factor on `t` from one minimum to the next. The distance to the best `λ` shrinks by it.
const STRIDE: f64 = 8.0;
/// After so many strides, that distance is below what doubles resolve.
const MOST_STRIDES: usize = 16;
const MOST_NEWTON_STEPS: usize = 25;
/// A step that promises less than this has come near enough to the minimum.
const CENTERED: f64 = 1.0;

/// Offers ever better ellipsoids, until `offer` is satisfied or `target` is out of their reach.
pub(super) fn descend(
    component: &Component,
    plan: &Plan,
    shapes: Vec<DMatrix<f64>>,
    target: f64,
    clock: &Clock<'_>,
    offer: &mut impl FnMut(&[DMatrix<f64>]) -> bool,
) -> Option<()> {
    let largest =
        component.whitened(&shapes)?.iter().map(DMatrix::norm_squared).fold(0.0, f64::max);
    let mut point =
        Point { component, plan, clock, shapes, lambda: 2.0 * largest.max(target * target) };
    let mut t = 2.0 * (component.arcs.len() * component.dimension()) as f64 / point.lambda;
    for _ in 0..MOST_STRIDES + (point.lambda / (target * target)).log(STRIDE).min(100.0) as usize {
        let before = point.lambda;
        for _ in 0..MOST_NEWTON_STEPS {
            match point.step(t) {
                None => return offer(&point.shapes).then_some(()),
                Some(promise) if promise < CENTERED => break,
                Some(_) => {}
            }
        }
        // What is left to gain is about a seventh of the last gain.
        let is_out_of_reach =
            (0.0..(point.lambda - target * target) / 20.0).contains(&(before - point.lambda));
        if offer(&point.shapes) || is_out_of_reach {
            break;
        }
        t *= STRIDE;
    }
    Some(())
}

struct Point<'a> {
    component: &'a Component,
    plan: &'a Plan,
    clock: &'a Clock<'a>,
    shapes: Vec<DMatrix<f64>>,
    lambda: f64,
}

/// A change of `λ` and of each `Q`, and how fast the function falls along it.
struct Direction {
    lambda: f64,
    changes: Vec<DMatrix<f64>>,
    slope: f64,
}

impl Point<'_> {
    /// Makes a damped Newton step, and returns what the full step promised.
    fn step(&mut self, t: f64) -> Option<f64> {
        const MOST_HALVINGS: i32 = 30;
        let matrices = self.component.whitened(&self.shapes)?;
        let in_scales = |shape: &DMatrix<f64>| {
            shape.map_with_location(|row, _, entry| entry / self.component.scales[row])
        };
        let traces: Vec<_> =
            self.shapes.iter().map(in_scales).map(|shape| shape.tr_mul(&shape)).collect();
        let direction = self.direction(t, &matrices, &traces)?;
        let value = |length: f64| self.value(t, &matrices, &traces, &direction, length);
        let here = value(0.0)?;
        let lengths = (0..MOST_HALVINGS).map(|halvings| 0.5_f64.powi(halvings));
        // Any fixed share of the promise would do.
        let length = { lengths }.find(|&length| {
            value(length).is_some_and(|it| it < here - 0.1 * length * direction.slope)
        })?;
        for (shape, change) in self.shapes.iter_mut().zip(&direction.changes) {
            *shape = &*shape * moved(change, length).cholesky()?.unpack();
        }
        self.lambda += length * direction.lambda;
        Some(direction.slope)
    }

    /// The Newton direction. The function is not convex, because of the product `λ Q'`; where it
    /// curves the wrong way, that is taken as linear in the change.
    fn direction(
        &self,
        t: f64,
        matrices: &[DMatrix<f64>],
        traces: &[DMatrix<f64>],
    ) -> Option<Direction> {
        let (dimension, lambda) = (self.component.dimension(), self.lambda);
        let identity = DMatrix::<f64>::identity(dimension, dimension);
        let mut hessian = Blocks::new(self.plan);
        let mut gradients: Vec<_> = traces.iter().map(|trace| trace - &identity).collect();
        let mut borders = vec![identity.scale(0.0); traces.len()];
        let mut products = borders.clone();
        let (mut gradient, mut corner) = (t, 0.0);
        for (arc, a) in self.component.arcs.iter().zip(matrices) {
            let inverse = (&identity * lambda - a * a.transpose()).cholesky()?.inverse();
            let mixed = &inverse * a;
            let pulled = a.tr_mul(&mixed);
            hessian.add_diagonal(arc.to, &congruence(&inverse, lambda * lambda));
            hessian.add_diagonal(arc.from, &congruence(&pulled, 1.0));
            hessian.add_mirrored(arc.to, arc.from, &congruence(&mixed, -lambda));
            gradients[arc.to] -= &inverse * lambda;
            gradients[arc.from] += pulled;
            borders[arc.to] += &inverse * &inverse * lambda;
            products[arc.to] -= &inverse;
            borders[arc.from] -= mixed.tr_mul(&mixed);
            (gradient, corner) = (gradient - inverse.trace(), corner + inverse.norm_squared());
        }
        let unit = DMatrix::identity(self.plan.size, self.plan.size);
        (0..traces.len()).for_each(|node| hessian.add_diagonal(node, &unit));
        let side = |node: usize| {
            DMatrix::from_columns(
                &[&gradients[node], &(&borders[node] + &products[node]), &borders[node]]
                    .map(packed),
            )
        };
        let sides: Vec<_> = (0..traces.len()).map(side).collect();
        let solved = hessian.solve(&sides, self.clock)?;
        let inner = sides
            .iter()
            .zip(&solved)
            .fold(DMatrix::zeros(3, 3), |sum, (side, it)| sum + side.tr_mul(it));
        let border = (1..3).find(|&border| corner > inner[(border, border)])?;
        let reduced = gradient - inner[(0, border)];
        let lambda = -reduced / (corner - inner[(border, border)]);
        let changes = solved
            .iter()
            .map(|it| unpacked(&(-it.column(0) - it.column(border) * lambda), dimension));
        Some(Direction {
            lambda,
            changes: changes.collect(),
            slope: inner[(0, 0)] - reduced * lambda,
        })
    }

    /// The function after a step of `length`, but for a constant. `None` outside its domain.
    fn value(
        &self,
        t: f64,
        matrices: &[DMatrix<f64>],
        traces: &[DMatrix<f64>],
        direction: &Direction,
        length: f64,
    ) -> Option<f64> {
        let log_determinant = |matrix: DMatrix<f64>| {
            Some(2.0 * matrix.cholesky()?.l_dirty().diagonal().map(f64::ln).sum())
        };
        let squares: Vec<_> =
            direction.changes.iter().map(|change| moved(change, length)).collect();
        let mut value = t * length * direction.lambda;
        for (square, trace) in squares.iter().zip(traces) {
            value += square.dot(trace) - log_determinant(square.clone())?;
        }
        for (arc, a) in self.component.arcs.iter().zip(matrices) {
            let room = &squares[arc.to] * (self.lambda + length * direction.lambda)
                - a * &squares[arc.from] * a.transpose();
            value -= log_determinant(room)?;
        }
        Some(value)
    }
}

fn moved(change: &DMatrix<f64>, length: f64) -> DMatrix<f64> {
    DMatrix::identity(change.nrows(), change.nrows()) + change * length
}

/// The entries on and below the diagonal, with the factors that make them orthonormal coordinates.
fn pairs(dimension: usize) -> impl Iterator<Item = (usize, usize, f64)> {
    (0..dimension)
        .flat_map(|i| (0..=i).map(move |j| (i, j, if i == j { FRAC_1_SQRT_2 } else { 1.0 })))
}

fn packed(matrix: &DMatrix<f64>) -> DVector<f64> {
    DVector::from_vec(
        pairs(matrix.nrows())
            .map(|(i, j, factor)| matrix[(i, j)] * factor / FRAC_1_SQRT_2)
            .collect(),
    )
}

fn unpacked(entries: &DVector<f64>, dimension: usize) -> DMatrix<f64> {
    let mut matrix = DMatrix::zeros(dimension, dimension);
    for ((i, j, factor), entry) in pairs(dimension).zip(entries) {
        matrix[(i, j)] = entry * FRAC_1_SQRT_2 / factor;
        matrix[(j, i)] = matrix[(i, j)];
    }
    matrix
}

/// The matrix of `X -> scale · M X Mᵀ` in the coordinates of [`packed`].
fn congruence(matrix: &DMatrix<f64>, scale: f64) -> DMatrix<f64> {
    let (dimension, size) = (matrix.nrows(), matrix.nrows() * (matrix.nrows() + 1) / 2);
    let (pairs, mut entries) = (Vec::from_iter(pairs(dimension)), Vec::with_capacity(size * size));
    let column = |at: usize| &matrix.as_slice()[at * dimension..][..dimension];
    for &(k, l, outer) in &pairs {
        let (one, other, outer) = (column(k), column(l), outer * scale);
        entries.extend(
            pairs
                .iter()
                .map(|&(i, j, inner)| outer * inner * (one[i] * other[j] + other[i] * one[j])),
        );
    }
    DMatrix::from_vec(size, size, entries)
}
