//! What becomes of a request whose worker has failed.

use std::collections::HashMap;

use super::Pool;
use super::batch::Batch;
use super::seat::State;
use crate::simulator::protocol::{WireRequest, excerpt, to_line};
use crate::simulator::worker::Fault;
use crate::simulator::{Request, SimulatorError};

const MAX_REQUEST_SHOWN: usize = 4_000;

impl Pool {
    /// Queues the failed request again, or ends the job.
    pub(super) fn recover(
        &mut self,
        setback: Setback,
        job: &mut Job<'_>,
        state: State,
        was_fresh: bool,
    ) -> Result<(), SimulatorError> {
        let Setback { seat, ref fault, .. } = setback;
        let mut failed = None;
        if let State::Running(ticket, _) = state
            && job.batch.awaits(ticket)
        {
            let tries = job.batch.note_fault(ticket, self.crew.seats[seat].launcher, was_fresh);
            failed = Some((ticket.index, tries));
        }
        let hopeless = job.batch.hopeless(&self.crew.seats);
        if self.crew.survives(fault) && hopeless.is_none() {
            self.crew.warn_of(seat, fault);
            job.setbacks.extend(failed.map(|(index, tries)| (index, Setback { tries, ..setback })));
            return Ok(());
        }
        let earlier = hopeless.and_then(|index| Some((index, job.setbacks.get(&index)?)));
        let (blamed, context) = match (failed, earlier) {
            (Some((index, tries)), _) => (&setback, self.describe(&job.requests[index], tries)),
            (None, Some((index, earlier))) if self.crew.survives(fault) => {
                (earlier, self.describe(&job.requests[index], earlier.tries))
            }
            (None, Some((index, earlier))) => {
                (&setback, self.describe(&job.requests[index], earlier.tries))
            }
            (None, None) => (&setback, String::new()),
        };
        Err(self.crew.error(blamed.seat, &blamed.fault, &context))
    }

    /// The request as a line that the user can feed to the simulator.
    fn describe(&self, request: &Request, tries: usize) -> String {
        let line = to_line(&WireRequest::new(request, &self.interface));
        let shown = match line.len() {
            ..=MAX_REQUEST_SHOWN => String::from_utf8_lossy(line.trim_ascii_end()).into_owned(),
            _ => excerpt(&line),
        };
        let tries = if tries > 1 { format!(", tried {tries} times") } else { String::new() };
        format!("\n  the request{tries}: {shown}")
    }
}

/// A batch under way.
pub(super) struct Job<'a> {
    pub(super) requests: &'a [Request],
    pub(super) batch: Batch,
    /// The last fault of each request that has failed.
    pub(super) setbacks: HashMap<usize, Setback>,
}

pub(super) struct Setback {
    pub(super) seat: usize,
    pub(super) fault: Fault,
    pub(super) tries: usize,
}
