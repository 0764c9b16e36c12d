//! Learns systems that switch on their state, where the events alone have failed to explain them.

mod conclusion;
mod logic;
mod plainest;
mod recordings;
mod simulator;

pub(super) use recordings::{Unexplained, explain};
pub(super) use simulator::{learn, may_explain};
