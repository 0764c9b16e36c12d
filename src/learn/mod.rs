//! The jobs that join identification, automaton learning and testing, and their evidence.

mod active;
mod approximate;
mod evidence;
mod groups;
mod guarded;
mod hidden;
mod learner;
mod paper;
mod recordings;
mod refit;
mod seeding;

pub use learner::{Algorithm, Learned, Learner};
pub use recordings::{LearnedFromTraces, TraceLearner};
