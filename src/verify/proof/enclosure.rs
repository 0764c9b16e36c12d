//! Coarse sets that hold every state which a node can have within some number of steps.
//!
//! They bound the effect of rounding and of the model's errors, and spare a proof all states that
//! are far out of reach.

use nalgebra::{DMatrix, DVector};
use switchlearn_model::Interval;

use super::ellipsoid::{Ellipsoid, Norm};
use super::rounding::{Blurred, extent, greatest, length, magnitude, radius, unit, up};
use crate::verify::system::{Dynamics, System, dot};

pub(in crate::verify) struct Enclosure {
    /// In order of their last step. Each holds the states of all steps up to that.
    pub(super) stages: Vec<Stage>,
}

pub(super) struct Stage {
    pub(super) last_step: usize,
    /// For each node, or one for all.
    sets: Vec<Option<Set>>,
    /// A box that is only presumed to hold the states. A [`Ledger`](super::Ledger) must prove it.
    pub(super) fence: Option<Vec<Interval>>,
}

pub(super) struct Set {
    pub(super) ellipsoid: Ellipsoid,
    /// A bound on the size of each entry of a point `(x, u, 1)`.
    pub(super) sizes: Vec<f64>,
}

/// States that arrive at a node: the center plus, for each part, `part · z` with `|z| <= 1`.
pub(in crate::verify) struct Piece {
    pub(in crate::verify) center: DVector<f64>,
    pub(in crate::verify) parts: Vec<DMatrix<f64>>,
}

/// An ellipsoid for some pieces, but for its radius.
pub(in crate::verify) struct Proposal {
    pub(in crate::verify) center: DVector<f64>,
    /// Lower triangular.
    pub(in crate::verify) shape: DMatrix<f64>,
    /// For each piece, the factors for [`Piece::stacked`].
    pub(in crate::verify) factors: Vec<Vec<f64>>,
}

impl Enclosure {
    /// An enclosure of no steps yet, for [`advance`](Self::advance).
    pub(in crate::verify) fn new() -> Self {
        Self { stages: Vec::new() }
    }

    /// Covers one more step, or at first the initial states.
    pub(in crate::verify) fn advance(
        mut self,
        system: &System,
        propose: impl Fn(&[Piece]) -> Option<Proposal>,
    ) -> Option<Self> {
        let before = self.stages.last();
        let last_step = before.map_or(Some(0), |stage| stage.last_step.checked_add(1))?;
        let sets = (0..system.nodes.len()).map(|node| {
            let pieces = pieces(system, node, before);
            if pieces.is_empty() {
                return Some(None);
            }
            let proposal = propose(&pieces)?;
            let radius = needed_radius(&pieces, &proposal)?;
            Some(Some(Set::new(
                Ellipsoid { center: proposal.center, shape: proposal.shape, radius },
                system,
            )))
        });
        let sets = sets.collect::<Option<_>>()?;
        self.stages.push(Stage { last_step, sets, fence: None });
        Some(self)
    }

    /// An enclosure of all time, if no step leaves `ellipsoids`. Otherwise the radius that the
    /// states after a step would need.
    pub(in crate::verify) fn invariant(
        system: &System,
        ellipsoids: &[Ellipsoid],
        factors: impl Fn(&Piece, &Ellipsoid) -> Vec<f64>,
    ) -> Result<Self, f64> {
        let sets =
            (0..system.nodes.len()).map(|node| Some(Set::new(ellipsoids[node].clone(), system)));
        let stage = Stage { last_step: usize::MAX, sets: sets.collect(), fence: None };
        let (mut is_closed, mut needed) = (true, 0.0);
        for (node, own) in ellipsoids.iter().enumerate() {
            let pieces = pieces(system, node, Some(&stage));
            let factors = pieces.iter().map(|piece| factors(piece, own)).collect();
            let proposal =
                Proposal { center: own.center.clone(), shape: own.shape.clone(), factors };
            let radius = needed_radius(&pieces, &proposal).unwrap_or(f64::INFINITY);
            (is_closed, needed) = (is_closed && radius <= own.radius, greatest([needed, radius]));
        }
        if is_closed { Ok(Self { stages: vec![stage] }) } else { Err(needed) }
    }

    /// Boxes that are presumed to hold the states up to their step. The last is for all time.
    pub(in crate::verify) fn fenced(system: &System, boxes: Vec<(usize, Vec<Interval>)>) -> Self {
        let count = boxes.len();
        let stages = boxes.into_iter().enumerate().map(|(index, (last_step, fence))| {
            let mut set = Set::new(around(&fence), system);
            set.sizes.iter_mut().zip(&fence).for_each(|(size, range)| *size = magnitude(*range));
            let last_step = if index + 1 == count { usize::MAX } else { last_step };
            Stage { last_step, sets: vec![Some(set)], fence: Some(fence) }
        });
        Self { stages: stages.collect() }
    }

    /// A bound on `row` over the last stage, unless that is only presumed.
    pub(in crate::verify) fn highest(&self, row: &[f64]) -> Option<f64> {
        let stage = self.stages.last().filter(|stage| stage.fence.is_none())?;
        let bounds = stage.sets.iter().flatten().map(|set| set.highest(row));
        bounds
            .map(|bound| Some(bound).filter(|it| it.is_finite()))
            .try_fold(f64::MIN, |most, it| Some(most.max(it?)))
    }

