//! Learns the automaton and the matrices of an event-driven switched linear system.

pub mod conformance;
mod dynamics;
mod error;
mod learn;
mod progress;
pub mod simulator;
pub mod traces;

pub use error::{Cause, LearnError, Refusal};
pub use learn::{Algorithm, Learned, LearnedFromTraces, Learner, TraceLearner};
pub use progress::{Progress, Stage};
pub use switchlearn_exporters as exporters;
pub use switchlearn_model as model;
