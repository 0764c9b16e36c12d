//! Measures noise by making the same request twice, and tells it from logic that is not
//! deterministic: noise touches every run a little, a wrong turn touches some runs a lot.

use switchlearn_model::EventId;

use super::{BlackBox, Run};
use crate::numerics::half_width;
use crate::numerics::statistics::{largest, median};
use crate::{Cause, LearnError};

const PAIRS: usize = 40;
/// Noise past this share of half the range hides any mode.
const LOUDEST: f64 = 0.2;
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

/// Half the squared difference of two readings of one number, and that number squared.
type Scatter = (f64, f64);

impl BlackBox<'_> {
    /// Sets the noise, if the runs of each pair differ as noise would make them.
    pub(super) fn measure_repeatability(&mut self, pairs: &[[Run; 2]]) -> Result<(), LearnError> {
        let Some([differing, _]) =
            pairs.iter().find(|[ours, theirs]| self.first_difference(ours, theirs, 0.3).is_some())
        else {
            return Ok(());
        };
        self.require_no_wrong_turn(pairs)?;
        // The first step is free of what earlier noise or a wrong turn could add.
        let word = &differing.request.word;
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
        let share = |variable: usize| {
            self.errors.noise(variable).0 / half_width(self.errors.range()[variable])
        };
        let loudest = largest(
            (0..self.errors.dimension())
                .map(|variable| share(variable).max(self.errors.noise(variable).1)),
        );
        if loudest > LOUDEST {
            let explanation = format!(
                "the simulator is not deterministic, or too noisy: the same request gives answers that scatter by \
                 {loudest:.1e} of half the range, and the limit is {LOUDEST}. Fix its random seed, or widen the range. The request:"
            );
            return Err(self.refuse(
                Cause::Nondeterministic,
                &explanation,
                [&differing.request],
                0,
            ));
        }
        Ok(())
    }

    /// Within a narrow range, noise that grows with the value looks like constant noise. So it is
    /// measured again if step `index` of `runs` is much further out. Returns whether it is louder.
    pub(super) fn verify_noise(&mut self, runs: &[Run], index: usize) -> Result<bool, LearnError> {
        let distances = typical_values(runs, index + 1).into_iter().zip(self.errors.range());
        let distance = largest(distances.map(|(value, range)| value / range.unit()));
        if !self.errors.is_noisy() || distance < FAR_OUT * self.noise_reach {
            return Ok(false);
        }
        // Each measurement costs runs, so they grow ever rarer.
        self.noise_reach = distance.powi(2);
        self.widen_noise(runs, index)
    }

    /// Measures the noise again in step `index` of `runs`. Returns whether it is louder there.
    pub(super) fn widen_noise(&mut self, runs: &[Run], index: usize) -> Result<bool, LearnError> {
        let (word, typical) = (&runs[0].request.word, typical_values(runs, index + 1));
        let noises = self.measure_noise(self.word_to_step(word, index))?;
        let mut widened = false;
        for (variable, (absolute, relative)) in noises.into_iter().enumerate() {
            let (value, (old_absolute, old_relative)) =
                (typical[variable], self.errors.noise(variable));
            let measured = absolute.hypot(relative * value);
            let ratio = measured / self.errors.deviation(variable, value);
            let distance = (value / self.errors.range()[variable].unit()).max(1.0);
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
                    .map(|pair| pair.each_ref().map(|run| run.trajectory.state(state)[variable]));
                let squares = values.map(|[a, b]| ((a - b).powi(2) / 2.0, a.midpoint(b).powi(2)));
                squares.filter(|(gap, value)| (gap + value).is_finite()).collect()
            };
            let (before, after) = (scatter(last - 1), scatter(last));
            let level = |scatter: &[Scatter]| median(scatter.iter().map(|(gap, _)| *gap).collect());
            // An exact echo of `x0` must not water the estimate down.
            if level(&before) < 0.1 * level(&after) {
                fit_noise(&after)
            } else {
                fit_noise(&[before, after].concat())
            }
        };
        Ok((0..self.errors.dimension()).map(noise_of).collect())
    }

    /// Refuses if some pairs agree to the bit while another is far apart.
    fn require_no_wrong_turn(&self, pairs: &[[Run; 2]]) -> Result<(), LearnError> {
        let bits = |run: &Run| {
            run.trajectory.values().iter().map(|value| value.to_bits()).collect::<Vec<_>>()
        };
        let identical = pairs.iter().filter(|[ours, theirs]| bits(ours) == bits(theirs)).count();
        let margin = (self.solver_error_limit() / self.errors.level()).max(10.0);
        let apart = pairs.iter().filter_map(|[ours, theirs]| {
            Some((self.first_difference(ours, theirs, margin)?, ours))
        });
        match apart.min_by_key(|(state, _)| *state) {
            Some((state, run)) if identical * 10 > pairs.len() => {
                Err(self.refuse_nondeterminism(run, state))
            }
            _ => Ok(()),
        }
    }
}

/// The median size of each variable in `state` of the runs.
fn typical_values(runs: &[Run], state: usize) -> Vec<f64> {
    let typical = |variable: usize| {
        median(runs.iter().map(|run| run.trajectory.state(state)[variable].abs()).collect())
    };
    (0..runs[0].trajectory.dimension()).map(typical).collect()
}

/// The absolute and the relative deviation that explain the scatter, erring on the high side.
fn fit_noise(scatter: &[Scatter]) -> (f64, f64) {
    let typical = median(scatter.iter().map(|(_, value)| *value).collect()).max(f64::MIN_POSITIVE);
    let candidates = [0.0, 0.5, 0.9, 0.99, 0.9999].map(|relative_part: f64| {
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
        let deviation = variance.sqrt() * (1.0 + 2.5 / (2.0 * count).sqrt());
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
