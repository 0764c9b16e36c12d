//! `switchlearn serve`: be a simulator that speaks the protocol.

use std::io;
use std::path::PathBuf;

use switchlearn::simulator::{ModelSimulator, serve};

use super::failure::{Failure, Status};
use super::model_file;

/// Be a simulator that speaks the protocol, on standard input and output
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  switchlearn learn --sim 'switchlearn serve model.json' -o copy.json"
)]
pub(super) struct Serve {
    /// The model to run
    model: PathBuf,
}

impl Serve {
    pub(super) fn run(self) -> Result<Status, Failure> {
        let mut simulator = ModelSimulator::new(model_file::read(&self.model)?);
        serve(&mut simulator, io::stdin().lock(), io::stdout().lock())?;
        Ok(Status::Done)
    }
}
