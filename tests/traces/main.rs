//! Recordings and simulators that speak CSV.

#[path = "../common/mod.rs"]
mod common;

mod approximate;
mod columns;
mod command_line;
#[cfg(unix)]
mod csv_simulators;
mod faint_logic;
mod gaps;
mod heater;
mod hidden;
mod inputs;
mod learning;
mod matlab;
mod reading;
mod refusals;
mod rig;
mod seeding;
mod sensors;
mod starts;
mod support;
