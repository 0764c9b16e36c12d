//! The size and the errors of single variables and inputs, and of rows of them.

use switchlearn_model::Interval;

use super::Rounding;
use super::statistics::largest;

/// The size and the errors of one variable or input.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Channel {
    /// The [`Interval::unit`] of its range.
    pub(super) unit: f64,
    /// Where it varies: its range, unless that says nothing of its size.
    pub(super) spread: Interval,
    pub(super) rounding: Rounding,
    /// A standard deviation, in the variable's own unit.
    pub(super) noise: f64,
    /// A standard deviation, as a share of the value.
    pub(super) relative_noise: f64,
}

impl Channel {
    pub(super) fn exact(spread: Interval) -> Self {
        Self {
            unit: spread.unit(),
            spread,
            rounding: Rounding::default(),
            noise: 0.0,
            relative_noise: 0.0,
        }
    }

    pub(super) fn half_width(&self) -> f64 {
        if self.spread.radius().is_normal() { self.spread.radius() } else { self.spread.unit() }
    }

    /// Powers of two scale without rounding.
    pub(super) fn scale(&self) -> f64 {
        self.half_width().log2().round().exp2()
    }
}

/// What scaling a row of channels takes, a list for each property so that loops vectorise.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Columns {
    inverse_scales: Vec<f64>,
    /// All of the following are scaled.
    centres: Vec<f64>,
    pub(super) half_widths: Vec<f64>,
    units: Vec<f64>,
    /// The variance that does not depend on the value, and the one for a value of one.
    pub(super) variances: Vec<(f64, f64)>,
}

impl Columns {
    pub(super) fn set(&mut self, column: usize, channel: &Channel) {
        if column == self.len() {
            for list in [
                &mut self.inverse_scales,
                &mut self.centres,
                &mut self.half_widths,
                &mut self.units,
            ] {
                list.push(0.0);
            }
            self.variances.push((0.0, 0.0));
        }
        let scale = channel.scale();
        self.inverse_scales[column] = scale.recip();
        self.centres[column] = channel.spread.center() / scale;
        self.half_widths[column] = channel.half_width() / scale;
        self.units[column] = channel.unit / scale;
        // A rounding error's bound stands in for its deviation, which leaves room for the
        // variance being wrong by the factor of ten between 1.0 and 9.9.
        self.variances[column] = (
            (channel.rounding.absolute().hypot(channel.noise) / scale).powi(2),
            channel.rounding.relative().hypot(channel.relative_noise).powi(2),
        );
    }

    pub(super) fn len(&self) -> usize {
        self.inverse_scales.len()
    }

    pub(super) fn scale<'a>(&'a self, row: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        row.iter().zip(&self.inverse_scales).map(|(value, factor)| value * factor)
    }

    /// What a column was divided by.
    pub(super) fn scale_of(&self, column: usize) -> f64 {
        self.inverse_scales[column].recip()
    }

    /// The [`Interval::unit`] of each column, scaled.
    pub(super) fn units(&self) -> &[f64] {
        &self.units
    }

    /// The largest of some scaled differences, in half ranges.
    pub(super) fn in_half_ranges(&self, differences: impl Iterator<Item = f64>) -> f64 {
        largest(differences.zip(&self.half_widths).map(|(gap, half)| gap.abs() / half))
    }

    /// How many half ranges a scaled row is from the middle of the range, but at least one.
    pub(super) fn extent(&self, row: &[f64]) -> f64 {
        self.in_half_ranges(row.iter().zip(&self.centres).map(|(value, at)| value - at)).max(1.0)
    }
}
