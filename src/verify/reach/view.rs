//! The cubes of one node, in the coordinates in which its enclosure is the unit ball.

use std::collections::HashMap;

use crate::verify::polyhedron::{Constraint, HalfSpace, Nearest, Polyhedron};
use crate::verify::proof::{Cube, Ellipsoid, Premise, Weights};
use crate::verify::system::{Row, System, dot};

/// What the checker's rounding may take from a margin, relative to the ball.
const MARGIN: f64 = 1e-9;
/// The most faces that a cube keeps, and that eliminating inputs makes. Fewer make it larger,
/// which can only cost a proof.
const MOST_FACES: [usize; 2] = [64, 400];

pub(super) struct View {
    stage: Option<usize>,
    center: Vec<f64>,
    /// The ellipsoid's axes, one after another.
    axes: Vec<f64>,
    /// The states outside all of `half_spaces`.
    safe: Polyhedron,
    /// The cubes with one face that others do not cover, in the order of their constraints.
    half_spaces: Vec<usize>,
    /// So many were left by the last weeding.
    weeded: usize,
    /// All cubes with one face, by its bits.
    copies: HashMap<Vec<u64>, usize>,
    others: Vec<usize>,
}

impl View {
    pub(super) fn new(dimension: usize) -> Self {
        let (center, axes, half_spaces, copies, others) = Default::default();
        Self {
            stage: None,
            center,
            axes,
            safe: Polyhedron::new(dimension, 1.0 + MARGIN),
            half_spaces,
            weeded: 0,
            copies,
            others,
        }
    }

    /// Turns to the ellipsoid of `stage`, and now and then forgets half-spaces that others cover.
    pub(super) fn focus(&mut self, stage: usize, ellipsoid: &Ellipsoid, cubes: &[Cube]) {
        if self.half_spaces.len() > 2 * self.weeded + 8 * self.center.len() {
            let mut constraints = 0..;
            self.half_spaces.retain(|_| {
                constraints.next().is_some_and(|index| !self.safe.lift_if_implied(index))
            });
            (self.weeded, self.stage) = (self.half_spaces.len(), None);
        }
        if self.stage.replace(stage) != Some(stage) {
            self.center = ellipsoid.center.as_slice().to_vec();
            self.axes = ellipsoid.shape.iter().map(|entry| entry * ellipsoid.radius).collect();
            let work =
                std::mem::replace(&mut self.safe, Polyhedron::new(self.center.len(), 1.0 + MARGIN))
                    .work;
            self.safe.work = work + self.half_spaces.len() * self.axes.len();
            for cube in std::mem::take(&mut self.half_spaces) {
                self.exclude(cube, &cubes[cube].faces[0]);
            }
        }
    }

    pub(super) fn insert(&mut self, number: usize, cube: &Cube) {
        match &cube.faces[..] {
            _ if cube.spares_start => {}
            [face] => {
                self.copies.insert(bits(face), number);
                self.exclude(number, face);
            }
            _ => self.others.push(number),
        }
    }

    fn exclude(&mut self, cube: usize, face: &Row) {
        let half = self.half_space(face);
        if half.distance() <= 1.0 + MARGIN {
            self.safe.push(&half.beyond(0.0));
            self.half_spaces.push(cube);
        }
    }

