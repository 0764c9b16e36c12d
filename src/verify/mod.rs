//! Answers questions about a model: is it stable, how high does it get, is it safe?
//!
//! ```
//! use switchlearn::model::{Assumption, Model, Outcome, Property, Question};
//! use switchlearn::verify::Verifier;
//!
//! let model = Model::from_json(r#"{
//!     "format": "switchlearn-model", "version": 1,
//!     "variables": ["x"], "events": ["hit", "miss"],
//!     "modes": [{"name": "damp", "a": [[0.5]]}, {"name": "drift", "a": [[1.2]]}],
//!     "locations": [{"name": "on", "mode": "damp", "next": {"hit": "on", "miss": "off"}},
//!                   {"name": "off", "mode": "drift", "next": {"hit": "on", "miss": "off"}}],
//!     "initial": "on"
//! }"#)?;
//! let is_stable = |misses| -> Result<_, Box<dyn std::error::Error>> {
//!     let text = format!("at most {misses} miss in a row");
//!     let question = Question::new().assuming(Assumption::parse(&text, model.interface())?);
//!     Ok(Verifier::new().verify(&model, &Property::Stable, &question)?.outcome)
//! };
//! assert_eq!((is_stable(3)?, is_stable(4)?), (Outcome::Holds, Outcome::Fails));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod clock;
mod doubts;
mod growth;
mod influence;
mod polyhedron;
mod proof;
mod reach;
mod replay;
mod safety;
mod stability;
mod system;
mod wording;

use std::time::Duration;

use switchlearn_model::{Model, ModelError, Property, Question, Verdict};

pub use clock::Bracket;
use clock::Clock;
pub use replay::record_replay;

/// Why a question could not be asked.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum VerifyError {
    /// The question does not fit the model, or is too large.
    #[error(transparent)]
    Question(#[from] ModelError),
    /// A setting makes no sense, or the property speaks of other variables.
    #[error("{0}")]
    Invalid(String),
}

/// Finds the [`Verdict`] on a question. The same question gets the same verdict, unless time runs out.
#[derive(Clone, Debug)]
pub struct Verifier {
    gap: f64,
    time_limit: Option<Duration>,
    wants_envelope: bool,
}

impl Default for Verifier {
    fn default() -> Self {
        Self { gap: Self::DEFAULT_GAP, time_limit: None, wants_envelope: false }
    }
}

impl Verifier {
    /// How near the bounds are brought, relative to the lower one.
    pub const DEFAULT_GAP: f64 = 1e-4;
    /// The least gap that the checker's rounding leaves room for.
    pub const MIN_GAP: f64 = 1e-9;
    /// How long a search may take.
    pub const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(60);

    /// A verifier with the default gap and time limit.
    pub fn new() -> Self {
        Self::default()
    }

    /// Ends the search once the bounds are this near, relative to the lower one.
    #[must_use]
    pub fn with_gap(self, gap: f64) -> Self {
        Self { gap, ..self }
    }

    /// Ends the search after this time, with the bounds reached. Without it, the gap of a growth
    /// whose verdict is known gets only a few seconds.
    #[must_use]
    pub fn with_time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Sets whether the verdict gets an [`envelope`](Verdict::envelope).
    #[must_use]
    pub fn with_envelope(self, wants_envelope: bool) -> Self {
        Self { wants_envelope, ..self }
    }

    /// Answers whether `property` holds of the runs that `question` covers.
    ///
    /// # Errors
    /// If the question or the property does not fit the model, or the gap is below
    /// [`MIN_GAP`](Self::MIN_GAP).
    pub fn verify(
        &self,
        model: &Model,
        property: &Property,
        question: &Question,
    ) -> Result<Verdict, VerifyError> {
        self.verify_watched(model, property, question, |_| {})
    }

    /// As [`verify`](Self::verify), and tells `listener` of the bounds as they close.
    ///
    /// # Errors
    /// As [`verify`](Self::verify).
    pub fn verify_watched(
        &self,
        model: &Model,
        property: &Property,
        question: &Question,
        listener: impl Fn(Bracket),
    ) -> Result<Verdict, VerifyError> {
        let (interface, gap) = (model.interface(), self.gap);
        question.check(interface)?;
        if !(Self::MIN_GAP..f64::INFINITY).contains(&gap) {
            return Err(VerifyError::Invalid(format!(
                "a gap of {gap} cannot be reached; give {:e} or more",
                Self::MIN_GAP
            )));
        }
        let clock = Clock::new(self.time_limit.unwrap_or(Self::DEFAULT_TIME_LIMIT), &listener);
        let mut verdict = Verdict::new(property.clone(), question.clone());
        verdict.caveats = [model.caveats(), question.caveats(model)].concat();
        match property {
            Property::Stable => {
                stability::answer(model, &mut verdict, gap, self.time_limit.is_some(), &clock)?
            }
            Property::Peak(expression) if expression.is_over(interface) => {
                safety::answer(model, &mut verdict, gap, &clock)?
            }
            Property::Unsafe(region) if region.is_over(interface) => {
                safety::answer(model, &mut verdict, gap, &clock)?
            }
            _ => {
                return Err(VerifyError::Invalid(format!(
                    "{property} speaks of other variables than the model has"
                )));
            }
        }
        if self.wants_envelope {
            verdict.envelope = safety::envelope(model, &verdict)?;
        }
        Ok(verdict)
    }
}
