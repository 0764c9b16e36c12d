//! Simulators side by side, restarted when they fail.

mod batch;
mod crew;
mod options;
mod ramp;
mod recovery;
mod seat;

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use switchlearn_model::{Interface, Interval, Trajectory};

use super::warnings::WarningTally;
use super::worker::Launcher;
use super::{
    Deliver, DeliverAnswer, Program, Request, Simulator, SimulatorError, difference, run_one,
};
use batch::Batch;
use crew::{Crew, News};
pub use options::PoolOptions;
use recovery::{Job, Setback};
use seat::{Report, State};

/// A run is overdue once it has taken this many times as long as the slowest so far.
const OVERDUE_FACTOR: u32 = 10;
const MIN_OVERDUE: Duration = Duration::from_secs(5);
/// Before any run has ended, a slow one is likelier than a lost worker.
const FIRST_OVERDUE: Duration = Duration::from_secs(60);

/// Worker processes that share the runs of each batch.
///
/// A worker that crashes, reports an error or passes its timeout is restarted, and its run is
/// tried again a bounded number of times. One that is queued or lost holds up no other. Dropping
/// the pool ends every process that it started.
///
/// ```no_run
/// use switchlearn::simulator::{Pool, PoolOptions, Request, Simulator};
///
/// let mut pool = Pool::start(["python3 plant.py".parse()?], PoolOptions::default())?;
/// let word = pool.interface().word(["on", "off"])?;
/// let run = pool.run(&Request::new(vec![1.0, 0.0], word))?;
/// # Ok::<(), switchlearn::simulator::SimulatorError>(())
/// ```
pub struct Pool {
    crew: Crew,
    interface: Interface,
    /// The seat whose worker declared the interface.
    first_seat: usize,
    batches: u64,
    slowest_run: Option<Duration>,
    warnings: WarningTally,
}

impl Pool {
    /// Starts the workers, and returns as soon as one has greeted. All `programs` must be the
    /// same simulator, for instance on different hosts.
    ///
    /// # Errors
    /// If a program does not exist or breaks the protocol, or none starts.
    pub fn start(
        programs: impl IntoIterator<Item = Program>,
        options: PoolOptions,
    ) -> Result<Self, SimulatorError> {
        Self::launch(programs.into_iter().map(|program| Arc::new(program) as _).collect(), options)
    }

    /// Sets the box of initial states, in place of the one that the simulator declared.
    ///
    /// # Errors
    /// Unless there is one finite, ordered interval for each variable.
    pub fn with_range(self, range: Vec<Interval>) -> Result<Self, SimulatorError> {
        let interface = (self.interface.with_range(range))
            .map_err(|error| SimulatorError::Setup(error.to_string()))?;
        Ok(Self { interface, ..self })
    }

    /// Sets the box in which the inputs lie, in place of the one that the simulator declared.
    ///
    /// # Errors
    /// Unless there is one finite, ordered interval for each input.
    pub fn with_input_range(self, range: Vec<Interval>) -> Result<Self, SimulatorError> {
        let interface = (self.interface.with_input_range(range))
            .map_err(|error| SimulatorError::Setup(error.to_string()))?;
        Ok(Self { interface, ..self })
    }

    pub(super) fn launch(
        launchers: Vec<Arc<dyn Launcher>>,
        options: PoolOptions,
    ) -> Result<Self, SimulatorError> {
        let mut crew = Crew::launch(launchers, options)?;
        let began = Instant::now();
        loop {
            match crew.listen(began)? {
                Some(News { report: Report::Started(interface, warning), seat, .. }) => {
                    if let Some(warning) = warning {
                        crew.warn(seat, &warning);
                    }
                    return Ok(Self {
                        crew,
                        interface,
                        first_seat: seat,
                        batches: 0,
                        slowest_run: None,
                        warnings: WarningTally::default(),
                    });
                }
                Some(News { report: Report::Failed(fault), seat, .. }) => {
                    if !crew.survives(&fault) {
                        return Err(crew.error(seat, &fault, ""));
                    }
                    if !crew.seats[seat].is_in_service() {
                        crew.warn_of(seat, &fault);
                    }
                }
                _ => {}
            }
        }
    }

    /// Gives each idle worker a request. With none left, it gives one a copy of an overdue run.
    fn dispatch(&mut self, batch: &mut Batch, requests: &[Request]) {
        let seats = &mut self.crew.seats;
        for seat in seats.iter_mut().filter(|seat| seat.state == State::Idle) {
            if let Some(ticket) = batch.take(seat) {
                seat.assign(ticket, &requests[ticket.index]);
            }
        }
        let overdue =
            self.slowest_run.map_or(FIRST_OVERDUE, |it| (it * OVERDUE_FACTOR).max(MIN_OVERDUE));
        if let Some(idle) = seats.iter().position(|seat| seat.state == State::Idle)
            && let Some(ticket) = batch.straggler(seats, overdue)
        {
            seats[idle].assign(ticket, &requests[ticket.index]);
        }
    }

    fn require_same_interface(&self, seat: usize, other: &Interface) -> Result<(), SimulatorError> {
        match difference(&self.interface, other) {
            None => Ok(()),
            Some(what) => Err(SimulatorError::Failed(format!(
                "{} and {} greeted with different {what}; every worker must be the same simulator",
                self.crew.name(self.first_seat),
                self.crew.name(seat)
            ))),
        }
    }
}

impl Simulator for Pool {
    fn interface(&self) -> &Interface {
        &self.interface
    }

    fn run(&mut self, request: &Request) -> Result<Trajectory, SimulatorError> {
        run_one(self, request)
    }

    fn run_batch(
        &mut self,
        requests: &[Request],
        deliver: &mut Deliver<'_>,
    ) -> Result<(), SimulatorError> {
        self.answer_batch(requests, &mut |index, answer| deliver(index, answer.states))
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.lines()
    }

    fn answer_batch(
        &mut self,
        requests: &[Request],
        deliver: &mut DeliverAnswer<'_>,
    ) -> Result<(), SimulatorError> {
        self.batches += 1;
        let batch = Batch::new(self.batches, requests.len());
        let mut job = Job { requests, batch, setbacks: HashMap::new() };
        let mut silent_since = Instant::now();
        while !job.batch.is_done() {
            self.dispatch(&mut job.batch, requests);
            let Some(News { report, seat, state, was_fresh }) = self.crew.listen(silent_since)?
            else {
                continue;
            };
            match (report, state) {
                (Report::Started(interface, _), _) => {
                    self.require_same_interface(seat, &interface)?
                }
                (Report::Failed(fault), _) => {
                    self.recover(Setback { seat, fault, tries: 0 }, &mut job, state, was_fresh)?;
                }
                (Report::Answered(answer), State::Running(ticket, since))
                    if job.batch.awaits(ticket) =>
                {
                    self.slowest_run = self.slowest_run.max(Some(since.elapsed()));
                    job.batch.note_answer(ticket);
                    // The worker starts its next run while the caller digests this one.
                    self.dispatch(&mut job.batch, requests);
                    self.warnings.note_run(&answer.warnings);
                    deliver(ticket.index, answer)?;
                }
                (Report::Answered(_), _) => {}
            }
            silent_since = Instant::now();
        }
        Ok(())
    }
}
