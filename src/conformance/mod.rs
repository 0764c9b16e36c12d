//! Is a model right? The [`EquivalenceOracle`] trait, four oracles, and the [`Checker`].

mod checker;
mod compare;
mod complete;
mod exact;
mod exhaustive;
mod random;
mod showcase;

use switchlearn_model::{EventId, Model, Request};

use crate::{LearnError, Progress, Stage};
pub use checker::{Checker, Outcome};
pub use compare::Mismatch;
pub(crate) use compare::{Comparison, compare, head, locations, locations_from};
pub use complete::CompleteSuite;
pub use exact::Exact;
pub use exhaustive::Exhaustive;
pub use random::RandomTests;
pub(crate) use random::astride_guards;
pub(crate) use showcase::showcase;

/// The most tests of a suite. At a millisecond a run, they take more than a day.
const LARGEST_SUITE: u64 = 100_000_000;

/// Looks for a word on which a hypothesis is wrong.
///
/// ```
/// use switchlearn::LearnError;
/// use switchlearn::conformance::{EquivalenceOracle, Tester};
/// use switchlearn::model::EventId;
///
/// /// Tries the scenarios that a requirement names.
/// struct Scenarios(Vec<Vec<EventId>>);
///
/// impl EquivalenceOracle for Scenarios {
///     fn find_counterexample(&mut self, tester: &mut Tester<'_>) -> Result<Option<Vec<EventId>>, LearnError> {
///         tester.run(&self.0)
///     }
///
///     fn guarantee(&self) -> String {
///         format!("The model passed {} required scenarios.", self.0.len())
///     }
/// }
/// ```
pub trait EquivalenceOracle {
    /// A word whose last step [`Tester::hypothesis`] gets wrong, or `None` if none was found.
    ///
    /// # Errors
    /// Those of [`Tester::run`].
    fn find_counterexample(
        &mut self,
        tester: &mut Tester<'_>,
    ) -> Result<Option<Vec<EventId>>, LearnError>;

    /// What it does and does not mean that the last hypothesis passed, as sentences for people.
    fn guarantee(&self) -> String;
}

impl<O: EquivalenceOracle + ?Sized> EquivalenceOracle for Box<O> {
    fn find_counterexample(
        &mut self,
        tester: &mut Tester<'_>,
    ) -> Result<Option<Vec<EventId>>, LearnError> {
        (**self).find_counterexample(tester)
    }

    fn guarantee(&self) -> String {
        (**self).guarantee()
    }
}

/// Decides whether the system does what a hypothesis says. Each learner has its own way.
pub(crate) trait Judge {
    /// A run on `word`, with a random start and random inputs.
    fn request(&mut self, word: &[EventId]) -> Request;

    /// The word of a run that fails, up to its failing step.
    fn first_failure(&mut self, requests: &[Request]) -> Result<Option<Vec<EventId>>, LearnError>;

    fn report(&mut self, change: &dyn Fn(&mut Progress));

    fn announce(&mut self, stage: Stage) {
        self.report(&|progress| progress.stage = stage);
    }

    /// The event that the learner has itself tried after every transition. Two locations that it
    /// mistook for each other most likely go to the same place on it.
    fn suffix_event(&self) -> Option<EventId> {
        None
    }
}

/// A hypothesis, and the means to test it on the system.
pub struct Tester<'a> {
    hypothesis: &'a Model,
    judge: &'a mut dyn Judge,
}

impl<'a> Tester<'a> {
    /// Batches start small, since most wrong hypotheses fail at once, and grow to keep many
    /// simulators busy. Multiples of the smallest divide evenly among the usual numbers of them.
    const BATCH_SIZES: std::ops::RangeInclusive<usize> = 8..=512;

    pub(crate) fn new(hypothesis: &'a Model, judge: &'a mut dyn Judge) -> Self {
        judge.announce(Stage::Testing);
        Self { hypothesis, judge }
    }

    /// The model under test.
    pub fn hypothesis(&self) -> &'a Model {
        self.hypothesis
    }

    /// Runs the words as one batch, each with a random start and random inputs. If the hypothesis
    /// fails any, returns one, up to its failing step.
    ///
    /// # Errors
    /// If the simulator fails, the budget runs out, or a word has an event that the system has not.
    pub fn run(&mut self, words: &[Vec<EventId>]) -> Result<Option<Vec<EventId>>, LearnError> {
        let requests: Vec<_> = words.iter().map(|word| self.judge.request(word)).collect();
        self.run_requests(&requests)
    }

    /// Like [`run`](Self::run), for tests that choose their start and their inputs too. These must
    /// lie in their ranges, and a start has no hidden variables.
    ///
    /// # Errors
    /// As [`run`](Self::run), or if a request is not one of this system.
    pub fn run_requests(
        &mut self,
        requests: &[Request],
    ) -> Result<Option<Vec<EventId>>, LearnError> {
        let interface = self.hypothesis.interface().reported();
        let misfit = requests.iter().find_map(|request| request.check(&interface).err());
        match misfit {
            Some(why) => Err(LearnError::Invalid(format!("a test does not fit the system: {why}"))),
            None => self.judge.first_failure(requests),
        }
    }

    /// Says that at least so many tests are still to come.
    fn expect(&mut self, tests: usize) {
        self.judge.report(&|progress| progress.tests_left = tests as u64);
    }

    /// The size of the next batch, after so many tests have passed.
    fn batch_size(&self, passed: usize) -> usize {
        /// A large hypothesis has many faults, and finding them together spares rebuilding it. Its
        /// smallest batch has a test for so many transitions, which adds under 1% to its runs.
        const TRANSITIONS_PER_TEST: usize = 256;
        let automaton = self.hypothesis.automaton();
        let least = automaton.locations().len() * automaton.events().len() / TRANSITIONS_PER_TEST;
        let (smallest, largest) = Self::BATCH_SIZES.into_inner();
        (passed / 2).max(least).next_multiple_of(smallest).clamp(smallest, largest)
    }

    /// Runs the suite that `option` sets to `value`. Its `size`, which must not shrink as the
    /// value grows, is stated first.
    fn run_suite(
        &mut self,
        (option, value): (&'static str, u16),
        size: impl Fn(u16) -> u64,
        mut words: impl Iterator<Item = Vec<EventId>>,
    ) -> Result<Option<Vec<EventId>>, LearnError> {
        let tests = size(value);
        if tests > LARGEST_SUITE {
            let sizes = (0..value).map(|smaller| (smaller, size(smaller)));
            let fitting = sizes.take_while(|&(_, tests)| tests <= LARGEST_SUITE).last();
            self.judge.announce(Stage::SuiteTooLarge { option, fitting });
            return Err(LearnError::OutOfRuns { limit: LARGEST_SUITE });
        }
        self.judge.announce(Stage::Suite { tests });
        self.expect(tests as usize);
        let mut passed = 0;
        loop {
            let batch: Vec<_> = words.by_ref().take(self.batch_size(passed)).collect();
            let failure = self.run(&batch)?;
            if failure.is_some() || batch.is_empty() {
                return Ok(failure);
            }
            passed += batch.len();
        }
    }
}

/// Every word of `length` events, in dictionary order.
fn words_of_length(events: usize, length: usize) -> impl Iterator<Item = Vec<EventId>> {
    std::iter::successors(Some(vec![EventId::new(0); length]), move |word| {
        let place = word.iter().rposition(|event| event.index() + 1 < events)?;
        let mut next = word.clone();
        next[place] = EventId::new(word[place].index() + 1);
        next[place + 1..].fill(EventId::new(0));
        Some(next)
    })
}
