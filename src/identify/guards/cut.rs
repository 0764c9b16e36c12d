//! The plane that keeps all of some points and cuts off the most of others.

use std::f64::consts::PI;

use super::plane::{Plane, Point};
use super::sides::Sides;
use crate::information::entropy;

/// What it takes to write down one number of a guard: about two digits.
pub(crate) const WEIGHT_BITS: f64 = 6.0;
/// What it takes to name a guard that is known already.
const NAMING_BITS: f64 = 3.0;
/// The angles that are tried to either side, and how often they then close in on the best.
const ANGLES: i32 = 5;
const ZOOMS: usize = 6;
/// Turning about one axis at a time settles after a few rounds.
const POLISHES: usize = 3;

#[derive(Clone, Debug)]
pub(super) struct Cut {
    pub(super) plane: Plane,
    /// The bits that it saves in telling the two kinds of points apart, less its own.
    pub(super) worth: f64,
    excluded: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Cutting<'a> {
    pub(super) inside: &'a [Point<'a>],
    pub(super) outside: &'a [Point<'a>],
}

impl Cutting<'_> {
    /// The cut that is worth most, if any is worth its bits. It may be one of the `known` guards.
    pub(super) fn best(&self, known: &[Plane]) -> Option<Cut> {
        let axis = self.along_axis()?;
        let mut cuts: Vec<_> = known
            .iter()
            .flat_map(|plane| [plane.clone(), plane.flipped()])
            .filter_map(|plane| self.along_known(&plane))
            .chain([axis.clone()])
            .collect();
        let is_complete = |cut: &Cut| {
            cut.excluded > 0 && !self.outside.iter().any(|&point| keeps(&cut.plane, point))
        };
        if !cuts.iter().any(is_complete) {
            let whole = self.sides(|_| true).sparsest(self.regressors());
            cuts.push(whole.map_or_else(|| self.grown(axis), |plane| self.along(plane)));
        }
        worthiest(cuts).filter(|cut| cut.worth > 0.0)
    }

    /// The best cut on a single regressor.
    pub(super) fn along_axis(&self) -> Option<Cut> {
        let axes = (0..self.regressors()).flat_map(|at| [(at, 1.0), (at, -1.0)]);
        worthiest(axes.map(|term| self.along(Plane::new([term], 0.0))))
    }

    /// All points inside, and those outside that are `chosen`.
    pub(super) fn sides(&self, chosen: impl Fn(Point<'_>) -> bool) -> Sides {
        let mut sides = Sides::default();
        self.inside.iter().for_each(|&point| sides.add(point, true));
        self.outside.iter().filter(|&&it| chosen(it)).for_each(|&point| sides.add(point, false));
        sides
    }

    fn regressors(&self) -> usize {
        self.inside.first().map_or(0, |point| point.values.len())
    }

    fn least_sum(&self, plane: &Plane) -> f64 {
        self.inside.iter().map(|point| plane.sum(point.values)).fold(f64::INFINITY, f64::min)
    }

    /// The cut with the weights of `plane`.
    fn along(&self, plane: Plane) -> Cut {
        let bits = plane.size() as f64 * (WEIGHT_BITS + (2.0 * self.regressors() as f64).log2());
        self.assess(Plane { threshold: self.least_sum(&plane), ..plane }, bits)
    }

    fn along_known(&self, plane: &Plane) -> Option<Cut> {
        let threshold = self.least_sum(plane).min(plane.threshold + plane.band * plane.norm);
        let fits = self.inside.iter().all(|&point| plane.side(point) != Some(false));
        fits.then(|| self.assess(Plane { threshold, band: 0.0, ..plane.clone() }, NAMING_BITS))
    }

    fn assess(&self, plane: Plane, bits: f64) -> Cut {
        let excluded = self.outside.iter().filter(|it| plane.distance(it.values) < 0.0).count();
        let (inside, outside) = (self.inside.len(), self.outside.len());
        let saved = entropy([inside, outside]) - entropy([inside, outside - excluded]);
        Cut { plane, worth: saved - bits, excluded }
    }

    /// Gives `cut` one further regressor after another, for as long as that pays.
    fn grown(&self, mut cut: Cut) -> Cut {
        loop {
            let support = cut.plane.support();
            let unread = (0..self.regressors()).filter(|regressor| !support.contains(regressor));
            let wider = worthiest(unread.map(|regressor| self.turned(&cut.plane, regressor)));
            match wider.map(|wider| self.polished(wider)) {
                Some(wider) if wider.worth > cut.worth => cut = wider,
                _ => return cut,
            }
        }
    }

    /// A turn about one axis stops at a ridge, and the widest margin to what is cut off leads on.
    fn polished(&self, mut cut: Cut) -> Cut {
        let support = cut.plane.support();
        for _ in (0..POLISHES).take_while(|_| support.len() > 2) {
            let sides = self.sides(|point| cut.plane.distance(point.values) < 0.0);
            let centred = sides.widest(&support).map_or(cut.plane.clone(), |(_, plane)| plane);
            let turn = |cut: Cut, &regressor: &usize| self.turned(&cut.plane, regressor);
            let turned = support.iter().fold(self.along(centred), turn);
            if turned.excluded <= cut.excluded {
                break;
            }
            cut = turned;
        }
        cut
    }

    /// The best cut that `plane` becomes by turning towards the axis of `regressor`.
    fn turned(&self, plane: &Plane, regressor: usize) -> Cut {
        let [inside, outside] = [self.inside, self.outside].map(|points| -> Vec<_> {
            let place = |it: &Point<'_>| (plane.sum(it.values) / plane.norm, it.values[regressor]);
            points.iter().map(place).collect()
        });
        let excluded = |angle: f64| {
            let (sin, cos) = angle.sin_cos();
            let sum = |&(along, across): &(f64, f64)| cos * along + sin * across;
            let least = inside.iter().map(sum).fold(f64::INFINITY, f64::min);
            outside.iter().filter(|&point| sum(point) < least).count()
        };
        let (mut best, mut spacing) = ((excluded(0.0), 0.0), PI / f64::from(2 * ANGLES + 1));
        for _ in 0..ZOOMS {
            let centre = best.1;
            for angle in (-ANGLES..=ANGLES).map(|step| centre + f64::from(step) * spacing) {
                let count = excluded(angle);
                best = if count > best.0 { (count, angle) } else { best };
            }
            spacing /= f64::from(ANGLES);
        }
        let (sin, cos) = best.1.sin_cos();
        let mut weights = vec![0.0; self.regressors()];
        plane.terms.iter().for_each(|&(at, weight)| weights[at] = cos * weight / plane.norm);
        weights[regressor] += sin;
        self.along(Plane::new(weights.into_iter().enumerate(), 0.0))
    }
}

/// Whether `point` is inside, beyond doubt.
pub(super) fn keeps(plane: &Plane, point: Point<'_>) -> bool {
    plane.side(point) == Some(true)
}

/// The first of the best.
fn worthiest(cuts: impl IntoIterator<Item = Cut>) -> Option<Cut> {
    cuts.into_iter().min_by(|a, b| b.worth.total_cmp(&a.worth))
}
