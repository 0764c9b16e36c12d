//! A guard, and the points that place it.

use super::decimals::{digits, shortest};
use super::plane::{Plane, Point};
use super::sides::Sides;

/// What is known of the guards of a system before any is found.
#[derive(Clone, Debug)]
pub(crate) struct Space {
    /// What each regressor was divided by.
    pub(super) scales: Vec<f64>,
    /// Where two modes agree. A saturation or a dead zone switches just there.
    pub(super) kinks: Vec<Plane>,
}

#[derive(Clone, Debug)]
pub(crate) struct Boundary {
    pub(crate) plane: Plane,
    pub(crate) sides: Sides,
    /// Whether the plane holds where the points that it was made from said that it does not.
    pub(crate) is_flipped: bool,
}

impl Boundary {
    /// The plainest plane between `sides` that reads at most `most` regressors. Its band takes the
    /// others to have no weight.
    pub(crate) fn between(mut sides: Sides, most: usize, space: &Space) -> Option<Self> {
        let widest = sides.sparsest(most)?;
        let kinks = space.kinks.iter().filter(|kink| kink.size() <= widest.size());
        let kink = kinks.flat_map(|kink| [kink.clone(), kink.flipped()]).find(|kink| {
            sides.iter().all(|(point, sign)| sign * kink.distance(point.values) >= -point.blur)
        });
        let short = shortest(&widest, &sides, &space.scales);
        let mut plane = kink.and_then(|kink| tidied(&kink, &sides, space)).unwrap_or(short);
        // Points on the plane decide which side it belongs to. Else the rarer side holds.
        let misread = |plane: &Plane, way: f64| {
            let is_wrong = |&(it, sign): &(Point<'_>, f64)| {
                (plane.distance(it.values) >= 0.0) != (way * sign > 0.0)
            };
            (sides.iter().filter(is_wrong).count(), sides.count(way > 0.0))
        };
        let is_flipped = misread(&plane.flipped(), -1.0) < misread(&plane, 1.0);
        if is_flipped {
            plane = plane.flipped();
            sides.flip();
        }
        plane.band = sides.band(&plane, &plane.support());
        Some(Self { plane, sides, is_flipped })
    }

    /// One boundary for these points and `other` ones, on at most `most` regressors, and whether
    /// the others had to change sides to agree with these.
    pub(crate) fn joined(&self, other: &Sides, most: usize, space: &Space) -> Option<(Self, bool)> {
        [false, true].into_iter().find_map(|is_opposed| {
            let mut sides = self.sides.clone();
            other.iter().for_each(|(point, sign)| sides.add(point, (sign > 0.0) != is_opposed));
            let sides = Some(sides).filter(|sides| sides.admits_like(&self.plane))?;
            Some((Self::between(sides, most, space)?, is_opposed))
        })
    }

    /// The plane, with a band that also covers any slight weight of the regressors that it omits.
    pub(crate) fn with_whole_band(&self) -> Plane {
        let all: Vec<_> = (0..self.sides.regressors()).collect();
        let band = self.sides.band(&self.plane, &all).max(self.plane.band);
        Plane { band, ..self.plane.clone() }
    }

    pub(super) fn digits(&self, space: &Space) -> usize {
        digits(&self.plane, &space.scales)
    }
}

/// A kink without the digits that only the errors of its modes gave it.
fn tidied(kink: &Plane, sides: &Sides, space: &Space) -> Option<Plane> {
    /// Modes are fitted about this much less exactly than single steps are reported.
    const FIT_ERROR: f64 = 10.0;
    let mut around = Sides::default();
    for (point, _) in sides.iter() {
        let distance = kink.distance(point.values);
        for sign in [1.0, -1.0] {
            let mut values = point.values.to_vec();
            let shift = (sign * FIT_ERROR * point.blur - distance) / kink.norm;
            kink.terms.iter().for_each(|&(at, weight)| values[at] += shift * weight);
            around.add(Point { values: &values, ..point }, sign > 0.0);
        }
    }
    sides.iter().for_each(|(point, sign)| around.add(point, sign > 0.0));
    Some(shortest(kink, &around, &space.scales))
}
