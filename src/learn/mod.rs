//! Modes in, automaton out. Only the paper's algorithm sees a floating-point number.

mod active;
mod learner;
mod paper;
mod passive;
mod teacher;
mod tree;
mod trial;

pub use learner::{Algorithm, Learned, Learner};
pub use passive::{LearnedFromTraces, TraceLearner};
