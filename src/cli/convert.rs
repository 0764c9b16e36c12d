//! `switchlearn convert`

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;

use super::failure::{Failure, Status};
use super::model_file;
use super::output::{self, OutputArgs};

/// Write a model in other formats
#[derive(Args)]
#[command(
    mut_arg("outputs", |outputs| outputs.required(true)),
    after_help = "Example:\n  switchlearn convert model.json -o model.dot -o question.smt2 --steps 10 --unsafe 'v >= 6'"
)]
pub(super) struct Convert {
    /// The model: a .json file, or a .dot or .xml file that switchlearn wrote
    model: PathBuf,

    #[command(flatten)]
    output: OutputArgs,
}

impl Convert {
    pub(super) fn run(self) -> Result<Status, Failure> {
        self.output.check_paths()?;
        let model = model_file::read(&self.model)?;
        self.output.check_question(model.interface())?;
        model_file::warn(&model);
        let written = self.output.write(&model, Vec::new())?;
        writeln!(io::stdout(), "Wrote {}.", output::list(&written))?;
        Ok(Status::Done)
    }
}
