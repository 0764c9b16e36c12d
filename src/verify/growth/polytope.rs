//! The invariant polytopes of Guglielmi and Protasov, with one for each node.
//!
//! From the worst cycle's leading direction, every image under `A / rate` that falls outside its
//! node's polytope becomes a vertex. If that ends, the rate is proven.

use std::collections::BinaryHeap;

use nalgebra::{DMatrix, DVector};

use super::component::Component;
use super::cycles::leading_direction;
use crate::verify::clock::Clock;
use crate::verify::polyhedron::{Constraint, HalfSpace, Nearest, Polyhedron};
use crate::verify::proof::{Hull, Polytope, Weights, rate_by_polytopes};

/// The length of the vectors that give a polytope all dimensions. Longer ones add vertices, and
/// shorter ones magnify the model's errors.
const THICKNESS: f64 = 0.03;
/// A point that is this little outside counts as inside. The checker adds it to the rate.
const SLACK: f64 = 1e-10;
/// Vertices that grow this long show that the rate is too low.
const ESCAPED: f64 = 1e6;
/// So many numbers in vertices and weights take about a gigabyte.
const MOST_ENTRIES: usize = 30_000_000;

/// The rate that the checker confirms, if the polytopes close within `work`. Otherwise the arcs
/// that led to the last vertex, which may hold a worse cycle.
pub(super) fn close(
    component: &Component,
    shapes: &[DMatrix<f64>],
    cycle: &[usize],
    rate: f64,
    work: usize,
    clock: &Clock<'_>,
) -> Result<Option<f64>, Vec<usize>> {
    let dimension = component.dimension();
    // Rounding leaves a learned zero on either side.
    let is_positive = component
        .arcs
        .iter()
        .all(|arc| arc.a.iter().zip(&*arc.error).all(|(entry, error)| *entry >= -error));
    let hull = if is_positive { Hull::Monotone } else { Hull::Symmetric };
    let diagonal = |shape: &DMatrix<f64>| {
        DMatrix::from_diagonal(&DVector::from_fn(dimension, |row, _| shape.row(row).norm()))
    };
    let shapes: Vec<_> = shapes
        .iter()
        .map(|shape| if is_positive { diagonal(shape) } else { shape.clone() })
        .collect();
    let mut matrices = component.whitened(&shapes).ok_or(Vec::new())?;
    matrices.iter_mut().for_each(|matrix| {
        *matrix = if is_positive { matrix.abs() } else { matrix.clone() } / rate
    });

    let mut queue = Queue::default();
    if let Some(node) = cycle.first().map(|&arc| component.arcs[arc].from) {
        let seed = shapes[node]
            .solve_lower_triangular(&leading_direction(component, cycle))
            .ok_or(Vec::new())?;
        queue.push(node, if is_positive { seed.abs() } else { seed }.normalize(), None);
    }
    for (node, axis) in
        (0..component.nodes()).flat_map(|node| (0..dimension).map(move |axis| (node, axis)))
    {
        queue.push(
            node,
            DVector::from_fn(dimension, |at, _| THICKNESS * f64::from(at == axis)),
            None,
        );
    }
    let mut bodies: Vec<_> = shapes.iter().map(|_| Body::new(dimension, hull)).collect();
    let mut images = vec![Vec::<Weights>::new(); component.arcs.len()];
    let (mut spent, mut last) = (0, None);
    while let Some(Candidate { node, point, source }) = queue.pop() {
        let is_full = queue.candidates.len() * (dimension + 8) > MOST_ENTRIES;
        if spent > work || is_full || !(0.0..ESCAPED).contains(&point.norm()) || clock.is_over() {
            return Err(history(component, &bodies, last));
        }
        let body = &mut bodies[node];
        let weights = body.express(&point, 1.0 + SLACK).unwrap_or_else(|| {
            for &arc in &component.leaving[node] {
                images[arc].push(Vec::new());
                queue.push(
                    component.arcs[arc].to,
                    &matrices[arc] * &point,
                    Some((arc, body.vertices.len())),
                );
            }
            last = source;
            body.push(point, source)
        });
        spent += std::mem::take(&mut body.polar.work);
        if let Some((arc, vertex)) = source {
            images[arc][vertex] =
                weights.into_iter().map(|(vertex, weight)| (vertex, weight * rate)).collect();
        }
    }
    let polytopes = bodies
        .iter_mut()
        .zip(&shapes)
        .map(|(body, shape)| body.polytope(shape))
        .collect::<Option<Vec<_>>>();
    Ok(polytopes
        .and_then(|polytopes| rate_by_polytopes(&component.arcs, hull, &polytopes, &images)))
}

