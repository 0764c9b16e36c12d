//! The constraints on which the nearest point lies.

use super::{Constraint, MET};
use crate::verify::system::dot;

/// A unit normal that is nearer than this to the span of the active ones lies in it.
const DEPENDENT: f64 = 1e-11;

pub(super) struct Member {
    pub(super) constraint: Constraint,
    pub(super) normal: Vec<f64>,
    pub(super) weight: f64,
}

/// Constraints that hold with equality at `point`, which is the sum of their weighted normals.
pub(super) struct ActiveSet {
    pub(super) point: Vec<f64>,
    pub(super) members: Vec<Member>,
    /// The QR factors of the normals: for each, a unit vector and its coordinates in those so far.
    factors: Vec<(Vec<f64>, Vec<f64>)>,
}

impl ActiveSet {
    pub(super) fn new(dimension: usize) -> Self {
        Self { point: vec![0.0; dimension], members: Vec::new(), factors: Vec::new() }
    }

    /// Moves the point onto a constraint that it misses. If no point meets them all, returns
    /// false, and the members' weights show it.
    pub(super) fn add(&mut self, constraint: Constraint, normal: &[f64], bound: f64) -> bool {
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
