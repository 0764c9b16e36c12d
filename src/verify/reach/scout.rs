//! A cheap look ahead: at each step and node, the runs that go furthest in a few directions.
//!
//! It shows how far states get and finds first bad runs, but proves nothing.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use switchlearn_model::Interval;

use super::goal::Goal;
use crate::verify::clock::Clock;
use crate::verify::system::{Path, System, corner, dot};

/// The directions that are followed, besides the goal's.
const DIRECTIONS: usize = 16;
/// Up to this many inputs, every corner of their box is tried.
const ALL_CORNERS: usize = 3;
/// Guards make the inside of a box matter, so this many random points join its corners.
const INNER_POINTS: usize = 4;
/// The multiplications after which the scout gives up: a fraction of a second.
const MOST_WORK: usize = 200_000_000;
/// The runs kept at all steps together, which bounds the memory.
const MOST_LINKS: usize = 2_000_000;
/// A run that has grown by this factor is taken to grow without bound.
const DIVERGED: f64 = 1e12;

/// How far to look.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::verify) enum Horizon {
    /// Until the states stop spreading, or for so many steps if that is sooner.
    Settled(Option<usize>),
    Exactly(usize),
}

pub(in crate::verify) struct Scouted {
    /// The states seen at each step.
    pub(in crate::verify) envelope: Vec<Vec<Interval>>,
    /// The first run to reach a region, and the one with the goal's highest value.
    pub(super) paths: Vec<Path>,
    /// A run that grows without bound.
    pub(in crate::verify) diverging: Option<Path>,
}

/// A step of a run, or its start.
#[derive(Clone)]
enum Link {
    Start { node: usize, state: Vec<f64> },
    Step { before: usize, edge: usize, input: Vec<f64> },
}

struct Scout<'a> {
    system: &'a System,
    goal: Option<&'a Goal<'a>>,
    rng: Pcg64,
    /// In the units of `widths`.
    directions: Vec<Vec<f64>>,
    links: Vec<Link>,
    /// The node, the state and the last link of each run.
    runs: Vec<(usize, Vec<f64>, usize)>,
    work: usize,
}

pub(in crate::verify) fn scout(
    system: &System,
    goal: Option<&Goal<'_>>,
    horizon: Horizon,
    clock: &Clock<'_>,
) -> Scouted {
    let mut scout = Scout::new(system, goal);
    let (Horizon::Settled(Some(most)) | Horizon::Exactly(most)) = horizon else {
        return scout.look(usize::MAX, horizon, clock);
    };
    scout.look(most, horizon, clock)
}

impl<'a> Scout<'a> {
    fn new(system: &'a System, goal: Option<&'a Goal<'a>>) -> Self {
        let (dimension, mut rng) = (system.dimension(), Pcg64::seed_from_u64(0));
        let axis = |index: usize| {
            (0..dimension)
                .map(|at| if at == index / 2 { [1.0, -1.0][index % 2] } else { 0.0 })
                .collect()
        };
        let mut directions: Vec<Vec<f64>> =
            (0..2 * dimension).take_while(|_| dimension <= DIRECTIONS).map(axis).collect();
        directions.resize_with(directions.len().max(DIRECTIONS), || {
            (0..dimension).map(|_| rng.random_range(-1.0..1.0)).collect()
        });
        let of_goal = goal
            .into_iter()
            .flat_map(|goal| goal.clauses.iter().flatten())
            .take(DIRECTIONS)
            .map(|face| &face.row[..]);
        let mut states: Vec<Vec<f64>> = of_goal
            .chain(directions.iter().map(Vec::as_slice))
            .map(|it| corner(it, &system.init).collect())
            .collect();
        states.extend(
            (0..DIRECTIONS).filter(|_| system.is_guarded()).map(|_| inside(&system.init, &mut rng)),
        );
        states.sort_by(|one, other| one.partial_cmp(other).unwrap_or(std::cmp::Ordering::Equal));
        states.dedup();
        let (mut links, mut runs) = (Vec::new(), Vec::new());
        for (node, state) in
            system.starts().flat_map(|node| states.iter().map(move |state| (node, state)))
        {
            runs.push((node, state.clone(), links.len()));
            links.push(Link::Start { node, state: state.clone() });
        }
        Self { system, goal, rng, directions, links, runs, work: 0 }
    }

    fn look(&mut self, most_steps: usize, horizon: Horizon, clock: &Clock<'_>) -> Scouted {
        let system = self.system;
        let (mut envelope, mut all) = (vec![system.init.clone()], system.init.clone());
        let (mut best, mut first_unsafe, mut diverging) = ((f64::NEG_INFINITY, 0), None, None);
        // States spread for at least as long as it takes to get everywhere.
        let (mut settled, mut spreading_until) =
            (all.clone(), 32 + system.nodes.iter().map(|node| node.distance).max().unwrap_or(0));
        let mut usual_size = 1.0_f64;
        for step in 0.. {
            for (_, state, link) in &self.runs {
                let value = self.goal.map_or(0.0, |goal| goal.value(state, |_| 0.0));
                best = if value > best.0 { (value, *link) } else { best };
                let size = state
                    .iter()
                    .zip(&system.units)
                    .map(|(entry, unit)| entry.abs() / unit)
                    .fold(0.0, f64::max);
                usual_size = if step <= 1 { usual_size.max(size) } else { usual_size };
                diverging = diverging
                    .or((horizon == Horizon::Settled(None) && size > DIVERGED * usual_size)
                        .then_some(*link));
            }
            let is_region = self.goal.is_some_and(|goal| goal.region.is_some());
            first_unsafe = first_unsafe.or((is_region && best.0 >= 0.0).then_some(best.1));
            let is_settled = step >= 2 * spreading_until && !matches!(horizon, Horizon::Exactly(_));
            let is_spent =
                self.work > MOST_WORK || self.links.len() > MOST_LINKS || clock.is_past_share(0.25);
            let is_far_inside = is_region && best.0 > 0.5;
            if step == most_steps || is_settled || is_spent || is_far_inside || diverging.is_some()
            {
                break;
            }
            let Some(seen) = self.step(&all) else { break };
            all.iter_mut().zip(&seen).for_each(|(all, seen)| *all = all.hull(*seen));
            // Growth by a thousandth is nothing to the enclosures that are built on this.
            if all.iter().zip(&settled).any(|(now, then)| now.radius() > 1.001 * then.radius()) {
                (settled, spreading_until) = (all.clone(), spreading_until.max(step));
            }
            envelope.push(seen);
        }
        let paths = first_unsafe.into_iter().chain([best.1]).map(|link| self.path(link)).collect();
        Scouted { envelope, paths, diverging: diverging.map(|link| self.path(link)) }
    }

