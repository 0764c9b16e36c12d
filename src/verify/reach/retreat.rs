//! Goes backward from a goal, breadth first, until nothing new leads there or an initial state does.
//!
//! Without guards, a half-space of bad states has a half-space before it, and one that the others
//! cover together is dropped. This is the maximal admissible set of Gilbert and Tan, for switched
//! systems. Guards and conjunctions make polyhedra, which are dropped if one other covers them.

use std::collections::BTreeMap;

use super::view::{View, eliminations, misses};
use crate::verify::clock::Clock;
use crate::verify::polyhedron::{HalfSpace, Nearest};
use crate::verify::proof::{Ledger, Obligation, Origin};
use crate::verify::system::{Path, System};

/// The most numbers that all cubes together may hold, which is about a gigabyte with their upkeep.
const MOST_ENTRIES: usize = 40_000_000;

pub(super) enum Ending {
    /// The proof is done.
    Closed,
    /// A shortest way from the initial states to this clause, as far as rounding and the model's
    /// errors can tell.
    Hit(Path, usize),
    /// States may leave the enclosure's fence.
    Escaped,
    /// The search went deeper than it may, or needs more memory.
    Endless,
    /// The work or the time that it was given is spent.
    Spent,
}

/// When to give up, and how much may be given away.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub(super) depth: usize,
    pub(super) work: usize,
    /// What the cubes along one way may be widened by in all, and over how many steps. Many cubes
    /// are nearly alike, and a little widening lets one stand for them all.
    pub(super) slack: (f64, usize),
}

struct Retreat<'a> {
    system: &'a System,
    ledger: Ledger<'a>,
    /// The obligations by depth and node.
    agenda: BTreeMap<(usize, usize), Vec<Obligation>>,
    views: Vec<View>,
    entries: usize,
    slack: (f64, usize),
}

pub(super) fn retreat<'a>(
    system: &'a System,
    (ledger, obligations): (Ledger<'a>, Vec<Obligation>),
    limits: Limits,
    clock: &Clock<'_>,
) -> Ending {
    let views = system.nodes.iter().map(|_| View::new(system.dimension())).collect();
    let mut retreat =
        Retreat { system, ledger, agenda: BTreeMap::new(), views, entries: 0, slack: limits.slack };
    retreat.schedule(obligations);
    let mut work = 0;
    while let Some(((depth, node), obligations)) = retreat.agenda.pop_first() {
        if depth > limits.depth || retreat.entries > MOST_ENTRIES {
            return Ending::Endless;
        }
        let is_spent = |view: &mut View| {
            work += view.take_work();
            work > limits.work || clock.is_over()
        };
        if let Err(ending) = retreat.meet(node, obligations, is_spent) {
            return ending;
        }
    }
    if retreat.ledger.is_closed() { Ending::Closed } else { Ending::Endless }
}

