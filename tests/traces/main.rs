//! Recordings and simulators that speak CSV.

#[path = "../common/mod.rs"]
mod common;

mod command_line;
#[cfg(unix)]
mod csv_simulators;
mod learning;
mod reading;
mod refusals;
mod rig;
mod seeding;
mod support;
