//! Fits an equation by the error of its free runs, with the method of Levenberg and Marquardt.
//!
//! Noise then enters only where it is compared, and biases nothing. The start of each stretch is
//! fitted too, and eliminated stretch by stretch, so that many short runs cost no more than one.

use nalgebra::{DMatrix, DVector};

use super::equation::{Equation, LONGEST_RUN};
use super::regression::{SMOOTHINGS, gram};
use super::signals::{Column, Signals, Stretch};

/// The damping that the search starts with, the least, and that at which it is stuck.
const DAMPING: [f64; 3] = [1e-4, 1e-12, 1e4];
const DAMPING_FACTOR: f64 = 10.0;

/// A stretch, and what is fitted for it alone.
#[derive(Clone, Debug)]
pub(super) struct Shot {
    pub(super) stretch: Stretch,
    table: Vec<f64>,
    /// Where the variables rest before the first step.
    start: DVector<f64>,
    /// What the error of each variable is multiplied by: in `start`, then after each step.
    pub(super) emphasis: Vec<f64>,
}

/// The equations for a step of the weights, and how each start follows from that.
pub(super) struct Linearised {
    pub(super) normal: DMatrix<f64>,
    gradient: DVector<f64>,
    /// For each shot, the start's change per weight, and in the last column its own.
    starts: Vec<DMatrix<f64>>,
}

#[derive(Clone, Debug)]
pub(super) struct Refinement {
    pub(super) equation: Equation,
    pub(super) shots: Vec<Shot>,
}

impl Refinement {
    /// Starts from the regression whose free runs are best.
    pub(super) fn from_regression(
        blank: &Equation,
        signals: &Signals,
        stretches: &[Stretch],
    ) -> Self {
        let mut refinement = Self::new(blank.clone(), signals, stretches);
        let mut least = refinement.cost();
        for smoothing in SMOOTHINGS {
            let equation = blank.clone().regressed(signals, stretches, smoothing);
            let cost =
                refinement.cost_of(&equation, refinement.shots.iter().map(|shot| &shot.start));
            if cost < least {
                (least, refinement.equation) = (cost, equation);
            }
        }
        refinement
    }

    pub(super) fn new(equation: Equation, signals: &Signals, stretches: &[Stretch]) -> Self {
        let variables = equation.variables();
        let shot = |stretch: Stretch| {
            let table = signals.table(stretch, equation.depth);
            let start = DVector::from_row_slice(equation.start(&table));
            Shot { stretch, table, start, emphasis: vec![1.0; (stretch.steps() + 1) * variables] }
        };
        let shots = stretches.iter().flat_map(|it| it.parts(LONGEST_RUN)).map(shot);
        Self { shots: shots.collect(), equation }
    }

    /// The sum of the squared errors.
    pub(super) fn cost(&self) -> f64 {
        self.cost_of(&self.equation, self.shots.iter().map(|shot| &shot.start))
    }

    fn cost_of<'s>(
        &self,
        equation: &Equation,
        starts: impl Iterator<Item = &'s DVector<f64>>,
    ) -> f64 {
        let mut sum = 0.0;
        for (shot, start) in self.shots.iter().zip(starts) {
            let errors = shot.errors_from(equation, start);
            (0..errors.len()).for_each(|at| sum += (errors[at] * shot.emphasis[at]).powi(2));
        }
        if sum.is_nan() { f64::INFINITY } else { sum }
    }

    /// Descends until a step gains less than the share `enough` of the cost.
    pub(super) fn descend(&mut self, most_steps: usize, enough: f64) {
        let ([mut damping, least, stuck], mut cost) = (DAMPING, self.cost());
        for _ in 0..most_steps {
            let Some(linearised) = self.linearised() else { return };
            let before = cost;
            while cost == before && damping < stuck {
                let tried = self.stepped(&linearised, damping).map(|(equation, starts)| {
                    (self.cost_of(&equation, starts.iter()), equation, starts)
                });
                match tried.filter(|tried| tried.0 < cost) {
                    Some((lower, equation, starts)) => {
                        (cost, self.equation) = (lower, equation);
                        self.shots
                            .iter_mut()
                            .zip(starts)
                            .for_each(|(shot, start)| shot.start = start);
                        damping = least.max(damping / DAMPING_FACTOR);
                    }
                    None => damping *= DAMPING_FACTOR,
                }
            }
            if cost >= before * (1.0 - enough) {
                return;
            }
        }
    }

    fn stepped(
        &self,
        linearised: &Linearised,
        damping: f64,
    ) -> Option<(Equation, Vec<DVector<f64>>)> {
        let (mut normal, count) = (linearised.normal.clone(), linearised.gradient.len());
        // Signals are standardised, so one damping suits all weights.
        let damping = damping * normal.diagonal().mean();
        (0..count).for_each(|at| normal[(at, at)] += damping);
        let change = normal.cholesky()?.solve(&linearised.gradient);
        let mut equation = self.equation.clone();
        equation.weights.iter_mut().zip(&change).for_each(|(weight, change)| *weight += change);
        let start = |(shot, follows): (&Shot, &DMatrix<f64>)| {
            &shot.start + follows.column(count) - follows.columns(0, count) * &change
        };
        Some((equation, self.shots.iter().zip(&linearised.starts).map(start).collect()))
    }

    /// `None` if a run overflows.
    pub(super) fn linearised(&self) -> Option<Linearised> {
        let count = self.equation.weights.len();
        let (mut sums, mut starts) = (DMatrix::zeros(count + 1, count + 1), Vec::new());
        for shot in &self.shots {
            let own = shot.start.len();
            let gram = gram(count + 1 + own, shot.sensitivities(&self.equation));
            let coupling = gram.view((count + 1, 0), (own, count + 1));
            let mut of_start = gram.view((count + 1, count + 1), (own, own)).into_owned();
            // A start that only spikes bear on stays where it is.
            (0..own).for_each(|at| of_start[(at, at)] += f64::EPSILON);
            let follows = of_start.cholesky()?.solve(&coupling);
            sums += gram.view((0, 0), (count + 1, count + 1)) - coupling.transpose() * &follows;
            starts.push(follows);
        }
        sums.iter().all(|sum| sum.is_finite()).then(|| Linearised {
            normal: sums.view((0, 0), (count, count)).into_owned(),
            gradient: sums.column(count).rows(0, count).into_owned(),
            starts,
        })
    }
}

