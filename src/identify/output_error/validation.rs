//! Judges a way to model the runs by its free runs on rows that it was not fitted to.

use super::equation::Equation;
use super::refinement::Refinement;
use super::signals::{Column, Signals, Stretch, Training, total_steps};

/// The blocks that are held out in turn. With fewer, each fit sees too little of a short log.
pub(crate) const FOLDS: usize = 5;
/// Refinement ends after this many steps, or when one gains less than this share of the cost,
/// which is far less than folds differ by.
const REFINING_STEPS: usize = 12;
const ENOUGH: f64 = 3e-3;

/// How the weights are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    /// Least squares on single steps, which suits disturbances that act on the state.
    Regression,
    /// The least error of free runs, which suits noise in the sensors, and a form that is not true.
    FreeRun,
}

impl Method {
    pub(super) fn fit(
        self,
        blank: &Equation,
        signals: &Signals,
        stretches: &[Stretch],
    ) -> Equation {
        if self == Self::Regression {
            return blank.clone().regressed(signals, stretches, 1);
        }
        let mut refinement = Refinement::from_regression(blank, signals, stretches);
        refinement.descend(REFINING_STEPS, ENOUGH);
        refinement.equation
    }

    /// About the multiplications that a fit takes.
    pub(super) fn work(self, blank: &Equation, steps: usize) -> f64 {
        /// What a row costs whatever its length, as a number of further entries.
        const OVERHEAD: usize = 20;
        let (terms, variables) = blank.weights.shape();
        let row = |entries: usize| ((entries + OVERHEAD) as f64).powi(2);
        let usual_steps = REFINING_STEPS * 2 / 3;
        steps as f64
            * match self {
                Self::Regression => row(terms + variables),
                Self::FreeRun => (usual_steps * variables) as f64 * row(terms * variables),
            }
    }
}

/// The squared errors on held-out rows, for each fold and variable, as shares of the variable's
/// squared deviations from its mean in all folds.
#[derive(Clone, Debug)]
pub(crate) struct Score(Vec<Vec<f64>>);

impl Score {
    /// The fit of each variable, in percent: 100 is perfect, and 0 as good as its mean.
    pub(crate) fn fits(&self) -> Vec<f64> {
        let error = |variable: usize| self.0.iter().map(|fold| fold[variable]).sum::<f64>().sqrt();
        (0..self.0[0].len()).map(|variable| 100.0 * (1.0 - error(variable))).collect()
    }

    /// The root mean square, over the variables, of what the fit lacks of 1.
    pub(crate) fn error(&self) -> f64 {
        let sum: f64 = self.0.iter().flatten().sum();
        if sum.is_nan() { f64::INFINITY } else { (sum / self.0[0].len() as f64).sqrt() }
    }

    /// By how many standard errors this is worse than `other`, fold against fold.
    pub(super) fn deficit(&self, other: &Self) -> f64 {
        let total = |fold: &Vec<f64>| fold.iter().sum::<f64>();
        let gaps = self.0.iter().zip(&other.0).map(|(ours, theirs)| total(ours) - total(theirs));
        let folds = self.0.len() as f64;
        let mean = gaps.clone().sum::<f64>() / folds;
        let variance = gaps.map(|gap| (gap - mean).powi(2)).sum::<f64>() / (folds - 1.0);
        if mean <= 0.0 { 0.0 } else { mean / (variance / folds).sqrt() }
    }
}

/// A stretch, and each of its states as a free run gives it that was not fitted to that state.
#[derive(Clone, Debug)]
pub(crate) struct HeldOut {
    pub(crate) stretch: Stretch,
    pub(crate) states: Vec<f64>,
}

pub(super) struct CrossValidation<'a> {
    pub(super) signals: &'a Signals<'a>,
    pub(super) stretches: Vec<Stretch>,
    /// The squared deviations of each variable from its mean.
    spreads: Vec<f64>,
}

impl<'a> CrossValidation<'a> {
    pub(super) fn new(signals: &'a Signals<'a>, stretches: Vec<Stretch>) -> Self {
        let spread = |variable| {
            let (column, scale) =
                (Column::Variable(variable), signals.scale(Column::Variable(variable)));
            let values = signals.values(column, &stretches).map(|value| scale.standardised(value));
            let mean = values.clone().sum::<f64>() / values.clone().count() as f64;
            // A variable that stands still has no error to speak of either.
            values.map(|value| (value - mean).powi(2)).sum::<f64>().max(f64::EPSILON)
        };
        let spreads = (0..signals.variables).map(spread).collect();
        Self { signals, stretches, spreads }
    }

    pub(super) fn steps(&self) -> usize {
        total_steps(&self.stretches)
    }

    /// `None` as soon as the error is sure to reach `limit`.
    pub(super) fn score(&self, blank: &Equation, method: Method, limit: f64) -> Option<Score> {
        let mut score = Score(Vec::new());
        for training in self.folds() {
            score
                .0
                .push(self.shares(&method.fit(blank, self.signals, &training.seen()), &training));
            if score.error() >= limit {
                return None;
            }
        }
        Some(score)
    }

    /// The free runs that the score is made of, in the user's units.
    pub(super) fn held_out(&self, blank: &Equation, method: Method) -> Vec<HeldOut> {
        let (signals, variables) = (self.signals, self.signals.variables);
        let recorded = |&stretch: &Stretch| {
            let values = signals.runs[stretch.run].states.values();
            HeldOut {
                stretch,
                states: values[stretch.from * variables..(stretch.to + 1) * variables].to_vec(),
            }
        };
        let mut all: Vec<_> = self.stretches.iter().map(recorded).collect();
        for training in self.folds() {
            let equation = method.fit(blank, signals, &training.seen());
            for ((whole, held), run) in
                training.divided().zip(&mut all).filter(|it| it.0.1.steps() > 0)
            {
                let errors = equation.errors(signals, Stretch { to: held.to, ..whole });
                for (at, error) in
                    errors.iter().enumerate().skip((held.from - whole.from) * variables)
                {
                    run.states[variables + at] -=
                        error * signals.scale(Column::Variable(at % variables)).scale;
                }
            }
        }
        all
    }

    fn folds(&self) -> impl Iterator<Item = Training<'_>> {
        let edge = |fold| self.steps() * fold / FOLDS;
        (0..FOLDS).map(move |fold| Training {
            stretches: &self.stretches,
            held_out: edge(fold)..edge(fold + 1),
        })
    }

    /// The error of an equation on all the steps.
    pub(super) fn error(&self, equation: &Equation) -> f64 {
        let all = Training { stretches: &self.stretches, held_out: 0..usize::MAX };
        Score(vec![self.shares(equation, &all)]).error()
    }

    /// Each run starts where its stretch does, as the model's will, and not where it is judged.
    fn shares(&self, equation: &Equation, training: &Training) -> Vec<f64> {
        let mut shares = vec![0.0; self.spreads.len()];
        for (whole, held_out) in training.divided().filter(|it| it.1.steps() > 0) {
            let errors = equation.errors(self.signals, Stretch { to: held_out.to, ..whole });
            for errors in errors.chunks_exact(shares.len()).skip(held_out.from - whole.from) {
                (0..errors.len())
                    .for_each(|at| shares[at] += errors[at].powi(2) / self.spreads[at]);
            }
        }
        shares
    }
}
