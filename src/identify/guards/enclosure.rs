//! Encloses some points by a few planes, so that as many others as possible stay outside.

use super::context::thinned;
use super::cut::{Cut, Cutting, WEIGHT_BITS, keeps};
use super::plane::{Plane, Point};
use super::sides::Sides;
use crate::information::entropy;

/// The most conditions that one switch is taken to have.
const MOST_FACETS: usize = 4;
/// The points of each kind that cuts are first sought among, and that each round may add. So many
/// tilt a plane to about a percent.
pub(super) const SAMPLE: usize = 256;
/// Each round adds the points that the last got wrong, and few are left after two.
const ROUNDS: usize = 8;
/// Cuts that leave more than one point in this many inside will not be completed.
const RARE: usize = 8;
/// With more regressors, their products are too many to try.
const MOST_FOR_PRODUCTS: usize = 6;

pub(super) struct Enclosure<'a> {
    inside: Vec<Point<'a>>,
    outside: Vec<Point<'a>>,
    pub(super) cuts: Vec<Cut>,
    /// Whether it leaves all other points outside.
    pub(super) is_complete: bool,
}

impl<'a> Enclosure<'a> {
    /// Its cuts may be guards that are `known`.
    pub(super) fn of([inside, outside]: [Vec<Point<'a>>; 2], known: &[Plane]) -> Self {
        let (mut ours, mut theirs) = (thinned(&inside, SAMPLE), thinned(&outside, SAMPLE));
        let (mut cuts, mut left) = (Vec::new(), outside.len());
        for _ in 0..ROUNDS {
            cuts = enclose(&ours, &theirs, known);
            let escapes =
                |it: &Point<'_>| cuts.iter().any(|cut| cut.plane.side(*it) == Some(false));
            let escaped: Vec<_> = inside.iter().copied().filter(escapes).collect();
            let intruders = kept(&cuts, None, &outside);
            if escaped.is_empty() && intruders.is_empty() {
                return Self { inside, outside, cuts, is_complete: true };
            }
            // A rare condition is worth its cut only once all its points are in the sample.
            if !kept(&cuts, None, &theirs).is_empty() && RARE * intruders.len() > left {
                break;
            }
            left = intruders.len().max(RARE);
            ours.extend(thinned(&escaped, SAMPLE));
            theirs.extend(thinned(&intruders, SAMPLE));
        }
        Self { inside, outside, cuts, is_complete: false }
    }

    /// The bits that its cuts save.
    pub(super) fn worth(&self) -> f64 {
        self.cuts.iter().map(|cut| cut.worth).sum()
    }

    pub(super) fn keeps(&self, point: Point<'_>) -> bool {
        self.cuts.iter().all(|cut| keeps(&cut.plane, point))
    }

    /// The points inside, and those that only cut number `own` leaves outside by more than the
    /// depth of the `edge` nearest ones inside.
    pub(super) fn sides(&self, own: usize, edge: Option<usize>) -> Sides {
        let depth = |point: &Point<'_>| self.cuts[own].plane.distance(point.values);
        let least = edge.map_or(f64::INFINITY, |edge| {
            let mut depths: Vec<_> = self.inside.iter().map(depth).collect();
            depths.sort_by(f64::total_cmp);
            2.0 * depths[0].min(0.0) - depths[edge.min(depths.len() / 2)]
        });
        let outside = kept(&self.cuts, Some(own), &self.outside);
        let cutting = Cutting { inside: &self.inside, outside: &outside };
        cutting.sides(|point| depth(&point) < least).near(&self.cuts[own].plane)
    }

    /// Whether one curve of second degree parts the points.
    pub(super) fn is_curved(&self) -> bool {
        /// Points that hold this many times its bits are not parted by a curve by chance.
        const CREDIBLE: f64 = 3.0;
        let count = self.inside.first().map_or(0, |point| point.values.len());
        let bits = (count * (count + 3) / 2) as f64 * WEIGHT_BITS;
        if count > MOST_FOR_PRODUCTS
            || entropy([self.inside.len(), self.outside.len()]) < CREDIBLE * bits
        {
            return false;
        }
        let mut sides = Sides::default();
        for (points, holds) in [(&self.inside, true), (&self.outside, false)] {
            for point in thinned(points, SAMPLE * ROUNDS) {
                let own = point.values;
                let products = (0..count).flat_map(|b| (0..=b).map(move |a| own[a] * own[b]));
                let values: Vec<_> = own.iter().copied().chain(products).collect();
                sides.add(Point { values: &values, ..point }, holds);
            }
        }
        sides.widest(&(0..sides.regressors()).collect::<Vec<_>>()).is_some()
    }
}

/// Cuts that keep all points `inside`, and together as few as they can of those `outside`.
fn enclose(inside: &[Point<'_>], outside: &[Point<'_>], known: &[Plane]) -> Vec<Cut> {
    let best =
        |cuts: &[Cut], own| Cutting { inside, outside: &kept(cuts, own, outside) }.best(known);
    let mut cuts = Vec::new();
    for _ in 0..MOST_FACETS {
        let Some(cut) = best(&cuts, None) else { break };
        cuts.push(cut);
        // An earlier cut leaned over to do some of the work of the later ones.
        for own in (0..cuts.len()).rev().cycle().skip(1).take(2 * cuts.len() - 2) {
            match (own < cuts.len()).then(|| best(&cuts, Some(own))) {
                Some(Some(cut)) => cuts[own] = cut,
                Some(None) => drop(cuts.remove(own)),
                None => {}
            }
        }
    }
    cuts
}

/// The points that all cuts keep, but perhaps for one that is `left_out`.
fn kept<'a>(cuts: &[Cut], left_out: Option<usize>, points: &[Point<'a>]) -> Vec<Point<'a>> {
    let others = || cuts.iter().enumerate().filter(|&(number, _)| Some(number) != left_out);
    points.iter().copied().filter(|&it| others().all(|(_, cut)| keeps(&cut.plane, it))).collect()
}
