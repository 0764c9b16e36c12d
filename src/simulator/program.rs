//! Simulators that are programs and speak the protocol.

use std::ffi::OsString;
use std::fmt;
use std::process::Command;
use std::str::FromStr;

use switchlearn_model::Interface;

use super::connection::Connection;
use super::protocol::{BadReply, Declaration, Greeting, WireRequest, parse_reply, to_line};
use super::worker::{Fault, Launcher, Patience, Silence, Worker};
use super::{Answer, Request, SimulatorError};

/// A command that starts a simulator which speaks the protocol. Run it in a [`Pool`](super::Pool).
///
/// Parsing one splits the text into words as a shell would. No shell runs.
#[derive(Clone, Debug)]
pub struct Program {
    path: OsString,
    arguments: Vec<OsString>,
    environment: Vec<(&'static str, OsString)>,
    name: Option<String>,
    has_one_run_each: bool,
}

impl Program {
    /// The program at `path`, or of that name on `PATH`, with these arguments.
    pub fn new(
        path: impl Into<OsString>,
        arguments: impl IntoIterator<Item = impl Into<OsString>>,
    ) -> Self {
        let arguments = arguments.into_iter().map(Into::into).collect();
        // Python holds back what it prints to a pipe, which would look like a hang.
        let environment = vec![("PYTHONUNBUFFERED", "1".into())];
        Self { path: path.into(), arguments, environment, name: None, has_one_run_each: false }
    }

    /// Sets what messages call it, in place of "the simulator" and its command.
    #[must_use]
    pub fn with_name(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// Gives each run a process of its own.
    pub(super) fn with_one_run_each(self) -> Self {
        Self { has_one_run_each: true, ..self }
    }

    /// Sets a variable of its environment.
    pub(super) fn with_variable(mut self, name: &'static str, value: OsString) -> Self {
        self.environment.push((name, value));
        self
    }

    fn greet(&self, patience: &Patience) -> Result<(Connection, Declaration), Fault> {
        let mut command = Command::new(&self.path);
        command.args(&self.arguments).envs(self.environment.iter().cloned());
        let mut connection = Connection::open(command)?;
        let declaration = (connection.receive(patience, "before its greeting"))
            .and_then(|line| Ok(Greeting::parse(&line)?))
            .map_err(|fault| connection.child.fail(fault))?;
        connection.child.note_descendants();
        Ok((connection, declaration))
    }
}

impl FromStr for Program {
    type Err = SimulatorError;

    fn from_str(command: &str) -> Result<Self, SimulatorError> {
        let words = shell_words::split(command)
            .map_err(|error| SimulatorError::Setup(format!("{error} in the command")))?;
        match words.split_first() {
            Some((path, arguments)) => Ok(Self::new(path, arguments)),
            None => Err(SimulatorError::Setup("the command is empty; name a program".to_owned())),
        }
    }
}

impl fmt::Display for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = [&self.path].into_iter().chain(&self.arguments);
        out.write_str(&shell_words::join(words.map(|word| word.to_string_lossy())))
    }
}

impl Launcher for Program {
    fn name(&self) -> String {
        self.name.clone().unwrap_or_else(|| format!("the simulator `{self}`"))
    }

    fn silence(&self) -> Silence {
        Silence::usual(
            "Unless it is slow or queued, check that it writes a line that starts with {, ends \
             that line, and flushes its output",
        )
    }

    fn launch(&self, patience: &Patience) -> Result<Box<dyn Worker>, Fault> {
        let (connection, Declaration { interface, warning }) = self.greet(patience)?;
        Ok(Box::new(ProgramWorker {
            program: self.clone(),
            connection: Some(connection),
            interface,
            warning,
        }))
    }
}

struct ProgramWorker {
    program: Program,
    /// `None` between the runs of a program that makes one each.
    connection: Option<Connection>,
    interface: Interface,
    warning: Option<String>,
}

impl Worker for ProgramWorker {
    fn interface(&self) -> &Interface {
        &self.interface
    }

    fn warning(&self) -> Option<String> {
        self.warning.clone()
    }

    fn run(&mut self, request: &Request, patience: &Patience) -> Result<Answer, Fault> {
        let mut connection = match self.connection.take() {
            Some(connection) => connection,
            None => self.program.greet(patience)?.0,
        };
        let run = (connection.send(to_line(&WireRequest::new(request, &self.interface))))
            .and_then(|()| connection.receive(patience, "before it answered"))
            .and_then(|line| Ok(parse_reply(&line, &self.interface, request.word.len())?))
            .map_err(|fault| connection.child.fail(fault))?;
        self.connection = (!self.program.has_one_run_each).then_some(connection);
        Ok(run)
    }
}

impl From<BadReply> for Fault {
    fn from(reply: BadReply) -> Self {
        match reply {
            BadReply::Reported(text) => Self::passing(format!("reported an error: {text}")),
            BadReply::Nonsense(problem) => Self::lasting(problem),
        }
    }
}
