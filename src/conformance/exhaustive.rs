use switchlearn_model::EventId;

use super::{EquivalenceOracle, Tester, words_of_length};
use crate::LearnError;

/// Tests every word up to a length. That takes `events ^ length` runs, so it suits few events.
#[derive(Clone, Debug)]
pub struct Exhaustive {
    max_length: u16,
}

impl Exhaustive {
    /// An oracle for all words of at most `max_length` events.
    pub fn new(max_length: u16) -> Self {
        Self { max_length }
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
        let tests = (events as u64).saturating_pow(self.max_length.into());
        tester.run_suite(tests, words_of_length(events, self.max_length.into()))
    }

    fn guarantee(&self) -> String {
        format!(
            "The model agrees with the system on every word of up to {} events. That says nothing about longer \
             words; --max-length tests more.",
            self.max_length
        )
    }
}
