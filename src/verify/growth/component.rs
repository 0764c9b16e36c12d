//! The parts of a system in which a run can stay for ever.

use std::collections::HashSet;
use std::rc::Rc;

use nalgebra::{DMatrix, DVector};
use petgraph::algo::kosaraju_scc;
use switchlearn_model::spectrum::balance;

use crate::verify::influence::live_variables;
use crate::verify::proof::Arc;
use crate::verify::system::System;

/// Some nodes of a system, numbered afresh, and the linear parts of the edges between them.
pub(super) struct Component {
    pub(super) arcs: Vec<Arc>,
    /// The system's edge for each arc.
    pub(super) edges: Vec<usize>,
    /// The arcs that leave each node.
    pub(super) leaving: Vec<Vec<usize>>,
    /// Sizes of the variables in which the matrices' entries are even.
    pub(super) scales: DVector<f64>,
}

type Matrices = (Rc<DMatrix<f64>>, Rc<DMatrix<f64>>);

impl Component {
    /// The strongly connected components that have a cycle. A variable that is always zero at a
    /// node is left out of the steps from there.
    pub(super) fn cyclic(system: &System) -> Vec<Self> {
        let (matrices, live) = (matrices(system), live_variables(system));
        let masked = |node: usize, mode: usize| {
            let (a, error) = matrices[mode].clone();
            let mask = |row: usize, column: usize, _| {
                if live[node][column] { a[(row, column)] } else { 0.0 }
            };
            if live[node].contains(&false) {
                (Rc::new(a.map_with_location(mask)), error)
            } else {
                (a, error)
            }
        };
        let components = kosaraju_scc(&system.graph()).into_iter().map(|nodes| {
            let mut nodes: Vec<_> = nodes.iter().map(|node| node.index()).collect();
            nodes.sort_unstable();
            Self::new(system, &nodes, masked)
        });
        components.filter(|component| !component.arcs.is_empty()).collect()
    }

    /// All of the system, with its own numbers for the nodes.
    pub(super) fn whole(system: &System) -> Self {
        let matrices = matrices(system);
        Self::new(system, &Vec::from_iter(0..system.nodes.len()), |_, mode| matrices[mode].clone())
    }

    fn new(system: &System, nodes: &[usize], matrices: impl Fn(usize, usize) -> Matrices) -> Self {
        let (mut arcs, mut edges, mut leaving) =
            (Vec::new(), Vec::new(), vec![Vec::new(); nodes.len()]);
        let (mut seen, mut modes) = (HashSet::new(), HashSet::new());
        let mut sizes = DMatrix::<f64>::zeros(system.dimension(), system.dimension());
        for (from, &node) in nodes.iter().enumerate() {
            for &index in &system.nodes[node].leaving {
                let edge = &system.edges[index];
                let Ok(to) = nodes.binary_search(&edge.to) else { continue };
                if seen.insert((from, to, edge.mode)) {
                    let (a, error) = matrices(node, edge.mode);
                    if modes.insert(edge.mode) {
                        sizes.zip_apply(&a, |size, entry| *size = size.max(entry.abs()));
                    }
                    leaving[from].push(arcs.len());
                    arcs.push(Arc { from, to, a, error });
                    edges.push(index);
                }
            }
        }
        Self { arcs, edges, leaving, scales: scales(&sizes, &system.units) }
    }

    pub(super) fn nodes(&self) -> usize {
        self.leaving.len()
    }

    pub(super) fn dimension(&self) -> usize {
        self.scales.len()
    }

    /// Each arc's matrix in the coordinates in which the ellipsoids of `shapes` are balls.
    pub(super) fn whitened(&self, shapes: &[DMatrix<f64>]) -> Option<Vec<DMatrix<f64>>> {
        self.arcs
            .iter()
            .map(|arc| shapes[arc.to].solve_lower_triangular(&(&*arc.a * &shapes[arc.from])))
            .collect()
    }
}

fn matrices(system: &System) -> Vec<Matrices> {
    system
        .modes
        .iter()
        .map(|mode| (Rc::new(mode.a.clone()), Rc::new(mode.a_error.clone())))
        .collect()
}

/// Balances the matrix of the entries' sizes, starting from the variables' units.
fn scales(sizes: &DMatrix<f64>, units: &[f64]) -> DVector<f64> {
    // An entry that is zero but for rounding would pull two scales far apart, to no use.
    const LEAST: f64 = 1e-3;
    let typical = sizes.diagonal().amax().max(LEAST);
    let in_units =
        sizes.map_with_location(|i, j, size| (size * units[j] / units[i]).max(LEAST * typical));
    balance(in_units).1.component_mul(&DVector::from_column_slice(units))
}
