//! Proofs of a growth rate: a norm for each node, which no arc raises by more than the rate.

use std::rc::Rc;

use nalgebra::DMatrix;

use super::ellipsoid::Norm;
use super::rounding::{Blurred, axis_gauges, extent, greatest, unit, up};

/// A step of the linear part of a system.
pub(in crate::verify) struct Arc {
    pub(in crate::verify) from: usize,
    pub(in crate::verify) to: usize,
    pub(in crate::verify) a: Rc<DMatrix<f64>>,
    pub(in crate::verify) error: Rc<DMatrix<f64>>,
}

/// The rate that an ellipsoid of these lower triangular shapes for each node proves.
pub(in crate::verify) fn rate_by_ellipsoids(arcs: &[Arc], shapes: &[DMatrix<f64>]) -> Option<f64> {
    let norms = shapes.iter().map(Norm::new).collect::<Option<Vec<_>>>()?;
    let gain = |arc: &Arc| {
        norms[arc.to].gain(&Blurred::product(&arc.a, Some(&arc.error), &shapes[arc.from]))
    };
    Some(greatest(arcs.iter().map(gain).collect::<Option<Vec<_>>>()?))
}

/// How vertices make a unit ball.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::verify) enum Hull {
    /// The convex hull of the vertices and their negatives.
    Symmetric,
    /// The points whose entries are no larger in size than those of a point of the convex hull.
    /// The vertices have no negative entries.
    Monotone,
}

/// Factors for some of a polytope's vertices.
pub(in crate::verify) type Weights = Vec<(usize, f64)>;

pub(in crate::verify) struct Polytope {
    /// A column for each.
    pub(in crate::verify) vertices: DMatrix<f64>,
    /// Each unit vector, as a sum of vertices.
    pub(in crate::verify) axes: Vec<Weights>,
}

/// The rate that a polytope for each node proves. `images` has, for each arc and each vertex of
/// its source, the image as a sum of the target's vertices.
pub(in crate::verify) fn rate_by_polytopes(
    arcs: &[Arc],
    hull: Hull,
    polytopes: &[Polytope],
    images: &[Vec<Weights>],
) -> Option<f64> {
    let axes =
        polytopes.iter().map(|polytope| polytope.axis_gauges(hull)).collect::<Option<Vec<_>>>()?;
    let mut rate = 0.0;
    for (index, arc) in arcs.iter().enumerate() {
        let a = if hull == Hull::Monotone { &arc.a.abs() } else { &*arc.a };
        let image = Blurred::product(a, Some(&arc.error), &polytopes[arc.from].vertices);
        let (gauges, rests) = polytopes[arc.to].express(hull, &image, images.get(index)?)?;
        let rests = rests.as_slice().chunks_exact(a.nrows());
        let gains = gauges
            .iter()
            .zip(rests)
            .map(|(gauge, rest)| up(gauge + extent(rest, &axes[arc.to]), 1));
        rate = greatest(gains.chain([rate]));
    }
    rate.is_finite().then_some(rate)
}

impl Polytope {
    fn axis_gauges(&self, hull: Hull) -> Option<Vec<f64>> {
        if hull == Hull::Monotone && !self.vertices.iter().all(|&entry| entry >= 0.0) {
            return None;
        }
        let dimension = self.vertices.nrows();
        let (gauges, rests) = self.express(
            hull,
            &Blurred::exact(DMatrix::identity(dimension, dimension)),
            &self.axes,
        )?;
        let scales: Vec<_> = self.vertices.row_iter().map(|row| row.amax()).collect();
        axis_gauges(&gauges, &rests, &scales)
    }

    /// For each column of `points`: the gauge of its sum of vertices, and what that leaves over.
    fn express(
        &self,
        hull: Hull,
        points: &Blurred,
        sums: &[Weights],
    ) -> Option<(Vec<f64>, DMatrix<f64>)> {
        let is_valid = |&(vertex, weight): &(usize, f64)| {
            vertex < self.vertices.ncols() && (hull == Hull::Symmetric || weight >= 0.0)
        };
        if sums.len() != points.value.ncols() || !sums.iter().flatten().all(is_valid) {
            return None;
        }
        let rests = points.value.map_with_location(|row, column, value| {
            let terms =
                sums[column].iter().map(|&(vertex, weight)| weight * self.vertices[(row, vertex)]);
            let (rest, total) =
                terms.fold((value, value.abs()), |(rest, total), it| (rest - it, total + it.abs()));
            let rest = if hull == Hull::Monotone { greatest([rest]) } else { rest.abs() };
            up(rest + unit(sums[column].len()) * total + points.error[(row, column)], 3)
        });
        let gauge = |sum: &Weights| up(sum.iter().map(|(_, weight)| weight.abs()).sum(), sum.len());
        Some((sums.iter().map(gauge).collect(), rests))
    }
}
