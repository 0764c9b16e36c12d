//! A difference equation with switched terms, and its free runs.

use nalgebra::{DMatrix, Schur};

use super::signals::{Column, Signals, Stretch};
use super::structure::{Structure, Term, Threshold};

/// A longer free run adds nothing to a fit, and its derivatives would not stay in the cache.
pub(super) const LONGEST_RUN: usize = 4_000;

/// A term, with its signals as distances back from the end of the present row of a table.
#[derive(Clone, Copy, Debug)]
struct Tap {
    value: usize,
    origin: f64,
    gate: usize,
    level: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Equation {
    pub(crate) structure: Structure,
    pub(crate) terms: Vec<Term>,
    /// A column for each variable, and a row for each term.
    pub(crate) weights: DMatrix<f64>,
    /// The furthest that any term looks back.
    pub(crate) depth: usize,
    pub(super) width: usize,
    taps: Vec<Tap>,
}

impl Equation {
    /// The equation whose weights are all zero.
    pub(super) fn new(structure: &Structure, signals: &Signals) -> Self {
        let (terms, width) = (structure.terms(signals), signals.width());
        let back = |column, lag: usize| (lag + 1) * width - signals.position(column);
        let tap = |&Term { signal, origin, gate }: &Term| Tap {
            value: back(signal.column, signal.lag),
            origin,
            gate: back(gate.signal.column, gate.signal.lag),
            level: gate.level,
        };
        let lags = terms.iter().map(|term| term.signal.lag.max(term.gate.signal.lag));
        Self {
            structure: structure.clone(),
            weights: DMatrix::zeros(terms.len(), signals.variables),
            depth: lags.max().unwrap_or(0),
            width,
            taps: terms.iter().map(tap).collect(),
            terms,
        }
    }

    pub(super) fn variables(&self) -> usize {
        self.weights.ncols()
    }

    /// The values of the terms in the last row of `past`.
    pub(super) fn regressors(&self, past: &[f64], values: &mut [f64]) {
        let (end, taps) = (past.len(), &self.taps[..]);
        for index in 0..taps.len() {
            let Tap { value, origin, gate, level } = taps[index];
            values[index] =
                if past[end - gate] >= level { past[end - value] - origin } else { 0.0 };
        }
    }

    /// Whether a term counts in the last row of `past`.
    pub(super) fn is_active(&self, term: usize, past: &[f64]) -> bool {
        past[past.len() - self.taps[term].gate] >= self.taps[term].level
    }

    /// Replaces the variables after `step` steps by their prediction. Leaves the terms in `values`.
    pub(super) fn advance(&self, table: &mut [f64], step: usize, values: &mut [f64]) {
        let (past, next) = table.split_at_mut((self.depth + step + 1) * self.width);
        self.regressors(past, values);
        for (variable, weights) in self.weights.as_slice().chunks_exact(values.len()).enumerate() {
            let mut sum = 0.0;
            for index in 0..values.len() {
                sum += weights[index] * values[index];
            }
            next[variable] = sum;
        }
    }

    /// Runs freely from the head of `table`. Returns what was recorded less what is predicted, for
    /// each step and variable.
    pub(super) fn run(&self, table: &mut [f64]) -> Vec<f64> {
        let (steps, variables) = (table.len() / self.width - self.depth - 1, self.variables());
        let (mut errors, mut values) =
            (Vec::with_capacity(steps * variables), vec![0.0; self.terms.len()]);
        for step in 0..steps {
            let at = (self.depth + step + 1) * self.width;
            errors.extend_from_slice(&table[at..at + variables]);
            self.advance(table, step, &mut values);
            for variable in 0..variables {
                errors[step * variables + variable] -= table[at + variable];
            }
        }
        errors
    }

