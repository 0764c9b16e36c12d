use std::fmt::Display;
use std::io;

/// Why a model could not be written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ExportError {
    /// The destination failed.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The options lack something that the format needs, or do not fit the model.
    #[error("{0}")]
    Options(String),
    /// The format cannot express this model.
    #[error("{0}")]
    Unsupported(String),
}

impl ExportError {
    pub(crate) fn options(problem: impl Display) -> Self {
        Self::Options(problem.to_string())
    }
}
