use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::simulator::SimulatorError;
use crate::simulator::worker::Patience;

/// How a [`Pool`](super::Pool) runs its workers. By default there is one, with no time limit.
#[derive(Clone)]
pub struct PoolOptions {
    pub(super) jobs: NonZeroUsize,
    pub(super) timeout: Option<Duration>,
    pub(super) start_timeout: Option<Duration>,
    interrupt: Arc<AtomicBool>,
    warn: Arc<dyn Fn(&str) + Send + Sync>,
}

impl Default for PoolOptions {
    fn default() -> Self {
        Self {
            jobs: NonZeroUsize::MIN,
            timeout: None,
            start_timeout: None,
            interrupt: Arc::default(),
            warn: Arc::new(|_| {}),
        }
    }
}

impl PoolOptions {
    /// Sets the number of workers. The commands take turns to fill it, and each gets at least one.
    #[must_use]
    pub fn with_jobs(self, jobs: NonZeroUsize) -> Self {
        Self { jobs, ..self }
    }

    /// Sets the wait for one answer, after which the worker is restarted.
    #[must_use]
    pub fn with_timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// Sets how long the pool waits while none of its workers has started.
    #[must_use]
    pub fn with_start_timeout(self, timeout: Duration) -> Self {
        Self { start_timeout: Some(timeout), ..self }
    }

    /// Makes the pool give up with [`Interrupted`](crate::simulator::SimulatorError::Interrupted)
    /// once `flag` is set, for instance by a signal handler.
    #[must_use]
    pub fn with_interrupt(self, flag: Arc<AtomicBool>) -> Self {
        Self { interrupt: flag, ..self }
    }

    /// Has `warn` told of restarts, lost workers and long waits.
    #[must_use]
    pub fn with_warnings(self, warn: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { warn: Arc::new(warn), ..self }
    }

    pub(crate) fn warn(&self, warning: &str) {
        (self.warn)(warning);
    }

    pub(crate) fn require_no_interrupt(&self) -> Result<(), SimulatorError> {
        if self.interrupt.load(Ordering::Relaxed) {
            Err(SimulatorError::Interrupted)
        } else {
            Ok(())
        }
    }
}

/// For a worker that runs on the caller's thread, before there is a pool.
impl PoolOptions {
    pub(in crate::simulator) fn with_timeout_at_most(self, limit: Duration) -> Self {
        let timeout = self.timeout.map_or(limit, |timeout| timeout.min(limit));
        self.with_timeout(timeout)
    }

    pub(in crate::simulator) fn patience_until_interrupt(&self) -> Patience {
        Patience::new(None, &self.interrupt)
    }

    pub(in crate::simulator) fn patience(&self) -> Patience {
        Patience::new(self.timeout, &self.interrupt)
    }

    pub(in crate::simulator) fn patience_to_start(&self) -> Patience {
        Patience::new(self.start_timeout, &self.interrupt)
    }
}
