//! The `switchlearn` program.

use std::env;
use std::process::ExitCode;

fn main() -> ExitCode {
    switchlearn::cli::run(env::args_os().collect()).into()
}
