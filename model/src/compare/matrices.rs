//! Compares matrices: a breadth-first search over pairs of locations.
//!
//! Two modes need agree only on the states that can arrive, which behind a singular mode are a
//! subspace. So each word carries that subspace, and is extended only while it brings its pair of
//! locations a direction that is new there.

use std::collections::{HashMap, VecDeque};

use nalgebra::DMatrix;

use super::overlap::{Move, Overlap};
use super::subspace::{ROUNDING, Step, Subspace, grow, restrict};
use super::{Difference, error_bound};
use crate::{EventId, First, ModeId, Model, Position, Stepper};

pub(super) struct Comparison<'a> {
    left: &'a Model,
    right: &'a Model,
    tolerance: f64,
    /// The right model's id for each event of the left one.
    events: Vec<EventId>,
    left_modes: Vec<DMatrix<f64>>,
    right_modes: Vec<DMatrix<f64>>,
    /// The most by which the right model's units exceed the left one's, entry for entry.
    right_unit: f64,
    initial_states: Subspace,
    overlap: Overlap<'a>,
}

impl<'a> Comparison<'a> {
    /// `None` unless the models have the same variables, and the hidden ones start alike.
    pub(super) fn new(left: &'a Model, right: &'a Model, tolerance: f64) -> Option<Self> {
        let (ours, theirs) = (left.interface(), right.interface());
        let (variables, events) = ours.places_in(theirs).ok()?;
        let inputs = ours.input_places_in(theirs).ok()?;
        let is_fixed = |at: usize| {
            ours.range()[at].radius() == 0.0 && ours.range()[at] == theirs.range()[variables[at]]
        };
        if !ours.hidden().iter().filter_map(|name| ours.variable(name)).all(is_fixed) {
            return None;
        }
        let ranges = ours.range().iter().chain(ours.input_range());
        let units: Vec<f64> = ranges.map(|range| range.unit()).collect();
        let their_ranges = (variables.iter().map(|&at| theirs.range()[at]))
            .chain(inputs.iter().map(|&at| theirs.input_range()[at]));
        let ratios = their_ranges.zip(&units).map(|(range, unit)| range.unit() / unit);
        let in_order = |order: &[usize]| (0..order.len()).collect::<Vec<_>>();
        let starts =
            (0..variables.len()).map(|at| is_fixed(at).then(|| ours.range()[at].low / units[at]));
        Some(Self {
            left,
            right,
            tolerance,
            events: events.into_iter().map(EventId::new).collect(),
            left_modes: homogeneous(left, &in_order(&variables), &in_order(&inputs), &units),
            right_modes: homogeneous(right, &variables, &inputs, &units),
            right_unit: ratios.clone().fold(0.0, f64::max) / ratios.fold(1.0, f64::min),
            initial_states: initial_states(starts.collect()),
            overlap: Overlap::new(left, right, &variables, &inputs, tolerance),
        })
    }

    /// The first difference on runs from `starts`, if guards may go any way that they can together.
    pub(super) fn difference(&self, starts: (Position, Position)) -> Option<Difference> {
        // Matrices that agree everywhere spare the decompositions.
        self.search(starts, None, |_, _| None)?;
        // Errors blur which directions vanish, so the more exact model says which states arrive.
        let loosest = |model: &Model| model.modes().iter().map(error_bound).fold(0.0, f64::max);
        let is_left = loosest(self.left) <= loosest(self.right);
        let (guide, matrices) =
            if is_left { (self.left, &self.left_modes) } else { (self.right, &self.right_modes) };
        let steps: Vec<_> = (guide.modes().iter().zip(matrices))
            .map(|(mode, matrix)| Step::new(matrix, error_bound(mode)))
            .collect();
        self.search(starts, self.initial_states.clone(), |(ours, theirs), states| {
            steps[if is_left { ours } else { theirs }.index()].image(states)
        })
    }

    fn search(
        &self,
        starts: (Position, Position),
        states: Subspace,
        image: impl Fn((ModeId, ModeId), &Subspace) -> Subspace,
    ) -> Option<Difference> {
        let (left, right) = (self.left.automaton(), self.right.automaton());
        let mut frontier = Frontier::default();
        if left.first() == First::Step {
            let opening = |model, start| Stepper::at(model, start).target(None);
            let moves =
                self.overlap.moves(&opening(self.left, starts.0), &opening(self.right, starts.1));
            frontier.extend(None, None, moves, &states);
        } else {
            frontier.queue.push_back((starts, None, states, Vec::new()));
        }
        let (mut whole_gaps, mut is_start) = (HashMap::new(), left.first() == First::Event);
        while let Some((pair, word, mut states, conditions)) = frontier.queue.pop_front() {
            if let (false, Position::At(ours), Position::At(theirs)) =
                (std::mem::take(&mut is_start), pair.0, pair.1)
            {
                let modes = (left.mode(ours), right.mode(theirs));
                let whole_gap = *whole_gaps.entry(modes).or_insert_with(|| self.gap(modes, &None));
                let gap = if states.is_some() {
                    whole_gap.and_then(|_| self.gap(modes, &states))
                } else {
                    whole_gap
                };
                if let Some((variable, size)) = gap {
                    let (word, locations) = (frontier.words.spell(word), (ours, theirs));
                    return Some(Difference::Dynamics {
                        word,
                        locations,
                        variable,
                        size,
                        conditions,
                    });
                }
                states = image(modes, &states);
            }
            for (event, &their_event) in left.events().zip(&self.events) {
                let moves = self
                    .overlap
                    .moves(&left.target(pair.0, event), &right.target(pair.1, their_event));
                frontier.extend(word, Some(event), moves, &states);
            }
        }
        frontier.unknown
    }

