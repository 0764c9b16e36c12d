//! Points on either side of a guard, and the planes that separate them, by linear programs.

use microlp::{ComparisonOp, OptimizationDirection, Problem};

use super::context::thinned;
use super::plane::{Plane, Point};
use crate::numerics::statistics::{largest, magnitude, median};

/// The programs are magnified by this, so that their tolerance is far below any gap that is sought.
const ZOOM: f64 = 1e3;
/// A point that a solution misses by more joins the program.
const SLACK: f64 = 1e-12;
/// A program is settled by about as many points as it has unknowns, which a few rounds find.
const MOST_ROUNDS: usize = 200;
/// The bound on the other weights, beside the leading one of 1.
const LARGEST_WEIGHT: f64 = 2.0;
/// So many points beyond their blur bear a plane out, however many others rest on it.
const CLEAR_POINTS: usize = 8;
/// A plane rests on as many points as it has weights, and tilting it meets only the next nearest.
const NEAR_POINTS: usize = 512;

#[derive(Clone, Debug, Default)]
pub(crate) struct Sides {
    values: Vec<f64>,
    blurs: Vec<f64>,
    holds: Vec<bool>,
}

#[derive(Clone, Copy)]
enum Goal<'a> {
    /// The largest margin to the nearest point.
    Widest,
    /// The largest margin of this position, times the sign.
    Furthest(&'a [f64], f64),
}

impl Sides {
    pub(crate) fn add(&mut self, point: Point<'_>, holds: bool) {
        self.values.extend(point.values);
        self.blurs.push(point.blur);
        self.holds.push(holds);
    }

    /// The points where the guard holds, or where it does not.
    pub(crate) fn count(&self, holds: bool) -> usize {
        self.holds.iter().filter(|&&side| side == holds).count()
    }

    pub(super) fn regressors(&self) -> usize {
        self.values.len() / self.holds.len().max(1)
    }

    /// Each point, with 1 if the guard holds there and else -1.
    pub(super) fn iter(&self) -> impl Iterator<Item = (Point<'_>, f64)> + Clone {
        let rows = self.values.chunks_exact(self.regressors().max(1)).zip(&self.blurs);
        let points = rows.map(|(values, &blur)| Point { values, blur });
        points.zip(self.holds.iter().map(|&holds| if holds { 1.0 } else { -1.0 }))
    }

    pub(super) fn flip(&mut self) {
        self.holds.iter_mut().for_each(|holds| *holds = !*holds);
    }

    /// The points nearest to `plane` on each side, and an even sample of the others. Those settle
    /// it about as well as all do.
    #[must_use]
    pub(crate) fn near(&self, plane: &Plane) -> Self {
        let mut near = Self::default();
        for side in [1.0, -1.0] {
            let points = self.iter().filter(|&(_, sign)| sign == side);
            let mut points: Vec<_> =
                points.map(|(it, _)| (side * plane.distance(it.values) / size(it), it)).collect();
            let nearest = NEAR_POINTS.min(points.len().saturating_sub(1));
            if !points.is_empty() {
                points.select_nth_unstable_by(nearest, |a, b| a.0.total_cmp(&b.0));
            }
            let kept = [&points[..nearest], &thinned(&points[nearest..], NEAR_POINTS)].concat();
            kept.into_iter().for_each(|(_, point)| near.add(point, side > 0.0));
        }
        near
    }

    /// The least that the points spread along any regressor that `plane` reads.
    pub(super) fn extent(&self, plane: &Plane) -> f64 {
        let spread = |&(regressor, _): &(usize, f64)| {
            let values = self.iter().map(|(point, _)| point.values[regressor]);
            values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
        };
        plane.terms.iter().map(spread).fold(f64::INFINITY, f64::min)
    }

