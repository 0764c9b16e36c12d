//! Of the planes that the evidence allows, the one that an engineer would have written.

use super::plane::{Plane, Point};
use super::sides::Sides;
use crate::numerics::ROUNDOFF;
use crate::numerics::statistics::{REFUTING_DEVIATIONS, largest};

/// Bisection places no guard more finely.
const MOST_DIGITS: usize = 12;
/// A short plane may leave points this many standard deviations further on the wrong side than the
/// best one does. That is about how well noisy points place a plane.
const CONCESSION: f64 = 2.0;
/// A gap of this many half ranges was not left by bisection.
const ROOM: f64 = 1e-5;

/// A plane near `best` that also separates `sides`, with the shortest decimals in the user's
/// units. Each regressor was divided by its entry of `scales`.
pub(super) fn shortest(best: &Plane, sides: &Sides, scales: &[f64]) -> Plane {
    let trespass =
        |(point, sign): (Point<'_>, f64)| -sign * best.distance(point.values) / point.blur;
    let trespass = largest(sides.iter().map(trespass));
    let leeway = (trespass + CONCESSION / REFUTING_DEVIATIONS).min(trespass.max(1.0));
    // Any one weight may be the 1, and so may the threshold.
    let units = best.terms.iter().map(|&(regressor, weight)| (weight / scales[regressor]).abs());
    let units = units.chain((best.size() > 1).then_some(best.threshold.abs()));
    let candidates = units.filter(|unit| unit.is_normal()).filter_map(|unit| {
        (1..=MOST_DIGITS).find_map(|digits| {
            let short = |&(at, weight): &(usize, f64)| {
                (at, rounded(weight / scales[at] / unit, digits) * scales[at])
            };
            with_threshold(Plane::new(best.terms.iter().map(short), 0.0), sides, leeway)
        })
    });
    candidates.min_by_key(|plane| digits(plane, scales)).unwrap_or_else(|| best.clone())
}

/// The significant digits that it takes to write a plane down. A weight of 1 takes none.
pub(super) fn digits(plane: &Plane, scales: &[f64]) -> usize {
    let weights = plane.terms.iter().map(|&(regressor, weight)| weight / scales[regressor]);
    let numbers = weights.filter(|weight| weight.abs() != 1.0).chain([plane.threshold]);
    let mantissa = |number: f64| {
        format!("{number:e}")
            .chars()
            .take_while(|&it| it != 'e')
            .filter(char::is_ascii_digit)
            .count()
    };
    numbers.map(mantissa).sum()
}

/// `plane` with the shortest threshold that leaves no point on the wrong side by more than the
/// share `leeway` of its blur.
fn with_threshold(plane: Plane, sides: &Sides, leeway: f64) -> Option<Plane> {
    let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
    for (point, sign) in sides.iter() {
        let limit = plane.sum(point.values) + sign * leeway * point.blur * plane.norm;
        (low, high) = if sign > 0.0 { (low, high.min(limit)) } else { (low.max(limit), high) };
    }
    let middle = low.midpoint(high);
    let short = (1..=f64::DIGITS as usize).map(|digits| rounded(middle, digits));
    // A clock that is stepped up to a threshold misses it by its roundoff, and a model's would not
    // do so alike. Where the points leave room, the threshold keeps clear of that.
    let is_grazed = |threshold: f64| {
        let gap =
            |(point, _): (Point<'_>, f64)| (plane.sum(point.values) - threshold).abs() / plane.norm;
        high - low > ROOM * plane.norm
            && sides.iter().map(gap).any(|gap| (f64::EPSILON.powi(2)..ROUNDOFF).contains(&gap))
    };
    let mut thresholds = [0.0].into_iter().chain(short).chain([middle]);
    let threshold = thresholds.find(|&it| (low..=high).contains(&it) && !is_grazed(it));
    threshold.map(|threshold| Plane { threshold, ..plane })
}

fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.0$e}", digits - 1).parse().unwrap_or(value)
}
