//! The command line: one file a subcommand, and the only place that prints.

mod convert;
mod failure;
mod interrupt;
mod model_file;
mod output;
mod serve;
mod source;

use std::process::ExitCode;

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
    Convert(convert::Convert),
    Serve(serve::Serve),
}

impl Command {
    fn run(self) -> Result<Status, Failure> {
        match self {
            Self::Convert(command) => command.run(),
            Self::Serve(command) => command.run(),
        }
    }
}

pub(crate) fn main() -> ExitCode {
    Cli::parse().command.run().unwrap_or_else(Failure::report).into()
}
