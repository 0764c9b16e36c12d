//! What a [`Pool`](super::Pool) needs from each kind of simulator.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use switchlearn_model::Interface;

use super::{Answer, Request, SimulatorError};

/// How often a wait looks whether it should end.
pub(super) const TICK: Duration = Duration::from_millis(50);

/// Starts workers of one kind, such as the processes of one command.
pub(super) trait Launcher: Send + Sync {
    /// What messages call its workers, such as "the simulator `./plant`".
    fn name(&self) -> String;

    /// When and how the user is told that its workers are silent.
    fn silence(&self) -> Silence;

    /// Starts a worker, and waits until it can take a request.
    fn launch(&self, patience: &Patience) -> Result<Box<dyn Worker>, Fault>;
}

/// The notice of a long wait.
pub(super) struct Silence {
    pub(super) limit: Duration,
    pub(super) advice: &'static str,
}

impl Silence {
    /// With a limit that gives an interpreter time to start.
    pub(super) fn usual(advice: &'static str) -> Self {
        Self { limit: Duration::from_secs(15), advice }
    }

    pub(super) fn notice(&self, awaited: &str, name: &str) -> String {
        format!(
            "no {awaited} from {name} for {} s; still waiting. {}. --timeout SECONDS ends such a wait",
            self.limit.as_secs(),
            self.advice
        )
    }
}

/// Makes one run at a time. After a fault it is dropped, and another is launched.
pub(super) trait Worker {
    fn interface(&self) -> &Interface;

    /// What the user should know of how it greeted. It follows the launcher's name.
    fn warning(&self) -> Option<String> {
        None
    }

    /// Makes a run, with as many states as the interface calls for.
    fn run(&mut self, request: &Request, patience: &Patience) -> Result<Answer, Fault>;
}

/// What went wrong with a worker.
#[derive(Debug)]
pub(super) struct Fault {
    pub(super) kind: FaultKind,
    /// Follows the launcher's name, as in "ended with exit status 1".
    pub(super) problem: String,
    pub(super) last_words: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum FaultKind {
    Passing,
    Lasting,
    Setup,
}

impl Fault {
    /// A fault that another try may not meet: a crash, a hang, a run that failed.
    pub(super) fn passing(problem: impl Into<String>) -> Self {
        Self { kind: FaultKind::Passing, problem: problem.into(), last_words: Vec::new() }
    }

    /// A fault in how the simulator is written, which ends the job at once.
    pub(super) fn lasting(problem: impl Into<String>) -> Self {
        Self { kind: FaultKind::Lasting, ..Self::passing(problem) }
    }

    /// A fault in what the user asked for, which ends the job at once.
    pub(super) fn setup(problem: impl Into<String>) -> Self {
        Self { kind: FaultKind::Setup, ..Self::passing(problem) }
    }

    pub(super) fn with_last_words(self, last_words: Vec<String>) -> Self {
        Self { last_words, ..self }
    }

    /// The error that ends the job. `context` goes between the problem and the last words.
    pub(super) fn to_error(&self, name: &str, context: &str) -> SimulatorError {
        let mut message = format!("{name} {}{context}", self.problem);
        if !self.last_words.is_empty() {
            message += &format!("\n  its last words:\n    {}", self.last_words.join("\n    "));
        }
        match self.kind {
            FaultKind::Setup => SimulatorError::Setup(message),
            FaultKind::Passing | FaultKind::Lasting => SimulatorError::Failed(message),
        }
    }
}

/// How long a worker may wait. It must call [`Patience::check`] at least every [`TICK`].
pub(super) struct Patience {
    began: Instant,
    timeout: Option<Duration>,
    closing: Arc<AtomicBool>,
    alarm: Option<Alarm>,
}

/// What to do once a wait has lasted so long.
struct Alarm {
    after: Duration,
    ring: Cell<Option<Box<dyn FnOnce()>>>,
}

/// Why a worker must stop waiting.
#[derive(Debug)]
pub(super) enum Expired {
    Timeout(Duration),
    Closing,
}

impl Patience {
    /// Lasts from now for `timeout`, or until `closing` is set.
    pub(super) fn new(timeout: Option<Duration>, closing: &Arc<AtomicBool>) -> Self {
        Self { began: Instant::now(), timeout, closing: Arc::clone(closing), alarm: None }
    }

    pub(super) fn lasting(timeout: Duration) -> Self {
        Self::new(Some(timeout), &Arc::default())
    }

    pub(super) fn with_alarm(self, after: Duration, ring: impl FnOnce() + 'static) -> Self {
        Self { alarm: Some(Alarm { after, ring: Cell::new(Some(Box::new(ring))) }), ..self }
    }

    pub(super) fn check(&self) -> Result<(), Expired> {
        let due = self.alarm.as_ref().filter(|alarm| self.began.elapsed() >= alarm.after);
        if let Some(ring) = due.and_then(|alarm| alarm.ring.take()) {
            ring();
        }
        match self.timeout {
            _ if self.closing.load(Ordering::Relaxed) => Err(Expired::Closing),
            Some(timeout) if self.began.elapsed() >= timeout => Err(Expired::Timeout(timeout)),
            _ => Ok(()),
        }
    }
}

impl From<Expired> for Fault {
    fn from(expired: Expired) -> Self {
        Self::passing(match expired {
            Expired::Timeout(timeout) => {
                format!("gave no answer within the timeout of {} s", timeout.as_secs_f64())
            }
            Expired::Closing => "was stopped".to_owned(),
        })
    }
}
