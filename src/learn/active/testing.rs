//! The tests of one hypothesis, as the default learner judges them.

use switchlearn_model::{Automaton, EventId, Request};

use super::teacher::{SimulatorTeacher, refuting_step};
use crate::conformance::Judge;
use crate::identify::Observation;
use crate::{LearnError, Progress};

/// Runs that go blind only after this many steps have tested enough.
const DEEP_ENOUGH: usize = 100;
/// A state that passes through zero makes this many steps faint: the one to it, and the one from it.
const ZERO_CROSSING: usize = 2;

/// What the tests of one hypothesis have shown.
#[derive(Clone, Debug, Default)]
pub(super) struct Tally {
    pub(super) tests: u64,
    pub(super) steps: u64,
    /// Steps that were too faint to show a mode, or had overflowed.
    pub(super) blind_steps: u64,
    /// Steps that more modes than the predicted one would have explained.
    pub(super) ambiguous_steps: u64,
    /// The locations in which a step ruled out every other mode.
    pub(super) settled: Vec<bool>,
    /// For each test that went blind early, the steps that it did show.
    blind_depths: Vec<usize>,
}

impl Tally {
    /// The typical number of steps after which the tests that went blind early did so.
    pub(super) fn blind_depth(&self) -> Option<usize> {
        self.blind_depths.iter().sum::<usize>().checked_div(self.blind_depths.len())
    }

    fn count(&mut self, automaton: &Automaton, passed: &Observation) {
        self.tests += 1;
        self.steps += passed.labels.len() as u64;
        self.blind_steps += passed.blind_steps as u64;
        let shown = passed.labels.len() - passed.blind_steps;
        if passed.blind_steps > ZERO_CROSSING && shown < DEEP_ENOUGH {
            self.blind_depths.push(shown);
        }
        self.settled.resize(automaton.locations().len(), false);
        for (location, label) in automaton.path(passed.word()).zip(&passed.labels) {
            self.settled[location.index()] |= label.single().is_some();
            self.ambiguous_steps += u64::from(label.single().is_none());
        }
    }
}

/// A test asks only whether the predicted mode is refuted. The tree gets every failure.
pub(super) struct TestJudge<'t, 'a> {
    teacher: &'t mut SimulatorTeacher<'a>,
    automaton: &'t Automaton,
    tally: &'t mut Tally,
    suffix_event: EventId,
    has_failed: bool,
}

impl<'t, 'a> TestJudge<'t, 'a> {
    pub(super) fn new(
        teacher: &'t mut SimulatorTeacher<'a>,
        automaton: &'t Automaton,
        tally: &'t mut Tally,
        suffix_event: EventId,
    ) -> Self {
        Self { teacher, automaton, tally, suffix_event, has_failed: false }
    }

    pub(super) fn has_failed(&self) -> bool {
        self.has_failed
    }
}

impl Judge for TestJudge<'_, '_> {
    fn request(&mut self, word: &[EventId]) -> Request {
        self.teacher.identifier.request(word)
    }

    fn first_failure(
        &mut self,
        mut requests: &[Request],
    ) -> Result<Option<Vec<EventId>>, LearnError> {
        let mut failing_words = Vec::new();
        while !requests.is_empty() && failing_words.is_empty() {
            let batch = self.teacher.next_batch(&mut requests).to_vec();
            let mut failures = Vec::new();
            for observation in self.teacher.identifier.observe(batch)? {
                if let Some(index) = refuting_step(self.automaton, &observation) {
                    failing_words.push(
                        self.teacher.identifier.word_to_step(observation.word(), index).to_vec(),
                    );
                    failures.push(observation);
                } else {
                    self.tally.count(self.automaton, &observation);
                    self.teacher.keep(observation, false);
                }
            }
            self.has_failed |= !failures.is_empty();
            self.teacher.record(failures)?;
        }
        Ok(failing_words.into_iter().min_by_key(Vec::len))
    }

    fn suffix_event(&self) -> Option<EventId> {
        Some(self.suffix_event)
    }

    fn report(&mut self, change: &dyn Fn(&mut Progress)) {
        self.teacher.identifier.report(change);
    }
}
