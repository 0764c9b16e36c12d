//! Proposes guards from recordings: the states before each switch lie on one side of them.
//!
//! Among steps with a like past, those that go to one mode are enclosed by a few planes. If that
//! leaves all other steps outside, the planes are guards. If not, a counter or a latch may have a
//! say too, and the planes are only leads, which the search for the automaton must bear out.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use switchlearn_model::{EventId, ModeId};

use super::MOST_GUARDS;
use super::boundary::{Boundary, Space};
use super::cut::{Cut, Cutting, entropy, keeps};
use super::plane::{Plane, Point};
use super::sides::Sides;
use super::track::Track;

/// The steps that guards are sought in. All others are held against the result.
const MOST_STEPS: usize = 100_000;
/// A switch that takes more conditions than this has a curved boundary.
const MOST_FACETS: usize = 4;
/// The longest that a guard is taken to be read before its effect, and the delays that are tried.
const LONGEST_DELAY: usize = 32;
const TRIED_DELAYS: usize = 3;
/// A lead is one of very many cuts that were tried, and must be worth this many bits more.
const LEAST_LEAD: f64 = 12.0;
/// A lead touches the nearest of its points. The guard lies further beyond than so many of them lie
/// inside only once in two to the power of this many times.
const EDGE_POINTS: usize = 8;

pub(crate) struct Proposals {
    pub(crate) guards: Vec<Plane>,
    /// The likeliest first.
    pub(crate) leads: Vec<Plane>,
    /// The bits in the modes that the last mode and the event do not tell.
    pub(crate) information: f64,
}

/// A step whose mode is known, and what came before it.
#[derive(Clone, Copy)]
struct Step<'a> {
    track: &'a Track,
    index: usize,
    mode: ModeId,
    /// `None` at the start of a run.
    last_mode: Option<ModeId>,
    /// The mode before the last switch.
    former_mode: Option<ModeId>,
}

type Past = (Option<ModeId>, Option<EventId>, Option<usize>);

/// The ways in which steps can have a like past, from the loosest on.
const LIKENESSES: [fn(&Step<'_>) -> Past; 4] = [
    |step| (step.last_mode, None, None),
    |step| (step.last_mode, step.event(0), None),
    |step| (step.last_mode, step.event(0), step.former_mode.map(ModeId::index)),
    |step| (step.last_mode, step.event(0), step.event(1).map(EventId::index)),
];

impl Step<'_> {
    fn event(&self, delay: usize) -> Option<EventId> {
        Some(self.track.events[self.index.checked_sub(delay)?])
    }
}

/// The numbers of steps with a like past, by their mode, the rarest first.
type Cell = Vec<Vec<usize>>;

struct Enclosing<'a> {
    steps: Vec<Step<'a>>,
    /// Whether the guards so far tell a step's mode.
    is_settled: Vec<bool>,
    boundaries: Vec<Boundary>,
    space: &'a Space,
}

impl Proposals {
    /// Looks at about one in `thinning` of the steps, in whole stretches.
    pub(crate) fn of(tracks: &[Track], space: &Space, thinning: usize) -> Self {
        let mut steps: Vec<_> = tracks.iter().flat_map(steps).take(MOST_STEPS).collect();
        steps.truncate(steps.len() / thinning);
        let is_settled = vec![false; steps.len()];
        let mut search = Enclosing { steps, is_settled, boundaries: Vec::new(), space };
        let by_event = search.cells(LIKENESSES[1]);
        let information = by_event.iter().map(|cell| entropy(cell.iter().map(Vec::len))).sum();
        by_event.iter().filter(|cell| cell.len() == 1).for_each(|cell| search.settle(cell));
        let mut tried = BTreeSet::new();
        for likeness in LIKENESSES {
            let cells = search.cells(likeness);
            // A rare switch may be worth naming a guard that was found after it.
            for cell in cells.iter().chain(&cells) {
                let size: usize = cell.iter().map(Vec::len).sum();
                if search.is_open(cell) && tried.insert((cell[0][0], size, search.boundaries.len()))
                {
                    search.explain(cell);
                }
            }
        }
        let guards = search.planes();
        let leads = if thinning == 1 { search.leads().split_off(guards.len()) } else { Vec::new() };
        Self { guards, leads, information }
    }
}

fn steps(track: &Track) -> impl Iterator<Item = Step<'_>> {
    let (mut last_mode, mut former_mode) = (None, None);
    track.modes.iter().enumerate().filter_map(move |(index, modes)| {
        let is_placed = last_mode.is_some() || index == 0 && !track.is_loose;
        let step = modes.single().map(|mode| Step { track, index, mode, last_mode, former_mode });
        if modes.single() != last_mode {
            (last_mode, former_mode) = (modes.single(), last_mode);
        }
        step.filter(|_| is_placed)
    })
}

