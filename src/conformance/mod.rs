//! Is a model right? The [`EquivalenceOracle`] trait, four oracles, and the [`Checker`].

mod checker;
mod compare;
mod complete;
mod coverage;
mod effort;
mod exact;
mod exhaustive;
mod random;
mod separation;
mod showcase;
mod walks;

use switchlearn_model::{EventId, Model, Request};

use crate::{LearnError, Stage};
pub use checker::{Checker, Outcome};
pub use compare::Mismatch;
pub(crate) use compare::{compare, head, locations};
pub use complete::CompleteSuite;
pub use exact::Exact;
pub use exhaustive::Exhaustive;
pub use random::RandomTests;
pub(crate) use showcase::showcase;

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

    fn announce(&mut self, stage: Stage);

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
        let requests: Vec<_> = words.iter().map(|word| self.request(word)).collect();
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

    /// The request that [`run`](Self::run) would make of `word`.
    fn request(&mut self, word: &[EventId]) -> Request {
        self.judge.request(word)
    }

    /// Runs `words` until one fails. Also returns the number of words that passed before its batch.
    fn run_all(
        &mut self,
        mut words: impl Iterator<Item = Vec<EventId>>,
    ) -> Result<(Option<Vec<EventId>>, usize), LearnError> {
        // A large hypothesis has many faults, and finding them together spares rebuilding it.
        let least = self.hypothesis.automaton().transitions().count() / 256;
        let (smallest, largest) = Self::BATCH_SIZES.into_inner();
        let mut passed = 0;
        loop {
            let size = (passed / 2).max(least).next_multiple_of(smallest).clamp(smallest, largest);
            let batch: Vec<_> = words.by_ref().take(size).collect();
            let failure = self.run(&batch)?;
            if failure.is_some() || batch.is_empty() {
                return Ok((failure, passed));
            }
            passed += batch.len();
        }
    }

    /// Runs a suite of known size, which is stated first.
    fn run_suite(
        &mut self,
        tests: u64,
        words: impl Iterator<Item = Vec<EventId>>,
    ) -> Result<Option<Vec<EventId>>, LearnError> {
        /// At a millisecond a run, this takes more than a day.
        const LARGEST_SUITE: u64 = 100_000_000;
        self.judge.announce(Stage::Suite { tests });
        if tests > LARGEST_SUITE {
            return Err(LearnError::OutOfRuns { limit: LARGEST_SUITE });
        }
        Ok(self.run_all(words)?.0)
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
