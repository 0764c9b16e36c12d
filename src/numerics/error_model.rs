//! The one account of how far a reported number may be from the true one.

use switchlearn_model::{Interface, Interval};

use super::screen::AGREEMENT;
use super::statistics::{REFUTING_DEVIATIONS, largest};
use super::{Regressors, Rounding};

/// Noise past this share of half the range hides any mode: two that take a state to opposite ends
/// of the range are then just [`REFUTING_DEVIATIONS`] apart.
pub(crate) const LOUDEST_NOISE: f64 = 0.2;
/// Repeatable errors up to this share of the state are put down to a solver, whatever their shape.
/// It is the usual relative tolerance of simulation tools.
pub(crate) const SOLVER_ERROR: f64 = 1e-6;
/// Repeatable errors up to this share of the state are the roundoff of a long computation.
pub(crate) const ROUNDOFF: f64 = 1e-9;
/// The error of a step computed in doubles, as a share of the state's largest entry.
const DOUBLE_ARITHMETIC: f64 = 16.0 * f64::EPSILON;
/// Keeps variances from underflowing. A state this small has decayed to nothing.
const SMALLEST_DEVIATION: f64 = 1e-120;
/// A suggested tolerance leaves this much room above the worst miss seen. With the deviations that
/// refute a step, later misses may then be ten times as large.
const TOLERANCE_MARGIN: f64 = 2.0;
/// A larger tolerance would accept anything.
const LARGEST_TOLERANCE: f64 = 0.5;

/// The tolerance to suggest for steps that miss by `miss` half ranges.
pub(crate) fn tolerance_for(miss: f64) -> f64 {
    (TOLERANCE_MARGIN * miss).min(LARGEST_TOLERANCE)
}

/// What the user says about errors, in place of what would be measured.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Overrides {
    pub(crate) noise: Option<f64>,
    pub(crate) tolerance: Option<f64>,
}

impl Overrides {
    pub(crate) fn validate(self) -> Result<(), String> {
        for (name, share) in [("noise", self.noise), ("tolerance", self.tolerance)] {
            if let Some(share) = share.filter(|share| !(0.0..1.0).contains(share)) {
                return Err(format!(
                    "the {name} is {share}; give a share of half the range, from 0 to below 1"
                ));
            }
        }
        Ok(())
    }
}

/// The size and the errors of one variable or input.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Signal {
    /// The [`Interval::unit`] of its range.
    unit: f64,
    /// Where it varies: its range, unless that says nothing of its size.
    spread: Interval,
    rounding: Rounding,
    /// A standard deviation, in the variable's own unit.
    noise: f64,
    /// A standard deviation, as a share of the value.
    relative_noise: f64,
}

impl Signal {
    fn half_width(&self) -> f64 {
        if self.spread.radius().is_normal() { self.spread.radius() } else { self.spread.unit() }
    }

    /// Powers of two scale without rounding.
    fn scale(&self) -> f64 {
        self.half_width().log2().round().exp2()
    }
}

/// What scaling a row of signals takes, a list for each property so that loops vectorise.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Columns {
    inverse_scales: Vec<f64>,
    /// All of the following are scaled.
    centres: Vec<f64>,
    half_widths: Vec<f64>,
    units: Vec<f64>,
    /// The variance that does not depend on the value, and the one for a value of one.
    variances: Vec<(f64, f64)>,
}

