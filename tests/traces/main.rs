//! Recordings and simulators that speak CSV.

#[path = "../common/mod.rs"]
mod common;

mod columns;
mod command_line;
#[cfg(unix)]
mod csv_simulators;
mod gaps;
mod learning;
mod matlab;
mod reading;
mod refusals;
mod rig;
mod seeding;
mod support;
