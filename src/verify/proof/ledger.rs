//! The proof that no run reaches a goal.
//!
//! A *cube* is a polyhedron of states at a node, with a depth. It claims that no run is in it
//! while at least that many of the question's steps are left. An *obligation* is a polyhedron of
//! which the same must still be shown: at first the goal, and then the states from which one step
//! leads into a cube. It is met if it is empty, lies in a cube, or becomes one. Once all are met
//! and no cube holds an initial state, every claim follows by induction on the steps of a run.

use switchlearn_model::Interval;

use super::ellipsoid::Ellipsoid;
use super::enclosure::{Enclosure, Set};
use super::rounding::{extent, highest, loosen, magnitude, up, weighted_sum};
use crate::verify::system::{Row, System};

/// Cubes are widened by this share of their size, so that one holds a copy of itself that was
/// rounded differently.
const WIDENING: f64 = 1e-11;

/// States at which each face is not negative. A face is the exact sum of its rows.
pub(in crate::verify) struct Clause {
    pub(in crate::verify) faces: Vec<Vec<Row>>,
    /// Whether the goal is known to hold no initial state, although these faces may touch one.
    pub(in crate::verify) spares_start: bool,
}

#[derive(Clone, Copy)]
pub(in crate::verify) enum Origin {
    /// The clause of this number.
    Goal(usize),
    /// A side of the enclosure's fence.
    Fence,
    /// The states that the edge takes into the cube.
    Step { edge: usize, cube: usize },
}

/// An inequality that holds within an obligation.
#[derive(Clone, Copy)]
pub(in crate::verify) enum Premise {
    /// The obligation's own face of this number.
    Face(usize),
    /// The state is not in this cube, which has one face.
    Outside(usize),
    /// The state is beyond the face that is being shown to hold.
    Contrary,
}

/// Only the ledger makes these, and counts them.
pub(in crate::verify) struct Obligation(Cube);

pub(in crate::verify) struct Cube {
    pub(in crate::verify) node: usize,
    pub(in crate::verify) depth: usize,
    pub(in crate::verify) faces: Vec<Row>,
    pub(in crate::verify) origin: Origin,
    /// Whether the claim leaves out the initial states. Nothing may then rest on it.
    pub(in crate::verify) spares_start: bool,
}

impl std::ops::Deref for Obligation {
    type Target = Cube;

    fn deref(&self) -> &Cube {
        &self.0
    }
}

pub(in crate::verify) struct Ledger<'a> {
    system: &'a System,
    enclosure: &'a Enclosure,
    steps: Option<usize>,
    cubes: Vec<Cube>,
    /// The obligations that are not met, and the cubes that hold an initial state.
    open: usize,
}

impl<'a> Ledger<'a> {
    /// Starts the proof that within `steps` steps no run is in a clause at one of `nodes`. `None`
    /// if the enclosure covers fewer steps.
    pub(in crate::verify) fn new(
        system: &'a System,
        enclosure: &'a Enclosure,
        steps: Option<usize>,
        clauses: &[Clause],
        nodes: &[usize],
    ) -> Option<(Self, Vec<Obligation>)> {
        let last = steps.unwrap_or(usize::MAX);
        let (mut ledger, mut all) =
            (Self { system, enclosure, steps, cubes: Vec::new(), open: 0 }, Vec::new());
        for stage in &enclosure.stages[..=enclosure.stage(last)?] {
            let depth = steps.map_or(0, |steps| steps.saturating_sub(stage.last_step));
            for node in (0..system.nodes.len()).filter(|&node| ledger.set(node, depth).is_some()) {
                let sides = stage.fence.iter().flat_map(|fence| beyond(fence, system.width()));
                all.extend(sides.map(|face| Cube {
                    node,
                    depth,
                    faces: vec![face],
                    origin: Origin::Fence,
                    spares_start: false,
                }));
            }
        }
        for (&node, (index, clause)) in
            nodes.iter().flat_map(|node| clauses.iter().enumerate().map(move |it| (node, it)))
        {
            let Some(set) = ledger.set(node, 0) else { continue };
            let sum =
                |rows: &Vec<Row>| weighted_sum(rows.iter().map(|row| (1.0, &row[..])), &set.sizes);
            let (faces, spares_start) =
                (clause.faces.iter().map(sum).collect(), clause.spares_start);
            all.push(Cube { node, depth: 0, faces, origin: Origin::Goal(index), spares_start });
        }
        ledger.open = all.len();
        Some((ledger, all.into_iter().map(Obligation).collect()))
    }

