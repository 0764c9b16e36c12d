//! Which request of a batch a free worker should take.

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::{Duration, Instant};

use super::seat::{MAX_FAULTS, Seat, State, Ticket};

/// Workers that have served for a while may all be about to fail for reasons of their own, such
/// as a leak, so a request gets more tries on them than on fresh ones.
const MAX_TRIES: usize = 3 * MAX_FAULTS;
/// How long a failed request is kept for a fresh worker.
const WAIT_FOR_FRESH_WORKER: Duration = Duration::from_secs(2);

/// The failed tries of one request with one launcher.
#[derive(Clone, Copy, Default)]
struct Tries {
    all: usize,
    on_fresh_workers: usize,
}

/// A request that has failed and has no answer yet.
#[derive(Default)]
struct Trouble {
    by_launcher: BTreeMap<usize, Tries>,
    /// `None` while it runs again.
    waiting_since: Option<Instant>,
}

impl Trouble {
    fn may_try(&self, seat: &Seat) -> bool {
        let tries = self.by_launcher.get(&seat.launcher).copied().unwrap_or_default();
        tries.all < MAX_TRIES && tries.on_fresh_workers < MAX_FAULTS
    }
}

pub(super) struct Batch {
    number: u64,
    untried: Range<usize>,
    is_answered: Vec<bool>,
    unanswered: usize,
    troubles: BTreeMap<usize, Trouble>,
}

impl Batch {
    pub(super) fn new(number: u64, size: usize) -> Self {
        let is_answered = vec![false; size];
        Self { number, untried: 0..size, is_answered, unanswered: size, troubles: BTreeMap::new() }
    }

    pub(super) fn is_done(&self) -> bool {
        self.unanswered == 0
    }

    /// Whether the answer to `ticket` is still wanted.
    pub(super) fn awaits(&self, ticket: Ticket) -> bool {
        ticket.batch == self.number && !self.is_answered[ticket.index]
    }

    /// The next request for `seat`: one that failed, else a new one.
    pub(super) fn take(&mut self, seat: &Seat) -> Option<Ticket> {
        let retry = self.troubles.iter_mut().find(|(_, trouble)| {
            let suits = |since: Instant| seat.is_fresh || since.elapsed() > WAIT_FOR_FRESH_WORKER;
            trouble.waiting_since.is_some_and(suits) && trouble.may_try(seat)
        });
        let index = match retry {
            Some((&index, trouble)) => {
                trouble.waiting_since = None;
                index
            }
            None => self.untried.next()?,
        };
        Some(Ticket { batch: self.number, index })
    }

    /// A request that every worker which has it has held for longer than `overdue`.
    pub(super) fn straggler(&self, seats: &[Seat], overdue: Duration) -> Option<Ticket> {
        let running = seats.iter().filter_map(|seat| match seat.state {
            State::Running(ticket, since) if self.awaits(ticket) => Some((ticket, since.elapsed())),
            _ => None,
        });
        // The wait doubles with each copy, so that a run which is merely slow gets few.
        running.clone().filter(|&(_, age)| age > overdue).map(|(ticket, _)| ticket).find(
            |&ticket| {
                let ages =
                    running.clone().filter(|&(other, _)| other == ticket).map(|(_, age)| age);
                let wait = ages.clone().skip(1).fold(overdue, |wait, _| wait.saturating_mul(2));
                ages.min() > Some(wait)
            },
        )
    }

    pub(super) fn note_answer(&mut self, ticket: Ticket) {
        self.is_answered[ticket.index] = true;
        self.unanswered -= 1;
        self.troubles.remove(&ticket.index);
    }

    /// Queues the request again, and returns how often it has failed.
    pub(super) fn note_fault(&mut self, ticket: Ticket, launcher: usize, was_fresh: bool) -> usize {
        let trouble = self.troubles.entry(ticket.index).or_default();
        trouble.waiting_since = Some(Instant::now());
        let tries = trouble.by_launcher.entry(launcher).or_default();
        tries.all += 1;
        tries.on_fresh_workers += usize::from(was_fresh);
        trouble.by_launcher.values().map(|tries| tries.all).sum()
    }

    /// A request that no seat in service may try again.
    pub(super) fn hopeless(&self, seats: &[Seat]) -> Option<usize> {
        let has_hope = |trouble: &Trouble| {
            trouble.waiting_since.is_none()
                || seats.iter().any(|seat| seat.is_in_service() && trouble.may_try(seat))
        };
        self.troubles.iter().find(|(_, trouble)| !has_hope(trouble)).map(|(&index, _)| index)
    }
}
