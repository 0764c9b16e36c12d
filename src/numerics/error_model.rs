//! The one account of how far a reported number may be from the true one.

use switchlearn_model::Interval;

use super::Rounding;
use super::screen::AGREEMENT;
use super::statistics::{REFUTING_DEVIATIONS, largest};

/// The error of a step computed in doubles, as a share of the state's largest entry.
const DOUBLE_ARITHMETIC: f64 = 16.0 * f64::EPSILON;
/// Keeps variances from underflowing. A state this small has decayed to nothing.
const SMALLEST_DEVIATION: f64 = 1e-120;

/// The errors of one variable, as standard deviations.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Channel {
    rounding: Rounding,
    /// In the variable's own unit.
    noise: f64,
    /// As a share of the value.
    relative_noise: f64,
}

/// Gives every reported number a variance.
///
/// All fitting works on variables divided by their [`scales`](Self::scales), so that pascals and
/// microamps weigh the same.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ErrorModel {
    range: Vec<Interval>,
    scales: Vec<f64>,
    channels: Vec<Channel>,
    /// Each scaled variable's absolute and relative variance, derived from `channels`.
    variances: Vec<(f64, f64)>,
    arithmetic: f64,
    tolerance: f64,
}

impl ErrorModel {
    /// The errors of doubles alone, for variables that vary over `range`.
    pub(crate) fn exact(range: &[Interval]) -> Self {
        Self {
            range: range.to_vec(),
            // Powers of two scale without rounding.
            scales: range.iter().map(|&range| half_width(range).log2().round().exp2()).collect(),
            channels: vec![Channel::default(); range.len()],
            variances: vec![(0.0, 0.0); range.len()],
            arithmetic: DOUBLE_ARITHMETIC,
            tolerance: 0.0,
        }
    }

    pub(crate) fn enlarge_scale(&mut self, variable: usize, factor: f64) {
        self.scales[variable] *= factor.log2().round().exp2();
        self.derive(variable);
    }

    pub(crate) fn set_rounding(&mut self, variable: usize, rounding: Rounding) {
        self.channels[variable].rounding = rounding;
        self.derive(variable);
    }

    /// Sets a variable's noise: one part in its own unit, and one as a share of its value.
    pub(crate) fn set_noise(&mut self, variable: usize, absolute: f64, relative: f64) {
        let channel = &mut self.channels[variable];
        (channel.noise, channel.relative_noise) = (absolute, relative);
        self.derive(variable);
    }

    /// Sets every variable's noise to a share of half its range.
    pub(crate) fn set_noise_share(&mut self, share: f64) {
        for variable in 0..self.dimension() {
            self.set_noise(variable, share * half_width(self.range[variable]), 0.0);
        }
    }

    /// Sets the solver's error in a step, as a share of the state's largest entry.
    pub(crate) fn set_arithmetic(&mut self, share: f64) {
        self.arithmetic = share.max(DOUBLE_ARITHMETIC);
    }

    /// Accepts a step that is off by this share of half the range, or of a state that is larger.
    pub(crate) fn set_tolerance(&mut self, share: f64) {
        self.tolerance = share;
    }

    pub(crate) fn dimension(&self) -> usize {
        self.scales.len()
    }

    pub(crate) fn range(&self) -> &[Interval] {
        &self.range
    }

    pub(crate) fn scales(&self) -> &[f64] {
        &self.scales
    }

    pub(crate) fn arithmetic(&self) -> f64 {
        self.arithmetic
    }

    /// A variable's absolute and relative noise.
    pub(crate) fn noise(&self, variable: usize) -> (f64, f64) {
        (self.channels[variable].noise, self.channels[variable].relative_noise)
    }

    /// The standard deviation of a variable's reading at `value`, in its own unit.
    pub(crate) fn deviation(&self, variable: usize, value: f64) -> f64 {
        let (scale, (absolute, relative)) = (self.scales[variable], self.variances[variable]);
        let scaled = value / scale;
        scale
            * (self.shared_variance(scaled.abs().max(1.0)) + absolute + relative * scaled * scaled)
                .sqrt()
    }

    /// Each variable's [`Interval::unit`], scaled.
    pub(crate) fn units(&self) -> impl Iterator<Item = f64> {
        self.range.iter().zip(&self.scales).map(|(range, scale)| range.unit() / scale)
    }

