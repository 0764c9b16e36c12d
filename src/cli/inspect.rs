//! `switchlearn inspect`

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use switchlearn::exporters::Overview;

use super::failure::{Failure, Status};
use super::model_file;

/// Describe a model: its modes, the shortest word to each, and what is tested and unknown
#[derive(Args)]
#[command(after_help = "Example:\n  switchlearn inspect model.json")]
pub(super) struct Inspect {
    /// The model: a .json file, or a .dot or .xml file that switchlearn wrote
    file: PathBuf,

    /// Print the facts as JSON
    #[arg(long)]
    json: bool,
}

impl Inspect {
    pub(super) fn run(self) -> Result<Status, Failure> {
        let model = model_file::read(&self.file)?;
        let overview = Overview::of(&model);
        let text = if self.json {
            serde_json::to_string_pretty(&overview).map_err(io::Error::from)? + "\n"
        } else {
            overview.to_string()
        };
        Status::Done.after(io::stdout().write_all(text.as_bytes()))
    }
}
