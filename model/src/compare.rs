//! Behavioural comparison: a breadth-first search over pairs of locations.
//!
//! Two modes need agree only on the states that can arrive, which behind a singular mode are a
//! subspace. So each word carries that subspace, and is extended only while it brings its pair of
//! locations a direction that is new there.

use std::collections::{HashMap, VecDeque};

use nalgebra::DMatrix;

use crate::{EventId, LocationId, ModeId, Model, Position};

/// Relative size below which a direction, or a difference, is the rounding of doubles.
const ROUNDING: f64 = 1e-12;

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
        comparison.search(&vec![false; self.modes().len()])?;
        let is_singular = |mode: &DMatrix<f64>| span(mode.clone()).is_some();
        comparison.search(&comparison.left_modes.iter().map(is_singular).collect::<Vec<_>>())
    }
}

/// An orthonormal basis of a subspace of the vectors `(x, 1)`, or `None` for the whole space.
type Subspace = Option<DMatrix<f64>>;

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
        let units: Vec<f64> = ours.range().iter().map(|range| range.unit()).collect();
        let ratios =
            variables.iter().zip(&units).map(|(&at, unit)| theirs.range()[at].unit() / unit);
        Ok(Self {
            left,
            right,
            tolerance,
            events: events.into_iter().map(EventId::new).collect(),
            left_modes: homogeneous(left, &(0..units.len()).collect::<Vec<_>>(), &units),
            right_modes: homogeneous(right, &variables, &units),
            right_unit: ratios.clone().fold(0.0, f64::max) / ratios.fold(1.0, f64::min),
        })
    }

    fn search(&self, singular: &[bool]) -> Option<Difference> {
        let (left, right) = (self.left.automaton(), self.right.automaton());
        let origin = (left.origin(), right.origin());
        let mut words = Words::default();
        let mut arrived: HashMap<(Position, Position), Subspace> = HashMap::from([(origin, None)]);
        let mut whole_gaps = HashMap::new();
        let mut queue = VecDeque::from([(origin, None, None)]);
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
                let matrix = &self.left_modes[modes.0.index()];
                states = match states {
                    Some(basis) => span(matrix * basis),
                    None if singular[modes.0.index()] => span(matrix.clone()),
                    None => None,
                };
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
                        let word = words.extend(word, event);
                        return Some(Difference::Unknown {
                            word: words.spell(word),
                            in_left: ours.is_none(),
                        });
                    }
                }
            }
        }
        None
    }

    /// The row and the size of the largest difference on `states`, if it is more than allowed.
    fn gap(&self, (ours, theirs): (ModeId, ModeId), states: &Subspace) -> Option<(usize, f64)> {
        let bound = |model: &Model, mode: ModeId| {
            model.modes()[mode.index()].evidence().map_or(0.0, |e| e.error_bound)
        };
        let matrix = &self.left_modes[ours.index()];
        let mut allowed = self.tolerance
            + bound(self.left, ours)
            + bound(self.right, theirs) * self.right_unit
            + ROUNDING * matrix.amax();
        let mut gap = matrix - &self.right_modes[theirs.index()];
        if let Some(basis) = states {
            gap *= basis;
            allowed *= (basis.nrows() as f64).sqrt();
        }
        let entry = gap.iamax_full();
        (gap[entry].abs() > allowed).then_some((entry.0, gap[entry].abs()))
    }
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

/// Each mode as a square matrix on `(x / units, 1)`, with its variables taken in `order`.
fn homogeneous(model: &Model, order: &[usize], units: &[f64]) -> Vec<DMatrix<f64>> {
    let d = order.len();
    let matrices = model.modes().iter().map(|mode| {
        let rows: Vec<_> = mode.rows().collect();
        DMatrix::from_fn(d + 1, d + 1, |i, j| match (order.get(i), order.get(j)) {
            (Some(&row), Some(&column)) => rows[row][column] * units[j] / units[i],
            (Some(&row), None) => mode.offset()[row] / units[i],
            (None, _) => f64::from(j == d),
        })
    });
    matrices.collect()
}

/// The span of the columns. Numbers too large to decompose count as spanning everything.
fn span(columns: DMatrix<f64>) -> Subspace {
    if !columns.iter().all(|entry| entry.abs() < 1e150) {
        return None;
    }
    let svd = columns.try_svd(true, false, f64::EPSILON, 100_000)?;
    let rank = svd.rank(ROUNDING * svd.singular_values.max()).max(1);
    svd.u.filter(|u| rank < u.nrows()).map(|u| u.columns(0, rank).into_owned())
}

/// What has arrived once `states` have too, if that is more than was `known`.
fn grow(known: Option<&Subspace>, states: &Subspace) -> Option<Subspace> {
    match (known, states) {
        (Some(None), _) => None,
        (None, _) | (_, None) => Some(states.clone()),
        (Some(Some(known)), Some(fresh)) => {
            let columns: Vec<_> = known.column_iter().chain(fresh.column_iter()).collect();
            let both = span(DMatrix::from_columns(&columns));
            both.as_ref().is_none_or(|both| both.ncols() > known.ncols()).then_some(both)
        }
    }
}
