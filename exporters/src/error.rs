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

/// Why an export or an expression could not be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{place}: {problem}")]
pub struct ParseError {
    place: String,
    problem: String,
}

impl ParseError {
    pub(crate) fn new(place: impl Display, problem: impl Display) -> Self {
        Self { place: place.to_string(), problem: problem.to_string() }
    }

    pub(crate) fn at_line(line: usize, problem: impl Display) -> Self {
        Self::new(format_args!("line {line}"), problem)
    }
}
