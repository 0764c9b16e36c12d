//! `switchlearn convert`

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;

use super::failure::{Failure, Status};
use super::model_file;
use super::output::{self, Contents, OutputArgs};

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

    /// The values that the inputs take, such as 'u=0..1' [default: the model's range]
    #[arg(long, value_name = "BOX", allow_hyphen_values = true, help_heading = "Question")]
    input_range: Option<String>,
}

impl Convert {
    pub(super) fn run(mut self) -> Result<Status, Failure> {
        self.output.set_input_range(self.input_range);
        self.output.check_paths()?;
        let model = model_file::read(&self.model)?;
        self.output.check_question(model.interface())?;
        model_file::warn(&model);
        let title = self.model.file_name().map(|name| name.to_string_lossy().into_owned());
        let written = self.output.write(&model, Contents { title, ..Contents::default() })?;
        writeln!(io::stdout(), "Wrote {}.", output::list(&written))?;
        Ok(Status::Done)
    }
}
