//! What the Python package shares with the command line, so that both read and write alike.

use std::path::{Path, PathBuf};

use serde_json::Value;
use switchlearn::exporters::ExportOptions;
use switchlearn::model::{Model, Verdict};

use super::output::Output;
pub use super::output::QuestionArgs;
pub use super::own::set_interpreter;
pub use super::progress::quiet_listener;
use super::{model_file, verify};

/// The model in a JSON file, or in a DOT or SpaceEx file that switchlearn wrote.
///
/// # Errors
/// If the file cannot be read, or holds no model.
pub fn read_model(path: &Path) -> Result<Model, String> {
    model_file::read(path).map_err(|failure| failure.into_message())
}

/// Writes the format that the extension picks, whole or not at all. Returns the files, and what they
/// warn of besides the model's own caveats.
///
/// # Errors
/// If there is no such format, it cannot hold the model, or a file cannot be written.
pub fn write_model(
    model: &Model,
    path: &Path,
    options: &ExportOptions,
) -> Result<(Vec<PathBuf>, Vec<String>), String> {
    let output = Output::new(path)?;
    let files = output.write(model, options, |_, _| Ok(Default::default()))?;
    Ok((files, output.format.caveats(model, options)))
}

/// What `verify --json` prints.
pub fn verdict_as_json(verdict: &Verdict, model: &Model) -> Value {
    verify::print::as_json(verdict, model)
}