impl Columns {
    fn set(&mut self, column: usize, signal: &Signal) {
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
        let scale = signal.scale();
        self.inverse_scales[column] = scale.recip();
        self.centres[column] = signal.spread.center() / scale;
        self.half_widths[column] = signal.half_width() / scale;
        self.units[column] = signal.unit / scale;
        // A rounding error's bound stands in for its deviation, which leaves room for the
        // variance being wrong by the factor of ten between 1.0 and 9.9.
        self.variances[column] = (
            (signal.rounding.absolute().hypot(signal.noise) / scale).powi(2),
            signal.rounding.relative().hypot(signal.relative_noise).powi(2),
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

/// Gives every number of a sample a scale and a variance.
///
/// All fitting works on scaled numbers, so that pascals and microamps weigh the same.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ErrorModel {
    /// The variables, then the inputs.
    signals: Vec<Signal>,
    regressors: Regressors,
    output_columns: Columns,
    regressor_columns: Columns,
    /// The error of a step as a share of the state's largest entry, however small that is.
    arithmetic: f64,
    /// The same, but no less than that share of the range: solvers have an absolute tolerance too.
    solver: f64,
    tolerance: f64,
}

impl ErrorModel {
    /// The errors of doubles alone.
    pub(crate) fn exact(interface: &Interface) -> Self {
        let signal = |&spread: &Interval| Signal {
            unit: spread.unit(),
            spread,
            rounding: Rounding::default(),
            noise: 0.0,
            relative_noise: 0.0,
        };
        let signals: Vec<_> =
            interface.range().iter().chain(interface.input_range()).map(signal).collect();
        let regressors = Regressors::of(interface);
        let (mut output_columns, mut regressor_columns) = (Columns::default(), Columns::default());
        (0..interface.dimension()).for_each(|at| output_columns.set(at, &signals[at]));
        for (column, term) in regressors.iter().enumerate() {
            regressor_columns.set(column, &signals[term.signal]);
        }
        Self {
            signals,
            regressors,
            output_columns,
            regressor_columns,
            arithmetic: DOUBLE_ARITHMETIC,
            solver: 0.0,
            tolerance: 0.0,
        }
    }

    /// Says where a variable really varies, in place of its range.
    pub(crate) fn set_spread(&mut self, variable: usize, spread: Interval) {
        self.change(variable, |signal| signal.spread = spread);
    }

    /// Inputs are numbered after the variables. Those that were logged may be rounded too.
    pub(crate) fn set_rounding(&mut self, signal: usize, rounding: Rounding) {
        self.change(signal, |signal| signal.rounding = rounding);
    }

    /// Sets a variable's noise: one part in its own unit, and one as a share of its value.
    pub(crate) fn set_noise(&mut self, variable: usize, absolute: f64, relative: f64) {
        self.change(variable, |signal| {
            (signal.noise, signal.relative_noise) = (absolute, relative);
        });
    }

    /// Sets every variable's noise to a share of half its range.
    pub(crate) fn set_noise_share(&mut self, share: f64) {
        for variable in 0..self.variables() {
            self.set_noise(variable, share * self.half_width(variable), 0.0);
        }
    }

    /// Sets the error of a step, as a share of the state's largest entry.
    pub(crate) fn set_arithmetic(&mut self, share: f64) {
        self.arithmetic = share.max(DOUBLE_ARITHMETIC);
    }

    /// Sets the error of a step, as a share of the state's largest entry or of the range.
    pub(crate) fn set_solver_error(&mut self, share: f64) {
        self.solver = share;
    }

    /// Accepts a step that is off by this share of half the range, or of the state's distance
    /// from the middle of the range if that is larger.
    pub(crate) fn set_tolerance(&mut self, share: f64) {
        self.tolerance = share;
    }

    /// The number of variables, which are the outputs of every fit.
    pub(crate) fn variables(&self) -> usize {
        self.output_columns.len()
    }

    pub(crate) fn regressors(&self) -> &Regressors {
        &self.regressors
    }

    pub(super) fn output_columns(&self) -> &Columns {
        &self.output_columns
    }

    pub(super) fn regressor_columns(&self) -> &Columns {
        &self.regressor_columns
    }

    /// Where a variable varies.
    pub(crate) fn spread(&self, variable: usize) -> Interval {
        self.signals[variable].spread
    }

    /// What shares of half the range refer to.
    pub(crate) fn half_width(&self, variable: usize) -> f64 {
        self.signals[variable].half_width()
    }

    pub(crate) fn scale(&self, variable: usize) -> f64 {
        self.output_columns.scale_of(variable)
    }

    pub(crate) fn arithmetic(&self) -> f64 {
        self.arithmetic
    }

    pub(crate) fn solver_error(&self) -> f64 {
        self.solver
    }

    /// A variable's absolute and relative noise.
    pub(crate) fn noise(&self, variable: usize) -> (f64, f64) {
        (self.signals[variable].noise, self.signals[variable].relative_noise)
    }

    /// The loudest error that is not rounding, as a share of half the range or of the value.
    pub(crate) fn loudness(&self) -> f64 {
        let (absolute, relative) = self.loudest_noise();
        absolute.max(relative).max(self.arithmetic)
    }

    /// The standard deviation of a variable's reading at `value`, in its own unit.
    pub(crate) fn deviation(&self, variable: usize, value: f64) -> f64 {
        let (columns, scale) = (&self.output_columns, self.scale(variable));
        let (scaled, (absolute, relative)) = (value / scale, columns.variances[variable]);
        let accepted = self.tolerance / 2.0 * columns.half_widths[variable];
        let shared = self.shared_variance(scaled.abs().max(1.0));
        scale * (shared + accepted.powi(2) + absolute + relative * scaled * scaled).sqrt()
    }

    /// The largest [`Interval::unit`] of a variable, scaled.
    pub(crate) fn largest_unit(&self) -> f64 {
        largest(self.output_columns.units.iter().copied())
    }

    /// The most by which an entry of `A` can differ between scaled numbers and their units.
    pub(super) fn unit_spread(&self) -> f64 {
        self.largest_unit() * largest(self.regressor_columns.units.iter().map(|unit| unit.recip()))
    }

    pub(crate) fn has_singles(&self) -> bool {
        self.signals.iter().any(|signal| signal.rounding.is_single())
    }

    pub(crate) fn has_tolerance(&self) -> bool {
        self.tolerance > 0.0
    }

    /// Whether modes miss their steps by more than roundoff, and in a way that repeats.
    pub(crate) fn is_approximate(&self) -> bool {
        self.systematic() > ROUNDOFF
    }

    pub(crate) fn is_noisy(&self) -> bool {
        self.loudest_noise() != (0.0, 0.0)
    }

    /// Whether errors are so small that more samples could not usefully lower them.
    pub(crate) fn is_precise(&self) -> bool {
        self.level() < AGREEMENT
    }

    /// Whether errors are random, so that many steps together show what no single one can.
    pub(crate) fn averages_out(&self) -> bool {
        !self.is_precise() && self.systematic() == 0.0
    }

    /// The standard deviation of the worst variable of a scaled state of size one.
    pub(crate) fn level(&self) -> f64 {
        let own = self.output_columns.variances.iter().map(|(absolute, share)| absolute + share);
        (largest(own) + self.shared_variance(1.0) + (self.tolerance / 2.0).powi(2)).sqrt()
    }

    /// About the least difference between two modes that one step shows, in units of the range.
    pub(crate) fn resolution(&self) -> f64 {
        let units = self.signals[..self.variables()].iter().map(|signal| signal.unit).enumerate();
        let deviation =
            largest(units.map(|(variable, unit)| self.deviation(variable, unit) / unit));
        (2.0 * REFUTING_DEVIATIONS * deviation).max(AGREEMENT)
    }

    /// The relative error that no number of samples averages out.
    pub(crate) fn systematic(&self) -> f64 {
        self.tolerance + self.solver + (self.arithmetic - DOUBLE_ARITHMETIC)
    }

    /// The variance of each entry of a scaled row whose largest entry is `size`.
    pub(super) fn variances<'a>(
        &self,
        columns: &'a Columns,
        row: &'a [f64],
        size: f64,
    ) -> impl Iterator<Item = f64> + 'a {
        let shared = self.shared_variance(size);
        // A tolerance bounds a miss, so it counts as two standard deviations.
        let accepted =
            if self.has_tolerance() { self.tolerance / 2.0 * columns.extent(row) } else { 0.0 };
        (row.iter().zip(&columns.variances).zip(&columns.half_widths)).map(
            move |((value, (absolute, relative)), half)| {
                shared + absolute + relative * value * value + (accepted * half).powi(2)
            },
        )
    }

