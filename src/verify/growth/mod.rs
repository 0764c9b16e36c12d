//! Bounds on the worst growth a step: the constrained joint spectral radius.
//!
//! Cycles give the lower bound. An ellipsoid for each node gives a first upper bound and good
//! coordinates, and where that is not enough, polytopes close the gap.

mod barrier;
mod blocks;
mod component;
mod cycles;
mod excitation;
mod polytope;
mod shapes;

use nalgebra::DMatrix;

use super::clock::Clock;
use super::proof::rate_by_ellipsoids;
use super::system::System;
use component::Component;
use cycles::Cycles;
pub(super) use excitation::exciting_prefix;
pub(super) use shapes::{joined, triangular};

/// The multiplications that a polytope may take in the first round: some milliseconds.
const FIRST_WORK: usize = 20_000_000;
/// Each round may take four times the work of the one before. Once the verdict is known, the gap
/// gets this many, which take some seconds, unless the search is told to be patient.
const ROUNDS_FOR_THE_GAP: u32 = 4;
/// One step of the barrier method may take this many times the work of a polytope, as it runs on
/// dense blocks, which are that much faster.
const DENSE_SPEEDUP: usize = 100;
/// A system that shrinks faster than this is at rest after a few steps, whatever the gap.
const NEGLIGIBLE_RATE: f64 = 1e-4;

pub(super) struct Growth {
    /// The edges of the worst cycle found. Empty if every run ends.
    pub(super) cycle: Vec<usize>,
    /// The growth of that cycle.
    pub(super) nominal: f64,
    /// The same, less what the model's errors could take.
    pub(super) lower: f64,
    pub(super) upper: f64,
}

/// Narrows the growth to within `gap`, and further if 1 lies between the bounds.
pub(super) fn bound(system: &System, gap: f64, is_patient: bool, clock: &Clock<'_>) -> Growth {
    let mut searches: Vec<_> =
        Component::cyclic(system).into_iter().map(|it| Search::new(it, clock)).collect();
    let nominal =
        |searches: &[Search]| searches.iter().map(|it| it.cycles.growth).fold(0.0, f64::max);
    let upper = |searches: &[Search]| searches.iter().map(|it| it.upper).fold(0.0, f64::max);
    searches.sort_by(|one, other| other.cycles.growth.total_cmp(&one.cycles.growth));
    for round in 0.. {
        for index in 0..searches.len() {
            let others = nominal(&searches);
            searches[index].round(round, |own| target(own.max(others), gap), clock);
            clock.report(nominal(&searches), upper(&searches));
        }
        let (lower, upper) = (nominal(&searches), upper(&searches));
        let is_decided = upper < 1.0 || reaches_one(lower);
        let is_done = searches.iter().all(|it| it.is_done(target(lower, gap)));
        if is_done
            || clock.is_over()
            || (is_decided && !is_patient && round + 1 >= ROUNDS_FOR_THE_GAP)
        {
            break;
        }
    }
    let upper = upper(&searches);
    let Some(worst) =
        searches.iter().max_by(|one, other| one.cycles.growth.total_cmp(&other.cycles.growth))
    else {
        return Growth { cycle: Vec::new(), nominal: 0.0, lower: 0.0, upper };
    };
    let nominal = worst.cycles.growth.min(upper);
    Growth {
        cycle: worst.cycles.worst.iter().map(|&arc| worst.component.edges[arc]).collect(),
        nominal,
        lower: nominal * (1.0 - worst.cycles.uncertainty(&worst.component)).max(0.0),
        upper,
    }
}

/// Whether a cycle's growth is 1 or more, but for the rounding of an eigenvalue.
pub(super) fn reaches_one(growth: f64) -> bool {
    growth >= 1.0 - 16.0 * f64::EPSILON
}

/// A shape for each node of `system` whose ellipsoid no edge raises by more than the rate that
/// comes with it, if that is below 1.
pub(super) fn contracting_shapes(
    system: &System,
    clock: &Clock<'_>,
) -> Option<(Vec<DMatrix<f64>>, f64)> {
    let mut search = Search::new(Component::whole(system), clock);
    // Shapes that are just good enough leave little to absorb the inputs; the best are too thin.
    let target =
        Some(search.cycles.growth).filter(|&it| it < 1.0).map(|it| it + (1.0 - it) / 3.0)?;
    search.fit_ellipsoids(target, FIRST_WORK * DENSE_SPEEDUP, clock);
    (search.upper < 1.0).then_some((search.shapes, search.upper))
}