impl Shot {
    /// What was recorded less what is predicted, in the order of `emphasis`.
    pub(super) fn errors(&self, equation: &Equation) -> Vec<f64> {
        self.errors_from(equation, &self.start)
    }

    fn errors_from(&self, equation: &Equation, start: &DVector<f64>) -> Vec<f64> {
        let (mut table, mut errors) = self.started(equation, start);
        errors.extend(equation.run(&mut table));
        errors
    }

    /// The table with `start` in its head, and the errors of that start.
    fn started(&self, equation: &Equation, start: &DVector<f64>) -> (Vec<f64>, Vec<f64>) {
        let mut table = self.table.clone();
        let errors =
            equation.start(&table).iter().zip(start).map(|(seen, fitted)| seen - fitted).collect();
        equation.rest(&mut table, start.as_slice());
        (table, errors)
    }

    /// For each predicted value, times its emphasis: its derivative by each weight, its error, and
    /// its derivative by each entry of the start.
    fn sensitivities(&self, equation: &Equation) -> Vec<f64> {
        let (terms, variables) = equation.weights.shape();
        let history = equation.structure.order * variables;
        let (count, weights) = (terms * variables, equation.weights.as_slice());
        let size = count + 1 + variables;
        let (mut table, errors) = self.started(equation, &self.start);
        let mut rows = vec![0.0; size * self.emphasis.len()];
        (0..variables).for_each(|at| rows[at * size + count + 1 + at] = 1.0);
        let (mut values, mut errors) = (vec![0.0; terms], errors);
        let feedback: Vec<_> = (equation.terms.iter().enumerate())
            .filter_map(|(at, term)| match term.signal.column {
                Column::Variable(source) => Some((at, term.signal.lag * variables + source)),
                _ => None,
            })
            .collect();
        let mut gains = vec![0.0; variables * history];
        for step in 0..self.stretch.steps() {
            let next = (equation.depth + step + 1) * equation.width;
            gains.fill(0.0);
            for &(term, source) in
                feedback.iter().filter(|it| equation.is_active(it.0, &table[..next]))
            {
                (0..variables)
                    .for_each(|to| gains[to * history + source] += weights[to * terms + term]);
            }
            equation.advance(&mut table, step, &mut values);
            let (earlier, later) = rows.split_at_mut((step + 1) * variables * size);
            for (to, row) in later.chunks_exact_mut(size).take(variables).enumerate() {
                row[to * terms..][..terms].copy_from_slice(&values);
                for (source, &gain) in gains[to * history..][..history].iter().enumerate() {
                    let (lag, variable) = (source / variables, source % variables);
                    let at = step.saturating_sub(lag) * variables + variable;
                    let earlier = &earlier[at * size..][..size];
                    (0..size).for_each(|entry| row[entry] += gain * earlier[entry]);
                }
                errors.push(self.table[next + to] - table[next + to]);
            }
        }
        for ((row, error), &emphasis) in rows.chunks_exact_mut(size).zip(errors).zip(&self.emphasis)
        {
            row[count] = error;
            if emphasis != 1.0 {
                row.iter_mut().for_each(|entry| *entry *= emphasis);
            }
        }
        rows
    }
}
