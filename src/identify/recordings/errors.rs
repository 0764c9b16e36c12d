//! Settles the error model of some recordings: rounding, noise, and the tails of that noise.

use super::cover::Cover;
use super::pool::Pool;
use super::scatter::Shape;
use super::{Discovery, Place};
use crate::numerics::statistics::{REFUTING_DEVIATIONS, largest};
use crate::numerics::{ErrorModel, Fit, LOUDEST_NOISE, Overrides, Rounding, Sample};

/// The most that noise is widened by, to take in outliers. Past it, they are another mode's.
const MOST_WIDENING: f64 = 4.0;
/// It is widened a little more, since the fits move when the outliers join them.
const HEADROOM: f64 = 1.1;
/// The share of the steps that may be outliers. More are no tail of the noise.
const MOST_OUTLIERS: f64 = 0.01;
/// Rare modes and glitches have less than one step in this many.
const NEARLY_ALL: usize = 20;
/// The strays that the worst miss is estimated from, to bound the time.
const SAMPLED_STRAYS: usize = 2_000;

/// The errors that the numbers show by their digits, and those that the user states.
pub(super) fn stated_errors(pool: &Pool, overrides: Overrides) -> ErrorModel {
    let mut errors = pool.errors.clone();
    let (members, variables) = (0..pool.len(), errors.variables());
    let detect = |values: Vec<f64>| Rounding::detect(without_odd_ones(values));
    let of_variable =
        |at: usize| detect(members.clone().map(|it| pool.states(it)[1][at]).collect());
    let roundings: Vec<_> = (0..variables).map(of_variable).collect();
    roundings.iter().enumerate().for_each(|(at, &rounding)| errors.set_rounding(at, rounding));
    for input in 0..members.clone().next().map_or(0, |member| pool.inputs(member).len()) {
        let rounding = detect(members.clone().map(|member| pool.inputs(member)[input]).collect());
        // An input with fewer digits than the variables is a command that was set to them.
        if roundings.contains(&rounding) {
            errors.set_rounding(variables + input, rounding);
        }
    }
    errors.set_noise_share(overrides.noise.unwrap_or(0.0));
    errors.set_tolerance(overrides.tolerance.unwrap_or(0.0));
    errors
}

/// The values, less a few with far more digits than the rest, as an edited cell has.
fn without_odd_ones(values: Vec<f64>) -> Vec<f64> {
    let digits = |value: &f64| format!("{:e}", value.abs()).find('e').unwrap_or(0);
    let mut lengths: Vec<_> = values.iter().map(digits).collect();
    lengths.sort_unstable();
    // One value in twenty may be odd, and it is if it has over three digits more.
    let usual = lengths.get(lengths.len() * 19 / 20).copied().unwrap_or(0);
    // A variable that is nearly always a round number shows its digits only in the exceptions.
    values.into_iter().filter(|value| usual < 4 || digits(value) <= usual + 3).collect()
}

/// The cover with the fewest strays, under `exact` errors or with noise, and the scatter measured.
/// The pool is left with the errors of that cover.
pub(super) fn allow_for_noise(
    pool: &mut Pool,
    exact: &ErrorModel,
    cover: Cover,
) -> (Cover, Option<f64>) {
    // Fewer strays than it takes to measure noise on are a rare mode, or a glitch.
    let few = 3 * (exact.regressors().len() + 2);
    // Noise just above the rounding lets small groups of steps pass for modes.
    let doubtful = |cover: &Cover| {
        let small = cover.clusters.iter().filter(|cluster| cluster.members.len() < few);
        cover.strays.len() + small.map(|cluster| cluster.members.len()).sum::<usize>()
    };
    // No noise leaves nearly all steps exact to a dozen digits.
    if exact.is_precise() && NEARLY_ALL * doubtful(&cover) < pool.len() {
        return (cover, None);
    }
    let (mut best, mut errors, mut scatter) = (cover, exact.clone(), None);
    let mut unexplained = best.strays.clone();
    if 2 * doubtful(&best) > pool.len()
        || (best.clusters.len() > 1 && !exact.is_precise() && unexplained.len() < few)
    {
        unexplained = pool.clear();
    }
    for shape in [Shape::Absolute, Shape::Relative] {
        if doubtful(&best) < few || unexplained.len() < few {
            break;
        }
        let noisy = pool.cover_with_noise(exact, shape, &unexplained);
        let loudness = pool.errors.loudness();
        scatter = scatter.or(Some(loudness));
        if loudness <= LOUDEST_NOISE
            && 2 * doubtful(&noisy) < doubtful(&best)
            // Under noise that hides all motion, a constant explains any log.
            && noisy.clusters.iter().any(|cluster| cluster.fit.rank() > 0)
        {
            (best, errors, scatter) = (noisy, pool.errors.clone(), Some(loudness));
        }
    }
    pool.set_errors(errors);
    (best, scatter)
}

impl Discovery<'_> {
    /// Errors under which the nearer strays are none, and those strays. Real sensors have heavier
    /// tails than the Gaussian that the thresholds assume.
    pub(super) fn widened_errors(&self) -> Option<(ErrorModel, Vec<Place>)> {
        if !self.errors.is_noisy() || self.strays.len() as f64 > MOST_OUTLIERS * self.steps() as f64
        {
            return None;
        }
        let deviations = |fit: &Fit, step: Sample<'_>| {
            largest(
                fit.residuals(step).map(|(residual, variance)| residual.abs() / variance.sqrt()),
            )
        };
        let needs = self
            .strays
            .iter()
            .map(|&place| (place, self.least(place, deviations) / REFUTING_DEVIATIONS));
        let (outliers, needs): (Vec<_>, Vec<_>) =
            needs.filter(|&(_, need)| need <= MOST_WIDENING).unzip();
        let mut errors = self.errors.clone();
        Shape::Absolute.scale(
            &mut errors,
            &vec![(HEADROOM * largest(needs)).powi(2); self.errors.variables()],
        );
        (!outliers.is_empty()).then_some((errors, outliers))
    }

    /// The most that a stray is off from its nearest mode, as a share of half the range.
    pub(crate) fn worst_miss(&self) -> Option<f64> {
        let sample = self.strays.iter().step_by(self.strays.len() / SAMPLED_STRAYS + 1);
        let worst = largest(sample.map(|&place| {
            self.least(place, |fit, sample| fit.relative_error(sample, &self.errors))
        }));
        Some(worst).filter(|worst| worst.is_normal())
    }

    /// The least of `measure` over the modes, for the step at `place`.
    fn least(&self, place: Place, measure: impl Fn(&Fit, Sample<'_>) -> f64) -> f64 {
        let samples = self.samples(place);
        let each = samples.iter().flat_map(|step| self.fits.iter().map(move |fit| (fit, step)));
        each.map(|(fit, step)| measure(fit, step)).fold(f64::INFINITY, f64::min)
    }
}
