//! Random systems, the flaws of real simulators, and a judge that knows the truth.

#![allow(dead_code, unused_imports, reason = "each test and benchmark uses its own part")]

mod flaws;
mod judge;
mod plants;

pub(crate) use flaws::{Flawed, FnSimulator, Sensor};
pub(crate) use judge::{Judgement, judge};
pub(crate) use plants::{Logic, Matrices, Plant, fixture};
