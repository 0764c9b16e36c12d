//! The one account of how far a reported number may be from the true one.

use switchlearn_model::{Interface, Interval};

use super::channel::{Channel, Columns};
use super::screen::AGREEMENT;
use super::statistics::{REFUTING_DEVIATIONS, largest};
use super::{Regressor, Regressors, Rounding, Signal};

/// Noise past this share of half the range hides any mode: two that take a state to opposite ends
/// of the range are then just [`REFUTING_DEVIATIONS`] apart.
pub(crate) const LOUDEST_NOISE: f64 = 0.2;
/// Repeatable errors up to this share of the state are put down to a solver, whatever their shape.
/// It is the usual relative tolerance of simulation tools.
pub(crate) const SOLVER_ERROR: f64 = 1e-6;
/// Only the part of a solver's error that is not linear shows as a miss. In the sweep's solvers, the
/// whole is up to twice that.
pub(crate) const SOLVER_BIAS: f64 = 3.0;
/// Repeatable errors up to this share of the state are the roundoff of a long computation.
pub(crate) const ROUNDOFF: f64 = 1e-9;
/// The error of a step computed in doubles, as a share of the state's largest entry.
const DOUBLE_ARITHMETIC: f64 = 16.0 * f64::EPSILON;
/// The same where some variables are hidden. They may be a hundred times the reported ones.
const HIDDEN_ARITHMETIC: f64 = 100.0 * DOUBLE_ARITHMETIC;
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

/// Gives every number of a sample a scale and a variance.
///
/// All fitting works on scaled numbers, so that pascals and microamps weigh the same.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ErrorModel {
    /// The variables, then the inputs.
    channels: Vec<Channel>,
    regressors: Regressors,
    output_columns: Columns,
    regressor_columns: Columns,
    /// The error of a step as a share of the state's largest entry, however small that is.
    arithmetic: f64,
    /// As a share of each value and of the state's extent: solvers have an absolute tolerance too.
    solver: f64,
    tolerance: f64,
}

impl ErrorModel {
    /// The errors of doubles alone.
    pub(crate) fn exact(interface: &Interface) -> Self {
        let ranges = interface.range().iter().chain(interface.input_range());
        let channels: Vec<_> = ranges.copied().map(Channel::exact).collect();
        let mut output_columns = Columns::default();
        (0..interface.dimension()).for_each(|at| output_columns.set(at, &channels[at]));
        let errors = Self {
            channels,
            regressors: Regressors::of(interface),
            output_columns,
            regressor_columns: Columns::default(),
            arithmetic: DOUBLE_ARITHMETIC,
            solver: 0.0,
            tolerance: 0.0,
        };
        errors.with_regressors(errors.regressors.clone())
    }

    pub(crate) fn with_regressors(&self, regressors: Regressors) -> Self {
        let mut regressor_columns = Columns::default();
        for (column, term) in regressors.iter().enumerate() {
            regressor_columns.set(column, &self.channel(term));
        }
        let is_hiding = regressors.depth() > 0 && self.is_precise();
        let arithmetic = self.arithmetic.max(if is_hiding { HIDDEN_ARITHMETIC } else { 0.0 });
        Self { regressors, regressor_columns, arithmetic, ..self.clone() }
    }

    /// Sets the unit of a variable's error bounds, where its range has changed.
    pub(crate) fn set_unit(&mut self, variable: usize, unit: f64) {
        self.change(variable, |channel| channel.unit = unit);
    }

    /// Says where a variable really varies, in place of its range.
    pub(crate) fn set_spread(&mut self, variable: usize, spread: Interval) {
        self.change(variable, |channel| channel.spread = spread);
    }

    /// Inputs are numbered after the variables. Those that were logged may be rounded too.
    pub(crate) fn set_rounding(&mut self, channel: usize, rounding: Rounding) {
        self.change(channel, |channel| channel.rounding = rounding);
    }

