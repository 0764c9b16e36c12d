//! External simulators: the protocol, the pool, the journal and FMUs.
#![cfg(unix)]

mod bad_input;
mod examples;
mod fmu;
mod inputs;
mod journal;
mod long_jobs;
mod pool;
mod protocol;
mod support;