    /// The most by which an entry of `A` can differ between scaled variables and those units.
    pub(crate) fn unit_spread(&self) -> f64 {
        largest(self.units()) * largest(self.units().map(f64::recip))
    }

    pub(crate) fn has_singles(&self) -> bool {
        self.channels.iter().any(|channel| channel.rounding.is_single())
    }

    pub(crate) fn has_tolerance(&self) -> bool {
        self.tolerance > 0.0
    }

    pub(crate) fn is_noisy(&self) -> bool {
        self.channels.iter().any(|channel| channel.noise > 0.0 || channel.relative_noise > 0.0)
    }

    /// Whether errors are so small that more samples could not usefully lower them.
    pub(crate) fn is_precise(&self) -> bool {
        self.level() < 1e-12
    }

    /// Whether errors are random, so that many steps together show what no single one can.
    pub(crate) fn averages_out(&self) -> bool {
        !self.is_precise() && self.systematic() == 0.0
    }

    /// The standard deviation of the worst variable of a scaled state of size one.
    pub(crate) fn level(&self) -> f64 {
        (largest(self.variances.iter().map(|(absolute, relative)| absolute + relative))
            + self.shared_variance(1.0))
        .sqrt()
    }

    /// About the least difference between two modes that one step shows, in units of the range.
    pub(crate) fn resolution(&self) -> f64 {
        let units = self.range.iter().map(|range| range.unit()).enumerate();
        let deviation =
            largest(units.map(|(variable, unit)| self.deviation(variable, unit) / unit));
        (2.0 * REFUTING_DEVIATIONS * deviation).max(AGREEMENT)
    }

    /// The relative error that no number of samples averages out.
    pub(crate) fn systematic(&self) -> f64 {
        self.tolerance + (self.arithmetic - DOUBLE_ARITHMETIC)
    }

    /// The variance of each entry of a scaled state whose largest entry is `size`.
    pub(crate) fn variances<'a>(
        &'a self,
        state: &'a [f64],
        size: f64,
    ) -> impl Iterator<Item = f64> + 'a {
        let shared = self.shared_variance(size);
        (state.iter().zip(&self.variances))
            .map(move |(value, (absolute, relative))| shared + absolute + relative * value * value)
    }

    /// What was measured, as a sentence.
    pub(crate) fn describe(&self) -> String {
        let coarseness = |(channel, scale): &(&Channel, &f64)| {
            channel.rounding.relative() + channel.rounding.absolute() / **scale
        };
        let coarsest = self
            .channels
            .iter()
            .zip(&self.scales)
            .max_by(|a, b| coarseness(a).total_cmp(&coarseness(b)));
        let mut text = format!(
            "The numbers have {}",
            coarsest.map(|(channel, _)| channel.rounding).unwrap_or_default()
        );
        let noise = largest(
            self.channels
                .iter()
                .zip(&self.range)
                .map(|(channel, &range)| channel.noise / half_width(range)),
        );
        let relative_noise = largest(self.channels.iter().map(|channel| channel.relative_noise));
        let parts = [
            (noise, "noise of up to", "half the range"),
            (relative_noise, "noise of up to", "the value"),
            (self.arithmetic - DOUBLE_ARITHMETIC, "a solver error of up to", "the state"),
            (self.tolerance, "an accepted deviation of", "half the range"),
        ];
        for (share, what, whole) in parts.into_iter().filter(|part| part.0 > 0.0) {
            text += &format!(", and {what} {share:.1e} of {whole}");
        }
        text + if self.is_noisy() { "." } else { ", and no noise." }
    }

    fn shared_variance(&self, size: f64) -> f64 {
        (self.arithmetic * size).powi(2)
            + (self.tolerance / 2.0 * size.max(1.0)).powi(2)
            + SMALLEST_DEVIATION.powi(2)
    }

    fn derive(&mut self, variable: usize) {
        // A rounding error's bound stands in for its deviation, which leaves room for the
        // variance being wrong by the factor of ten between 1.0 and 9.9.
        let Channel { rounding, noise, relative_noise } = self.channels[variable];
        let absolute = rounding.absolute().hypot(noise) / self.scales[variable];
        self.variances[variable] =
            (absolute.powi(2), rounding.relative().hypot(relative_noise).powi(2));
    }
}

/// Half the width of a range, or its unit if it is a single point.
pub(crate) fn half_width(range: Interval) -> f64 {
    if range.radius().is_normal() { range.radius() } else { range.unit() }
}
