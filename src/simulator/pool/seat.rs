//! One place in the pool: a thread that keeps a worker alive and passes it requests.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use switchlearn_model::Interface;

use super::ramp::Ramp;
use crate::simulator::child::background;
use crate::simulator::worker::{Fault, Launcher, Patience};
use crate::simulator::{Answer, Request};

/// The pause before a restart, by the number of faults since the last answer.
const PAUSES: [Duration; 3] = [Duration::ZERO, Duration::from_millis(250), Duration::from_secs(1)];
/// The pause of a seat that is out of service: its host may come back during a long job.
const LONG_PAUSE: Duration = Duration::from_secs(60);
/// So many faults in a row put a seat out of service.
pub(super) const MAX_FAULTS: usize = PAUSES.len() + 1;

/// What a seat's thread tells the pool.
pub(super) enum Report {
    /// With the worker's warning, if it has one.
    Started(Interface, Option<String>),
    Answered(Answer),
    Failed(Fault),
}

/// Names a request: the number of its batch, and its place there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Ticket {
    pub(super) batch: u64,
    pub(super) index: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum State {
    Starting,
    Idle,
    Running(Ticket, Instant),
}

/// The pool's view of a seat.
pub(super) struct Seat {
    /// The position of its launcher.
    pub(super) launcher: usize,
    pub(super) state: State,
    /// Whether its present worker has yet to answer.
    pub(super) is_fresh: bool,
    faults: usize,
    requests: Sender<Request>,
    thread: JoinHandle<()>,
}

/// What a seat's thread needs.
pub(super) struct Post {
    pub(super) number: usize,
    pub(super) launcher: Arc<dyn Launcher>,
    pub(super) reports: Sender<(usize, Report)>,
    pub(super) timeout: Option<Duration>,
    pub(super) closing: Arc<AtomicBool>,
    pub(super) ramp: Arc<Ramp>,
}

impl Seat {
    pub(super) fn new(launcher: usize, post: Post) -> Result<Self, Fault> {
        let (requests, inbox) = mpsc::channel();
        let thread = background(move || post.attend(&inbox))?;
        Ok(Self { launcher, state: State::Starting, is_fresh: true, faults: 0, requests, thread })
    }

    pub(super) fn assign(&mut self, ticket: Ticket, request: &Request) {
        self.state = State::Running(ticket, Instant::now());
        // The thread listens for as long as the pool is open.
        let _ = self.requests.send(request.clone());
    }

    pub(super) fn note(&mut self, report: &Report) {
        (self.state, self.is_fresh, self.faults) = match report {
            Report::Started(..) => (State::Idle, true, self.faults),
            Report::Answered(_) => (State::Idle, false, 0),
            Report::Failed(_) => (State::Starting, true, self.faults + 1),
        };
    }

    /// The faults since its last answer.
    pub(super) fn faults(&self) -> usize {
        self.faults
    }

    pub(super) fn is_in_service(&self) -> bool {
        self.faults < MAX_FAULTS
    }

    /// Tells the thread to end its worker, and returns it to be joined.
    pub(super) fn dismiss(self) -> JoinHandle<()> {
        self.thread
    }
}

impl Post {
    fn attend(&self, inbox: &Receiver<Request>) {
        self.ramp.await_turn(self.number);
        let (began, mut faults) = (Instant::now(), 0);
        while let Err(fault) = self.employ_worker(inbox, &mut faults) {
            self.report(Report::Failed(fault));
            let pause = pause(faults, began.elapsed());
            faults += 1;
            let is_dismissed = inbox.recv_timeout(pause) == Err(RecvTimeoutError::Disconnected);
            if is_dismissed || self.patience(None).check().is_err() {
                return;
            }
        }
    }

    /// Runs one worker until it fails or the seat is dismissed.
    fn employ_worker(&self, inbox: &Receiver<Request>, faults: &mut usize) -> Result<(), Fault> {
        // A worker may wait in a queue for as long as others work, so the pool times the start.
        let patience = self.patience(None);
        patience.check()?;
        let worker = self.launcher.launch(&patience);
        self.ramp.admit(1);
        let mut worker = worker?;
        self.report(Report::Started(worker.interface().clone(), worker.warning()));
        for request in inbox {
            self.report(Report::Answered(worker.run(&request, &self.patience(self.timeout))?));
            *faults = 0;
        }
        Ok(())
    }

    fn patience(&self, timeout: Option<Duration>) -> Patience {
        Patience::new(timeout, &self.closing)
    }

    fn report(&self, report: Report) {
        // A pool that no longer listens is about to dismiss this seat.
        let _ = self.reports.send((self.number, report));
    }
}

/// The pauses grow with the minutes that a job has run, so that a long one outlasts a short outage.
fn pause(faults: usize, age: Duration) -> Duration {
    let minutes = u32::try_from(age.as_secs() / 60).unwrap_or(u32::MAX).max(1);
    PAUSES.get(faults).map_or(LONG_PAUSE, |&pause| (pause * minutes).min(LONG_PAUSE))
}

#[test]
fn an_old_job_waits_longer_before_it_gives_up() {
    let total = |age| (0..PAUSES.len()).map(|faults| pause(faults, age)).sum::<Duration>();
    let ages = [0, 600, 36_000].map(Duration::from_secs);
    assert_eq!(ages.map(|age| total(age).as_secs_f64()), [1.25, 12.5, 120.0]);
}