    /// Whether the proof is done.
    pub(in crate::verify) fn is_closed(&self) -> bool {
        self.open == 0
    }

    pub(in crate::verify) fn cubes(&self) -> &[Cube] {
        &self.cubes
    }

    /// The ellipsoid that holds the states of an obligation, and a number that changes with it.
    pub(in crate::verify) fn ellipsoid(&self, obligation: &Obligation) -> (usize, &'a Ellipsoid) {
        (self.stage(obligation.depth), &self.own_set(obligation).ellipsoid)
    }

    /// Replaces the faces by these sums of them, each with the inputs at their best.
    pub(in crate::verify) fn project(
        &self,
        obligation: &mut Obligation,
        sums: &[Vec<(usize, f64)>],
    ) {
        if matches!(obligation.origin, Origin::Fence) {
            return;
        }
        let sizes = &self.own_set(obligation).sizes;
        let face = |sum: &Vec<(usize, f64)>| {
            let terms =
                sum.iter().map(|&(face, weight)| (weight.abs(), &obligation.faces[face][..]));
            self.without_inputs(match sum[..] {
                [(face, _)] => obligation.faces[face].clone(),
                _ => weighted_sum(terms, sizes),
            })
        };
        obligation.0.faces = sums.iter().map(face).collect();
    }

    /// Makes the obligation larger, so that as a cube it covers more others.
    pub(in crate::verify) fn widen(obligation: &mut Obligation, slack: f64) {
        obligation.0.faces.iter_mut().for_each(|face| loosen(face, slack.abs()));
    }

    /// Meets an obligation by a sum of premises that no state meets, or gives it back.
    pub(in crate::verify) fn refute(
        &mut self,
        obligation: Obligation,
        sum: &[(Premise, f64)],
    ) -> Option<Obligation> {
        let is_met = self.is_absurd(&obligation, sum, None);
        self.open -= usize::from(is_met);
        (!is_met).then_some(obligation)
    }

    /// Meets an obligation that lies in `cube`, by a sum for each face of that, or gives it back.
    pub(in crate::verify) fn absorb(
        &mut self,
        obligation: Obligation,
        cube: usize,
        sums: &[Vec<(Premise, f64)>],
    ) -> Option<Obligation> {
        let is_met = self.usable(&obligation, cube).is_some_and(|faces| {
            let follows = |(face, sum): (&Row, &Vec<_>)| {
                obligation.faces.contains(face) || self.is_absurd(&obligation, sum, Some(face))
            };
            faces.len() == sums.len() && faces.iter().zip(sums).all(follows)
        });
        self.open -= usize::from(is_met);
        (!is_met).then_some(obligation)
    }

    /// Makes the obligation the next cube, and returns those that follow from it. `start` is a sum
    /// of its faces that no initial state meets. If it is not, the proof has failed: `None`.
    pub(in crate::verify) fn adopt(
        &mut self,
        obligation: Obligation,
        start: impl FnOnce(&[Row]) -> Vec<(usize, f64)>,
    ) -> Option<Vec<Obligation>> {
        let sizes = &self.own_set(&obligation).sizes;
        let Obligation(mut cube) = obligation;
        let parent = if let Origin::Step { cube, .. } = cube.origin {
            &self.cubes[cube].faces[..]
        } else {
            &[]
        };
        for face in cube.faces.iter_mut().filter(|face| !parent.contains(face)) {
            *face = self.without_inputs(std::mem::take(face));
            let slack = WIDENING * extent(face, sizes);
            loosen(face, slack);
        }
        let is_clear = self.system.nodes[cube.node].start.is_none()
            || cube.spares_start
            || self.misses_start(&cube.faces, &start(&cube.faces));
        let before = is_clear.then(|| self.predecessors(&cube, self.cubes.len()));
        self.cubes.push(cube);
        self.open = self.open + before.as_ref()?.len() - 1;
        before
    }

