//! Random systems, the flaws of real simulators, and a judge that knows the truth.

#![allow(dead_code, unused_imports, reason = "each test and benchmark uses its own part")]

mod flaws;
mod judge;
mod logic;
mod plants;
mod solver;
mod strays;

pub(crate) use flaws::{Flawed, FnSimulator, Sensor};
pub(crate) use judge::{Judgement, free_run_error, judge};
pub(crate) use logic::Logic;
pub(crate) use plants::{Matrices, Plant, fixture};
pub(crate) use solver::Solver;
pub(crate) use strays::{Stray, Strayed, random_request};