impl<'a> Enclosing<'a> {
    /// Those with the most switches come first, since they place their guards best.
    fn cells(&self, likeness: fn(&Step<'_>) -> Past) -> Vec<Cell> {
        let mut cells: BTreeMap<_, BTreeMap<_, Vec<_>>> = BTreeMap::new();
        for (number, step) in self.steps.iter().enumerate() {
            cells.entry(likeness(step)).or_default().entry(step.mode).or_default().push(number);
        }
        let mut cells: Vec<Cell> =
            cells.into_values().map(|it| it.into_values().collect()).collect();
        cells.iter_mut().for_each(|cell| cell.sort_by_key(Vec::len));
        cells.sort_by_key(|cell| Reverse(cell.iter().rev().skip(1).map(Vec::len).sum::<usize>()));
        cells
    }

    fn is_open(&self, cell: &Cell) -> bool {
        cell.iter().flatten().any(|&step| !self.is_settled[step])
    }

    fn settle(&mut self, cell: &Cell) {
        cell.iter().flatten().for_each(|&step| self.is_settled[step] = true);
    }

    fn planes(&self) -> Vec<Plane> {
        self.boundaries.iter().map(|boundary| boundary.plane.clone()).collect()
    }

    /// What guards read `delay` steps before those of one `class` of a cell, and before the others.
    fn points(&self, cell: &[Vec<usize>], class: usize, delay: usize) -> [Vec<Point<'a>>; 2] {
        let point = |&number: &usize| {
            let Step { track, index, .. } = self.steps[number];
            Some(track.point(index.checked_sub(delay)?))
        };
        let others = cell[..class].iter().chain(&cell[class + 1..]).flatten();
        [cell[class].iter().filter_map(point).collect(), others.filter_map(point).collect()]
    }

    /// Encloses the steps of one mode after another, for as long as any can be.
    fn explain(&mut self, cell: &Cell) {
        let (mut open, mut class) = (cell.clone(), 0);
        while open.len() > 1 && class < open.len() && self.boundaries.len() <= MOST_GUARDS {
            let [inside, outside] = self.points(&open, class, 0);
            let cuts = enclose(&inside, &outside, &self.planes());
            if kept(&cuts, None, &outside).is_empty() {
                for own in 0..cuts.len() {
                    let cutting =
                        Cutting { inside: &inside, outside: &kept(&cuts, Some(own), &outside) };
                    self.adopt(cutting.sides(|_| true));
                }
                open.remove(std::mem::take(&mut class));
            } else {
                class += 1;
            }
        }
        if open.len() == 1 {
            self.settle(cell);
        }
    }

    /// Adds the guard between `sides`, unless a known one serves.
    fn adopt(&mut self, sides: Sides) {
        let Some(new) = Boundary::between(sides, usize::MAX, self.space) else { return };
        for known in &mut self.boundaries {
            let most = known.plane.size().max(new.plane.size());
            if let Some((joined, _)) = known.joined(&new.sides, most, self.space) {
                *known = joined;
                return;
            }
        }
        self.boundaries.push(new);
    }

    /// The guards so far, and after them the planes that bound switches without explaining them.
    fn leads(&mut self) -> Vec<Plane> {
        let mut cells = [self.cells(LIKENESSES[0]), self.cells(LIKENESSES[1])].concat();
        cells.retain(|cell| cell.len() > 1 && self.is_open(cell));
        cells.sort();
        cells.dedup();
        let mut leads = Vec::new();
        for (cell, class) in cells.iter().flat_map(|it| (0..it.len()).map(move |class| (it, class)))
        {
            for delay in self.likely_delays(cell, class) {
                let [inside, outside] = self.points(cell, class, delay);
                let cuts = enclose(&inside, &outside, &[]);
                for (own, cut) in cuts.iter().enumerate().filter(|(_, it)| it.worth > LEAST_LEAD) {
                    let depth = |point: &Point<'_>| cut.plane.distance(point.values);
                    let mut depths: Vec<_> = inside.iter().map(depth).collect();
                    depths.sort_by(f64::total_cmp);
                    let edge = depths[EDGE_POINTS.min(depths.len() / 2)];
                    let cutting =
                        Cutting { inside: &inside, outside: &kept(&cuts, Some(own), &outside) };
                    let sides = cutting.sides(|point| depth(&point) < -edge);
                    leads.push((cut.worth / cut.plane.size() as f64, sides));
                }
            }
        }
        leads.sort_by(|a, b| b.0.total_cmp(&a.0));
        leads.into_iter().take(2 * MOST_GUARDS).for_each(|(_, sides)| self.adopt(sides));
        self.planes()
    }

    /// No delay, and those at which a single regressor tells most.
    fn likely_delays(&self, cell: &Cell, class: usize) -> Vec<usize> {
        let worth = |delay: usize| {
            let [inside, outside] = self.points(cell, class, delay);
            Some((Cutting { inside: &inside, outside: &outside }.along_axis()?.worth, delay))
        };
        let mut delays: Vec<_> = (1..=LONGEST_DELAY).filter_map(worth).collect();
        delays.retain(|&(worth, _)| worth > LEAST_LEAD);
        delays.sort_by(|a, b| b.0.total_cmp(&a.0));
        [0].into_iter().chain(delays.into_iter().take(TRIED_DELAYS).map(|it| it.1)).collect()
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