/// The rate to prove, given the worst cycle.
fn target(lower: f64, gap: f64) -> f64 {
    // A tenth of the gap is left for the checker's rounding.
    let target = (lower * (1.0 + 0.9 * gap)).max(NEGLIGIBLE_RATE);
    if reaches_one(lower) { target } else { target.min(lower.midpoint(1.0)) }
}

/// What is known of one component.
struct Search {
    component: Component,
    cycles: Cycles,
    /// The best ellipsoids so far, and the rate that they prove.
    shapes: Vec<DMatrix<f64>>,
    rate_of_shapes: f64,
    has_tried_barrier: bool,
    upper: f64,
    /// The least rate for which polytopes closed. The model's errors may put `upper` above it.
    closed_at: f64,
}

impl Search {
    fn new(component: Component, clock: &Clock<'_>) -> Self {
        let shapes = vec![DMatrix::from_diagonal(&component.scales); component.nodes()];
        let mut cycles = Cycles::new();
        cycles.search(&component, &shapes, 0, clock);
        let upper = rate_by_ellipsoids(&component.arcs, &shapes).unwrap_or(f64::INFINITY);
        Self {
            component,
            cycles,
            shapes,
            rate_of_shapes: upper,
            has_tried_barrier: false,
            upper,
            closed_at: f64::INFINITY,
        }
    }

    fn is_done(&self, target: f64) -> bool {
        self.upper.min(self.closed_at) <= target
    }

    fn round(&mut self, round: u32, target: impl Fn(f64) -> f64, clock: &Clock<'_>) {
        let work = FIRST_WORK.saturating_mul(4_usize.saturating_pow(round));
        let is_over =
            |search: &Self| search.is_done(target(search.cycles.growth)) || clock.is_over();
        if !is_over(self) {
            self.fit_ellipsoids(
                target(self.cycles.growth),
                work.saturating_mul(DENSE_SPEEDUP),
                clock,
            );
        }
        if !is_over(self) {
            self.cycles.search(&self.component, &self.shapes, round + 1, clock);
        }
        while !is_over(self) {
            let before = self.cycles.growth;
            if !self.close(target(before), work, clock) && self.cycles.growth == before {
                break;
            }
        }
        // The tightest rate is out of reach in this round, but one half way may not be.
        while !is_over(self) {
            let (least, most) = (target(self.cycles.growth), self.upper.min(self.closed_at));
            let rate = if most.is_finite() { least.midpoint(most) } else { 2.0 * least };
            let rate =
                if least < 1.0 && rate > 1.0 { least.max(1.0 - (1.0 - least) / 8.0) } else { rate };
            if most - least < least - self.cycles.growth || !self.close(rate, work, clock) {
                break;
            }
        }
    }

    fn fit_ellipsoids(&mut self, target: f64, work: usize, clock: &Clock<'_>) {
        if self.has_tried_barrier {
            return;
        }
        let Self { component, cycles, shapes: best, rate_of_shapes: rate, .. } = self;
        let first = best.clone();
        let mut offer = |shapes: &[DMatrix<f64>]| {
            if let Some(better) =
                rate_by_ellipsoids(&component.arcs, shapes).filter(|better| better < rate)
            {
                (*best, *rate) = (shapes.to_vec(), better);
            }
            *rate <= target || clock.is_over()
        };
        // The barrier method finds the best ellipsoids, but its work grows with the sixth power
        // of the dimension. Smoothing is rough and cheap.
        let plan = blocks::Plan::new(component, work);
        let is_one_cycle = component.arcs.len() == component.nodes();
        let mut is_reached = false;
        if plan.is_none() || is_one_cycle {
            is_reached = shapes::smooth(
                component,
                &cycles.worst,
                target,
                work / DENSE_SPEEDUP,
                clock,
                &mut offer,
            );
        }
        if let (Some(plan), false) = (&plan, is_reached) {
            barrier::descend(component, plan, first, target, clock, &mut offer);
        }
        self.has_tried_barrier = plan.is_some();
        self.upper = self.upper.min(self.rate_of_shapes);
    }

    /// Tries to prove `rate` by polytopes. Returns whether they closed.
    fn close(&mut self, rate: f64, work: usize, clock: &Clock<'_>) -> bool {
        match polytope::close(&self.component, &self.shapes, &self.cycles.worst, rate, work, clock)
        {
            Ok(proven) => {
                (self.upper, self.closed_at) =
                    (self.upper.min(proven.unwrap_or(f64::INFINITY)), rate);
                true
            }
            Err(path) => {
                self.cycles.examine(&self.component, &path, path.len(), clock);
                false
            }
        }
    }
}