    pub(super) fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.safe.work)
    }

    pub(super) fn half_space(&self, face: &Row) -> HalfSpace {
        let weights = self.axes.chunks_exact(self.center.len()).map(|axis| dot(axis, face));
        HalfSpace::new(weights.collect(), dot(&self.center, face) + face[face.len() - 1])
    }

    /// The cube whose only face is one of `faces`.
    pub(super) fn copy_of(&self, faces: &[Row]) -> Option<usize> {
        faces.iter().find_map(|face| self.copies.get(&bits(face)).copied())
    }

    /// A point of the ball within `halves` that no half-space cube holds.
    pub(super) fn nearest(&mut self, halves: &[HalfSpace]) -> Nearest {
        self.safe.nearest(halves)
    }

    /// The same sum in the checker's terms. A given constraint after the `faces` is the contrary.
    pub(super) fn premises(&self, sum: &[(Constraint, f64)], faces: usize) -> Vec<(Premise, f64)> {
        let premise = |constraint| match constraint {
            Constraint::Given(face) if face < faces => Premise::Face(face),
            Constraint::Given(_) => Premise::Contrary,
            Constraint::Stored(index) => Premise::Outside(self.half_spaces[index]),
        };
        sum.iter().map(|&(constraint, weight)| (premise(constraint), weight)).collect()
    }

    /// The cubes with several faces that hold `point`, the latest first.
    pub(super) fn cubes_around(&mut self, point: &[f64], cubes: &[Cube]) -> Vec<usize> {
        let mut state = self.center.clone();
        for (axis, along) in self.axes.chunks_exact(point.len()).zip(point) {
            state.iter_mut().zip(axis).for_each(|(entry, axis)| *entry += along * axis);
        }
        self.safe.work += 4 * self.others.len() * state.len();
        let holds = |cube: &usize| {
            cubes[*cube].faces.iter().all(|face| dot(face, &state) + face[face.len() - 1] >= 0.0)
        };
        self.others.iter().rev().copied().filter(holds).collect()
    }

    /// For each of `outer`, a sum that shows it to hold within `faces`, which are `halves`.
    pub(super) fn inclusion(
        &mut self,
        halves: &[HalfSpace],
        faces: &[Row],
        outer: &[Row],
    ) -> Option<Vec<Vec<(Premise, f64)>>> {
        let mut given = halves.to_vec();
        let sums = outer.iter().map(|face| {
            if faces.contains(face) {
                return Some(Vec::new());
            }
            given.truncate(halves.len());
            given.push(self.half_space(face).beyond(0.0));
            let Nearest::None(sum) = self.safe.nearest(&given) else { return None };
            Some(self.premises(&sum, halves.len()))
        });
        sums.collect()
    }

    /// The faces that the others do not imply, each as a sum of itself.
    pub(super) fn needed_faces(&mut self, halves: &[HalfSpace]) -> Vec<Weights> {
        let mut kept: Vec<_> =
            (0..halves.len()).filter(|&face| halves[face].distance() > -1.0).collect();
        kept.sort_by(|&one, &other| halves[other].distance().total_cmp(&halves[one].distance()));
        let mut given: Vec<_> = kept.iter().map(|&face| halves[face].clone()).collect();
        for place in (0..kept.len()).rev() {
            given[place] = given[place].beyond(MARGIN);
            if let Nearest::None(_) = self.safe.nearest(&given) {
                given.remove(place);
                kept.remove(place);
            } else {
                given[place] = halves[kept[place]].clone();
            }
        }
        kept.into_iter().take(MOST_FACES[0]).map(|face| vec![(face, 1.0)]).collect()
    }
}

fn bits(face: &Row) -> Vec<u64> {
    face.iter().map(|entry| entry.to_bits()).collect()
}

/// Sums of faces that together say which states some input takes into all of them: the method of
/// Fourier and Motzkin. What a sum leaves of an input is taken at the end of its range.
pub(super) fn eliminations(faces: &[Row], system: &System) -> Vec<Weights> {
    let mut sums: Vec<Weights> = (0..faces.len()).map(|face| vec![(face, 1.0)]).collect();
    let free =
        (0..system.input_range.len()).filter(|&input| system.input_range[input].radius() > 0.0);
    for (done, column) in free.map(|input| system.dimension() + input).enumerate() {
        let gains: Vec<f64> = sums
            .iter()
            .map(|sum| sum.iter().map(|&(face, weight)| weight * faces[face][column]).sum())
            .collect();
        let with_sign =
            |sign: f64| (0..gains.len()).filter(|&at| sign * gains[at] > 0.0).collect::<Vec<_>>();
        let (rising, falling) = (with_sign(1.0), with_sign(-1.0));
        for (&one, &other) in
            rising.iter().flat_map(|one| falling.iter().map(move |other| (one, other)))
        {
            let total = gains[one] - gains[other];
            let scaled = |at: usize, factor: f64| {
                sums[at].iter().map(move |&(face, weight)| (face, weight * factor / total))
            };
            let sum: Weights =
                scaled(one, -gains[other]).chain(scaled(other, gains[one])).collect();
            let mut used: Vec<_> = sum.iter().map(|&(face, _)| face).collect();
            used.sort_unstable();
            used.dedup();
            // A sum of more faces than this follows from the others.
            if used.len() <= done + 2 && sums.len() < MOST_FACES[1] {
                sums.push(sum);
            }
        }
    }
    sums
}

/// A sum of faces that no initial state meets, if there is one.
pub(super) fn misses(faces: &[Row], system: &System) -> Weights {
    if faces.len() == 1 {
        return vec![(0, 1.0)];
    }
    let dimension = system.dimension();
    let mut cube = Polyhedron::new(dimension, (dimension as f64).sqrt() + 1.0);
    for (axis, sign) in (0..dimension).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]) {
        cube.push(&HalfSpace::new(
            (0..dimension).map(|at| sign * f64::from(at == axis)).collect(),
            1.0,
        ));
    }
    let center: Vec<_> = system.init.iter().map(|range| range.center()).collect();
    let half = |face: &Row| {
        let weights = face.iter().zip(&system.init).map(|(weight, range)| weight * range.radius());
        HalfSpace::new(weights.collect(), dot(face, &center) + face[face.len() - 1])
    };
    let Nearest::None(sum) = cube.nearest(&Vec::from_iter(faces.iter().map(half))) else {
        return Vec::new();
    };
    let of_face = |(constraint, weight)| {
        if let Constraint::Given(face) = constraint { Some((face, weight)) } else { None }
    };
    sum.into_iter().filter_map(of_face).collect()
}
