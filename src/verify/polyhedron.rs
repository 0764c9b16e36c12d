//! The point of a polyhedron that is nearest to the origin, or weights that show there is none
//! within a radius: the dual active-set method of Goldfarb and Idnani, for a unit Hessian.
//!
//! Every search asks this one question, many thousand times. Nothing here is trusted.

use super::system::dot;

/// A constraint that is missed by less, relative to the point's size, is met.
const MET: f64 = 1e-13;
/// A unit normal that is nearer than this to the span of the active ones lies in it.
const DEPENDENT: f64 = 1e-11;
/// How many of the constraints that were last active are tried before all others.
const RECENT: usize = 48;

/// The points `z` with `normal · z >= bound`. The normal has length 1.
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
        let largest = weights.iter().fold(f64::MIN_POSITIVE, |most, it| most.max(it.abs()));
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

struct Member {
    constraint: Constraint,
    normal: Vec<f64>,
    weight: f64,
}

/// Constraints that hold with equality at `point`, which is the sum of their weighted normals.
struct ActiveSet {
    point: Vec<f64>,
    members: Vec<Member>,
    /// The QR factors of the normals: for each, a unit vector and its coordinates in those so far.
    factors: Vec<(Vec<f64>, Vec<f64>)>,
}

impl ActiveSet {
    fn new(dimension: usize) -> Self {
        Self { point: vec![0.0; dimension], members: Vec::new(), factors: Vec::new() }
    }

    /// Moves the point onto a constraint that it misses. If no point meets them all, returns
    /// false, and the members' weights show it.
    fn add(&mut self, constraint: Constraint, normal: &[f64], bound: f64) -> bool {
        let mut weight = 0.0;
        loop {
            let (outside, coordinates) = self.split(normal);
            let shares = self.in_normals(coordinates.clone());
            let length = dot(&outside, &outside);
            let full = if length > DEPENDENT * DEPENDENT {
                (bound - dot(normal, &self.point)) / length
            } else {
                f64::INFINITY
            };
            let blocking = (self.members.iter().zip(&shares).enumerate())
                .filter(|(_, (_, share))| **share > MET)
                .map(|(index, (member, share))| (index, member.weight / share))
                .min_by(|one, other| one.1.total_cmp(&other.1))
                .filter(|&(_, step)| step < full);
            let step = blocking.map_or(full, |(_, step)| step);
            if !step.is_finite() {
                self.members
                    .iter_mut()
                    .zip(&shares)
                    .for_each(|(member, share)| member.weight = -share);
                self.members.push(Member { constraint, normal: Vec::new(), weight: 1.0 });
                return false;
            }
            self.point.iter_mut().zip(&outside).for_each(|(entry, part)| *entry += step * part);
            self.members
                .iter_mut()
                .zip(&shares)
                .for_each(|(member, share)| member.weight -= step * share);
            weight += step;
            let Some((index, _)) = blocking else {
                self.members.push(Member { constraint, normal: normal.to_vec(), weight });
                self.push_factor(outside, coordinates);
                return true;
            };
            self.members.remove(index);
            self.factors.truncate(index);
            for index in index..self.members.len() {
                let (outside, coordinates) = self.split(&self.members[index].normal);
                self.push_factor(outside, coordinates);
            }
        }
    }

    /// The part of `normal` outside the span of the factors, and the coordinates of the rest.
    fn split(&self, normal: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut outside, mut coordinates) =
            (normal.to_vec(), Vec::with_capacity(self.factors.len() + 1));
        coordinates.resize(self.factors.len(), 0.0);
        // Twice, since one pass leaves the rounding of the parts that it takes away.
        for _ in 0..2 {
            for ((unit, _), coordinate) in self.factors.iter().zip(&mut coordinates) {
                let along = dot(unit, &outside);
                outside.iter_mut().zip(unit).for_each(|(entry, unit)| *entry -= along * unit);
                *coordinate += along;
            }
        }
        (outside, coordinates)
    }

    fn push_factor(&mut self, mut outside: Vec<f64>, mut coordinates: Vec<f64>) {
        let length = dot(&outside, &outside).sqrt();
        outside.iter_mut().for_each(|entry| *entry /= length);
        coordinates.push(length);
        self.factors.push((outside, coordinates));
    }

    /// Turns coordinates in the factors into coordinates in the members' normals.
    fn in_normals(&self, mut coordinates: Vec<f64>) -> Vec<f64> {
        for (index, (_, column)) in self.factors.iter().enumerate().rev() {
            coordinates[index] /= column[index];
            let share = coordinates[index];
            coordinates
                .iter_mut()
                .zip(&column[..index])
                .for_each(|(entry, part)| *entry -= share * part);
        }
        coordinates
    }
}
