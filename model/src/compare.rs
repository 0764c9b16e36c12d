//! Behavioural comparison: a breadth-first search over pairs of locations.
//!
//! Two modes need agree only on the states that can arrive, which behind a singular mode are a
//! subspace. So each word carries that subspace, and is extended only while it brings its pair of
//! locations a direction that is new there.

use std::collections::{HashMap, VecDeque};

use nalgebra::DMatrix;

use crate::subspace::{ROUNDING, Step, Subspace, grow, restrict};
use crate::{EventId, LocationId, Mode, ModeId, Model, Position};

/// The first way in which two models were found to differ.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Difference {
    /// The variables, the events, the step or the way to start differ; the text says which.
    Interface(String),
    /// The last step of `word` runs different dynamics.
    #[non_exhaustive]
    Dynamics {
        /// A shortest such word, in the events of the left model.
        word: Vec<EventId>,
        /// The location of that step in the left model and in the right one.
        locations: (LocationId, LocationId),
        /// The left model's variable whose next value differs most.
        variable: usize,
        /// By how much, in the unit of [`ModeEvidence::error_bound`](crate::ModeEvidence).
        size: f64,
    },
    /// The last transition of `word` is unknown in one model only.
    #[non_exhaustive]
    Unknown {
        /// A shortest such word, in the events of the left model.
        word: Vec<EventId>,
        /// Whether it is the left model that does not know.
        in_left: bool,
    },
}

impl Model {
    /// How `other` behaves differently from this model, if it does.
    ///
    /// Variables and events are matched by name. Two modes agree if their entries differ by no
    /// more than `tolerance` plus both error bounds, on the states that can arrive.
    pub fn difference(&self, other: &Self, tolerance: f64) -> Option<Difference> {
        let comparison = match Comparison::new(self, other, tolerance) {
            Ok(comparison) => comparison,
            Err(mismatch) => return Some(Difference::Interface(mismatch)),
        };
        // Matrices that agree everywhere spare the decompositions.
        comparison.search(|_, _| None)?;
        // Errors blur which directions vanish, so the more exact model says which states arrive.
        let loosest = |model: &Self| model.modes().iter().map(error_bound).fold(0.0, f64::max);
        let is_left = loosest(self) <= loosest(other);
        let (guide, matrices) =
            if is_left { (self, &comparison.left_modes) } else { (other, &comparison.right_modes) };
        let steps: Vec<_> = (guide.modes().iter().zip(matrices))
            .map(|(mode, matrix)| Step::new(matrix, error_bound(mode)))
            .collect();
        comparison.search(|(ours, theirs), states| {
            steps[if is_left { ours } else { theirs }.index()].image(states)
        })
    }
}

struct Comparison<'a> {
    left: &'a Model,
    right: &'a Model,
    tolerance: f64,
    /// The right model's id for each event of the left one.
    events: Vec<EventId>,
    left_modes: Vec<DMatrix<f64>>,
    right_modes: Vec<DMatrix<f64>>,
    /// The most by which the right model's units exceed the left one's, entry for entry.
    right_unit: f64,
}

impl<'a> Comparison<'a> {
    fn new(left: &'a Model, right: &'a Model, tolerance: f64) -> Result<Self, String> {
        let (ours, theirs) = (left.interface(), right.interface());
        let (variables, events) = ours.places_in(theirs).map_err(|error| error.to_string())?;
        let inputs = ours.input_places_in(theirs).map_err(|error| error.to_string())?;
        if !left.guards().is_empty() || !right.guards().is_empty() {
            return Err("guards: models with guards cannot be compared".into());
        }
        let ranges = ours.range().iter().chain(ours.input_range());
        let units: Vec<f64> = ranges.map(|range| range.unit()).collect();
        let their_ranges = (variables.iter().map(|&at| theirs.range()[at]))
            .chain(inputs.iter().map(|&at| theirs.input_range()[at]));
        let ratios = their_ranges.zip(&units).map(|(range, unit)| range.unit() / unit);
        let in_order = |order: &[usize]| (0..order.len()).collect::<Vec<_>>();
        Ok(Self {
            left,
            right,
            tolerance,
            events: events.into_iter().map(EventId::new).collect(),
            left_modes: homogeneous(left, &in_order(&variables), &in_order(&inputs), &units),
            right_modes: homogeneous(right, &variables, &inputs, &units),
            right_unit: ratios.clone().fold(0.0, f64::max) / ratios.fold(1.0, f64::min),
        })
    }

    fn search(
        &self,
        image: impl Fn((ModeId, ModeId), &Subspace) -> Subspace,
    ) -> Option<Difference> {
        let (left, right) = (self.left.automaton(), self.right.automaton());
        let origin = (left.origin(), right.origin());
        let mut words = Words::default();
        let mut arrived: HashMap<(Position, Position), Subspace> = HashMap::from([(origin, None)]);
        let mut whole_gaps = HashMap::new();
        let mut queue = VecDeque::from([(origin, None, None)]);
        // An unknown transition is met while shorter words may still wait in the queue.
        let mut unknown = None;
        while let Some((pair, word, mut states)) = queue.pop_front() {
            if let (Position::At(ours), Position::At(theirs)) = pair {
                let modes = (left.mode(ours), right.mode(theirs));
                let whole_gap = *whole_gaps.entry(modes).or_insert_with(|| self.gap(modes, &None));
                let gap = if states.is_some() {
                    whole_gap.and_then(|_| self.gap(modes, &states))
                } else {
                    whole_gap
                };
                if let Some((variable, size)) = gap {
                    let word = words.spell(word);
                    return Some(Difference::Dynamics {
                        word,
                        locations: (ours, theirs),
                        variable,
                        size,
                    });
                }
                states = image(modes, &states);
            }
            if unknown.is_some() {
                continue;
            }
            for (event, &their_event) in left.events().zip(&self.events) {
                match (left.next(pair.0, event), right.next(pair.1, their_event)) {
                    (None, None) => {}
                    (Some(ours), Some(theirs)) => {
                        let target = (ours.into(), theirs.into());
                        if let Some(grown) = grow(arrived.get(&target), &states) {
                            arrived.insert(target, grown);
                            queue.push_back((target, words.extend(word, event), states.clone()));
                        }
                    }
                    (ours, _) => {
                        let word = [words.spell(word), vec![event]].concat();
                        unknown = Some(Difference::Unknown { word, in_left: ours.is_none() });
                        break;
                    }
                }
            }
        }
        unknown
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

fn error_bound(mode: &Mode) -> f64 {
    mode.evidence().map_or(0.0, |seen| seen.error_bound)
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
