//! The point of a polyhedron that is nearest to the origin, or weights that show there is none
//! within a radius: the dual active-set method of Goldfarb and Idnani, for a unit Hessian.
//!
//! Every search asks this one question, many thousand times. Nothing here is trusted.

mod active_set;

use super::system::dot;
use active_set::{ActiveSet, Member};

/// A constraint that is missed by less, relative to the point's size, is met.
const MET: f64 = 1e-13;
/// How many of the constraints that were last active are tried before all others.
const RECENT: usize = 48;

/// The points `z` with `normal · z >= bound`. The normal has length 1, unless the bound is huge.
#[derive(Clone)]
pub(super) struct HalfSpace {
    normal: Vec<f64>,
    bound: f64,
    /// What the given inequality was divided by.
    scale: f64,
}

impl HalfSpace {
    /// `weights · z + constant >= 0`
    pub(super) fn new(mut weights: Vec<f64>, constant: f64) -> Self {
        // Dividing by weights that are all but zero would overflow.
        let least = (constant.abs() * 1e-30).max(f64::MIN_POSITIVE);
        let largest = weights.iter().fold(least, |most, it| most.max(it.abs()));
        let scale =
            largest * weights.iter().map(|it| (it / largest).powi(2)).sum::<f64>().max(1.0).sqrt();
        weights.iter_mut().for_each(|weight| *weight /= scale);
        Self { normal: weights, bound: -constant / scale, scale }
    }

    /// The points on the other side that are at least `margin` away.
    pub(super) fn beyond(&self, margin: f64) -> Self {
        Self {
            normal: self.normal.iter().map(|it| -it).collect(),
            bound: margin - self.bound,
            scale: self.scale,
        }
    }

    /// How far the half-space is from the origin. Negative if it holds the origin.
    pub(super) fn distance(&self) -> f64 {
        self.bound
    }

    /// How far inside `point` lies.
    pub(super) fn depth(&self, point: &[f64]) -> f64 {
        dot(&self.normal, point) - self.bound
    }
}

/// A constraint of one question.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Constraint {
    Given(usize),
    Stored(usize),
}

pub(super) enum Nearest {
    Point(Vec<f64>),
    /// With these weights, the inequalities add up to one that no point within the radius meets.
    None(Vec<(Constraint, f64)>),
}

pub(super) struct Polyhedron {
    dimension: usize,
    radius: f64,
    normals: Vec<f64>,
    bounds: Vec<f64>,
    scales: Vec<f64>,
    recent: Vec<usize>,
    /// The multiplications spent so far, roughly.
    pub(super) work: usize,
}

impl Polyhedron {
    pub(super) fn new(dimension: usize, radius: f64) -> Self {
        let (normals, bounds, scales, recent) = Default::default();
        Self { dimension, radius, normals, bounds, scales, recent, work: 0 }
    }

    pub(super) fn push(&mut self, half: &HalfSpace) {
        self.normals.extend(&half.normal);
        self.bounds.push(half.bound);
        self.scales.push(half.scale);
    }

    /// Lifts a stored constraint if the others imply it. Returns whether it did.
    pub(super) fn lift_if_implied(&mut self, index: usize) -> bool {
        let bound = std::mem::replace(&mut self.bounds[index], f64::NEG_INFINITY);
        let half = HalfSpace { normal: self.normal(index).to_vec(), bound, scale: 1.0 };
        let is_implied = matches!(self.nearest(&[half.beyond(0.0)]), Nearest::None(_));
        if !is_implied {
            self.bounds[index] = bound;
        }
        is_implied
    }

    /// The nearest point that meets the `given` constraints and the stored ones.
    pub(super) fn nearest(&mut self, given: &[HalfSpace]) -> Nearest {
        let mut active = ActiveSet::new(self.dimension);
        let mut is_empty = false;
        // Rounding can make the method cycle. Its last point then stands in.
        for _ in 0..50 + 20 * self.dimension {
            let Some(constraint) = self.most_violated(given, &active.point) else { break };
            let (normal, bound) = match constraint {
                Constraint::Given(index) => (&given[index].normal[..], given[index].bound),
                Constraint::Stored(index) => (self.normal(index), self.bounds[index]),
            };
            is_empty = if bound > self.radius {
                active.members = vec![Member { constraint, normal: Vec::new(), weight: 1.0 }];
                true
            } else {
                !active.add(constraint, normal, bound)
                    || dot(&active.point, &active.point).sqrt() > self.radius
            };
            self.work += 8 * self.dimension * (self.dimension + 8);
            if is_empty {
                break;
            }
        }
        active.members.iter().for_each(|member| self.remember(member.constraint));
        if !is_empty {
            return Nearest::Point(active.point);
        }
        let unscaled =
            active.members.iter().map(|&Member { constraint, weight, .. }| match constraint {
                Constraint::Given(index) => (constraint, weight / given[index].scale),
                Constraint::Stored(index) => (constraint, weight / self.scales[index]),
            });
        Nearest::None(unscaled.filter(|&(_, weight)| weight > 0.0).collect())
    }

    fn normal(&self, index: usize) -> &[f64] {
        &self.normals[index * self.dimension..][..self.dimension]
    }

    fn remember(&mut self, constraint: Constraint) {
        if let Constraint::Stored(index) = constraint {
            self.recent.retain(|&other| other != index);
            self.recent.insert(0, index);
            self.recent.truncate(RECENT);
        }
    }

    fn most_violated(&mut self, given: &[HalfSpace], point: &[f64]) -> Option<Constraint> {
        let (mut worst, mut most) = (None, MET * dot(point, point).sqrt().max(1.0));
        let mut consider = |constraint, miss: f64| {
            if miss > most {
                (worst, most) = (Some(constraint), miss);
            }
            worst.is_some()
        };
        let mut is_found = false;
        for (index, half) in given.iter().enumerate() {
            is_found = consider(Constraint::Given(index), -half.depth(point));
        }
        for &index in &self.recent {
            is_found = consider(
                Constraint::Stored(index),
                self.bounds[index] - dot(self.normal(index), point),
            );
        }
        self.work += self.recent.len() * self.dimension;
        if !is_found {
            for (index, (normal, bound)) in
                self.normals.chunks_exact(self.dimension).zip(&self.bounds).enumerate()
            {
                consider(Constraint::Stored(index), bound - dot(normal, point));
            }
            self.work += self.normals.len();
        }
        worst
    }
}
