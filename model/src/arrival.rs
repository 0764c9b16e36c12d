//! The directions in which the states that arrive at a mode can vary. Behind a singular mode or a
//! fixed start they are few, and a mode that was seen on all of them is fully known.

use std::collections::VecDeque;

use nalgebra::{DMatrix, DVector};

use crate::{Interval, Mode, ModeId, Model, Monitor, Product, Question};

/// A direction that is shorter than this, relative to what it was computed from, is rounding.
const ROUNDING: f64 = 1e-11;
/// The model's errors add up over a few steps, and so blur a direction by a few times their size.
const BLUR: f64 = 10.0;

impl Model {
    /// The modes that were seen on fewer directions than the states and inputs of `question`, or
    /// of the model's own range, can arrive in.
    pub fn partly_seen_modes(&self, question: &Question) -> Vec<ModeId> {
        let interface = self.interface();
        let rank = |mode: &ModeId| {
            self.modes()[mode.index()].evidence().map_or(usize::MAX, |seen| seen.rank)
        };
        let all = interface.dimension() + interface.inputs().len();
        let mut modes: Vec<_> =
            ModeId::all(self.modes().len()).filter(|mode| rank(mode) < all).collect();
        // What was seen lies within what can arrive from here, so equal ranks mean equal spans.
        let widest = |own: &[Interval], asked: &[Interval]| {
            own.iter().zip(asked).map(|(own, asked)| own.hull(*asked)).collect::<Vec<_>>()
        };
        let init = widest(interface.range(), question.init(interface));
        let inputs = widest(interface.input_range(), question.input_range(interface));
        let free = inputs.iter().filter(|range| range.radius() > 0.0).count();
        if !modes.is_empty()
            && question.check(interface).is_ok()
            && let Some(spans) = self.arriving_spans(&init, &inputs)
        {
            modes.retain(|mode| spans[mode.index()].basis.len() + free > rank(mode));
        }
        modes
    }

    /// The span of the states that each mode steps from, unless the model is too large.
    fn arriving_spans(&self, init: &[Interval], inputs: &[Interval]) -> Option<Vec<Span>> {
        let interface = self.interface();
        let product = Product::new(self.automaton(), &Monitor::new(&[], interface).ok()?).ok()?;
        let (dimension, ranges) =
            (init.len(), interface.range().iter().chain(interface.input_range()));
        let units: Vec<_> = ranges.map(|range| range.unit()).chain([1.0]).collect();
        let matrices: Vec<_> = self.modes().iter().map(|mode| in_units(mode, &units)).collect();
        let axis = |size: usize, at: usize| DVector::from_fn(size, |row, _| f64::from(row == at));
        let middle = DVector::from_fn(dimension, |at, _| init[at].center() / units[at]);
        let free_axes = (0..dimension)
            .filter(|&at| init[at].radius() > 0.0)
            .map(|at| (axis(dimension, at), false));
        let (mut nodes, mut modes) =
            (vec![Span::default(); product.nodes().len()], vec![Span::default(); matrices.len()]);
        let initial = [(middle, true)].into_iter().chain(free_axes);
        let mut queue: VecDeque<_> = (0..product.starts())
            .flat_map(|node| initial.clone().map(move |it| (node, it, 0.0)))
            .collect();
        while let Some((node, (vector, is_point), blur)) = queue.pop_front() {
            // A point takes the middle input and the constant along, and brings the inputs' directions.
            let mut step = vector.clone().resize_vertically(units.len(), 0.0);
            let mut steps = Vec::new();
            if is_point {
                step[units.len() - 1] = 1.0;
                for (at, range) in (dimension..).zip(inputs) {
                    step[at] = range.center() / units[at];
                    steps.extend((range.radius() > 0.0).then(|| (axis(units.len(), at), false)));
                }
            }
            steps.insert(0, (step, is_point));
            for (to, location) in
                product.edges(node).iter().filter_map(|edge| edge.to.zip(edge.branch.to))
            {
                let mode = self.automaton().mode(location).index();
                modes[mode].add(&vector, is_point, blur);
                if nodes[to].is_full() {
                    continue;
                }
                let bound = self.modes()[mode].evidence().map_or(0.0, |seen| seen.error_bound);
                for (step, is_point) in &steps {
                    let blur = (BLUR * bound + ROUNDING * matrices[mode].amax()) * step.lp_norm(1);
                    queue.extend(
                        nodes[to]
                            .add(&(&matrices[mode] * step), *is_point, blur)
                            .map(|fresh| (to, fresh, blur)),
                    );
                }
            }
        }
        Some(modes)
    }
}

/// `[A B c]` for variables and inputs that are divided by their units.
fn in_units(mode: &Mode, units: &[f64]) -> DMatrix<f64> {
    let rows = mode.rows().zip(mode.input_rows()).zip(mode.offset());
    let entries = rows.flat_map(|((a, b), c)| a.iter().chain(b).chain([c]).copied());
    DMatrix::from_row_iterator(mode.dimension(), units.len(), entries)
        .map_with_location(|i, j, entry| entry * units[j] / units[i])
}

/// An affine subspace of the states.
#[derive(Clone, Default)]
struct Span {
    point: Option<DVector<f64>>,
    basis: Vec<DVector<f64>>,
}

impl Span {
    fn is_full(&self) -> bool {
        self.point.as_ref().is_some_and(|point| point.len() == self.basis.len())
    }

    /// Takes in a point or a direction that is known to within `error`. Returns what was new in
    /// it, and whether that is a point.
    fn add(
        &mut self,
        vector: &DVector<f64>,
        is_point: bool,
        error: f64,
    ) -> Option<(DVector<f64>, bool)> {
        let (mut rest, size) = match &self.point {
            _ if self.is_full() => return None,
            None if is_point => return Some((self.point.insert(vector.clone()).clone(), true)),
            Some(known) if is_point => (vector - known, vector.norm().max(known.norm())),
            _ => (vector.clone(), vector.norm()),
        };
        // Twice, since one pass leaves the rounding of the parts that it takes away.
        for known in self.basis.iter().chain(&self.basis) {
            rest -= known * known.dot(&rest);
        }
        let is_known = self.basis.len() == rest.len() || rest.norm() <= error + ROUNDING * size;
        (!is_known).then(|| {
            self.basis.push(rest.normalize());
            (rest.normalize(), false)
        })
    }
}