    /// The most that a step is off in each variable, from the recorded states before it.
    pub(crate) fn step_errors(&self, signals: &Signals) -> Vec<f64> {
        let (mut worst, mut values) =
            (vec![0.0_f64; self.variables()], vec![0.0; self.terms.len()]);
        for stretch in signals.whole_runs().into_iter().flat_map(|run| run.parts(LONGEST_RUN)) {
            let recorded = signals.table(stretch, self.depth);
            let mut table = recorded.clone();
            // From the end, so that no prediction is fed back.
            for step in (0..stretch.steps()).rev() {
                self.advance(&mut table, step, &mut values);
                let next = (self.depth + step + 1) * self.width;
                for (at, worst) in worst.iter_mut().enumerate() {
                    *worst = worst.max((recorded[next + at] - table[next + at]).abs());
                }
            }
        }
        let scale = |variable| signals.scale(Column::Variable(variable)).scale;
        worst.iter().enumerate().map(|(variable, worst)| worst * scale(variable)).collect()
    }

    /// The errors of a free run from rest, in the first recorded state of a stretch.
    pub(super) fn errors(&self, signals: &Signals, stretch: Stretch) -> Vec<f64> {
        let mut table = signals.table(stretch, self.depth);
        let start = self.start(&table).to_vec();
        self.rest(&mut table, &start);
        self.run(&mut table)
    }

    /// The variables before the first step of a table.
    pub(super) fn start<'t>(&self, table: &'t [f64]) -> &'t [f64] {
        &table[self.depth * self.width..][..self.variables()]
    }

    /// Makes the variables rest at `start` until the first step of a table.
    pub(super) fn rest(&self, table: &mut [f64], start: &[f64]) {
        let head = table.chunks_exact_mut(self.width).take(self.depth + 1);
        head.for_each(|row| row[..start.len()].copy_from_slice(start));
    }

    /// The distinct gates, but for the one that always holds.
    pub(crate) fn gates(&self) -> Vec<Threshold> {
        let mut gates: Vec<_> = self.terms.iter().map(|term| term.gate).collect();
        gates.dedup();
        gates.retain(|&gate| gate != Threshold::ALWAYS);
        gates
    }

    /// The largest growth a step of any one mode that the stretches visit.
    pub(super) fn growth(&self, signals: &Signals, stretches: &[Stretch]) -> f64 {
        let firsts: Vec<_> = (0..self.terms.len())
            .filter(|&at| at == 0 || self.terms[at].gate != self.terms[at - 1].gate)
            .collect();
        let mut modes: Vec<Vec<bool>> = Vec::new();
        for &stretch in stretches {
            let table = signals.table(stretch, self.depth);
            for step in 0..stretch.steps() {
                let past = &table[..(self.depth + step + 1) * self.width];
                let is_it = |mode: &Vec<bool>| {
                    firsts.iter().all(|&at| mode[at] == self.is_active(at, past))
                };
                if !modes.iter().any(is_it) {
                    modes.push((0..self.terms.len()).map(|at| self.is_active(at, past)).collect());
                }
            }
        }
        modes.iter().map(|active| self.spectral_radius(active)).fold(0.0, f64::max)
    }

    fn spectral_radius(&self, active: &[bool]) -> f64 {
        /// The QR iteration takes two or three for each eigenvalue, if it converges at all.
        const SWEEPS_PER_EIGENVALUE: usize = 100;
        let (variables, size) = (self.variables(), self.variables() * self.structure.order);
        let mut companion =
            DMatrix::from_fn(size, size, |row, column| f64::from(row == column + variables));
        for (at, term) in self.terms.iter().enumerate().filter(|&(at, _)| active[at]) {
            if let Column::Variable(source) = term.signal.column {
                let column = term.signal.lag * variables + source;
                (0..variables).for_each(|row| companion[(row, column)] += self.weights[(at, row)]);
            }
        }
        let schur = Schur::try_new(companion, f64::EPSILON, SWEEPS_PER_EIGENVALUE * size);
        schur.map_or(f64::INFINITY, |schur| {
            schur
                .complex_eigenvalues()
                .iter()
                .map(|pole| pole.re.hypot(pole.im))
                .fold(0.0, f64::max)
        })
    }
}
