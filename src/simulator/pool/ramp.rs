//! When each worker first starts.
//!
//! Interpreters that start all at once share the processors, and all greet late. Started a few at a
//! time, the first are at work while the others load.

use std::num::NonZeroUsize;
use std::sync::{Condvar, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

/// A start may wait in a queue, not for a processor, so none holds up the next for longer.
const STEP: Duration = Duration::from_millis(250);
const MAX_STEPS: u32 = 8;

pub(super) struct Ramp {
    /// The seats below this number may start.
    admitted: Mutex<usize>,
    changed: Condvar,
}

impl Ramp {
    pub(super) fn new() -> Self {
        let processors = thread::available_parallelism().map_or(1, NonZeroUsize::get);
        Self { admitted: Mutex::new(processors), changed: Condvar::new() }
    }

    pub(super) fn await_turn(&self, seat: usize) {
        let admitted = self.admitted.lock().unwrap_or_else(PoisonError::into_inner);
        let steps = u32::try_from((seat + 1).saturating_sub(*admitted)).unwrap_or(u32::MAX);
        let limit = STEP * steps.min(MAX_STEPS);
        drop(self.changed.wait_timeout_while(admitted, limit, |admitted| seat >= *admitted));
    }

    /// Lets so many more seats start.
    pub(super) fn admit(&self, seats: usize) {
        *self.admitted.lock().unwrap_or_else(PoisonError::into_inner) += seats;
        self.changed.notify_all();
    }
}
