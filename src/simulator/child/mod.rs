//! Child processes that do not outlive their owner.

#[cfg(unix)]
mod descendants;
#[cfg(unix)]
mod family;
#[cfg(not(unix))]
#[path = "lone.rs"]
mod family;
mod last_words;

use std::io::{self, BufReader};
use std::process::{ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::worker::{Expired, Fault, Patience};
use family::Family;
pub(super) use last_words::LastWords;

/// How long a process gets to end by itself, for instance to hand back its licence.
const GRACE: Duration = Duration::from_secs(2);
/// How long the last output of a process that has ended may take to arrive.
const LAST_OUTPUT: Duration = Duration::from_millis(500);
/// `ENOEXEC`, which has no kind of its own.
const NO_PROGRAM: i32 = 8;

/// A running program. Dropping it ends the program and every process that it started.
pub(super) struct Child {
    family: Family,
    last_words: LastWords,
    listener: Option<JoinHandle<()>>,
}

impl Child {
    /// Starts `command` with no input. All that it prints is kept as its last words.
    pub(super) fn spawn(mut command: Command) -> Result<Self, Fault> {
        let (messages, writer) = io::pipe().map_err(cannot_start)?;
        command.stdin(Stdio::null()).stdout(writer.try_clone().map_err(cannot_start)?);
        command.stderr(writer);
        Self::start(command, messages)
    }

    /// Starts `command` with pipes to talk over. Its standard error is kept as its last words.
    pub(super) fn spawn_piped(
        mut command: Command,
    ) -> Result<(Self, ChildStdin, ChildStdout), Fault> {
        let (messages, writer) = io::pipe().map_err(cannot_start)?;
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(writer);
        let mut child = Self::start(command, messages)?;
        let pipes = child.family.take_pipes();
        let (input, output) =
            pipes.ok_or_else(|| cannot_start(io::ErrorKind::BrokenPipe.into()))?;
        Ok((child, input, output))
    }

    fn start(command: Command, messages: io::PipeReader) -> Result<Self, Fault> {
        let family = Family::spawn(command).map_err(cannot_start)?;
        let last_words = LastWords::default();
        let words = last_words.clone();
        let listener = background(move || words.listen(BufReader::new(messages)))?;
        Ok(Self { family, last_words, listener: Some(listener) })
    }

    /// Where the program's messages are kept.
    pub(super) fn last_words(&self) -> &LastWords {
        &self.last_words
    }

    /// Notes which processes the program has started, so that they are ended even if they leave
    /// its process group and it dies first.
    pub(super) fn note_descendants(&mut self) {
        self.family.note_descendants();
    }

    /// How the program ended, if it has.
    pub(super) fn status(&mut self) -> Option<ExitStatus> {
        self.family.status()
    }

    /// Waits for the program to end.
    pub(super) fn wait(&mut self, patience: &Patience) -> Result<ExitStatus, Expired> {
        let began = Instant::now();
        loop {
            if let Some(status) = self.status() {
                return Ok(status);
            }
            patience.check()?;
            nap(began);
        }
    }

    /// Gives the program a moment to end by itself.
    pub(super) fn wait_briefly(&mut self) -> Option<ExitStatus> {
        self.wait(&Patience::lasting(GRACE)).ok()
    }

    /// Ends the program, and adds its last words to `fault`.
    pub(super) fn fail(&mut self, fault: impl Into<Fault>) -> Fault {
        self.family.end();
        if let Some(listener) = self.listener.take() {
            wait_until(LAST_OUTPUT, || listener.is_finished());
        }
        fault.into().with_last_words(self.last_words.lines())
    }
}

/// Runs `task` on a thread of its own.
pub(super) fn background(task: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>, Fault> {
    thread::Builder::new().spawn(task).map_err(cannot_start)
}

fn cannot_start(error: io::Error) -> Fault {
    let problem = format!("could not be started: {error}");
    match error.kind() {
        io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => Fault::setup(format!(
            "{problem}. A program in this folder needs ./ before its name, a script needs the \
             interpreter that its first line names, and no shell runs"
        )),
        io::ErrorKind::PermissionDenied => Fault::setup(format!(
            "{problem}. Make it executable, or put its interpreter first, as in 'python3 sim.py'"
        )),
        _ if cfg!(unix) && error.raw_os_error() == Some(NO_PROGRAM) => Fault::setup(format!(
            "{problem}. Build it for this machine, or put its interpreter first, as in 'sh sim.sh'"
        )),
        _ => Fault::passing(problem),
    }
}

/// Waits until `is_done`, but no longer than `limit`.
fn wait_until(limit: Duration, mut is_done: impl FnMut() -> bool) {
    let began = Instant::now();
    while !is_done() && began.elapsed() < limit {
        nap(began);
    }
}

/// Sleeps for a small share of the time waited so far, so that polling adds little to any wait.
pub(super) fn nap(began: Instant) {
    let nap = began.elapsed() / 50;
    thread::sleep(nap.clamp(Duration::from_micros(200), Duration::from_millis(20)));
}
