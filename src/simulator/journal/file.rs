//! The journal on disk: a header line, then a line for each run.

use std::fmt::Display;
use std::fs::{File, TryLockError};
use std::io::{self, BufReader, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use switchlearn_model::{Interface, Trajectory};

use super::format::{self, HEADER_START};
use crate::simulator::protocol::{Line, MAX_LINE_BYTES, read_line};
use crate::simulator::{Answer, Request, SimulatorError};

/// Each run is written at once, which survives a kill. Forcing it to the disk, against a power
/// cut, can take longer than a quick run does, so within a batch that happens only this often.
const SYNC_PERIOD: Duration = Duration::from_secs(1);

pub(super) struct JournalFile {
    path: PathBuf,
    file: File,
    interface: Interface,
    last_sync: Instant,
}

impl JournalFile {
    /// Opens or creates the file, and locks it. Nothing is written yet.
    pub(super) fn open(path: &Path, interface: Interface) -> Result<Self, SimulatorError> {
        let file = File::options().read(true).append(true).create(true).open(path);
        let file = file.map_err(|error| failure(path, format_args!("cannot open it: {error}")))?;
        if !file.metadata().is_ok_and(|metadata| metadata.is_file()) {
            return Err(failure(path, "it is not a regular file; name one"));
        }
        // Some network file systems have no locks, which is no reason to refuse the job.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(failure(path, "another job is using it; give each job its own"));
        }
        Ok(Self { path: path.to_owned(), file, interface, last_sync: Instant::now() })
    }

    /// Shows `visit` each run and its offset, and leaves the file ready for more, without a torn
    /// last line. Returns the source that the header names, which is `source` in a new file.
    pub(super) fn recover(
        &mut self,
        source: &str,
        mut visit: impl FnMut(u64, &Request, &Trajectory),
    ) -> Result<String, SimulatorError> {
        let mut input = BufReader::new(&self.file);
        let mut recorded_source = None;
        for number in 1_u64.. {
            let offset = input.stream_position().map_err(|error| self.error(error))?;
            let line = read_line(&mut input, MAX_LINE_BYTES).map_err(|error| self.error(error))?;
            let (text, is_torn) = match line {
                None => break,
                Some(Line::Whole(text)) if text.is_empty() => continue,
                Some(Line::Whole(text) | Line::TooLong(text)) => (text, false),
                Some(Line::Torn(text)) => (text, true),
            };
            let outcome = if recorded_source.is_none() {
                format::parse_header(&text, &self.interface).map(|it| recorded_source = Some(it))
            } else {
                format::parse_run(&text, &self.interface)
                    .map(|(request, answer)| visit(offset, &request, &answer.states))
                    .map_err(|why| format!("line {number} is damaged ({why}); delete that line"))
            };
            // Only what we wrote ourselves may be cut off: the file may be another of the user's.
            let is_ours =
                (recorded_source.is_some() || is_torn_header(&text)) && !text.contains(&b'\r');
            match outcome {
                Ok(()) if is_torn => (&self.file).write_all(b"\n"),
                Ok(()) => Ok(()),
                Err(_) if is_torn && is_ours => self.file.set_len(offset),
                Err(why) => return Err(self.error(why)),
            }
            .map_err(|error| self.write_error(&error))?;
        }
        if recorded_source.is_none() {
            self.write(&format::header(&self.interface, source))?;
        }
        Ok(recorded_source.unwrap_or_else(|| source.to_owned()))
    }

    /// The run whose line starts at `offset`.
    pub(super) fn read(&mut self, offset: u64) -> Result<(Request, Answer), SimulatorError> {
        let mut input = BufReader::new(&self.file);
        let line = input.seek(SeekFrom::Start(offset));
        match line.and_then(|_| read_line(&mut input, MAX_LINE_BYTES)) {
            Ok(Some(Line::Whole(text))) => format::parse_run(&text, &self.interface).ok(),
            Ok(_) => None,
            Err(error) => return Err(self.error(error)),
        }
        .ok_or_else(|| self.error("another program changed it during the job"))
    }

    pub(super) fn append(
        &mut self,
        request: &Request,
        answer: &Answer,
    ) -> Result<(), SimulatorError> {
        self.write(&format::run(request, answer, &self.interface))?;
        if self.last_sync.elapsed() < SYNC_PERIOD { Ok(()) } else { self.sync() }
    }

    pub(super) fn sync(&mut self) -> Result<(), SimulatorError> {
        self.last_sync = Instant::now();
        self.file.sync_data().map_err(|error| self.write_error(&error))
    }

    pub(super) fn error(&self, problem: impl Display) -> SimulatorError {
        failure(&self.path, problem)
    }

    fn write(&mut self, line: &[u8]) -> Result<(), SimulatorError> {
        self.file.write_all(line).map_err(|error| self.write_error(&error))
    }

    fn write_error(&self, error: &io::Error) -> SimulatorError {
        self.error(format_args!("cannot write to it: {error}; the runs so far are kept"))
    }
}

impl Drop for JournalFile {
    fn drop(&mut self) {
        // Closing is not enough while a process that is being started shares the file.
        let _ = self.file.unlock();
    }
}

fn is_torn_header(text: &[u8]) -> bool {
    (text.starts_with(HEADER_START) || HEADER_START.starts_with(text))
        && serde_json::from_slice::<serde::de::IgnoredAny>(text).is_err()
}

fn failure(path: &Path, problem: impl Display) -> SimulatorError {
    SimulatorError::Setup(format!("the journal {}: {problem}", path.display()))
}
