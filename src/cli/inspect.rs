//! `switchlearn inspect`

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use switchlearn::exporters::Overview;

use super::failure::{Failure, Status};
use super::{fmu, model_file};

/// Describe a model's modes and evidence, or an FMU's candidates for variables and events
#[derive(Args)]
#[command(
    after_help = "Examples:\n  switchlearn inspect model.json\n  switchlearn inspect plant.fmu"
)]
pub(super) struct Inspect {
    /// A .json model, a .dot or .xml file that switchlearn wrote, or an .fmu
    file: PathBuf,

    /// Print the facts as JSON
    #[arg(long)]
    json: bool,
}

impl Inspect {
    pub(super) fn run(self) -> Result<Status, Failure> {
        if fmu::is_fmu(&self.file) {
            return fmu::inspect(&self.file, self.json);
        }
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
