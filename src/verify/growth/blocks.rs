//! Cholesky's method for a matrix that has a dense block for each node and each arc.

use std::collections::{BTreeMap, BTreeSet};

use nalgebra::DMatrix;

use super::component::Component;
use crate::verify::clock::Clock;

/// Larger blocks, of more than 50 variables, take so long each that the time limit would be missed.
const MOST_SIZE: usize = 1_275;
/// The most numbers that the factor may have: 400 MB.
const MOST_ENTRIES: usize = 50_000_000;

/// An order of the nodes in which few blocks fill in.
pub(super) struct Plan {
    /// The place of each node in that order.
    places: Vec<usize>,
    /// The rows of a block.
    pub(super) size: usize,
}

impl Plan {
    /// Eliminates the node with the fewest neighbours first. `None` if factoring would take more
    /// than `work` multiplications.
    pub(super) fn new(component: &Component, work: usize) -> Option<Self> {
        /// What it costs to find and to visit a block, however small, in multiplications.
        const OVERHEAD: usize = 2_000;
        let size = component.dimension() * (component.dimension() + 1) / 2;
        if size > MOST_SIZE {
            return None;
        }
        let mut neighbours = vec![BTreeSet::new(); component.nodes()];
        for arc in component.arcs.iter().filter(|arc| arc.from != arc.to) {
            neighbours[arc.from].insert(arc.to);
            neighbours[arc.to].insert(arc.from);
        }
        let mut queue: BTreeSet<_> = neighbours.iter().map(BTreeSet::len).zip(0..).collect();
        let (mut places, mut products, mut blocks) = (vec![0; component.nodes()], 0_usize, 0_usize);
        for place in 0..component.nodes() {
            let (degree, node) = queue.pop_first()?;
            (places[node], products, blocks) =
                (place, products + (degree + 1) * (degree + 2) / 2, blocks + degree + 1);
            if products.saturating_mul(size.saturating_pow(3).saturating_add(OVERHEAD)) > work
                || blocks * size * size > MOST_ENTRIES
            {
                return None;
            }
            let around = std::mem::take(&mut neighbours[node]);
            for &other in &around {
                queue.remove(&(neighbours[other].len(), other));
                neighbours[other].extend(&around);
                neighbours[other].retain(|&it| it != node && it != other);
                queue.insert((neighbours[other].len(), other));
            }
        }
        Some(Self { places, size })
    }
}

/// A symmetric matrix. Each row of blocks holds those on and to the right of the diagonal.
pub(super) struct Blocks<'a> {
    plan: &'a Plan,
    rows: Vec<BTreeMap<usize, DMatrix<f64>>>,
}

impl<'a> Blocks<'a> {
    pub(super) fn new(plan: &'a Plan) -> Self {
        Self { plan, rows: vec![BTreeMap::new(); plan.places.len()] }
    }

    /// Adds `block` at a pair of nodes, and its transpose at the mirrored place.
    pub(super) fn add_mirrored(&mut self, row: usize, column: usize, block: &DMatrix<f64>) {
        let (row, column) = (self.plan.places[row], self.plan.places[column]);
        if row <= column {
            *self.block(row, column) += block;
        }
        if column <= row {
            *self.block(column, row) += block.transpose();
        }
    }

    /// Adds a symmetric `block` on the diagonal.
    pub(super) fn add_diagonal(&mut self, node: usize, block: &DMatrix<f64>) {
        *self.block(self.plan.places[node], self.plan.places[node]) += block;
    }

    /// Solves for right sides that have a block of rows for each node. `None` unless the matrix
    /// is positive definite, or if time runs out.
    pub(super) fn solve(
        mut self,
        sides: &[DMatrix<f64>],
        clock: &Clock<'_>,
    ) -> Option<Vec<DMatrix<f64>>> {
        let mut values = sides.to_vec();
        self.plan.places.iter().zip(sides).for_each(|(&place, side)| values[place] = side.clone());
        let mut factors = Vec::new();
        for place in 0..values.len() {
            let mut row = std::mem::take(&mut self.rows[place]);
            let pivot = row.remove(&place).filter(|_| !clock.is_over())?.cholesky()?.unpack();
            pivot.solve_lower_triangular_mut(&mut values[place]);
            row.values_mut().for_each(|block| _ = pivot.solve_lower_triangular_mut(block));
            for (&one, block) in &row {
                let turned = block.transpose();
                let change = &turned * &values[place];
                values[one] -= change;
                for (&other, later) in row.range(one..) {
                    self.block(one, other).gemm(-1.0, &turned, later, 1.0);
                }
            }
            factors.push((pivot, row));
        }
        for (place, (pivot, row)) in factors.iter().enumerate().rev() {
            for (&other, block) in row {
                let change = block * &values[other];
                values[place] -= change;
            }
            pivot.tr_solve_lower_triangular_mut(&mut values[place]);
        }
        Some(self.plan.places.iter().map(|&place| values[place].clone()).collect())
    }

    fn block(&mut self, row: usize, column: usize) -> &mut DMatrix<f64> {
        self.rows[row]
            .entry(column)
            .or_insert_with(|| DMatrix::zeros(self.plan.size, self.plan.size))
    }
}
