//! Simulators that are programs and speak the protocol.

use std::ffi::OsString;
use std::fmt;
use std::io::{BufRead, BufReader, Write};
use std::process::Command;
use std::str::FromStr;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};

use switchlearn_model::{Interface, Trajectory};

use super::child::{Child, LastWords, background};
use super::protocol::{
    BadReply, Greeting, Line, MAX_LINE_BYTES, WireRequest, excerpt, parse_reply, read_line, to_line,
};
use super::worker::{Fault, Launcher, Patience, TICK, Worker};
use super::{Request, SimulatorError};

const PIPE_BYTES: usize = 64 << 10;
const MESSAGE_BYTES: usize = 1_000;

/// A command that starts a simulator which speaks the protocol. Run it in a [`Pool`](super::Pool).
///
/// Parsing one splits the text into words as a shell would. No shell runs.
#[derive(Clone, Debug)]
pub struct Program {
    path: OsString,
    arguments: Vec<OsString>,
    name: Option<String>,
}

impl Program {
    /// The program at `path`, or of that name on `PATH`, with these arguments.
    pub fn new(
        path: impl Into<OsString>,
        arguments: impl IntoIterator<Item = impl Into<OsString>>,
    ) -> Self {
        let arguments = arguments.into_iter().map(Into::into).collect();
        Self { path: path.into(), arguments, name: None }
    }

    /// Sets what messages call it, in place of "the simulator" and its command.
    #[must_use]
    pub fn with_name(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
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

    fn launch(&self, patience: &Patience) -> Result<Box<dyn Worker>, Fault> {
        let mut command = Command::new(&self.path);
        // Python holds back what it prints to a pipe, which would look like a hang.
        command.args(&self.arguments).env("PYTHONUNBUFFERED", "1");
        let mut connection = Connection::open(command)?;
        let interface = (connection.receive(patience, "before its greeting"))
            .and_then(|line| Greeting::parse(&line).map_err(Fault::lasting))
            .map_err(|fault| connection.child.fail(fault))?;
        connection.child.note_descendants();
        Ok(Box::new(ProgramWorker { connection, interface }))
    }
}

struct ProgramWorker {
    connection: Connection,
    interface: Interface,
}

impl ProgramWorker {
    fn exchange(&mut self, request: &Request, patience: &Patience) -> Result<Trajectory, Fault> {
        self.connection.send(to_line(&WireRequest::new(request, &self.interface)))?;
        let line = self.connection.receive(patience, "before it answered")?;
        parse_reply(&line, &self.interface, request.word.len()).map_err(|bad| match bad {
            BadReply::Reported(text) => {
                Fault::passing(format!("reported an error: {}", excerpt(text.as_bytes())))
            }
            BadReply::Nonsense(problem) => Fault::lasting(problem),
        })
    }
}

impl Worker for ProgramWorker {
    fn interface(&self) -> &Interface {
        &self.interface
    }

    fn run(&mut self, request: &Request, patience: &Patience) -> Result<Trajectory, Fault> {
        self.exchange(request, patience).map_err(|fault| self.connection.child.fail(fault))
    }
}

/// Each pipe has a thread of its own, so that a full one blocks nothing else.
struct Connection {
    child: Child,
    /// `None` once closed.
    requests: Option<Sender<Vec<u8>>>,
    replies: Receiver<Line>,
}

impl Connection {
    fn open(command: Command) -> Result<Self, Fault> {
        let (child, mut input, output) = Child::spawn_piped(command)?;
        let (requests, to_write) = mpsc::channel::<Vec<u8>>();
        let (read, replies) = mpsc::sync_channel(1);
        // A program that stops reading shows by its silence or its end.
        background(move || _ = to_write.iter().try_for_each(|line| input.write_all(&line)))?;
        let messages = child.last_words().clone();
        let output = BufReader::with_capacity(PIPE_BYTES, output);
        background(move || _ = sort_output(output, &read, &messages))?;
        Ok(Self { child, requests: Some(requests), replies })
    }

    fn send(&mut self, line: Vec<u8>) -> Result<(), Fault> {
        if let Ok(Line::Whole(extra)) = self.replies.try_recv() {
            return Err(Fault::lasting(format!(
                "wrote {} unasked; only one line for each request may start with {{",
                excerpt(&extra)
            )));
        }
        if let Some(requests) = &self.requests {
            // If the program has ended, `receive` says how.
            let _ = requests.send(line);
        }
        Ok(())
    }

    fn receive(&mut self, patience: &Patience, when: &str) -> Result<Vec<u8>, Fault> {
        // A grandchild may hold the pipe open after the program has ended, so look for both.
        let mut has_ended = false;
        loop {
            match self.replies.recv_timeout(TICK) {
                Ok(Line::Whole(line)) => return Ok(line),
                Ok(Line::TooLong(_)) => {
                    let limit = MAX_LINE_BYTES >> 20;
                    return Err(Fault::lasting(format!(
                        "wrote a line past the limit of {limit} MiB"
                    )));
                }
                Err(RecvTimeoutError::Timeout) if !has_ended => {
                    patience.check()?;
                    has_ended = self.child.status().is_some();
                }
                Ok(Line::Torn(_)) | Err(_) => {
                    return Err(Fault::passing(match self.child.wait_briefly() {
                        Some(status) => format!("ended {when} ({status})"),
                        None => format!("closed its standard output {when}"),
                    }));
                }
            }
        }
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.child.note_descendants();
        // The end of its input tells a simulator to exit.
        self.requests = None;
        self.child.wait_briefly();
    }
}

/// Passes on the lines that start with `{`, and keeps the others as messages, until either ends.
fn sort_output(
    mut output: impl BufRead,
    replies: &SyncSender<Line>,
    messages: &LastWords,
) -> Option<()> {
    loop {
        // A byte-order mark hides the brace until the line is read.
        let limit = match output.fill_buf().ok()?.first() {
            Some(b'{' | 0xEF) => MAX_LINE_BYTES,
            _ => MESSAGE_BYTES,
        };
        let line = read_line(&mut output, limit).ok()??;
        let (Line::Whole(text) | Line::Torn(text) | Line::TooLong(text)) = &line;
        if text.starts_with(b"{") {
            replies.send(line).ok()?;
        } else {
            messages.note_output(text);
            if matches!(line, Line::TooLong(_)) {
                output.skip_until(b'\n').ok()?;
            }
        }
    }
}
