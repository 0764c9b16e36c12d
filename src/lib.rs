//! Learns the automaton and the matrices of an event-driven switched linear system.
//!
//! Give a [`Learner`] a [`Simulator`](simulator::Simulator), and it returns a minimal
//! [`Model`](model::Model) with the evidence behind it, or a [`Refusal`] that names why there is
//! none.
//!
//! ```
//! use switchlearn::Learner;
//! use switchlearn::model::{First, Interface, Trajectory};
//! use switchlearn::simulator::{Request, Simulator, SimulatorError};
//!
//! /// Halves its level, but doubles it on the second `miss` in a row and on each further one.
//! struct Tank(Interface);
//!
//! impl Simulator for Tank {
//!     fn interface(&self) -> &Interface {
//!         &self.0
//!     }
//!
//!     fn run(&mut self, request: &Request) -> Result<Trajectory, SimulatorError> {
//!         let (mut levels, mut misses) = (request.x0.clone(), 0);
//!         for (step, event) in self.0.names(&request.word).into_iter().enumerate() {
//!             misses = if event == "miss" { misses + 1 } else { 0 };
//!             levels.push(levels[step] * if misses >= 2 { 2.0 } else { 0.5 });
//!         }
//!         Ok(Trajectory::new(1, levels)?)
//!     }
//! }
//!
//! let interface = Interface::new(["level"], ["hit", "miss"])?.with_first(First::Event);
//! let model = Learner::new().learn(&mut Tank(interface))?.model;
//!
//! assert_eq!(model.automaton().locations().len(), 3);
//! let word = model.interface().word(["miss", "miss", "hit"])?;
//! assert_eq!(model.run(&[1.0], &word)?.values(), [1.0, 0.5, 1.0, 0.5]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | run a program, an FMU or many of them | [`simulator`] |
//! | learn from CSV logs | [`traces`] and [`TraceLearner`] |
//! | choose the tests, or check a given model | [`conformance`] |
//! | run, compare, save and load models | [`model`] |
//! | find out whether a model is stable or safe | [`verify`] |
//! | write for a verification tool | [`exporters`] |

// The command line uses the public API, by the names that users know.
extern crate self as switchlearn;

mod automata;
// For the program and the Python package, which both are the command line. It is no API.
#[doc(hidden)]
pub mod cli;
pub mod conformance;
mod error;
mod identify;
mod information;
mod learn;
mod mode_set;
mod numerics;
mod progress;
pub mod simulator;
pub mod traces;
pub mod verify;

pub use error::{Cause, LearnError, Refusal};
pub use learn::{Algorithm, Learned, LearnedFromTraces, Learner, TraceLearner};
pub use progress::{Progress, Stage};
pub use switchlearn_exporters as exporters;
pub use switchlearn_model as model;
