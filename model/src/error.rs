use std::fmt::Display;

/// Why a model could not be built, read or run.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{place}: {problem}")]
pub struct ModelError {
    place: String,
    problem: String,
}

impl ModelError {
    pub(crate) fn new(place: impl Into<String>, problem: impl Into<String>) -> Self {
        Self { place: place.into(), problem: problem.into() }
    }

    /// The same problem, at a place inside `parent`.
    pub(crate) fn within(self, parent: &str) -> Self {
        Self::new(format!("{parent}.{}", self.place), self.problem)
    }

    /// Where the problem is, as a path into the model's JSON such as `modes[1].a[0]`.
    pub fn place(&self) -> &str {
        &self.place
    }

    /// What is wrong there.
    pub fn problem(&self) -> &str {
        &self.problem
    }
}

/// Why an export or an expression could not be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{place}: {problem}")]
pub struct ParseError {
    place: String,
    problem: String,
}

impl ParseError {
    /// A problem, and where it is.
    pub fn new(place: impl Display, problem: impl Display) -> Self {
        Self { place: place.to_string(), problem: problem.to_string() }
    }

    /// A problem in a line of a file.
    pub fn at_line(line: usize, problem: impl Display) -> Self {
        Self::new(format_args!("line {line}"), problem)
    }
}

/// Returns a [`ModelError`] at `place` unless the condition holds.
macro_rules! require {
    ($holds:expr, $place:expr, $($problem:tt)+) => {
        let holds: bool = $holds;
        if !holds {
            return Err($crate::ModelError::new($place, format!($($problem)+)));
        }
    };
}
pub(crate) use require;

/// Checks that no name in the list called `list` is empty or repeated.
pub(crate) fn require_distinct<'a>(
    list: &str,
    names: impl IntoIterator<Item = &'a str>,
) -> Result<(), ModelError> {
    let mut seen = std::collections::HashSet::new();
    for (index, name) in names.into_iter().enumerate() {
        require!(!name.is_empty(), format!("{list}[{index}]"), "the name is empty; give it one");
        require!(
            seen.insert(name),
            format!("{list}[{index}]"),
            "the name {name:?} is used twice; rename one"
        );
    }
    Ok(())
}

/// Converts each entry of the list called `list`.
pub(crate) fn convert<E, T>(
    list: &str,
    entries: Vec<E>,
    convert: impl Fn(E) -> Result<T, ModelError>,
) -> Result<Vec<T>, ModelError> {
    let each =
        |(index, entry)| convert(entry).map_err(|error| error.within(&format!("{list}[{index}]")));
    entries.into_iter().enumerate().map(each).collect()
}
