//! The seats of a pool, and what holds for them whatever is asked: starts, faults and the end.

use std::iter;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use super::PoolOptions;
use super::ramp::Ramp;
use super::seat::{MAX_FAULTS, Post, Report, Seat, State};
use crate::simulator::SimulatorError;
use crate::simulator::worker::{Fault, FaultKind, Launcher, TICK};

/// How long workers that are stopped get to report their last words.
const LAST_REPORT: Duration = Duration::from_secs(5);
const MAX_JOBS: usize = 2_000;

/// A report, with its seat as it was before.
pub(super) struct News {
    pub(super) report: Report,
    pub(super) seat: usize,
    pub(super) state: State,
    pub(super) was_fresh: bool,
}

pub(super) struct Crew {
    pub(super) seats: Vec<Seat>,
    launchers: Vec<Arc<dyn Launcher>>,
    reports: Receiver<(usize, Report)>,
    options: PoolOptions,
    closing: Arc<AtomicBool>,
    ramp: Arc<Ramp>,
    has_warned_of_silence: bool,
    faults: usize,
}

impl Crew {
    pub(super) fn launch(
        launchers: Vec<Arc<dyn Launcher>>,
        options: PoolOptions,
    ) -> Result<Self, SimulatorError> {
        let jobs = options.jobs.get().max(launchers.len());
        if launchers.is_empty() {
            return Err(SimulatorError::Setup("a pool needs a simulator".to_owned()));
        }
        if jobs > MAX_JOBS {
            let problem = format!("{jobs} jobs are past the limit of {MAX_JOBS}; use fewer");
            return Err(SimulatorError::Setup(problem));
        }
        let (outbox, reports) = mpsc::channel();
        let mut crew = Self {
            seats: Vec::new(),
            launchers,
            reports,
            options,
            closing: Arc::default(),
            ramp: Arc::new(Ramp::new()),
            has_warned_of_silence: false,
            faults: 0,
        };
        for (number, launcher) in (0..crew.launchers.len()).cycle().take(jobs).enumerate() {
            let post = Post {
                number,
                launcher: Arc::clone(&crew.launchers[launcher]),
                reports: outbox.clone(),
                timeout: crew.options.timeout,
                closing: Arc::clone(&crew.closing),
                ramp: Arc::clone(&crew.ramp),
            };
            let seat = Seat::new(launcher, post).map_err(|fault| {
                SimulatorError::Setup(format!("worker {number} {}; use fewer jobs", fault.problem))
            })?;
            crew.seats.push(seat);
        }
        Ok(crew)
    }

    /// The next report, or `None` after a short wait. The last one came at `silent_since`.
    pub(super) fn listen(&mut self, silent_since: Instant) -> Result<Option<News>, SimulatorError> {
        self.options.require_no_interrupt()?;
        if self.closing.load(Ordering::Relaxed) {
            return Err(SimulatorError::Failed("the simulators have been stopped".to_owned()));
        }
        let Ok((number, report)) = self.reports.recv_timeout(TICK) else {
            return self.bear_silence(silent_since.elapsed()).map(|()| None);
        };
        let seat = &mut self.seats[number];
        let (state, was_fresh) = (seat.state, seat.is_fresh);
        seat.note(&report);
        Ok(Some(News { report, seat: number, state, was_fresh }))
    }

    fn bear_silence(&mut self, silence: Duration) -> Result<(), SimulatorError> {
        let none_is_up = self.seats.iter().all(|seat| seat.state == State::Starting);
        if let Some(limit) = self.options.start_timeout.filter(|&it| none_is_up && silence > it) {
            return Err(self.give_up_start(limit));
        }
        let running = self.seats.iter().position(|seat| matches!(seat.state, State::Running(..)));
        let launcher = &self.launchers[self.seats[running.unwrap_or_default()].launcher];
        if !self.has_warned_of_silence && silence >= launcher.silence().limit {
            self.has_warned_of_silence = true;
            let awaited = if running.is_some() { "answer" } else { "greeting" };
            self.options.warn(&launcher.silence().notice(awaited, &launcher.name()));
        }
        Ok(())
    }

    fn give_up_start(&mut self, limit: Duration) -> SimulatorError {
        self.closing.store(true, Ordering::Relaxed);
        // A seat whose turn had not come has nothing to say.
        let reports = iter::from_fn(|| self.reports.recv_timeout(LAST_REPORT).ok());
        let said = reports.take(self.seats.len()).find_map(|(seat, report)| match report {
            Report::Failed(fault) if !fault.last_words.is_empty() => Some((seat, fault.last_words)),
            _ => None,
        });
        let (seat, last_words) = said.unwrap_or_default();
        let problem = format!(
            "wrote no greeting within the start timeout of {} s. It must write that line first, \
             and flush it; if it starts slowly or waits in a queue, raise --start-timeout",
            limit.as_secs_f64()
        );
        self.error(seat, &Fault::lasting(problem).with_last_words(last_words), "")
    }

    /// Whether the job can go on after `fault`.
    pub(super) fn survives(&self, fault: &Fault) -> bool {
        fault.kind == FaultKind::Passing && self.seats.iter().any(Seat::is_in_service)
    }

    /// Tells of the first few faults, then of ever fewer, and of each launcher's first lost seat.
    pub(super) fn warn_of(&mut self, seat: usize, fault: &Fault) {
        self.faults += 1;
        let Seat { launcher, .. } = self.seats[seat];
        let lost = self.seats.iter().filter(|it| it.launcher == launcher && !it.is_in_service());
        let consequence = if self.seats[seat].faults() == MAX_FAULTS && lost.count() == 1 {
            format!("the job goes on without workers that fail {MAX_FAULTS} times in a row")
        } else if !self.seats[seat].is_in_service() {
            return;
        } else if self.faults <= 2 || self.faults == 10_usize.pow(self.faults.ilog10()) {
            format!("restarting it (restart {})", self.faults)
        } else {
            return;
        };
        let said = fault.last_words.last().map(|line| format!(", saying \"{line}\""));
        self.warn(seat, &format!("{}{}; {consequence}", fault.problem, said.unwrap_or_default()));
    }

    /// Tells of `problem`, which follows the name of the seat's launcher.
    pub(super) fn warn(&self, seat: usize, problem: &str) {
        self.options.warn(&format!("{} {problem}", self.name(seat)));
    }

    pub(super) fn error(&self, seat: usize, fault: &Fault, context: &str) -> SimulatorError {
        fault.to_error(&self.name(seat), context)
    }

    pub(super) fn name(&self, seat: usize) -> String {
        self.launchers[self.seats[seat].launcher].name()
    }
}

impl Drop for Crew {
    fn drop(&mut self) {
        self.closing.store(true, Ordering::Relaxed);
        self.ramp.admit(self.seats.len());
        // Dismiss all before waiting for any, so that they end side by side.
        let threads: Vec<_> = self.seats.drain(..).map(Seat::dismiss).collect();
        threads.into_iter().for_each(|thread| _ = thread.join());
    }
}
