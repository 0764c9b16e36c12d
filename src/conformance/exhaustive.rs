use switchlearn_model::EventId;

use super::{EquivalenceOracle, Tester, words_of_length};
use crate::LearnError;

/// Tests every word up to a length. That takes `events ^ length` runs, so it suits few events.
#[derive(Clone, Debug)]
pub struct Exhaustive {
    max_length: u16,
    has_guards: bool,
}

impl Exhaustive {
    /// An oracle for all words of at most `max_length` events.
    pub fn new(max_length: u16) -> Self {
        Self { max_length, has_guards: false }
    }
}

/// Words of up to five events.
impl Default for Exhaustive {
    fn default() -> Self {
        Self::new(5)
    }
}

impl EquivalenceOracle for Exhaustive {
    fn find_counterexample(
        &mut self,
        tester: &mut Tester<'_>,
    ) -> Result<Option<Vec<EventId>>, LearnError> {
        // A test covers its prefixes too.
        let events = tester.hypothesis().interface().events().len();
        let size = |length: u16| (events as u64).saturating_pow(length.into());
        self.has_guards = tester.hypothesis().automaton().has_choices();
        let words = words_of_length(events, self.max_length.into());
        tester.run_suite(("--max-length", self.max_length), size, words)
    }

    fn guarantee(&self) -> String {
        if self.has_guards {
            return format!(
                "The model passed one run of every word of up to {} events. Guards may choose otherwise in other \
                 runs of the same words.",
                self.max_length
            );
        }
        format!(
            "The model agrees with the system on every word of up to {} events. That says nothing about longer \
             words; --max-length tests more.",
            self.max_length
        )
    }
}
