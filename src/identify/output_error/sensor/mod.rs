//! Finds the modes of a system whose last event picks its mode, behind noisy sensors.
//!
//! Each event gets a mode, fitted on whole runs. The fit stands if its errors are white, and no
//! richer equation does better. Then modes are made to share what the data do not tell apart.

mod modes;

use nalgebra::DMatrix;

use super::equation::Equation;
use super::refinement::Refinement;
use super::residuals::{Residuals, SPIKE_DEVIATIONS, quantum};
use super::signals::{Column, Signals, Stretch, total_steps};
use super::structure::{Structure, Switch, Threshold};
use super::validation::Method;

/// The steps that are tried first, so that a long log of another kind fails quickly.
const FIRST_STEPS: usize = 10_000;
/// The multiplications that one fit may take: about two seconds.
const MOST_WORK: f64 = 1e10;
/// With fewer steps for each term, noise cannot be told from a misfit.
const STEPS_PER_TERM: usize = 15;
/// The share of the rows that may be spikes.
const MOST_SPIKES: f64 = 0.02;
/// Noise of more than this share of a variable's deviation hides any misfit.
const LOUDEST: f64 = 0.35;
/// Below this share of it, single steps tell all, and what is left is no sensor's doing.
const FAINTEST: f64 = 1e-5;
/// A fit has converged when a step gains less than this of a cost that counts variances.
const ENOUGH: f64 = 0.05;
const MOST_STEPS: usize = 40;

/// The modes behind a sensor, and what the sensor does.
pub(crate) struct SensorFit<'a> {
    signals: &'a Signals<'a>,
    /// With a mode for each event.
    general: Refinement,
    /// Of the weights of `general`.
    covariance: DMatrix<f64>,
    /// The standard deviation of each variable's errors, and the step of its converter or zero.
    pub(crate) noise: Vec<f64>,
    pub(crate) quanta: Vec<f64>,
    /// The run and the row of each spike, in order.
    pub(crate) spikes: Vec<(usize, usize)>,
}

impl<'a> SensorFit<'a> {
    /// `None` unless a mode for each event explains all but what sensors do.
    pub(crate) fn new(signals: &'a Signals<'a>) -> Option<Self> {
        let blank = Equation::new(&Structure::by_event(), signals);
        let (first, all) = (signals.sample(FIRST_STEPS), signals.whole_runs());
        let steps = total_steps(&all);
        let enough = STEPS_PER_TERM * blank.terms.len() + all.len();
        if steps < enough || Method::FreeRun.work(&blank, steps) > MOST_WORK {
            return None;
        }
        let fit = Self::settled(signals, Refinement::from_regression(&blank, signals, &first))?;
        if fit.has_better_rival(&first) {
            return None;
        }
        if first == all {
            Some(fit)
        } else {
            Self::settled(signals, Refinement::new(fit.general.equation, signals, &all))
        }
    }

