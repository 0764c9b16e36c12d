//! The time limit, and the listener that is told of each new bound.

use std::time::{Duration, Instant};

/// The bounds that a search has reached so far.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bracket {
    /// What some run or cycle reaches.
    pub lower: Option<f64>,
    /// What is proven of all.
    pub upper: Option<f64>,
}

impl Bracket {
    pub(super) fn new(lower: f64, upper: f64) -> Self {
        let finite = |bound: f64| bound.is_finite().then_some(bound);
        Self { lower: finite(lower), upper: finite(upper) }
    }
}

pub(super) struct Clock<'a> {
    began: Instant,
    limit: Duration,
    listener: &'a dyn Fn(Bracket),
}

impl<'a> Clock<'a> {
    pub(super) fn new(limit: Duration, listener: &'a dyn Fn(Bracket)) -> Self {
        Self { began: Instant::now(), limit, listener }
    }

    pub(super) fn is_over(&self) -> bool {
        self.is_past_share(1.0)
    }

    /// Whether this share of the time has been spent.
    pub(super) fn is_past_share(&self, share: f64) -> bool {
        self.began.elapsed().as_secs_f64() >= share * self.limit.as_secs_f64()
    }

    pub(super) fn report(&self, lower: f64, upper: f64) {
        (self.listener)(Bracket::new(lower, upper));
    }
}