    /// A separating plane that reads few regressors, and at most `most`.
    pub(super) fn sparsest(&self, most: usize) -> Option<Plane> {
        let count = self.regressors();
        let best = |supports: Vec<Vec<usize>>| {
            let planes = supports.iter().filter_map(|support| self.widest(support));
            planes.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, plane)| plane)
        };
        let singles = || best((0..count).map(|regressor| vec![regressor]).collect());
        let pairs = || best((0..count).flat_map(|b| (0..b).map(move |a| vec![a, b])).collect());
        let more = || {
            let mut plane = best(vec![(0..count).collect()])?;
            let mut terms = plane.terms.clone();
            terms.sort_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
            for (dropped, _) in terms {
                let mut support = plane.support();
                support.retain(|&regressor| regressor != dropped);
                let (lead, weight) = plane.lead();
                let lead = Some((lead, weight.signum())).filter(|_| lead != dropped);
                let fewer = lead.and_then(|lead| self.solve(&support, lead, Goal::Widest));
                plane = fewer.map_or(plane, |(_, plane)| plane);
            }
            Some(plane).filter(|plane| plane.size() <= most)
        };
        let searches: [&dyn Fn() -> Option<Plane>; 3] = [&singles, &pairs, &more];
        searches.into_iter().take(most.min(count)).find_map(|search| search())
    }

    /// The plane on `support` with the widest margin, and that margin.
    pub(super) fn widest(&self, support: &[usize]) -> Option<(f64, Plane)> {
        let leads = support.iter().flat_map(|&lead| [(lead, 1.0), (lead, -1.0)]);
        // Points that all lie within their blur of a plane do not speak for it.
        let is_borne_out = |(_, plane): &(f64, Plane)| {
            let is_clear = |(it, _): &(Point<'_>, f64)| plane.distance(it.values).abs() > it.blur;
            self.iter().filter(is_clear).nth((self.holds.len() / 4).min(CLEAR_POINTS)).is_some()
        };
        let planes = leads.filter_map(|lead| self.solve(support, lead, Goal::Widest));
        let planes =
            planes.filter(is_borne_out).map(|(margin, plane)| (margin / plane.norm, plane));
        planes.max_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Whether any plane that leans roughly as `plane` does separates the points.
    pub(super) fn admits_like(&self, plane: &Plane) -> bool {
        let ((lead, weight), all) = (plane.lead(), (0..self.regressors()).collect::<Vec<_>>());
        self.solve(&all, (lead, weight.signum()), Goal::Widest).is_some()
    }

    /// The furthest from `plane` that a separating plane on `support` lies, where points come near.
    pub(super) fn band(&self, plane: &Plane, support: &[usize]) -> f64 {
        let ((lead, weight), landmarks) = (plane.lead(), self.landmarks(plane, support));
        let goals = landmarks.iter().flat_map(|at| [1.0, -1.0].map(|to| Goal::Furthest(at, to)));
        let reaches = goals.filter_map(|goal| self.solve(support, (lead, weight.signum()), goal));
        largest(reaches.map(|(reach, _)| reach)) * weight.abs() / plane.norm
    }

    /// Positions on `plane`, between the points near it that go furthest along each regressor.
    fn landmarks(&self, plane: &Plane, support: &[usize]) -> Vec<Vec<f64>> {
        let distances = |side: f64| {
            let points = self.iter().filter(move |&(_, sign)| sign == side);
            points.map(|(point, _)| (plane.distance(point.values), point.values))
        };
        let medians =
            [1.0, -1.0].map(|side| median(distances(side).map(|it| it.0.abs()).collect()));
        let [inside, outside] = [1.0, -1.0].map(|side| -> Vec<_> {
            let nearest = distances(side).map(|it| it.0.abs()).fold(f64::INFINITY, f64::min);
            let reach = medians[0].min(medians[1]).max(nearest);
            distances(side).filter(|it| it.0.abs() <= reach).collect()
        });
        let landmark = |(regressor, way): (usize, f64)| {
            let [(above, ours), (below, theirs)] = [&inside, &outside].map(|points| {
                let along = |(_, values): &(f64, &[f64])| way * values[regressor];
                points
                    .iter()
                    .copied()
                    .max_by(|a, b| along(a).total_cmp(&along(b)))
                    .unwrap_or_default()
            });
            let share = if above > below { above / (above - below) } else { 0.5 };
            ours.iter().zip(theirs).map(|(ours, theirs)| ours + share * (theirs - ours)).collect()
        };
        support.iter().flat_map(|&at| [(at, 1.0), (at, -1.0)]).map(landmark).collect()
    }

    /// The best value of `goal` among the separating planes whose weight `lead` is given, and that
    /// plane. Few points matter, so the program starts with two and gains those that it misses.
    fn solve(&self, support: &[usize], lead: (usize, f64), goal: Goal<'_>) -> Option<(f64, Plane)> {
        let (points, mut active) = (self.iter(), Vec::<(usize, Point<'_>, f64)>::new());
        let (mut plane, mut margin) = (Plane::new([lead], 0.0), f64::INFINITY);
        let mut value = 0.0;
        for _ in 0..MOST_ROUNDS {
            let mut worst = [(margin - SLACK, None); 2];
            for (index, (point, sign)) in points.clone().enumerate() {
                let room = sign * (plane.sum(point.values) - plane.threshold) + point.blur;
                let worst = &mut worst[usize::from(sign > 0.0)];
                // Dividing by the size only brings it nearer to zero.
                if room < worst.0 || room > 0.0 && worst.0 > 0.0 {
                    let room = room / size(point);
                    *worst =
                        if room < worst.0 { (room, Some((index, point, sign))) } else { *worst };
                }
            }
            let known = active.len();
            for new @ (index, ..) in worst.into_iter().filter_map(|(_, point)| point) {
                active.extend(active.iter().all(|&(old, ..)| old != index).then_some(new));
            }
            if active.len() == known {
                return (known >= 2).then_some((value, plane));
            }
            (value, plane) = program(&active, support, lead, goal).filter(|_| active.len() >= 2)?;
            margin = if let Goal::Widest = goal { value } else { 0.0 };
            if margin < -SLACK {
                return None;
            }
        }
        None
    }
}

/// Margins count as a share of this, or states that have run away would drown all others.
fn size(point: Point<'_>) -> f64 {
    magnitude(point.values).max(1.0)
}

fn program(
    points: &[(usize, Point<'_>, f64)],
    support: &[usize],
    (lead, lead_weight): (usize, f64),
    goal: Goal<'_>,
) -> Option<(f64, Plane)> {
    let mut problem = Problem::new(OptimizationDirection::Maximize);
    let free = (f64::NEG_INFINITY, f64::INFINITY);
    let (gain, sign, margin): (&dyn Fn(usize) -> f64, _, _) = match goal {
        Goal::Widest => (&|_| 0.0, 0.0, problem.add_var(1.0, (f64::NEG_INFINITY, ZOOM))),
        Goal::Furthest(at, sign) => {
            (&move |regressor| sign * at[regressor], sign, problem.add_var(0.0, (0.0, 0.0)))
        }
    };
    let bounds = (-LARGEST_WEIGHT * ZOOM, LARGEST_WEIGHT * ZOOM);
    let others = support.iter().filter(|&&regressor| regressor != lead);
    let weights: Vec<_> = others.map(|&at| (at, problem.add_var(gain(at), bounds))).collect();
    let threshold = problem.add_var(-sign, free);
    for &(_, point, side) in points {
        let factor = side / size(point);
        let terms = weights.iter().map(|&(at, weight)| (weight, factor * point.values[at]));
        let terms: Vec<_> = terms.chain([(threshold, -factor), (margin, -1.0)]).collect();
        let least = -factor * (lead_weight * point.values[lead] + side * point.blur);
        problem.add_constraint(terms, ComparisonOp::Ge, ZOOM * least);
    }
    let solution = problem.solve().ok()?;
    let terms = weights.iter().map(|&(at, weight)| (at, solution[weight] / ZOOM));
    let plane = Plane::new(terms.chain([(lead, lead_weight)]), solution[threshold] / ZOOM);
    let value = match goal {
        Goal::Widest => solution[margin] / ZOOM,
        Goal::Furthest(at, sign) => sign * (plane.sum(at) - plane.threshold),
    };
    value.is_finite().then_some((value, plane))
}
