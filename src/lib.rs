//! Learns the automaton and the matrices of an event-driven switched linear system.

pub mod simulator;

pub use switchlearn_exporters as exporters;
pub use switchlearn_model as model;
