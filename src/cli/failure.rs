//! Exit statuses, and the errors that lead to them.

use std::fmt::Display;
use std::io::{self, Write};

use serde_json::{Value, json};
use switchlearn::simulator::SimulatorError;
use switchlearn::{Cause, LearnError};

/// The exit statuses that scripts rely on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Status {
    Done = 0,
    Different = 1,
    /// Wrong usage, or an input that cannot be read.
    Usage = 2,
    /// The simulator failed, or is no switched linear system.
    Refused = 3,
    Unfinished = 4,
}

impl Status {
    /// This status, which a reader that has closed the pipe does not change.
    pub(super) fn after(self, printed: io::Result<()>) -> Result<Self, Failure> {
        match printed {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
            _ => Ok(self),
        }
    }
}

/// Why a subcommand ended early.
#[derive(Debug)]
pub(super) struct Failure {
    status: Status,
    message: Option<String>,
    cause: Option<Cause>,
}

impl Failure {
    pub(super) fn new(status: Status, message: impl Display) -> Self {
        Self { status, message: Some(message.to_string()), cause: None }
    }

    pub(super) fn usage(message: impl Display) -> Self {
        Self::new(Status::Usage, message)
    }

    pub(super) fn into_message(self) -> String {
        self.message.unwrap_or_default()
    }

    /// What `learn --json` prints of it.
    pub(super) fn as_json(&self) -> Value {
        let cause = self.cause.map(Cause::name);
        json!({ "error": self.message, "status": self.status as u8, "cause": cause })
    }

    pub(super) fn report(self) -> Status {
        if let Some(message) = self.message {
            tell(format_args!("error: {message}"));
        }
        self.status
    }
}

/// For writes to standard output. Errors of files get their name through [`Failure::usage`].
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self { status: Status::Done, message: None, cause: None },
            _ => Self::usage(format_args!("cannot write to standard output: {error}")),
        }
    }
}

impl From<SimulatorError> for Failure {
    fn from(error: SimulatorError) -> Self {
        let status = match error {
            SimulatorError::Setup(_) => Status::Usage,
            SimulatorError::Interrupted => Status::Unfinished,
            _ => Status::Refused,
        };
        Self::new(status, error)
    }
}

impl From<LearnError> for Failure {
    fn from(error: LearnError) -> Self {
        match error {
            LearnError::Simulator(error) => error.into(),
            LearnError::Refused(refusal) => {
                Self { cause: Some(refusal.cause()), ..Self::new(Status::Refused, refusal) }
            }
            LearnError::Invalid(_) => Self::usage(error),
            LearnError::OutOfRuns { .. } => Self::new(Status::Unfinished, error),
        }
    }
}

/// Writes a line to standard error.
pub(super) fn tell(line: impl Display) {
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{line}");
}