    /// The row and the size of the largest difference on `states`, if it is more than allowed.
    fn gap(&self, (ours, theirs): (ModeId, ModeId), states: &Subspace) -> Option<(usize, f64)> {
        let bounds = self.tolerance
            + error_bound(&self.left.modes()[ours.index()])
            + error_bound(&self.right.modes()[theirs.index()]) * self.right_unit;
        let (ours, theirs) = (&self.left_modes[ours.index()], &self.right_modes[theirs.index()]);
        let rounding = |row| ROUNDING * ours.row(row).amax().max(theirs.row(row).amax());
        let (mut gap, mut spread) = (ours - theirs, 1.0);
        if let Some(basis) = states {
            gap = restrict(&gap, basis);
            spread = (basis.nrows() as f64).sqrt();
        }
        let sizes = gap.row_iter().map(|row| row.amax()).enumerate();
        sizes
            .filter(|&(row, size)| size > spread * (bounds + rounding(row)))
            .max_by(|(_, one), (_, other)| one.total_cmp(other))
    }
}

/// A pair of positions, the word to it, the states that arrive, and the guards on the last step.
type Visit = ((Position, Position), Option<usize>, Subspace, Vec<String>);

#[derive(Default)]
struct Frontier {
    queue: VecDeque<Visit>,
    words: Words,
    arrived: HashMap<(Position, Position), Subspace>,
    /// An unknown transition is met while shorter words may still wait in the queue.
    unknown: Option<Difference>,
}

impl Frontier {
    fn extend(
        &mut self,
        word: Option<usize>,
        event: Option<EventId>,
        moves: Vec<Move>,
        states: &Subspace,
    ) {
        for Move { targets, conditions } in moves {
            match targets {
                _ if self.unknown.is_some() => return,
                (None, None) => {}
                (Some(ours), Some(theirs)) => {
                    let target = (ours.into(), theirs.into());
                    if let Some(grown) = grow(self.arrived.get(&target), states) {
                        self.arrived.insert(target, grown);
                        let word = event.map_or(word, |event| self.words.extend(word, event));
                        self.queue.push_back((target, word, states.clone(), conditions));
                    }
                }
                (ours, _) => {
                    let word = self.words.spell(word).into_iter().chain(event).collect();
                    self.unknown =
                        Some(Difference::Unknown { word, in_left: ours.is_none(), conditions });
                }
            }
        }
    }
}

/// The span of the initial states, given where each variable starts if that is fixed.
fn initial_states(starts: Vec<Option<f64>>) -> Subspace {
    let free: Vec<_> = (0..starts.len()).filter(|&at| starts[at].is_none()).collect();
    let columns =
        DMatrix::from_fn(starts.len() + 1, free.len() + 1, |row, column| match free.get(column) {
            Some(&variable) => f64::from(variable == row),
            None => starts.get(row).map_or(1.0, |start| start.unwrap_or(0.0)),
        });
    (free.len() < starts.len()).then(|| columns.qr().q())
}

/// Words that share their prefixes. `None` is the empty word.
#[derive(Default)]
struct Words(Vec<(Option<usize>, EventId)>);

impl Words {
    fn extend(&mut self, word: Option<usize>, event: EventId) -> Option<usize> {
        self.0.push((word, event));
        Some(self.0.len() - 1)
    }

    fn spell(&self, word: Option<usize>) -> Vec<EventId> {
        let mut events: Vec<_> =
            std::iter::successors(word, |&at| self.0[at].0).map(|at| self.0[at].1).collect();
        events.reverse();
        events
    }
}

/// Each mode as a matrix from `(x, 1, u)` to `(x, 1)`, with the variables and the inputs taken in
/// the given orders and divided by `units`.
fn homogeneous(
    model: &Model,
    order: &[usize],
    inputs: &[usize],
    units: &[f64],
) -> Vec<DMatrix<f64>> {
    let d = order.len();
    let matrices = model.modes().iter().map(|mode| {
        let (a, b): (Vec<_>, Vec<_>) = mode.rows().zip(mode.input_rows()).unzip();
        DMatrix::from_fn(d + 1, d + 1 + inputs.len(), |i, j| match order.get(i) {
            Some(&row) if j < d => a[row][order[j]] * units[j] / units[i],
            Some(&row) if j == d => mode.offset()[row] / units[i],
            Some(&row) => b[row][inputs[j - d - 1]] * units[j - 1] / units[i],
            None => f64::from(j == d),
        })
    });
    matrices.collect()
}
