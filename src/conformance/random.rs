use rand::SeedableRng;
use rand_pcg::Pcg64;
use switchlearn_model::{Automaton, EventId};

use super::effort::Effort;
use super::walks::Walks;
use super::{EquivalenceOracle, Tester};
use crate::LearnError;

/// The bounds on how often in a row one event is tried.
const LONGEST_REPEAT: std::ops::RangeInclusive<usize> = 256..=1024;

/// Random conformance testing, the default oracle.
///
/// Tests start in every location, take every transition, repeat single events and short cycles,
/// and end in words that tell locations apart. Unless their number is given, it grows with the
/// model, with the number of earlier counterexamples, and with how long they took to find.
#[derive(Clone, Debug)]
pub struct RandomTests {
    tests: Option<usize>,
    rng: Pcg64,
    effort: Effort,
    /// The last hypothesis that failed, and the words of tours that it passed first.
    refuted: Option<(Automaton, Vec<Vec<EventId>>)>,
    last: Summary,
}

/// What the latest hypothesis went through.
#[derive(Clone, Copy, Debug, Default)]
struct Summary {
    tests: usize,
    longest: usize,
    untaken: usize,
}

impl RandomTests {
    /// Tests whose number adapts.
    pub fn new() -> Self {
        Self {
            tests: None,
            rng: generator(0),
            effort: Effort::default(),
            refuted: None,
            last: Summary::default(),
        }
    }

    /// Sets the number of tests that the final model must pass.
    #[must_use]
    pub fn with_tests(self, tests: usize) -> Self {
        Self { tests: Some(tests), ..self }
    }

    /// Seeds the choice of words.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { rng: generator(seed), ..self }
    }

    /// A fault found late in a tour need not cost a second one. Intricate logic is toured anew,
    /// since each tour of it tends to find more.
    fn tours_still_passed(&mut self, automaton: &Automaton) -> Vec<Vec<EventId>> {
        let may_carry =
            self.tests.is_none() && !self.effort.is_intricate(automaton.transitions().count());
        let refuted = self
            .refuted
            .take()
            .filter(|(before, _)| may_carry && before.events().eq(automaton.events()));
        let Some((before, mut words)) = refuted else { return Vec::new() };
        words.retain(|word| {
            let predicted = before.path(word).map(|at| before.mode(at));
            predicted.eq(automaton.path(word).map(|at| automaton.mode(at)))
        });
        words
    }
}

impl Default for RandomTests {
    fn default() -> Self {
        Self::new()
    }
}

impl EquivalenceOracle for RandomTests {
    fn find_counterexample(
        &mut self,
        tester: &mut Tester<'_>,
    ) -> Result<Option<Vec<EventId>>, LearnError> {
        let automaton = tester.hypothesis().automaton();
        let mut tours = self.tours_still_passed(automaton);
        let mut walks = Walks::new(
            automaton,
            longest_repeat(automaton),
            tester.judge.suffix_event(),
            &mut self.rng,
        );
        tours.iter().for_each(|word| walks.credit(word));
        let (fixed, effort) = (self.tests, self.effort);
        let (transitions, mut single_events) =
            (automaton.transitions().count(), automaton.events());
        // The tests up to the end of the tour, and the longest test.
        let (mut toured, mut longest, earlier) = (0, 0, tours.len());
        let words = (0..).map_while(|number| {
            let wants_more = number < fixed.unwrap_or_else(|| effort.tests(transitions, toured));
            let word = match wants_more {
                false if fixed.is_some() => return None,
                true if effort.is_intricate(transitions) && number % 2 == 1 => walks.random(),
                _ => (walks.tour().inspect(|_| toured = number + 1))
                    .or_else(|| single_events.next().map(|event| walks.repeat(event)))
                    .or_else(|| wants_more.then(|| walks.random()))?,
            };
            longest = longest.max(word.len());
            tours.extend((number < toured).then(|| word.clone()));
            Some(word)
        });
        let (failure, tests) = tester.run_all(words.fuse())?;
        self.last = Summary { tests, longest, untaken: walks.untaken() };
        if failure.is_some() {
            self.effort.note_refutation(tests.saturating_sub(toured));
            tours.truncate(earlier + tests);
            self.refuted = Some((automaton.clone(), tours));
        }
        Ok(failure)
    }

    fn guarantee(&self) -> String {
        let Summary { tests, longest, untaken } = self.last;
        if tests == 0 {
            return "The model was not tested. --tests sets the number of tests.".to_owned();
        }
        let coverage = if untaken == 0 {
            "Every transition was".to_owned()
        } else {
            format!("All but {untaken} transitions were")
        };
        format!(
            "The model passed {tests} tests of up to {longest} events. {coverage} tested. That is evidence, not \
             proof: a fault that shows in more than 1 in {} such tests would have been found with 95% confidence, \
             but a rarer or deeper one may remain. --tests buys more evidence, --extra-locations a proof.",
            (tests / 3).max(1)
        )
    }
}

/// A stream of its own, so that tests do not mirror the learner's choices under the same seed.
fn generator(seed: u64) -> Pcg64 {
    Pcg64::seed_from_u64(seed ^ 0x7e57_7e57_7e57_7e57)
}

/// Where one counter has been found, the next may be longer.
fn longest_repeat(automaton: &Automaton) -> usize {
    let access = automaton.shortest_words();
    let depth = access
        .reachable()
        .last()
        .and_then(|&deepest| access.to(deepest))
        .map_or(0, |word| word.len());
    (4 * depth).clamp(*LONGEST_REPEAT.start(), *LONGEST_REPEAT.end())
}