    /// Fits, weighs each variable by its noise and takes out the spikes, in turns.
    fn settled(signals: &'a Signals<'a>, mut general: Refinement) -> Option<Self> {
        /// Spikes bend the first fit, which hides the smaller ones until the second.
        const TURNS: usize = 3;
        let stretches: Vec<_> = general.shots.iter().map(|shot| shot.stretch).collect();
        let (variables, rows) = (signals.variables, total_steps(&stretches) as f64);
        let scale = |variable| signals.scale(Column::Variable(variable)).scale;
        let quanta: Vec<_> = (0..variables)
            .map(|it| quantum(signals.values(Column::Variable(it), &stretches).collect()))
            .collect();
        let (mut residuals, mut spikes) = (Vec::new(), Vec::new());
        for _ in 0..TURNS {
            general.descend(MOST_STEPS, ENOUGH / rows);
            let errors: Vec<_> =
                general.shots.iter().map(|shot| shot.errors(&general.equation)).collect();
            (residuals, spikes) = (Vec::new(), Vec::new());
            for (variable, quantum) in quanta.iter().enumerate() {
                let own = |errors: &Vec<f64>| {
                    errors.iter().skip(variable).step_by(variables).copied().collect()
                };
                let mut own = Residuals(errors.iter().map(own).collect());
                let wild = own.take_spikes(quantum / scale(variable));
                if !(FAINTEST..LOUDEST).contains(&own.variance().sqrt()) {
                    return None;
                }
                let emphasis = own.effective_variance().sqrt().recip();
                for shot in &mut general.shots {
                    shot.emphasis
                        .iter_mut()
                        .skip(variable)
                        .step_by(variables)
                        .for_each(|it| *it = emphasis);
                }
                for (shot, row) in wild {
                    general.shots[shot].emphasis[row * variables + variable] = 0.0;
                    spikes.push((stretches[shot].run, stretches[shot].from + row));
                }
                residuals.push(own);
            }
        }
        spikes.sort_unstable();
        spikes.dedup();
        let is_white = |it: usize| residuals[it].are_white(quanta[it] / scale(it));
        if spikes.len() as f64 > MOST_SPIKES * rows || !(0..variables).all(is_white) {
            return None;
        }
        // The start of each run has taken up one of its rows' errors.
        let freedom =
            (rows + stretches.len() as f64) / (rows - general.equation.terms.len() as f64);
        let mut normal = general.linearised()?.normal / freedom;
        // What nothing bears on gets a bound that says so.
        let floor = f64::EPSILON * normal.trace();
        (0..normal.nrows()).for_each(|at| normal[(at, at)] += floor);
        Some(Self {
            signals,
            covariance: normal.cholesky()?.inverse(),
            noise: (0..variables)
                .map(|it| (freedom * residuals[it].variance()).sqrt() * scale(it))
                .collect(),
            general,
            quanta,
            spikes,
        })
    }

    /// The same runs, fitted with another structure.
    fn refitted(
        &self,
        structure: &Structure,
        signals: &Signals,
        stretches: &[Stretch],
    ) -> Refinement {
        let mut other =
            Refinement::from_regression(&Equation::new(structure, signals), signals, stretches);
        for (shot, ours) in other.shots.iter_mut().zip(&self.general.shots) {
            shot.emphasis.clone_from(&ours.emphasis);
        }
        other.descend(MOST_STEPS, ENOUGH / total_steps(stretches) as f64);
        other
    }

    /// Whether a further lag, the event before, or a bend does better than chance would let it.
    /// These see a misfit that is far below the noise.
    fn has_better_rival(&self, stretches: &[Stretch]) -> bool {
        let (signals, ours) = (self.signals, &self.general.equation);
        let columns = (0..signals.variables).map(Column::Variable).chain(signals.varying_inputs());
        let bent = columns.fold(ours.structure.clone(), |structure, column| {
            structure.with(Switch::Kink(Threshold { signal: column.lagged(0), level: 0.0 }))
        });
        let longer = Structure { order: 2, input_order: 2, ..ours.structure.clone() };
        [bent, longer, ours.structure.with(Switch::Event(1))].iter().any(|structure| {
            let further = Equation::new(structure, signals).weights.len() - ours.weights.len();
            let gain = || self.general.cost() - self.refitted(structure, signals, stretches).cost();
            further > 0 && gain() > rival_limit(further)
        })
    }

    /// Twice the negative logarithm of the likelihood, with each spike as the least that counts as
    /// one. It compares two readings of one log.
    pub(crate) fn deviance(&self) -> f64 {
        let rows = total_steps(&self.signals.whole_runs()) as f64;
        2.0 * rows * self.noise.iter().map(|noise| noise.ln()).sum::<f64>()
            + self.spikes.len() as f64 * SPIKE_DEVIATIONS.powi(2)
    }
}

/// What `further` useless weights gain less than once in 1,000 times, by the tail bound of Laurent
/// and Massart. There are only three rivals, and a misfit that passes breaks the error bounds.
fn rival_limit(further: usize) -> f64 {
    let (further, rarity) = (further as f64, 1e3_f64.ln());
    further + 2.0 * (further * rarity).sqrt() + 2.0 * rarity
}
