//! Measures noise by making the same request twice, and tells it from logic that is not
//! deterministic: noise touches every run a little, a wrong turn touches some runs a lot.

use switchlearn_model::EventId;

use super::{BlackBox, Experiment};
use crate::numerics::LOUDEST_NOISE;
use crate::numerics::statistics::{largest, median};
use crate::{Cause, LearnError};

/// So many pairs measure a standard deviation to about a tenth.
const PAIRS: usize = 40;
/// The most that noise may turn out louder in one place than it was measured before.
const MOST_WIDENING: f64 = 10.0;
/// Noise that is measured this many times as loud as before is louder, and not just by chance.
const LOUDER: f64 = 1.3;
/// A value this many times the largest in its range may have other noise than those within it.
const FAR_OUT: f64 = 1.3;
/// A squared difference this many times the median one is an outlier, about 5 deviations out.
const OUTLIER: f64 = 60.0;
/// The gain in log-likelihood that justifies noise which grows with the value.
const SIGNIFICANT_GAIN: f64 = 6.0;

/// Two runs that are this share of a refutation apart, two standard deviations, show noise.
const SLIGHT: f64 = 0.3;
/// A state that scatters this much less than the next is an echo of `x0`.
const ECHO: f64 = 0.1;
/// The share of noisy pairs that coarse rounding may make identical.
const BY_CHANCE: f64 = 0.1;
/// The shares of a typical value's variance that are tried as growing with the value.
const RELATIVE_PARTS: [f64; 5] = [0.0, 0.5, 0.9, 0.99, 0.9999];
/// The standard errors added to measured noise, so that it is too low less than once in 100 times.
const SAFETY: f64 = 2.5;

/// Half the squared difference of two readings of one number, and that number squared.
type Scatter = (f64, f64);

impl BlackBox<'_> {
    /// Sets the noise, if the runs of each pair differ as noise would make them.
    pub(super) fn measure_repeatability(
        &mut self,
        pairs: &[[Experiment; 2]],
    ) -> Result<(), LearnError> {
        let Some([differing, _]) = pairs
            .iter()
            .find(|[ours, theirs]| self.first_difference(ours, theirs, SLIGHT).is_some())
        else {
            return Ok(());
        };
        self.require_no_wrong_turn(pairs)?;
        // The first step is free of what earlier noise or a wrong turn could add.
        let word = &differing.run.word;
        for word in [self.word_to_step(word, 0), word] {
            for (variable, (absolute, relative)) in
                self.measure_noise(word)?.into_iter().enumerate()
            {
                self.errors.set_noise(variable, absolute, relative);
            }
            if self.errors.is_noisy() {
                break;
            }
        }
        let loudest = self.errors.loudness();
        if loudest > LOUDEST_NOISE {
            let explanation = format!(
                "the simulator is not deterministic, or too noisy: the same request gives answers that scatter by \
                 {loudest:.1e} of half the range, and the limit is {LOUDEST_NOISE}. Fix its random seed, or widen the range. The request:"
            );
            return Err(self.refuse(Cause::Nondeterministic, &explanation, [differing], 0));
        }
        Ok(())
    }

    /// Within a narrow range, noise that grows with the value looks like constant noise. So it is
    /// measured again if step `index` of `runs` is much further out. Returns whether it is louder.
    pub(super) fn verify_noise(
        &mut self,
        runs: &[Experiment],
        index: usize,
    ) -> Result<bool, LearnError> {
        let distances = typical_values(runs, index + 1).into_iter().enumerate();
        let distance = largest(distances.map(|(at, value)| value / self.errors.spread(at).unit()));
        if !self.errors.is_noisy() || distance < FAR_OUT * self.noise_reach {
            return Ok(false);
        }
        // Each measurement costs runs, so they grow ever rarer.
        self.noise_reach = distance.powi(2);
        self.widen_noise(runs, index)
    }

    /// Measures the noise again in step `index` of `runs`. Returns whether it is louder there.
    pub(super) fn widen_noise(
        &mut self,
        runs: &[Experiment],
        index: usize,
    ) -> Result<bool, LearnError> {
        let (word, typical) = (&runs[0].run.word, typical_values(runs, index + 1));
        let noises = self.measure_noise(self.word_to_step(word, index))?;
        let mut widened = false;
        for (variable, (absolute, relative)) in noises.into_iter().enumerate() {
            let (value, (old_absolute, old_relative)) =
                (typical[variable], self.errors.noise(variable));
            let measured = absolute.hypot(relative * value);
            let ratio = measured / self.errors.deviation(variable, value);
            let distance = (value / self.errors.spread(variable).unit()).max(1.0);
            if ratio > LOUDER && ratio < MOST_WIDENING * distance {
                widened = true;
                if distance > FAR_OUT {
                    self.errors.set_noise(
                        variable,
                        old_absolute,
                        old_relative.max(measured / value),
                    );
                } else {
                    self.errors.set_noise(
                        variable,
                        old_absolute.max(absolute),
                        old_relative.max(relative),
                    );
                }
            }
        }
        Ok(widened)
    }

    /// Each variable's absolute and relative noise in the last step of `word`.
    fn measure_noise(&mut self, word: &[EventId]) -> Result<Vec<(f64, f64)>, LearnError> {
        let requests = (0..PAIRS).map(|_| self.random_request(word)).collect();
        let pairs = self.run_pairs(requests)?;
        self.require_no_wrong_turn(&pairs)?;
        let last = self.interface().first().steps(word.len());
        let noise_of = |variable: usize| {
            let scatter = |state: usize| -> Vec<Scatter> {
                let values = pairs
                    .iter()
                    .map(|pair| pair.each_ref().map(|run| run.run.states.state(state)[variable]));
                let squares = values.map(|[a, b]| ((a - b).powi(2) / 2.0, a.midpoint(b).powi(2)));
                squares.filter(|(gap, value)| (gap + value).is_finite()).collect()
            };
            let (before, after) = (scatter(last - 1), scatter(last));
            let level = |scatter: &[Scatter]| median(scatter.iter().map(|(gap, _)| *gap).collect());
            // An exact echo of `x0` must not water the estimate down.
            if level(&before) < ECHO * level(&after) {
                fit_noise(&after)
            } else {
                fit_noise(&[before, after].concat())
            }
        };
        Ok((0..self.errors.variables()).map(noise_of).collect())
    }

    /// Refuses if some pairs agree to the bit while another is far apart.
    fn require_no_wrong_turn(&self, pairs: &[[Experiment; 2]]) -> Result<(), LearnError> {
        let bits = |run: &Experiment| {
            run.run.states.values().iter().map(|value| value.to_bits()).collect::<Vec<_>>()
        };
        let identical = pairs.iter().filter(|[ours, theirs]| bits(ours) == bits(theirs)).count();
        let margin = (self.roundoff_limit() / self.errors.level()).max(MOST_WIDENING);
        let apart = pairs.iter().filter_map(|[ours, theirs]| {
            Some((self.first_difference(ours, theirs, margin)?, ours))
        });
        match apart.min_by_key(|(state, _)| *state) {
            Some((state, run)) if identical as f64 > BY_CHANCE * pairs.len() as f64 => {
                Err(self.refuse_nondeterminism(run, state))
            }
            _ => Ok(()),
        }
    }
}

