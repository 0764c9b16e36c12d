//! The default oracle: a checklist that covers the hypothesis, and a mix of random tests.

mod checklist;
mod coverage;
mod effort;
mod furthest;
mod guarded;
mod history;
mod kinds;
mod merges;
mod mix;
mod plan;
mod steering;
mod stimulus;
mod topology;
mod walker;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use switchlearn_model::EventId;

use super::{EquivalenceOracle, Tester};
use crate::LearnError;
use effort::Effort;
use guarded::GuardedSummary;
pub(crate) use guarded::astride_guards;
use history::History;
use mix::Mix;
use plan::{Plan, Purpose, Summary};
use topology::Topology;

/// Random conformance testing, the default oracle.
///
/// Tests take every transition, repeat single events and short cycles, and walk at random while
/// keeping out of error sinks. The kinds of test that find faults get more of the runs. Many start
/// on the edge of the range, or drive the state as far as the model says that it can go. Unless
/// their number is given, it grows with the model, with the number of earlier counterexamples, and
/// with how long they took to find.
#[derive(Clone, Debug)]
pub struct RandomTests {
    tests: Option<usize>,
    rng: Pcg64,
    effort: Effort,
    mix: Mix,
    history: History,
    /// What the latest hypothesis went through.
    last: Summary,
    /// In its place, if guards chose in that hypothesis.
    last_guarded: Option<GuardedSummary>,
}

impl RandomTests {
    /// Tests whose number adapts.
    pub fn new() -> Self {
        let (effort, mix, history, last, last_guarded) = Default::default();
        Self { tests: None, rng: generator(0), effort, mix, history, last, last_guarded }
    }

    /// Sets the number of tests that the final model must pass.
    #[must_use]
    pub fn with_tests(self, tests: usize) -> Self {
        Self { tests: Some(tests), ..self }
    }

    /// Seeds the choice of tests.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { rng: generator(seed), ..self }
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
        let hypothesis = tester.hypothesis();
        self.last_guarded = None;
        if hypothesis.automaton().has_choices() {
            let (failure, summary) =
                guarded::test(tester, self.tests, &mut self.effort, &mut self.rng)?;
            self.last_guarded = Some(summary);
            return Ok(failure);
        }
        if self.tests.is_some() {
            self.history.forget_passes();
        }
        self.history.advance(hypothesis.automaton());
        let topology = Topology::new(hypothesis.automaton());
        let suffix_event = tester.judge.suffix_event();
        let mut plan =
            Plan::new(hypothesis, suffix_event, &topology, self.tests, self.effort, &mut self.rng);
        plan.credit(&self.history);
        loop {
            let before = plan.summary();
            tester.expect(plan.fewest_left());
            let tests = std::iter::from_fn(|| plan.next(&mut self.mix, &self.history));
            let (requests, purposes): (Vec<_>, Vec<_>) =
                tests.take(tester.batch_size(before.tests)).unzip();
            if requests.is_empty() {
                self.last = plan.conclusion();
                return Ok(None);
            }
            let failure = tester.run_requests(&requests)?;
            let tests = requests.into_iter().map(|request| request.word).zip(purposes);
            let Some(failure) = failure else {
                for (word, purpose) in tests {
                    if let Purpose::Checklist(item) = purpose {
                        self.history.note_pass(word, item);
                    }
                }
                continue;
            };
            let mut failed = tests.filter(|(word, _)| word.starts_with(&failure));
            if let Some((_, Purpose::Random(kind))) = failed.next() {
                let wait = before.random.midpoint(plan.summary().random);
                self.mix.note_fault(kind, wait);
                self.effort.note_refutation(wait);
            } else {
                self.effort.note_refutation(0);
            }
            self.history.note_refutation(hypothesis.automaton(), plan.summary().tests);
            self.last = before;
            return Ok(Some(failure));
        }
    }

    fn guarantee(&self) -> String {
        self.last_guarded.map_or_else(|| self.last.to_string(), |last| last.to_string())
    }
}

/// A stream of its own, so that tests do not mirror the learner's choices under the same seed.
fn generator(seed: u64) -> Pcg64 {
    Pcg64::seed_from_u64(seed ^ 0x7e57_7e57_7e57_7e57)
}

/// From 1 to `most`, with each order of magnitude as likely as any other.
fn log_uniform(rng: &mut Pcg64, most: usize) -> usize {
    ((most as f64 + 1.0).powf(rng.random()) as usize).min(most)
}
