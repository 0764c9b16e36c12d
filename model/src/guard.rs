use serde::{Deserialize, Serialize};

use crate::error::require;
use crate::expression::{Comparison, Relation, Term, terms};
use crate::mode::dot;
use crate::{Interface, ModelError};

/// A linear condition on the state and the input: `x·state + u·input >= at_least`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(expecting = "a guard: an object with \"name\", \"x\" and \"at_least\"")]
pub struct Guard {
    name: String,
    #[serde(default)]
    x: Vec<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    u: Vec<f64>,
    at_least: f64,
    #[serde(default)]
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

    /// The guard, or unless `holds` its negation, with the first weight positive. Its variables
    /// are the state's, and after them the inputs.
    pub fn comparison(&self, holds: bool) -> Comparison {
        let weights = || self.x.iter().chain(&self.u);
        let is_flipped = weights().find(|&&weight| weight != 0.0).is_some_and(|&it| it < 0.0);
        // Adding zero turns -0 into 0.
        let turn = |number: f64| if is_flipped { -number + 0.0 } else { number + 0.0 };
        let relation = match (holds, is_flipped) {
            (true, false) => Relation::AtLeast,
            (true, true) => Relation::AtMost,
            (false, false) => Relation::Less,
            (false, true) => Relation::Greater,
        };
        let row: Vec<_> = weights().copied().map(turn).collect();
        Comparison::new(
            terms(&row, 0.0).collect(),
            relation,
            vec![Term::new(turn(self.at_least), None)],
        )
    }

    /// The guard, or unless `holds` its negation, as an engineer would write it: `room >= 22`.
    ///
    /// # Panics
    /// If the guard reads more variables and inputs than `interface` has.
    pub fn spell(&self, holds: bool, interface: &Interface) -> String {
        self.comparison(holds).infix(&[interface.variables(), interface.inputs()].concat())
    }

    /// Equal for guards with the same numbers, whatever their names.
    pub(crate) fn fingerprint(&self) -> Vec<u64> {
        let numbers = self.x.iter().chain(&self.u).chain([&self.at_least, &self.band]);
        numbers.map(|number| (number + 0.0).to_bits()).collect()
    }

    /// Checks the numbers, which may have been read from a file, and gives zeros for weights that
    /// were left out.
    pub(crate) fn completed(self, interface: &Interface) -> Result<Self, ModelError> {
        let or_zeros =
            |given: Vec<f64>, count| if given.is_empty() { vec![0.0; count] } else { given };
        Self::new(self.name, or_zeros(self.x, interface.dimension()), self.at_least)?
            .with_input_weights(or_zeros(self.u, interface.inputs().len()))?
            .with_band(self.band)
    }
}