/// The arc and the vertex of which a point is the image.
type Source = Option<(usize, usize)>;

fn history(component: &Component, bodies: &[Body], last: Source) -> Vec<usize> {
    let sources = std::iter::successors(last, |&(arc, vertex)| {
        bodies[component.arcs[arc].from].sources[vertex]
    });
    let mut path: Vec<_> = sources.map(|(arc, _)| arc).collect();
    path.reverse();
    path
}

struct Candidate {
    node: usize,
    point: DVector<f64>,
    source: Source,
}

/// Gives the longest point first, since it is the least likely to end up inside.
#[derive(Default)]
struct Queue {
    candidates: Vec<Option<Candidate>>,
    order: BinaryHeap<(u64, usize)>,
}

impl Queue {
    fn push(&mut self, node: usize, point: DVector<f64>, source: Source) {
        // The bits of positive numbers are in their order.
        self.order.push((point.norm().to_bits(), self.candidates.len()));
        self.candidates.push(Some(Candidate { node, point, source }));
    }

    fn pop(&mut self) -> Option<Candidate> {
        self.candidates[self.order.pop()?.1].take()
    }
}

/// A growing polytope. A point is inside if no linear function that is at most 1 on all vertices
/// exceeds 1 on it. Those functions are the polar polyhedron.
struct Body {
    hull: Hull,
    vertices: Vec<DVector<f64>>,
    sources: Vec<Source>,
    polar: Polyhedron,
    /// The vertex and its sign, for each constraint of the polar that stands for one.
    meanings: Vec<Option<(usize, f64)>>,
}

impl Body {
    fn new(dimension: usize, hull: Hull) -> Self {
        let (mut polar, mut meanings) = (Polyhedron::new(dimension, f64::INFINITY), Vec::new());
        for axis in (0..dimension).filter(|_| hull == Hull::Monotone) {
            polar.push(&HalfSpace::new(
                (0..dimension).map(|at| f64::from(at == axis)).collect(),
                0.0,
            ));
            meanings.push(None);
        }
        Self { hull, vertices: Vec::new(), sources: Vec::new(), polar, meanings }
    }

    fn push(&mut self, point: DVector<f64>, source: Source) -> Weights {
        let vertex = self.vertices.len();
        for &sign in if self.hull == Hull::Monotone { &[1.0][..] } else { &[1.0, -1.0] } {
            self.polar
                .push(&HalfSpace::new(point.iter().map(|entry| -sign * entry).collect(), 1.0));
            self.meanings.push(Some((vertex, sign)));
        }
        self.vertices.push(point);
        self.sources.push(source);
        vec![(vertex, 1.0)]
    }

    /// `point` as a sum of vertices, if it lies within `factor` times the polytope.
    fn express(&mut self, point: &DVector<f64>, factor: f64) -> Option<Weights> {
        if point.amax() < f64::EPSILON * THICKNESS {
            return Some(Vec::new());
        }
        let Nearest::None(sum) =
            self.polar.nearest(&[HalfSpace::new(point.as_slice().to_vec(), -factor)])
        else {
            return None;
        };
        let own = sum.iter().find(|(constraint, _)| *constraint == Constraint::Given(0))?.1;
        let of_vertex = |&(constraint, weight): &(Constraint, f64)| match constraint {
            Constraint::Stored(index) => {
                self.meanings[index].map(|(vertex, sign)| (vertex, sign * weight / own))
            }
            Constraint::Given(_) => None,
        };
        Some(sum.iter().filter_map(of_vertex).collect())
    }

    /// The polytope in the model's coordinates.
    fn polytope(&mut self, shape: &DMatrix<f64>) -> Option<Polytope> {
        /// The seeds keep the polytope this thick even in their diagonal directions.
        const MOST_DOUBLINGS: i32 = 40;
        let inverse =
            shape.solve_lower_triangular(&DMatrix::identity(shape.nrows(), shape.nrows()))?;
        let axes = inverse.column_iter().map(|axis| {
            (0..MOST_DOUBLINGS).find_map(|doublings| {
                let scale = axis.norm() * 2_f64.powi(doublings);
                let sum = self.express(&(axis / scale), 1.0)?;
                Some(sum.into_iter().map(|(vertex, weight)| (vertex, weight * scale)).collect())
            })
        });
        let axes = axes.collect::<Option<_>>()?;
        Some(Polytope { vertices: shape * DMatrix::from_columns(&self.vertices), axes })
    }
}
