//! The search for the cycle that grows fastest.

use std::borrow::Borrow;
use std::collections::{HashMap, HashSet};

use nalgebra::{DMatrix, DVector};
use switchlearn_model::spectrum::{balance, eigenvalues};

use super::component::Component;
use crate::verify::clock::Clock;

/// A longer cycle must beat a shorter one by more than an eigenvalue's rounding.
const BETTER: f64 = 1.0 + 1e-11;
/// The longest cycle that the first search looks for. Each further search doubles it.
const FIRST_LENGTH: usize = 12;
/// Longer cycles than this gain less than 1e-4 or so over their parts.
const MOST_LENGTH: usize = 400;

pub(super) struct Cycles {
    /// The arcs of the worst cycle so far.
    pub(super) worst: Vec<usize>,
    pub(super) growth: f64,
    seen: HashSet<Vec<usize>>,
}

impl Cycles {
    pub(super) fn new() -> Self {
        Self { worst: Vec::new(), growth: 0.0, seen: HashSet::new() }
    }

    /// Follows the vectors that grow most, in the norms of `shapes`, and examines their paths.
    pub(super) fn search(
        &mut self,
        component: &Component,
        shapes: &[DMatrix<f64>],
        effort: u32,
        clock: &Clock<'_>,
    ) {
        let Some(matrices) = component.whitened(shapes) else { return };
        let length = (FIRST_LENGTH << effort.min(8)).min(MOST_LENGTH);
        for (index, width) in [1, 4 << effort.min(8)].into_iter().enumerate() {
            let start = generic(component.dimension(), 2 * effort as usize + index);
            let path =
                beam(component, &matrices, start, width, 4 * length + component.nodes(), clock);
            self.examine(component, &path, length, clock);
        }
    }

    /// Tries the simple cycles of a path, and the others of up to `length` arcs near its middle.
    pub(super) fn examine(
        &mut self,
        component: &Component,
        path: &[usize],
        length: usize,
        clock: &Clock<'_>,
    ) {
        let mut last_visits = HashMap::new();
        for (step, &arc) in path.iter().enumerate() {
            last_visits.insert(component.arcs[arc].from, step);
            if let Some(&visit) = last_visits
                .get(&component.arcs[arc].to)
                .filter(|_| self.worst.is_empty() || !clock.is_over())
            {
                self.consider(component, &path[visit..=step]);
            }
        }
        let length = length.min(MOST_LENGTH);
        let middle = path.len().saturating_sub(length) / 2;
        let starts =
            (middle..path.len()).step_by(length.div_ceil(FIRST_LENGTH).max(1)).take(FIRST_LENGTH);
        for start in starts.take_while(|_| !clock.is_over()) {
            let (mut matrix, mut log_scale) = (DMatrix::from_diagonal(&component.scales), 0.0);
            for end in start..path.len().min(start + length) {
                let arc = &component.arcs[path[end]];
                matrix = &*arc.a * matrix;
                log_scale += normalize(&mut matrix);
                let even =
                    || matrix.map_with_location(|row, _, entry| entry / component.scales[row]);
                if arc.to == component.arcs[path[start]].from
                    && self.may_beat(even(), log_scale, end + 1 - start)
                {
                    self.consider(component, &path[start..=end]);
                }
            }
        }
    }

    /// The norms of a matrix's powers bound its eigenvalues, and cost much less.
    fn may_beat(&self, mut matrix: DMatrix<f64>, mut log_scale: f64, mut length: usize) -> bool {
        const SQUARINGS: usize = 10;
        (0..SQUARINGS).all(|_| {
            matrix = &matrix * &matrix;
            (log_scale, length) = (2.0 * log_scale + normalize(&mut matrix), 2 * length);
            (log_scale + matrix.norm().ln()) / length as f64 > self.growth.ln()
        })
    }

    fn consider(&mut self, component: &Component, cycle: &[usize]) {
        let cycle = canonical(cycle);
        if self.seen.insert(cycle.clone()) {
            let (matrix, log_scale) =
                product(cycle.iter().map(|&arc| &*component.arcs[arc].a), component.dimension());
            let growth = growth(matrix, log_scale, cycle.len());
            let is_shorter = cycle.len() < self.worst.len() && growth * BETTER >= self.growth;
            if self.worst.is_empty() || growth > self.growth * BETTER || is_shorter {
                (self.worst, self.growth) = (cycle, growth);
            }
        }
    }

    /// The share of its growth that the model's errors could take from the worst cycle: twice the
    /// effect to first order, on a long run along it.
    pub(super) fn uncertainty(&self, component: &Component) -> f64 {
        let arcs = || self.worst.iter().map(|&arc| &component.arcs[arc]);
        let error = arcs().map(|arc| arc.error[(0, 0)]).fold(0.0, f64::max);
        if error == 0.0 || self.growth == 0.0 {
            return 0.0;
        }
        // An error e splits a double eigenvalue by its root, which shows after 1 / root steps.
        let steps = (4.0 / error.sqrt()).clamp(200.0, 20_000.0) as usize;
        let mut states = vec![leading_direction(component, &self.worst)];
        let run: Vec<_> = arcs().cycle().take(steps.next_multiple_of(self.worst.len())).collect();
        for arc in &run {
            states.push(&*arc.a * &states[states.len() - 1] / self.growth);
        }
        let last = &states[run.len()];
        let mut weights = last.component_div(&component.scales).component_div(&component.scales);
        weights /= weights.dot(last);
        let mut effect = 0.0;
        for (arc, state) in run.iter().zip(&states).rev() {
            effect += weights.abs().dot(&(&*arc.error * state.abs())) / self.growth;
            weights = arc.a.tr_mul(&weights) / self.growth;
        }
        if effect.is_finite() { 2.0 * effect / run.len() as f64 } else { 1.0 }
    }
}

