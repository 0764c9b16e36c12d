//! Lines to and from a child process.

use std::io::{BufRead, BufReader, Write};
use std::process::Command;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};

use super::child::{Child, LastWords, background};
use super::protocol::{Line, MAX_LINE_BYTES, excerpt, read_line};
use super::worker::{Fault, Patience, TICK};

const PIPE_BYTES: usize = 64 << 10;
const MESSAGE_BYTES: usize = 1_000;

/// Each pipe has a thread of its own, so that a full one blocks nothing else.
pub(super) struct Connection {
    pub(super) child: Child,
    /// `None` once closed.
    requests: Option<Sender<Vec<u8>>>,
    replies: Receiver<Line>,
}

impl Connection {
    pub(super) fn open(command: Command) -> Result<Self, Fault> {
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

    pub(super) fn send(&mut self, line: Vec<u8>) -> Result<(), Fault> {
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

    pub(super) fn receive(&mut self, patience: &Patience, when: &str) -> Result<Vec<u8>, Fault> {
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