    /// A bound on the size of each variable in the last stage.
    pub(in crate::verify) fn size(&self, variable: usize) -> f64 {
        let sets = self.stages.last().into_iter().flat_map(|stage| stage.sets.iter().flatten());
        greatest(sets.map(|set| set.sizes[variable]))
    }

    /// The number of a stage that holds the states of up to `steps` steps.
    pub(super) fn stage(&self, steps: usize) -> Option<usize> {
        let index = self.stages.partition_point(|stage| stage.last_step < steps);
        self.stages.get(index).is_some_and(|stage| stage.last_step >= steps).then_some(index)
    }
}

impl Stage {
    pub(super) fn set(&self, node: usize) -> Option<&Set> {
        self.sets[if self.fence.is_some() { 0 } else { node }].as_ref()
    }
}

impl Set {
    fn new(ellipsoid: Ellipsoid, system: &System) -> Self {
        let inputs = system.input_range.iter().copied().map(magnitude);
        Self { sizes: ellipsoid.sizes().chain(inputs).chain([1.0]).collect(), ellipsoid }
    }

    /// A bound on a row that reads no input.
    pub(super) fn highest(&self, row: &[f64]) -> f64 {
        let dimension = self.ellipsoid.center.len();
        let sizes: Vec<_> = self.ellipsoid.sizes().collect();
        self.ellipsoid.highest(&row[..dimension], row[row.len() - 1], &sizes)
    }
}

impl Piece {
    /// The parts, and last the way from `center` to the piece's own, side by side and each times
    /// its factor. If the squares of the factors' inverses add up to 1, this covers the piece.
    pub(in crate::verify) fn stacked(
        &self,
        center: &DVector<f64>,
        factors: &[f64],
    ) -> DMatrix<f64> {
        let offset = &self.center - center;
        let parts = self.parts.iter().map(DMatrix::as_slice).chain([offset.as_slice()]);
        let entries: Vec<_> = parts
            .zip(factors)
            .flat_map(|(part, factor)| part.iter().map(move |it| it * factor))
            .collect();
        DMatrix::from_vec(center.len(), entries.len() / center.len(), entries)
    }

    fn image(mode: &Dynamics, set: &Set, system: &System) -> Self {
        let Ellipsoid { center, shape, radius: scale } = &set.ellipsoid;
        let dimension = center.len();
        let inputs = &system.input_range;
        let point: Vec<_> = center
            .iter()
            .copied()
            .chain(inputs.iter().map(|it| it.center()))
            .chain([1.0])
            .collect();
        let moved = Blurred::product(&mode.a, None, shape);
        let slack = mode.rows.iter().zip(&mode.errors).zip(moved.error.row_iter()).map(
            |((row, errors), blur)| {
                // The rounding of the center, of the inputs' parts and of the product with the radius.
                let rounding = unit(3 * row.len()) * extent(row, &set.sizes);
                let slack = up(extent(errors, &set.sizes) + rounding + scale * length(blur), 8);
                Interval::new(-slack, slack)
            },
        );
        let slack = around(&slack.collect::<Vec<_>>());
        let of_input = |(at, range): (usize, &Interval)| {
            DMatrix::from_fn(dimension, 1, |row, _| mode.rows[row][dimension + at] * radius(*range))
        };
        Self {
            center: DVector::from_iterator(dimension, mode.rows.iter().map(|row| dot(row, &point))),
            parts: [moved.value * *scale, slack.shape]
                .into_iter()
                .chain(inputs.iter().enumerate().map(of_input))
                .collect(),
        }
    }
}

/// An ellipsoid of radius 1 around a box.
fn around(range: &[Interval]) -> Ellipsoid {
    // Half of a side fits in the unit of the count's root; a side of no length needs none.
    let sides = range.iter().filter(|range| range.low != range.high).count().max(1);
    let half = |range: &Interval| up(radius(*range) * (sides as f64).sqrt(), 2);
    Ellipsoid {
        center: DVector::from_iterator(
            range.len(),
            range.iter().map(|it| if it.low == it.high { it.low } else { it.center() }),
        ),
        shape: DMatrix::from_diagonal(&DVector::from_iterator(range.len(), range.iter().map(half))),
        radius: 1.0,
    }
}

/// All that can be at `node` at the start, or one step after the states of `before`.
fn pieces(system: &System, node: usize, before: Option<&Stage>) -> Vec<Piece> {
    let initial = system.nodes[node].start.map(|_| around(&system.init));
    let initial = initial.map(|it| Piece { center: it.center, parts: vec![it.shape] });
    let arriving = system.nodes[node].arriving.iter().filter_map(|&edge| {
        let edge = &system.edges[edge];
        Some(Piece::image(&system.modes[edge.mode], before?.set(edge.from)?, system))
    });
    initial.into_iter().chain(arriving).collect()
}

fn needed_radius(pieces: &[Piece], proposal: &Proposal) -> Option<f64> {
    let norm = Norm::new(&proposal.shape)?;
    let radii = pieces.iter().enumerate().map(|(index, piece)| {
        let factors = proposal.factors.get(index).filter(|it| it.len() == piece.parts.len() + 1)?;
        let value = piece.stacked(&proposal.center, factors);
        let stacked = Blurred { error: value.map(|entry| up(entry.abs() * unit(2), 1)), value };
        let inverses: Vec<_> = factors.iter().map(|factor| factor.recip()).collect();
        Some(up(norm.gain(&stacked)? * length(&inverses), 2)).filter(|radius| radius.is_finite())
    });
    Some(greatest(radii.collect::<Option<Vec<_>>>()?))
}