    /// What was measured, as a sentence.
    pub(crate) fn describe(&self) -> String {
        let coarseness = |signal: &Signal| {
            signal.rounding.relative() + signal.rounding.absolute() / signal.scale()
        };
        let variables = self.signals[..self.variables()].iter();
        let coarsest = variables.max_by(|a, b| coarseness(a).total_cmp(&coarseness(b)));
        let mut text = format!(
            "The numbers have {}",
            coarsest.map(|signal| signal.rounding).unwrap_or_default()
        );
        let (noise, relative_noise) = self.loudest_noise();
        let solver = self.solver + (self.arithmetic - DOUBLE_ARITHMETIC);
        let parts = [
            (noise, "noise of up to", "half the range"),
            (relative_noise, "noise of up to", "the value"),
            (solver, "a solver error of up to", "the state"),
            (self.tolerance, "an accepted deviation of", "half the range"),
        ];
        for (share, what, whole) in parts.into_iter().filter(|part| part.0 > 0.0) {
            text += &format!(", and {what} {share:.1e} of {whole}");
        }
        text + if self.is_noisy() { "." } else { ", and no noise." }
    }

    /// As a share of half the range, and as a share of the value.
    fn loudest_noise(&self) -> (f64, f64) {
        (
            largest(self.signals.iter().map(|signal| signal.noise / signal.half_width())),
            largest(self.signals.iter().map(|signal| signal.relative_noise)),
        )
    }

    fn shared_variance(&self, size: f64) -> f64 {
        (self.arithmetic * size).powi(2)
            + (self.solver * size.max(1.0)).powi(2)
            + SMALLEST_DEVIATION.powi(2)
    }

    fn change(&mut self, index: usize, change: impl FnOnce(&mut Signal)) {
        change(&mut self.signals[index]);
        if index < self.variables() {
            self.output_columns.set(index, &self.signals[index]);
        }
        for (column, term) in self.regressors.iter().enumerate() {
            if term.signal == index {
                self.regressor_columns.set(column, &self.signals[index]);
            }
        }
    }
}