    /// Sets a variable's noise: one part in its own unit, and one as a share of its value.
    pub(crate) fn set_noise(&mut self, variable: usize, absolute: f64, relative: f64) {
        self.change(variable, |channel| {
            (channel.noise, channel.relative_noise) = (absolute, relative);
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

    /// Sets the error of a step, as a share of the value or of the state's extent in the range.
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
        self.channels[variable].spread
    }

    /// What shares of half the range refer to.
    pub(crate) fn half_width(&self, variable: usize) -> f64 {
        self.channels[variable].half_width()
    }

    pub(crate) fn scale(&self, variable: usize) -> f64 {
        self.output_columns.scale_of(variable)
    }

    pub(crate) fn scale_of(&self, signal: Signal) -> f64 {
        self.channel(Regressor { lag: 0, signal }).scale()
    }

    pub(crate) fn arithmetic(&self) -> f64 {
        self.arithmetic
    }

    pub(crate) fn solver_error(&self) -> f64 {
        self.solver
    }

    /// A variable's absolute and relative noise.
    pub(crate) fn noise(&self, variable: usize) -> (f64, f64) {
        (self.channels[variable].noise, self.channels[variable].relative_noise)
    }

    /// The loudest error that is not rounding, as a share of half the range or of the value. One that
    /// grows with the state is the louder the further the range lies from zero.
    pub(crate) fn loudness(&self) -> f64 {
        let (absolute, relative) = self.loudest_noise();
        absolute.max(relative).max(self.arithmetic * self.largest_unit().max(1.0))
    }

    /// The standard deviation of a variable's reading at `value`, in its own unit.
    pub(crate) fn deviation(&self, variable: usize, value: f64) -> f64 {
        let (columns, scale) = (&self.output_columns, self.scale(variable));
        let (scaled, (absolute, relative)) = (value / scale, columns.variances[variable]);
        let accepted = self.tolerance / 2.0 * columns.half_widths[variable];
        let size = scaled.abs().max(1.0);
        let shared = self.shared_variance(size) + (self.solver * size).powi(2);
        scale * (shared + accepted.powi(2) + absolute + relative * scaled * scaled).sqrt()
    }

    /// The largest [`Interval::unit`] of a variable, scaled.
    pub(crate) fn largest_unit(&self) -> f64 {
        largest(self.output_columns.units().iter().copied())
    }

    /// The most by which an entry of `A` can differ between scaled numbers and their units.
    pub(crate) fn unit_spread(&self) -> f64 {
        self.largest_unit()
            * largest(self.regressor_columns.units().iter().map(|unit| unit.recip()))
    }

    pub(crate) fn has_singles(&self) -> bool {
        self.channels.iter().any(|channel| channel.rounding.is_single())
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
        (largest(own) + self.shared_variance(1.0) + (self.solver + self.tolerance / 2.0).powi(2))
            .sqrt()
    }

    /// About the least difference between two modes that one step shows, in units of the range.
    pub(crate) fn resolution(&self) -> f64 {
        let units =
            self.channels[..self.variables()].iter().map(|channel| channel.unit).enumerate();
        let deviation =
            largest(units.map(|(variable, unit)| self.deviation(variable, unit) / unit));
        (2.0 * REFUTING_DEVIATIONS * deviation).max(AGREEMENT)
    }

    /// The relative error that no number of samples averages out.
    pub(crate) fn systematic(&self) -> f64 {
        self.tolerance + self.solver + (self.arithmetic - DOUBLE_ARITHMETIC)
    }

    /// What an entry may be off by, as a share of the largest, for those errors.
    pub(super) fn bias(&self) -> f64 {
        self.tolerance + SOLVER_BIAS * (self.systematic() - self.tolerance)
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
        let share = self.tolerance / 2.0 + self.solver;
        let accepted = if share > 0.0 { share * columns.extent(row) } else { 0.0 };
        let solver = self.solver.powi(2);
        (row.iter().zip(&columns.variances).zip(&columns.half_widths)).map(
            move |((value, (absolute, relative)), half)| {
                shared + absolute + (relative + solver) * value * value + (accepted * half).powi(2)
            },
        )
    }

    /// The largest of some differences in a scaled `state`, as the share that a solver's error is.
    pub(crate) fn solver_share(
        &self,
        differences: impl Iterator<Item = f64>,
        state: &[f64],
    ) -> f64 {
        let extent = self.output_columns.extent(state);
        largest(differences.zip(state).map(|(gap, value)| gap.abs() / value.abs().max(extent)))
    }

    /// What was measured, as a sentence.
    pub(crate) fn describe(&self) -> String {
        let coarseness = |channel: &Channel| {
            channel.rounding.relative() + channel.rounding.absolute() / channel.scale()
        };
        let variables = self.channels[..self.variables()].iter();
        let coarsest = variables.max_by(|a, b| coarseness(a).total_cmp(&coarseness(b)));
        let mut text = format!(
            "The numbers have {}",
            coarsest.map(|channel| channel.rounding).unwrap_or_default()
        );
        let (noise, relative_noise) = self.loudest_noise();
        let is_roundoff = self.arithmetic <= HIDDEN_ARITHMETIC && self.regressors.depth() > 0;
        let solver =
            self.solver + if is_roundoff { 0.0 } else { self.arithmetic - DOUBLE_ARITHMETIC };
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
            largest(self.channels.iter().map(|channel| channel.noise / channel.half_width())),
            largest(self.channels.iter().map(|channel| channel.relative_noise)),
        )
    }

    fn shared_variance(&self, size: f64) -> f64 {
        (self.arithmetic * size).powi(2) + SMALLEST_DEVIATION.powi(2)
    }

    fn change(&mut self, index: usize, change: impl FnOnce(&mut Channel)) {
        change(&mut self.channels[index]);
        if index < self.variables() {
            self.output_columns.set(index, &self.channels[index]);
        }
        let changed = match index.checked_sub(self.variables()) {
            None => Signal::Variable(index),
            Some(input) => Signal::Input(input),
        };
        for (column, term) in self.regressors.iter().enumerate() {
            if term.signal == changed {
                self.regressor_columns.set(column, &self.channel(term));
            }
        }
    }

    fn channel(&self, Regressor { lag, signal }: Regressor) -> Channel {
        let channel = match signal {
            Signal::Variable(at) => self.channels[at],
            Signal::Input(at) => self.channels[self.variables() + at],
            Signal::Event(_) => Channel::exact(Interval::new(0.0, 1.0)),
        };
        // An earlier value is a hidden variable, and that starts at zero.
        if lag == 0 { channel } else { Channel { unit: Interval::new(0.0, 0.0).unit(), ..channel } }
    }
}
