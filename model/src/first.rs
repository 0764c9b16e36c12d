use serde::{Deserialize, Serialize};

use crate::EventId;

/// How a run starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum First {
    /// The initial location runs one step before any event.
    #[default]
    Step,
    /// The first event picks the first location.
    Event,
}

impl First {
    /// The number of steps in a run of `events` events. The run has one state more.
    pub fn steps(self, events: usize) -> usize {
        events + usize::from(self == Self::Step)
    }

    /// The event of each step of a run on `word`, with `None` for a step before any event.
    pub fn step_events(self, word: &[EventId]) -> impl Iterator<Item = Option<EventId>> + Clone {
        (self == Self::Step).then_some(None).into_iter().chain(word.iter().copied().map(Some))
    }
}