    /// Extends every run in every way, and keeps the extreme ones. Returns the box of all.
    fn step(&mut self, so_far: &[Interval]) -> Option<Vec<Interval>> {
        let (system, inputs) = (self.system, self.inputs());
        let width = |(range, unit): (&Interval, &f64)| {
            if range.radius() > 0.0 { range.radius() } else { *unit }
        };
        let widths: Vec<_> = so_far.iter().zip(&system.units).map(width).collect();
        let scaled = |direction: &Vec<f64>| {
            direction.iter().zip(&widths).map(|(entry, width)| entry / width).collect()
        };
        let directions: Vec<Vec<f64>> = self.directions.iter().map(scaled).collect();
        let random = if system.is_guarded() { 2 * INNER_POINTS } else { 0 };
        let slots = directions.len() + 1 + random;
        let (mut leaders, mut candidates) = (vec![Vec::new(); system.nodes.len()], Vec::new());
        let (mut seen, mut point, mut image) = (Vec::new(), Vec::new(), Vec::new());
        for ((node, state, before), input) in
            self.runs.iter().flat_map(|run| inputs.iter().map(move |input| (run, input)))
        {
            point.clear();
            point.extend(state.iter().chain(input).chain(&[1.0]));
            for (index, edge) in system
                .known_edges(*node)
                .filter(|(_, edge)| edge.conditions.iter().all(|it| dot(&it.row, &point) >= 0.0))
            {
                image.clear();
                image.extend(system.modes[edge.mode].rows.iter().map(|row| dot(row, &point)));
                self.work += (image.len() + 2) * (point.len() + slots);
                if !image.iter().all(|entry| entry.is_finite()) || self.work > 2 * MOST_WORK {
                    continue;
                }
                seen.extend(image[seen.len()..].iter().map(|&it| Interval::new(it, it)));
                seen.iter_mut().zip(&image).for_each(|(seen, &it): (&mut Interval, _)| {
                    *seen = seen.hull(Interval::new(it, it))
                });
                let of_goal = self.goal.map_or(0.0, |goal| goal.value(&image, |_| 0.0));
                let scores = directions
                    .iter()
                    .map(|it| dot(it, &image))
                    .chain([of_goal])
                    .chain((0..random).map(|_| self.rng.random()));
                let (leaders, mut leads) = (&mut leaders[edge.to], false);
                leaders.resize(slots, (f64::NEG_INFINITY, None));
                for (leader, score) in
                    leaders.iter_mut().zip(scores).filter(|(leader, score)| *score > leader.0)
                {
                    (*leader, leads) = ((score, Some(candidates.len())), true);
                }
                candidates
                    .extend(leads.then(|| Some((edge.to, image.clone(), *before, index, input))));
            }
        }
        let chosen = leaders.iter().flatten().filter_map(|leader| candidates[leader.1?].take());
        let runs = chosen.map(|(node, state, before, edge, input)| {
            self.links.push(Link::Step { before, edge, input: input.clone() });
            (node, state, self.links.len() - 1)
        });
        self.runs = runs.collect();
        (!seen.is_empty()).then_some(seen)
    }

    fn inputs(&mut self) -> Vec<Vec<f64>> {
        let range = &self.system.input_range;
        let mut inputs: Vec<Vec<f64>> = Vec::new();
        for index in 0..1_usize << range.len().min(ALL_CORNERS) {
            let is_high =
                |at: usize| if at < ALL_CORNERS { index >> at & 1 == 1 } else { self.rng.random() };
            inputs.push(
                (0..range.len())
                    .map(is_high)
                    .zip(range)
                    .map(|(is_high, it)| if is_high { it.high } else { it.low })
                    .collect(),
            );
        }
        let inner = if self.system.is_guarded() && !range.is_empty() { INNER_POINTS } else { 0 };
        inputs.extend((0..inner).map(|_| inside(range, &mut self.rng)));
        inputs
    }

    fn path(&self, mut link: usize) -> Path {
        let (mut edges, mut inputs) = (Vec::new(), Vec::new());
        loop {
            match &self.links[link] {
                Link::Step { before, edge, input } => {
                    edges.push(*edge);
                    inputs.extend(input.iter().rev());
                    link = *before;
                }
                Link::Start { node, state } => {
                    edges.reverse();
                    inputs.reverse();
                    return Path { start: *node, edges, x0: state.clone(), inputs };
                }
            }
        }
    }
}

fn inside(range: &[Interval], rng: &mut Pcg64) -> Vec<f64> {
    range
        .iter()
        .map(|it| (it.center() + it.radius() * rng.random_range(-1.0..1.0)).clamp(it.low, it.high))
        .collect()
}