/// The path of the vector that is longest after `depth` steps, of `width` kept at each node.
fn beam(
    component: &Component,
    matrices: &[DMatrix<f64>],
    start: DVector<f64>,
    width: usize,
    depth: usize,
    clock: &Clock<'_>,
) -> Vec<usize> {
    /// In a large graph only so many nodes keep vectors.
    const MOST_NODES: usize = 64;
    let mut trail: Vec<(Option<usize>, usize)> = Vec::new();
    let mut vectors: Vec<_> =
        (0..component.nodes()).map(|node| (node, start.clone(), None)).collect();
    for _ in (0..depth).take_while(|&step| step <= component.nodes() || !clock.is_over()) {
        let mut images = Vec::new();
        for (node, vector, link) in &vectors {
            for &arc in &component.leaving[*node] {
                let image = &matrices[arc] * vector;
                images.push((image.norm(), arc, image, *link));
            }
        }
        images.sort_by(|one, other| other.0.total_cmp(&one.0));
        let Some(longest) = images.first().map(|image| image.0.max(f64::MIN_POSITIVE)) else {
            break;
        };
        let mut kept = HashMap::new();
        let has_room = |(_, arc, ..): &(f64, usize, _, _)| {
            let count = kept.entry(component.arcs[*arc].to).or_insert(0);
            *count += 1;
            *count <= width
        };
        let most = if clock.is_over() { 1 } else { width * MOST_NODES };
        let survivors =
            images.into_iter().filter(has_room).take(most).map(|(_, arc, image, link)| {
                trail.push((link, arc));
                (component.arcs[arc].to, image / longest, Some(trail.len() - 1))
            });
        vectors = survivors.collect();
    }
    let links = std::iter::successors(vectors.first().and_then(|it| it.2), |&link| trail[link].0);
    let mut path: Vec<_> = links.map(|link| trail[link].1).collect();
    path.reverse();
    path
}

/// A vector that the cycle stretches most in the long run.
pub(super) fn leading_direction(component: &Component, cycle: &[usize]) -> DVector<f64> {
    let (matrix, _) =
        product(cycle.iter().map(|&arc| &*component.arcs[arc].a), component.dimension());
    dominant(matrix, &component.scales)
}

/// A vector that the powers of `matrix` stretch most, of length 1 in units of `scales`.
pub(super) fn dominant(mut matrix: DMatrix<f64>, scales: &DVector<f64>) -> DVector<f64> {
    const SQUARINGS: usize = 30;
    let mut vector = generic(scales.len(), 0).normalize().component_mul(scales);
    for _ in 0..SQUARINGS {
        let image = &matrix * &vector;
        if !image.amax().is_normal() {
            break;
        }
        vector = &image / image.component_div(scales).norm();
        matrix = &matrix * &matrix;
        normalize(&mut matrix);
    }
    vector
}

/// A vector of positive entries that is unlikely to lie in any subspace of a user's.
fn generic(dimension: usize, variant: usize) -> DVector<f64> {
    DVector::from_fn(dimension, |at, _| {
        0.1 + (((at + 1) * (variant + 1)) as f64 * std::f64::consts::E).fract()
    })
}

/// The product of matrices in the order in which they act, and the logarithm of its scale.
pub(super) fn product(
    matrices: impl Iterator<Item = impl Borrow<DMatrix<f64>>>,
    dimension: usize,
) -> (DMatrix<f64>, f64) {
    matrices.fold((DMatrix::identity(dimension, dimension), 0.0), |(product, log_scale), matrix| {
        let mut product = matrix.borrow() * product;
        let log_scale = log_scale + normalize(&mut product);
        (product, log_scale)
    })
}

/// The growth a step of a [`product`] of `length` matrices. Zero if it cannot be computed.
fn growth(matrix: DMatrix<f64>, log_scale: f64, length: usize) -> f64 {
    let values = eigenvalues(&balance(matrix).0).unwrap_or_default();
    let largest = values.iter().map(|value| value.re.hypot(value.im)).fold(0.0, f64::max);
    largest.powf(1.0 / length as f64) * (log_scale / length as f64).exp()
}

/// Keeps the entries far from overflow by a power of two, and returns its logarithm.
fn normalize(matrix: &mut DMatrix<f64>) -> f64 {
    let largest = matrix.amax();
    if !largest.is_normal() || (1e-30..1e30).contains(&largest) {
        return 0.0;
    }
    let scale = largest.log2().floor().exp2();
    *matrix /= scale;
    scale.ln()
}

/// The least rotation of the shortest cycle that `cycle` repeats.
fn canonical(cycle: &[usize]) -> Vec<usize> {
    let repeats = |period: &usize| {
        cycle.len().is_multiple_of(*period) && cycle[*period..] == cycle[..cycle.len() - period]
    };
    let root = &cycle[..(1..cycle.len()).find(repeats).unwrap_or(cycle.len())];
    let rotation = |at: usize| root[at..].iter().chain(&root[..at]);
    let least =
        (0..root.len()).min_by(|&one, &other| rotation(one).cmp(rotation(other))).unwrap_or(0);
    rotation(least).copied().collect()
}
