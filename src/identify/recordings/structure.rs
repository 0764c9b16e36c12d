//! Tests whether what was taken for noise is noise.

use super::Discovery;
use crate::numerics::Triangle;
use crate::numerics::statistics::{BOUNDING_DEVIATIONS, chi_square_limit};
use crate::numerics::{Fit, Sample, Samples};

/// The steps that these tests look at. So many show any pattern that is [`MATERIAL`].
const MOST_STEPS: usize = 20_000;
/// The share of the scatter that a pattern must explain. Less does not change the model.
const MATERIAL: f64 = 0.15;
/// Where errors persist too, a curve must explain most of them.
const MATERIAL_IF_PERSISTENT: f64 = 0.6;
/// The steps apart that errors are compared at. An oscillation is not silent at all of them.
const LAGS: usize = 5;
/// Neighbours share the noise of the state between them, which correlates them by at most this.
const SHARED: f64 = 0.5;
/// The variance of rounding errors, as a share of the square of their bound. Errors that are smaller
/// on the whole say nothing, and unless they were measured, neither do those within the bound.
const ROUNDED: f64 = 0.3;
/// A state this many times its range has run away.
const RUN_AWAY: f64 = 100.0;
/// With more variables than this, products of two are too many to try.
const MOST_FOR_PRODUCTS: usize = 8;

/// A pattern in the residuals of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pattern {
    /// They follow powers of the state.
    Curved(usize),
    /// They persist over steps, which errors of measurement do not.
    Persistent(usize),
}

impl Discovery<'_> {
    pub(super) fn find_pattern(&self) -> Option<Pattern> {
        let (regressors, dimension) = (self.errors.regressors().len(), self.errors.variables());
        let mut curves: Vec<_> =
            self.fits.iter().map(|_| Curve::new(regressors, dimension)).collect();
        let mut echoes = vec![[Echo::default(); LAGS]; dimension];
        let floor = if self.has_measured_noise() { ROUNDED } else { 1.0 };
        // Beside states that have run away, all others would count for nothing.
        let largest_size = RUN_AWAY * self.errors.largest_unit().max(1.0);
        let is_telling = |step: Sample<'_>| !step.is_faint() && step.size() < largest_size;
        let mut left = MOST_STEPS;
        for (run, labels) in self.runs.iter().zip(&self.labels) {
            let steps = labels.len().min(left);
            let samples = Samples::of_steps(&self.errors, run, 0..steps);
            let mut history: Vec<Option<Vec<f64>>> = Vec::new();
            for (step, modes) in samples.iter().zip(labels) {
                let mode =
                    modes.single().map(|mode| mode.index()).filter(|&mode| mode < self.fits.len());
                history.push(
                    mode.filter(|_| is_telling(step))
                        .map(|mode| curves[mode].add(&self.fits[mode], step)),
                );
                let [before @ .., Some(latest)] = &history[..] else { continue };
                for (lag, earlier) in before.iter().rev().take(LAGS).enumerate() {
                    let pairs = earlier.iter().flatten().zip(latest);
                    echoes.iter_mut().zip(pairs).for_each(|(echo, (&a, &b))| echo[lag].add(a, b));
                }
            }
            left -= steps;
        }
        let persists = |echoes: &[Echo; LAGS]| {
            let shared = |lag| if lag == 0 { SHARED } else { 0.0 };
            echoes.iter().enumerate().any(|(lag, echo)| echo.exceeds(shared(lag), floor))
        };
        let persistent = echoes.iter().position(persists).map(Pattern::Persistent);
        let curved =
            (0..dimension).map(|variable| (curved_share(&curves, variable, floor), variable));
        // Slow states make any misfit persist, and some polynomial follows a part of any misfit.
        let least = if persistent.is_some() { MATERIAL_IF_PERSISTENT } else { MATERIAL };
        let curved = curved.filter(|&(share, _)| share > least).max_by(|a, b| a.0.total_cmp(&b.0));
        curved.map(|(_, variable)| Pattern::Curved(variable)).or(persistent)
    }
}

/// A regression of one mode's residuals on powers of the state.
struct Curve {
    triangle: Triangle,
    regressors: usize,
    count: usize,
    terms: usize,
}

impl Curve {
    fn new(regressors: usize, outputs: usize) -> Self {
        let terms = powers(&vec![0.0; regressors]).count();
        Self { triangle: Triangle::new(terms, outputs), regressors, count: 0, terms }
    }

    /// Returns the residuals, in standard deviations.
    fn add(&mut self, fit: &Fit, step: Sample<'_>) -> Vec<f64> {
        let residuals: Vec<_> =
            fit.residuals(step).map(|(residual, variance)| residual / variance.sqrt()).collect();
        let weight = step.regressors.worst_deviation.hypot(step.outputs.worst_deviation).recip();
        let terms = powers(step.regressors.values).map(|term| term * weight);
        self.triangle.absorb(&mut terms.chain(residuals.iter().copied()).collect::<Vec<_>>());
        self.count += 1;
        residuals
    }
}

/// The affine terms, then the others.
fn powers(state: &[f64]) -> impl Iterator<Item = f64> {
    let partners = if state.len() <= MOST_FOR_PRODUCTS { state.len() } else { 0 };
    let terms = state.iter().enumerate().flat_map(move |(index, &x)| {
        [x * x, x * x * x]
            .into_iter()
            .chain(state[..index.min(partners)].iter().map(move |other| x * other))
    });
    [1.0].into_iter().chain(state.iter().copied()).chain(terms)
}

/// The share of a variable's scatter that powers of the state explain beyond chance.
fn curved_share(curves: &[Curve], variable: usize, floor: f64) -> f64 {
    // With fewer steps for each term, the estimate of chance is itself too unsure.
    let usable = || curves.iter().filter(|curve| curve.count >= 3 * curve.terms);
    let (count, terms) =
        usable().fold((0, 0), |sums, curve| (sums.0 + curve.count, sums.1 + curve.terms));
    let left: f64 = usable().map(|curve| curve.triangle.residuals[variable]).sum();
    // What affine terms explain is an error of the fit, and no curve.
    let gain = |curve: &Curve| {
        let affine: Vec<_> = (0..=curve.regressors).collect();
        curve.triangle.restricted(&affine, &[variable]).residuals[0]
    };
    let total = left + usable().map(gain).sum::<f64>();
    if total < floor * count as f64 || count == 0 {
        return 0.0;
    }
    (total - left - chi_square_limit(terms) * left / (count - terms) as f64) / total
}

/// The correlation of residuals some steps apart.
#[derive(Clone, Copy, Default)]
struct Echo {
    products: f64,
    squares: f64,
    count: f64,
}

impl Echo {
    fn add(&mut self, earlier: f64, later: f64) {
        self.products += earlier * later;
        self.squares += (earlier * earlier).midpoint(later * later);
        self.count += 1.0;
    }

    /// Whether it is materially above `shared`, beyond chance, in residuals whose variance is above `floor`.
    fn exceeds(&self, shared: f64, floor: f64) -> bool {
        let correlation = (self.products / self.squares).abs();
        self.squares > floor * self.count
            && correlation
                > shared.hypot(MATERIAL.sqrt().max(BOUNDING_DEVIATIONS / self.count.sqrt()))
    }
}