/// The median size of each variable in `state` of the runs.
fn typical_values(runs: &[Experiment], state: usize) -> Vec<f64> {
    let typical = |variable: usize| {
        median(runs.iter().map(|run| run.run.states.state(state)[variable].abs()).collect())
    };
    (0..runs[0].run.states.dimension()).map(typical).collect()
}

/// The absolute and the relative deviation that explain the scatter, erring on the high side.
fn fit_noise(scatter: &[Scatter]) -> (f64, f64) {
    let typical = median(scatter.iter().map(|(_, value)| *value).collect()).max(f64::MIN_POSITIVE);
    let candidates = RELATIVE_PARTS.map(|relative_part: f64| {
        let shape = |value: f64| 1.0 - relative_part + relative_part * value / typical;
        let ratios: Vec<_> = scatter.iter().map(|&(gap, value)| gap / shape(value)).collect();
        // Coarse rounding can leave most differences zero, and then no value is an outlier.
        let cutoff = Some(OUTLIER * median(ratios.clone()))
            .filter(|&cutoff| cutoff > 0.0)
            .unwrap_or(f64::INFINITY);
        let count = ratios.len().max(1) as f64;
        let variance = ratios.iter().map(|ratio| ratio.min(cutoff)).sum::<f64>() / count;
        let cost =
            scatter.iter().map(|&(_, value)| (variance * shape(value)).ln() / 2.0).sum::<f64>();
        let penalty = if relative_part > 0.0 { SIGNIFICANT_GAIN } else { 0.0 };
        let deviation = variance.sqrt() * (1.0 + SAFETY / (2.0 * count).sqrt());
        (
            cost + penalty,
            (
                deviation * (1.0 - relative_part).sqrt(),
                deviation * (relative_part / typical).sqrt(),
            ),
        )
    });
    candidates.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map_or((0.0, 0.0), |(_, noise)| noise)
}
