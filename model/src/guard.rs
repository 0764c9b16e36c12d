use crate::ModelError;
use crate::error::require;
use crate::mode::dot;

/// A linear condition on the state and the input: `x·state + u·input >= at_least`.
#[derive(Clone, Debug, PartialEq)]
pub struct Guard {
    name: String,
    x: Vec<f64>,
    u: Vec<f64>,
    at_least: f64,
    band: f64,
}

impl Guard {
    /// The guard `x·state >= at_least`.
    ///
    /// # Errors
    /// If a number is not finite.
    pub fn new(name: impl Into<String>, x: Vec<f64>, at_least: f64) -> Result<Self, ModelError> {
        require!(x.iter().all(|weight| weight.is_finite()), "x", "a number is not finite");
        require!(at_least.is_finite(), "at_least", "the number is not finite");
        Ok(Self { name: name.into(), x, u: Vec::new(), at_least, band: 0.0 })
    }

    /// Sets the weight of each input.
    ///
    /// # Errors
    /// If a number is not finite.
    pub fn with_input_weights(self, u: Vec<f64>) -> Result<Self, ModelError> {
        require!(u.iter().all(|weight| weight.is_finite()), "u", "a number is not finite");
        Ok(Self { u, ..self })
    }

    /// Records that the system may go either way where the [`margin`](Self::margin) is within
    /// `band` of zero.
    ///
    /// # Errors
    /// If `band` is negative or not finite.
    pub fn with_band(self, band: f64) -> Result<Self, ModelError> {
        require!(
            (0.0..f64::INFINITY).contains(&band),
            "band",
            "it must be finite and not negative"
        );
        Ok(Self { band, ..self })
    }

    /// The guard's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The weight of each variable.
    pub fn state_weights(&self) -> &[f64] {
        &self.x
    }

    /// The weight of each input.
    pub fn input_weights(&self) -> &[f64] {
        &self.u
    }

    /// The threshold.
    pub fn at_least(&self) -> f64 {
        self.at_least
    }

    /// How far the true threshold may be from [`at_least`](Self::at_least).
    pub fn band(&self) -> f64 {
        self.band
    }

    /// By how much the weighted sum exceeds the threshold.
    pub fn margin(&self, state: &[f64], input: &[f64]) -> f64 {
        dot(&self.x, state) + dot(&self.u, input) - self.at_least
    }

    /// Whether the guard holds.
    pub fn holds(&self, state: &[f64], input: &[f64]) -> bool {
        self.margin(state, input) >= 0.0
    }

    /// Gives a guard without weights for the inputs zeros.
    pub(crate) fn default_input_weights(&mut self, inputs: usize) {
        if self.u.is_empty() {
            self.u = vec![0.0; inputs];
        }
    }
}
