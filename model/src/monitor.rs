use std::collections::HashMap;

use crate::error::require;
use crate::{Assumption, Automaton, EventId, First, Interface, LocationId, ModeId, ModelError};

/// The automaton of the words that some [`Assumption`]s allow. It starts in state 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Monitor {
    /// A forbidden event is a missing transition.
    automaton: Automaton,
    is_known_only: bool,
}

impl Monitor {
    /// The most entries, states times events, that a monitor's table may have.
    pub const MAX_TRANSITIONS: usize = 400_000;

    /// The longest window in which events may be counted.
    pub const MAX_WINDOW: usize = 1_000;

    /// The monitor of all `assumptions` together.
    ///
    /// # Errors
    /// If it would be too large.
    pub fn new(assumptions: &[Assumption], interface: &Interface) -> Result<Self, ModelError> {
        for assumption in assumptions {
            if let Assumption::AtMostIn { window, .. } = *assumption {
                let limit = Self::MAX_WINDOW;
                require!(
                    window <= limit,
                    "assumptions",
                    "a window of {window} is more than the limit of {limit}"
                );
            }
        }
        let events = interface.events().len();
        let mut automaton = Automaton::new(First::Step, events);
        let empty = vec![Vec::new(); assumptions.len()];
        let mut states = HashMap::from([(empty.clone(), automaton.add_location(ModeId::new(0)))]);
        let mut pending = vec![(empty, LocationId::new(0))];
        while let Some((memories, from)) = pending.pop() {
            require!(
                states.len() * events <= Self::MAX_TRANSITIONS,
                "assumptions",
                "they need more than the limit of {} transitions; use a shorter window",
                Self::MAX_TRANSITIONS
            );
            for event in automaton.events() {
                let mut memories = memories.clone();
                if assumptions.iter().zip(&mut memories).all(|(it, memory)| it.admit(memory, event))
                {
                    let to = *states.entry(memories).or_insert_with_key(|memories| {
                        let fresh = automaton.add_location(ModeId::new(0));
                        pending.push((memories.clone(), fresh));
                        fresh
                    });
                    automaton.set_next(from, event, to);
                }
            }
        }
        let is_known_only = assumptions.contains(&Assumption::Known);
        Ok(Self { automaton, is_known_only })
    }

    /// The number of states.
    pub fn states(&self) -> usize {
        self.automaton.locations().len()
    }

    /// The state after `event`, unless the assumptions forbid it.
    pub fn next(&self, state: usize, event: EventId) -> Option<usize> {
        self.automaton.next(LocationId::new(state), event).map(LocationId::index)
    }

    /// Whether the assumptions allow `word`.
    pub fn allows(&self, word: &[EventId]) -> bool {
        self.automaton.walk(self.automaton.origin(), word).is_some()
    }

    /// Whether runs take only the transitions that the model has.
    pub fn is_known_only(&self) -> bool {
        self.is_known_only
    }
}
