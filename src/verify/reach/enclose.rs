//! Proposes coarse enclosures of the reachable states, for the checker to confirm.

use nalgebra::{DMatrix, DVector};
use switchlearn_model::Interval;

use crate::verify::clock::Clock;
use crate::verify::growth::{contracting_shapes, joined, triangular};
use crate::verify::proof::{Ellipsoid, Enclosure, Piece, Proposal};
use crate::verify::system::System;

/// The thickness that keeps an ellipsoid from being flat, relative to its extent.
const THICKNESS: f64 = 1e-6;
/// The most entries that all ellipsoids together may have: 160 MB, and some seconds.
const MOST_ENTRIES: usize = 20_000_000;
/// An ellipsoid costs as much as this many entries, however small it is.
const OVERHEAD: usize = 1_000;

/// An ellipsoid for each step and node, each around the images of those before.
pub(super) fn stepwise(
    system: &System,
    steps: usize,
    seen: &[Interval],
    clock: &Clock<'_>,
) -> Option<Enclosure> {
    if (steps + 1).saturating_mul(system.edges.len() * (system.dimension().pow(2) + OVERHEAD))
        > MOST_ENTRIES
    {
        return None;
    }
    let widths = seen
        .iter()
        .zip(&system.units)
        .map(|(range, unit)| if range.radius() > 0.0 { range.radius() } else { *unit });
    let widths = DVector::from_iterator(seen.len(), widths);
    let advance = |enclosure: Enclosure, _| {
        enclosure
            .advance(system, |pieces| around(pieces, &widths).filter(|_| !clock.is_past_share(0.5)))
    };
    (0..=steps).try_fold(Enclosure::new(), advance)
}

fn around(pieces: &[Piece], widths: &DVector<f64>) -> Option<Proposal> {
    let side = |variable: usize| {
        let of_piece = |piece: &Piece| {
            let reach: f64 = piece.parts.iter().map(|part| part.row(variable).norm()).sum();
            Interval::new(piece.center[variable] - reach, piece.center[variable] + reach)
        };
        pieces.iter().map(of_piece).reduce(Interval::hull)
    };
    let sides = (0..widths.len()).map(side).collect::<Option<Vec<_>>>()?;
    let center = DVector::from_iterator(sides.len(), sides.iter().map(|side| side.center()));
    let thickness = sides.iter().zip(widths).map(|(side, width)| {
        THICKNESS * (side.radius() + THICKNESS * side.center().abs()).max(1e-100 * width)
    });
    let floor = DMatrix::from_diagonal(&DVector::from_iterator(sides.len(), thickness));
    let size = |part: &[f64]| {
        part.iter()
            .zip(widths.iter().cycle())
            .map(|(entry, width)| (entry / width).powi(2))
            .sum::<f64>()
            .sqrt()
    };
    let factors: Vec<_> = pieces.iter().map(|piece| factors(piece, &center, size)).collect();
    let mut stacks =
        pieces.iter().zip(&factors).map(|(piece, factors)| piece.stacked(&center, factors));
    let first = triangular(&[&stacks.next()?, &floor]);
    let shape = stacks.try_fold(first, |shape, stack| joined(&shape, &stack))?;
    Some(Proposal { center, shape, factors })
}

/// The factors that make the cover of a piece as large as the sum of its parts, by `size`.
fn factors(piece: &Piece, center: &DVector<f64>, size: impl Fn(&[f64]) -> f64) -> Vec<f64> {
    let offset = &piece.center - center;
    let sizes: Vec<_> =
        piece.parts.iter().map(DMatrix::as_slice).chain([offset.as_slice()]).map(size).collect();
    let total = sizes.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    sizes.iter().map(|size| (size / total).max(THICKNESS * THICKNESS).sqrt().recip()).collect()
}

/// Ellipsoids that no step leaves. They exist if some ellipsoids prove the system stable.
pub(super) fn invariant(
    system: &System,
    seen: &[Interval],
    clock: &Clock<'_>,
) -> Option<Enclosure> {
    /// The first radius is right unless the model's errors are large.
    const TRIES: usize = 8;
    let (shapes, rate) = contracting_shapes(system, clock)?;
    let center = DVector::from_iterator(seen.len(), seen.iter().map(|range| range.center()));
    let in_own_norm = |piece: &Piece, own: &Ellipsoid| {
        factors(piece, &own.center, |part| {
            let part =
                DMatrix::from_column_slice(own.center.len(), part.len() / own.center.len(), part);
            let inner = own
                .shape
                .solve_lower_triangular(&part)
                .filter(|it| it.iter().all(|entry| entry.is_finite()));
            inner.map_or(0.0, |inner| inner.singular_values_unordered().max())
        })
    };
    let mut radius = 0.0;
    for _ in 0..TRIES {
        let ellipsoids: Vec<_> = shapes
            .iter()
            .map(|shape| Ellipsoid { center: center.clone(), shape: shape.clone(), radius })
            .collect();
        match Enclosure::invariant(system, &ellipsoids, in_own_norm) {
            Ok(enclosure) => return Some(enclosure),
            // At first that is the radius of the initial states, or of one step from the center.
            Err(needed) if radius == 0.0 => radius = 1.01 * needed,
            Err(needed) => radius += 1.1 * (needed - radius) / (1.0 - rate),
        }
    }
    None
}

/// Boxes that are `factor` times as wide as the states seen up to their step.
pub(super) fn fenced(system: &System, envelope: &[Vec<Interval>], factor: f64) -> Enclosure {
    /// The least width, relative to a variable's size, and all the room for one that never changes.
    const LEAST: [f64; 2] = [1e-3, 1e-8];
    let is_constant: Vec<_> = (0..system.dimension())
        .map(|at| system.edges.iter().all(|edge| system.modes[edge.mode].holds(at)))
        .collect();
    let sizes: Vec<_> = hull(envelope)
        .iter()
        .zip(&system.units)
        .map(|(range, unit)| range.unit().min(*unit))
        .collect();
    let fence = |seen: &[Interval]| {
        let side = |(at, range): (usize, &Interval)| {
            let size = sizes[at].max(range.low.abs()).max(range.high.abs());
            let room = if is_constant[at] {
                LEAST[1] * size
            } else {
                (factor - 1.0) * (range.radius() + LEAST[0] * size)
            };
            Interval::new(range.low - room, range.high + room)
        };
        seen.iter().enumerate().map(side).collect()
    };
    // A box serves until the states have spread to four times their size at its first step.
    let (mut boxes, mut seen) = (Vec::new(), envelope[0].clone());
    let mut first = seen.clone();
    for (step, states) in envelope.iter().enumerate().skip(1) {
        let grown = hull(&[seen.clone(), states.clone()]);
        if grown
            .iter()
            .zip(&first)
            .zip(&sizes)
            .any(|((now, then), size)| now.radius() > 4.0 * then.radius().max(*size))
        {
            boxes.push((step - 1, fence(&seen)));
            first = grown.clone();
        }
        seen = grown;
    }
    boxes.push((usize::MAX, fence(&seen)));
    Enclosure::fenced(system, boxes)
}

/// The box around all steps of an envelope.
pub(super) fn hull(envelope: &[Vec<Interval>]) -> Vec<Interval> {
    let mut all = Vec::new();
    envelope.iter().for_each(|states| switchlearn_model::bounds::include(&mut all, states));
    all
}
