//! The command line: one file a subcommand, and the only place that prints.

mod asking;
mod check;
mod completions;
mod convert;
mod csv_sim;
mod demo;
mod diff;
pub mod embedded;
mod failure;
mod fmu;
mod inspect;
mod interrupt;
mod journal;
mod learn;
mod model_file;
mod output;
mod own;
mod progress;
mod serve;
mod simulate;
mod source;
mod summary;
mod system;
mod testing;
mod traces;
mod verify;
mod word;

use std::ffi::OsString;
use std::io::{self, Write};

use clap::{Parser, Subcommand};

use failure::{Failure, Status};

/// Learn the automaton and the matrices of a switched linear system, for verification tools.
#[derive(Parser)]
#[command(name = "switchlearn", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Demo(demo::Demo),
    Learn(Box<learn::Learn>),
    Check(Box<check::Check>),
    Verify(Box<verify::Verify>),
    Convert(convert::Convert),
    Inspect(inspect::Inspect),
    Diff(diff::Diff),
    Simulate(simulate::Simulate),
    Serve(serve::Serve),
    Completions(completions::Completions),
}

impl Command {
    fn run(self) -> Result<Status, Failure> {
        match self {
            Self::Demo(command) => command.run(),
            Self::Learn(command) => command.run(),
            Self::Check(command) => command.run(),
            Self::Verify(command) => command.run(),
            Self::Convert(command) => command.run(),
            Self::Inspect(command) => command.run(),
            Self::Diff(command) => command.run(),
            Self::Simulate(command) => command.run(),
            Self::Serve(command) => command.run(),
            Self::Completions(command) => command.run(),
        }
    }
}

/// Runs a command line, whose first word is the program's name, and returns the exit status.
pub fn run(arguments: Vec<OsString>) -> u8 {
    let outcome = match fmu::Worker::from_arguments(&arguments) {
        Some(worker) => worker.map(fmu::Worker::run),
        None => Cli::try_parse_from(&arguments).map(|cli| cli.command.run()),
    };
    let status = match outcome {
        Ok(outcome) => outcome.unwrap_or_else(Failure::report),
        Err(usage) => {
            // With the stream closed there is nobody left to tell.
            let _ = usage.print();
            if usage.use_stderr() { Status::Usage } else { Status::Done }
        }
    };
    let _ = io::stdout().flush();
    status as u8
}
