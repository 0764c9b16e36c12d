//! `switchlearn completions`

use std::io::{self, Write};

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::Cli;
use super::failure::{Failure, Status};

/// Print the script that teaches a shell to complete this program's commands
#[derive(Args)]
#[command(after_help = "Example:\n  source <(switchlearn completions bash)")]
pub(super) struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub(super) fn run(self) -> Result<Status, Failure> {
        // The generator panics if its writer fails, as a closed pipe does.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "switchlearn", &mut script);
        Status::Done.after(io::stdout().write_all(&script))
    }
}
