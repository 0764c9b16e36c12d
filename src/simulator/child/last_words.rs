//! The last lines that a program printed.

use std::collections::VecDeque;
use std::io::BufRead;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::simulator::protocol::{Line, excerpt, read_line};

/// Enough for the end of a Python traceback.
const ERROR_LINES: usize = 12;
const OUTPUT_LINES: usize = 4;
const LINE_BYTES: usize = 1_000;

/// The streams are kept apart, so that chatter on one cannot push the cause off the other.
#[derive(Default)]
struct Tails {
    output: VecDeque<String>,
    error: VecDeque<String>,
}

/// A shared record of a program's last messages, of bounded size.
#[derive(Clone, Default)]
pub(crate) struct LastWords(Arc<Mutex<Tails>>);

impl LastWords {
    /// Records a message from standard output.
    pub(crate) fn note_output(&self, line: &[u8]) {
        push(&mut self.tails().output, line, OUTPUT_LINES);
    }

    /// Records standard error until it ends.
    pub(super) fn listen(&self, mut stream: impl BufRead) {
        while let Ok(Some(line)) = read_line(&mut stream, LINE_BYTES) {
            let (Line::Whole(text) | Line::Torn(text) | Line::TooLong(text)) = &line;
            push(&mut self.tails().error, text, ERROR_LINES);
            if matches!(line, Line::TooLong(_)) && stream.skip_until(b'\n').is_err() {
                return;
            }
        }
    }

    pub(super) fn lines(&self) -> Vec<String> {
        let tails = self.tails();
        tails.output.iter().chain(&tails.error).cloned().collect()
    }

    fn tails(&self) -> MutexGuard<'_, Tails> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn push(tail: &mut VecDeque<String>, line: &[u8], limit: usize) {
    if !line.is_empty() {
        tail.push_back(excerpt(line));
        tail.drain(..tail.len().saturating_sub(limit));
    }
}
