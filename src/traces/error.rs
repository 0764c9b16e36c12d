use std::fmt::Display;

/// Why recordings could not be read. The message names the file, the place and the remedy.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{place}: {problem}")]
pub struct TraceError {
    place: String,
    problem: String,
}

impl TraceError {
    pub(crate) fn new(place: impl Display, problem: impl Display) -> Self {
        Self { place: place.to_string(), problem: problem.to_string() }
    }

    pub(super) fn on_line(file: &str, line: u32, problem: impl Display) -> Self {
        Self::new(format_args!("{file}, line {line}"), problem)
    }

    /// Where the problem is: the file and, where they apply, the line and the column.
    pub fn place(&self) -> &str {
        &self.place
    }
}