impl Retreat<'_> {
    fn schedule(&mut self, obligations: Vec<Obligation>) {
        for obligation in obligations {
            self.agenda.entry((obligation.depth, obligation.node)).or_default().push(obligation);
        }
    }

    /// Meets the obligations of one depth at one node.
    fn meet(
        &mut self,
        node: usize,
        obligations: Vec<Obligation>,
        mut is_spent: impl FnMut(&mut View) -> bool,
    ) -> Result<(), Ending> {
        let (stage, ellipsoid) = self.ledger.ellipsoid(&obligations[0]);
        self.views[node].focus(stage, ellipsoid, self.ledger.cubes());
        let mut pending = Vec::new();
        for mut obligation in obligations {
            if matches!(obligation.origin, Origin::Fence) {
                self.adopt(obligation)?;
                continue;
            }
            if !self.system.input_range.is_empty() {
                let sums = eliminations(&obligation.faces, self.system);
                self.ledger.project(&mut obligation, &sums);
            }
            let halves: Vec<_> =
                obligation.faces.iter().map(|face| self.views[node].half_space(face)).collect();
            let distance = halves.iter().map(HalfSpace::distance).fold(f64::NEG_INFINITY, f64::max);
            pending.push((distance, Some(obligation), halves));
        }
        // Large sets go first, since they cover the others.
        pending.sort_by(|one, other| {
            (one.2.len() > 1).cmp(&(other.2.len() > 1)).then(one.0.total_cmp(&other.0))
        });
        for index in 0..pending.len() {
            while let Some(obligation) = pending[index].1.take() {
                if is_spent(&mut self.views[node]) {
                    return Err(Ending::Spent);
                }
                let Some((obligation, point)) = self.discharge(obligation, &pending[index].2)
                else {
                    break;
                };
                pending[index].1 = Some(obligation);
                // The half-space that holds the point deepest is the least likely to be covered later.
                let depth =
                    |at: &usize| point.as_ref().map_or(0.0, |point| pending[*at].2[0].depth(point));
                let rivals = (index..pending.len())
                    .filter(|&at| pending[at].1.is_some() && pending[at].2.len() == 1);
                let deepest = rivals
                    .filter(|_| point.is_some())
                    .map(|at| (depth(&at), at))
                    .max_by(|one, other| one.0.total_cmp(&other.0));
                let (_, obligation, halves) = &mut pending[deepest.map_or(index, |it| it.1)];
                if let Some(mut obligation) = obligation.take() {
                    if halves.len() > 1 {
                        self.ledger
                            .project(&mut obligation, &self.views[node].needed_faces(halves));
                    }
                    let (slack, steps) = self.slack;
                    if slack > 0.0 && obligation.depth < steps {
                        Ledger::widen(&mut obligation, slack / steps as f64);
                    }
                    self.adopt(obligation)?;
                }
            }
        }
        Ok(())
    }

    /// Meets an obligation by the cubes so far, or gives it back with a point that they miss.
    fn discharge(
        &mut self,
        obligation: Obligation,
        halves: &[HalfSpace],
    ) -> Option<(Obligation, Option<Vec<f64>>)> {
        let view = &mut self.views[obligation.node];
        let mut obligation = match view.copy_of(&obligation.faces) {
            Some(cube) => self.ledger.absorb(obligation, cube, &[Vec::new()])?,
            None => obligation,
        };
        let point = match view.nearest(halves) {
            Nearest::None(sum) => {
                return Some((
                    self.ledger.refute(obligation, &view.premises(&sum, halves.len()))?,
                    None,
                ));
            }
            Nearest::Point(point) => point,
        };
        for cube in view.cubes_around(&point, self.ledger.cubes()) {
            if let Some(sums) =
                view.inclusion(halves, &obligation.faces, &self.ledger.cubes()[cube].faces)
            {
                obligation = self.ledger.absorb(obligation, cube, &sums)?;
            }
        }
        Some((obligation, Some(point)))
    }

    fn adopt(&mut self, obligation: Obligation) -> Result<(), Ending> {
        let (system, number) = (self.system, self.ledger.cubes().len());
        let before = self
            .ledger
            .adopt(obligation, |faces| misses(faces, system))
            .ok_or_else(|| self.trace(number))?;
        let cube = &self.ledger.cubes()[number];
        self.entries += (cube.faces.len() + 1) * (system.width() + 8);
        self.views[cube.node].insert(number, cube);
        self.schedule(before);
        Ok(())
    }

    /// Follows a cube that holds an initial state to the goal.
    fn trace(&self, number: usize) -> Ending {
        let cubes = self.ledger.cubes();
        let (mut origin, mut edges) = (cubes[number].origin, Vec::new());
        loop {
            match origin {
                Origin::Fence => return Ending::Escaped,
                Origin::Goal(clause) => {
                    return Ending::Hit(self.system.path(cubes[number].node, edges), clause);
                }
                Origin::Step { edge, cube } => {
                    edges.push(edge);
                    origin = cubes[cube].origin;
                }
            }
        }
    }
}
