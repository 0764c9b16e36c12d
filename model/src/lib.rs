//! Event-driven switched linear systems.
//!
//! A [`Model`] is a deterministic [`Automaton`] whose locations each carry a [`Mode`], the
//! dynamics `x' = A x + B u + c` of one step. Events move the location, and a [`Guard`] on the
//! state may choose where to.
//!
//! ```
//! use switchlearn_model::Model;
//!
//! let model = Model::from_json(r#"{
//!     "format": "switchlearn-model", "version": 1,
//!     "variables": ["x"], "events": ["tick"],
//!     "modes": [{"name": "halve", "a": [[0.5]]}],
//!     "locations": [{"name": "q0", "mode": "halve", "next": {"tick": "q0"}}],
//!     "initial": "q0"
//! }"#)?;
//! let word = model.interface().word(["tick"])?;
//! assert_eq!(model.run(&[8.0], &word)?.values(), [8.0, 4.0, 2.0]);
//! # Ok::<(), switchlearn_model::ModelError>(())
//! ```

mod arrival;
mod assumption;
mod automaton;
pub mod bounds;
mod compare;
mod error;
mod evidence;
pub mod expression;
mod first;
mod guard;
mod ids;
mod interface;
mod interval;
mod json;
mod lists;
mod minimize;
mod mode;
mod model;
mod monitor;
mod product;
mod question;
mod run;
mod shortest;
pub mod spectrum;
mod stepper;
mod target;
mod trajectory;
mod validate;
mod verdict;
mod word;

pub use assumption::Assumption;
pub use automaton::{Automaton, Position};
pub use compare::Difference;
pub use error::{ModelError, ParseError};
pub use evidence::{Evidence, ModeEvidence};
pub use expression::{Expression, Region};
pub use first::First;
pub use guard::Guard;
pub use ids::{EventId, GuardId, LocationId, ModeId};
pub use interface::Interface;
pub use interval::Interval;
pub use mode::Mode;
pub use model::Model;
pub use monitor::Monitor;
pub use product::{Product, ProductEdge};
pub use question::{Property, Question};
pub use run::{Request, Run};
pub use shortest::ShortestWords;
pub use stepper::Stepper;
pub use target::{Branch, Choice, Target};
pub use trajectory::Trajectory;
pub use verdict::{Outcome, Replay, Scenario, Verdict};