    fn predecessors(&self, cube: &Cube, number: usize) -> Vec<Obligation> {
        let depth = cube.depth + 1;
        let arriving = self.system.nodes[cube.node].arriving.iter().filter_map(|&index| {
            let edge = &self.system.edges[index];
            let (mode, sizes) = (&self.system.modes[edge.mode], &self.set(edge.from, depth)?.sizes);
            let errors: Vec<_> = mode.errors.iter().map(|errors| extent(errors, sizes)).collect();
            let pulled = cube.faces.iter().map(|face| {
                // Rounding would make a variable that is held seem to drift.
                if (0..errors.len()).all(|variable| face[variable] == 0.0 || mode.holds(variable)) {
                    return face.clone();
                }
                let mut row = weighted_sum(
                    face.iter().copied().zip(mode.rows.iter().map(Vec::as_slice)),
                    sizes,
                );
                loosen(&mut row, face[face.len() - 1]);
                loosen(&mut row, up(extent(&face[..errors.len()], &errors), 4));
                row
            });
            let guards = edge.conditions.iter().map(|condition| {
                let mut row = condition.row.clone();
                loosen(&mut row, condition.band);
                row
            });
            let (faces, origin) =
                (pulled.chain(guards).collect(), Origin::Step { edge: index, cube: number });
            Some(Obligation(Cube { node: edge.from, depth, faces, origin, spares_start: false }))
        });
        arriving.collect()
    }

    fn misses_start(&self, faces: &[Row], sum: &[(usize, f64)]) -> bool {
        let (system, dimension) = (self.system, self.system.dimension());
        let sizes: Vec<_> = (system.init.iter().chain(&system.input_range))
            .map(|it| magnitude(*it))
            .chain([1.0])
            .collect();
        let row = weighted_sum(
            sum.iter().map(|&(face, weight)| (weight.abs(), &faces[face][..])),
            &sizes,
        );
        highest(&row[..dimension], row[row.len() - 1], &system.init) < 0.0
    }

    /// Whether the premises add up to an inequality that no state of the enclosure meets.
    fn is_absurd(
        &self,
        obligation: &Obligation,
        sum: &[(Premise, f64)],
        contrary: Option<&Row>,
    ) -> bool {
        let term = |&(premise, weight): &(Premise, f64)| match premise {
            Premise::Face(face) => Some((weight.abs(), &obligation.faces.get(face)?[..])),
            Premise::Outside(cube) => match self.usable(obligation, cube)? {
                [face] => Some((-weight.abs(), &face[..])),
                _ => None,
            },
            Premise::Contrary => Some((-weight.abs(), &contrary?[..])),
        };
        let Some(terms) = sum.iter().map(term).collect::<Option<Vec<_>>>() else { return false };
        let set = self.own_set(obligation);
        // The enclosure rests on its fence, and so cannot prove it.
        !matches!(obligation.origin, Origin::Fence)
            && set.highest(&self.without_inputs(weighted_sum(terms, &set.sizes))) < 0.0
    }

    /// The faces of `cube`, if its claim covers the states of the obligation.
    fn usable(&self, obligation: &Obligation, cube: usize) -> Option<&[Row]> {
        let cube = self.cubes.get(cube)?;
        let is_in_time = self.steps.is_none() || cube.depth <= obligation.depth;
        (cube.node == obligation.node && is_in_time && !cube.spares_start).then_some(&cube.faces)
    }

    fn without_inputs(&self, mut row: Row) -> Row {
        let (dimension, last) = (self.system.dimension(), row.len() - 1);
        if row[dimension..last].iter().any(|&weight| weight != 0.0) {
            row[last] = highest(&row[dimension..last], row[last], &self.system.input_range);
            row[dimension..last].fill(0.0);
        }
        row
    }

    /// What holds the states at `node` while `depth` steps are left, unless there are none.
    fn set(&self, node: usize, depth: usize) -> Option<&'a Set> {
        let is_in_reach =
            self.steps.is_none_or(|steps| self.system.nodes[node].distance + depth <= steps);
        self.enclosure.stages[self.stage(depth)].set(node).filter(|_| is_in_reach)
    }

    fn own_set(&self, obligation: &Obligation) -> &'a Set {
        self.set(obligation.node, obligation.depth)
            .expect("obligations are made only where states can be")
    }

    fn stage(&self, depth: usize) -> usize {
        let steps = self.steps.map_or(usize::MAX, |steps| steps.saturating_sub(depth));
        self.enclosure.stage(steps).expect("the enclosure covers the question's steps")
    }
}

/// The half-spaces that together hold all outside a box.
fn beyond(fence: &[Interval], width: usize) -> impl Iterator<Item = Row> {
    fence.iter().enumerate().flat_map(move |(variable, range)| {
        [(1.0, -range.high), (-1.0, range.low)].map(|(weight, constant)| {
            let mut row = vec![0.0; width];
            (row[variable], row[width - 1]) = (weight, constant);
            row
        })
    })
}
