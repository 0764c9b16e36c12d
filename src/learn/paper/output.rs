//! Algorithm 1: the matrix of the location that a word reaches.

use std::collections::HashMap;

use nalgebra::{DMatrix, DVector};
use switchlearn_model::{EventId, Mode, ModeEvidence, ModeId, ModelError};

use crate::identify::{BlackBox, Experiment};
use crate::simulator::Request;
use crate::{Cause, LearnError, Refusal};

/// Past this error, relative to its largest entry, a matrix cannot serve as a label.
const WORST_ERROR: f64 = 1e-2;

/// A solution of `A X = X'`, and the most by which an entry is off.
#[derive(Clone, Debug)]
pub(super) struct Solved {
    pub(super) matrix: DMatrix<f64>,
    error: f64,
}

/// Labels words with matrices, and numbers those that are equal within their errors.
pub(super) struct Outputs<'a> {
    pub(super) black_box: BlackBox<'a>,
    matrices: Vec<Solved>,
    known: HashMap<Vec<EventId>, ModeId>,
    max_modes: usize,
}

impl<'a> Outputs<'a> {
    pub(super) fn new(black_box: BlackBox<'a>, max_modes: usize) -> Self {
        Self { black_box, matrices: Vec::new(), known: HashMap::new(), max_modes }
    }

    /// The label of `word`. In a system that starts event first, the empty word has none.
    pub(super) fn of(&mut self, word: &[EventId]) -> Result<Option<ModeId>, LearnError> {
        if self.black_box.interface().first().steps(word.len()) == 0 {
            return Ok(None);
        }
        if let Some(&mode) = self.known.get(word) {
            return Ok(Some(mode));
        }
        let solved = self.solve(word)?;
        let gap = |known: &Solved| (&known.matrix - &solved.matrix).amax();
        let nearest = self.matrices.iter().enumerate().min_by(|a, b| gap(a.1).total_cmp(&gap(b.1)));
        let index = match nearest.filter(|(_, known)| gap(known) <= known.error + solved.error) {
            Some((index, known)) => {
                if solved.error < known.error {
                    self.matrices[index] = solved;
                }
                index
            }
            None => self.add(word, solved)?,
        };
        self.known.insert(word.to_vec(), ModeId::new(index));
        Ok(Some(ModeId::new(index)))
    }

    pub(super) fn modes(&self) -> Result<Vec<Mode>, ModelError> {
        let units: Vec<_> =
            self.black_box.interface().range().iter().map(|range| range.unit()).collect();
        let spread = units.iter().copied().fold(0.0, f64::max)
            / units.iter().copied().fold(f64::INFINITY, f64::min);
        let mode = |(index, solved): (usize, &Solved)| {
            let rows = solved.matrix.row_iter().map(|row| row.iter().copied().collect::<Vec<_>>());
            let evidence =
                ModeEvidence::new(solved.error * spread, units.len(), units.len() as u64);
            Ok(Mode::new(format!("m{index}"), rows)?.with_evidence(evidence))
        };
        self.matrices.iter().enumerate().map(mode).collect()
    }

    /// `X` and `X'`: the final states of `word` without its last event and with it, from each of
    /// the initial states.
    pub(super) fn states(
        &mut self,
        word: &[EventId],
    ) -> Result<(DMatrix<f64>, DMatrix<f64>), LearnError> {
        let starts = self.initial_states();
        let mut final_states = |word: &[EventId]| -> Result<DMatrix<f64>, LearnError> {
            if self.black_box.interface().first().steps(word.len()) == 0 {
                return Ok(starts.clone());
            }
            let requests = starts
                .column_iter()
                .map(|x0| Request::new(x0.iter().copied().collect(), word.to_vec()));
            let runs = self.black_box.run(requests.collect())?;
            Ok(DMatrix::from_columns(
                &runs.iter().map(|run| state_from_end(run, 0)).collect::<Vec<_>>(),
            ))
        };
        let before = match word.split_last() {
            Some((_, shorter)) => final_states(shorter)?,
            None => starts.clone(),
        };
        Ok((before, final_states(word)?))
    }

    pub(super) fn solve(&mut self, word: &[EventId]) -> Result<Solved, LearnError> {
        let (before, after) = self.states(word)?;
        let inverse = before.clone().try_inverse();
        let condition = inverse
            .map(|inverse| before.norm() * inverse.norm())
            .filter(|c| c.is_finite())
            .unwrap_or(f64::INFINITY);
        let relative_error = condition * self.black_box.errors.level();
        let transposed = before.transpose().lu().solve(&after.transpose());
        match transposed.filter(|matrix| {
            relative_error <= WORST_ERROR && matrix.iter().all(|entry| entry.is_finite())
        }) {
            Some(transposed) => Ok(Solved {
                error: relative_error * transposed.amax(),
                matrix: transposed.transpose(),
            }),
            None => {
                let explanation = format!(
                    "the paper's algorithm stops: X is too ill-conditioned to solve A X = X' for the word {}. Its condition \
                     is {condition:.1e}, and the numbers are good to {:.0e}. Use the default algorithm",
                    self.black_box.interface().spell(word),
                    self.black_box.errors.level()
                );
                Err(Refusal::new(Cause::Numerics, explanation).into())
            }
        }
    }

    /// The unit vectors, or where the range does not hold them, as many points on its faces.
    fn initial_states(&self) -> DMatrix<f64> {
        let range = self.black_box.interface().range();
        let dimension = range.len();
        if range.iter().all(|range| range.low <= 0.0 && range.high >= 1.0) {
            return DMatrix::identity(dimension, dimension);
        }
        let outward = |axis: usize| range[axis].center().signum();
        let point = |axis: usize| {
            self.black_box
                .state_at((0..dimension).map(|at| if at == axis { outward(at) } else { 0.0 }))
        };
        DMatrix::from_vec(dimension, dimension, (0..dimension).flat_map(point).collect())
    }

    /// Any `d` runs fit some matrix, so one more run checks a new label before it is believed.
    fn add(&mut self, word: &[EventId], solved: Solved) -> Result<usize, LearnError> {
        let request = self.black_box.random_request(word);
        let mispredicts = |run: &Experiment| {
            let (from, to) = (state_from_end(run, 1), state_from_end(run, 0));
            (&solved.matrix * &from - to).amax() > 10.0 * solved.error * from.lp_norm(1)
        };
        let (cause, problem) = if self.black_box.run(vec![request])?.iter().any(mispredicts) {
            (Cause::Nonlinear, "the last step is not x' = A x, with no constant term,")
        } else if self.matrices.len() == self.max_modes {
            (
                Cause::HiddenVariable,
                "new matrices keep appearing, as with a hidden variable, the latest",
            )
        } else {
            self.matrices.push(solved);
            let modes = self.matrices.len();
            self.black_box.meter.report(|progress| progress.modes = modes);
            return Ok(modes - 1);
        };
        let word = self.black_box.interface().spell(word);
        let explanation = format!(
            "the paper's algorithm stops: {problem} for the word {word}. Use the default algorithm"
        );
        Err(Refusal::new(cause, explanation).into())
    }
}

fn state_from_end(Experiment { run, .. }: &Experiment, back: usize) -> DVector<f64> {
    DVector::from_column_slice(run.states.state(run.states.steps() - back))
}
