//! Does a simulator still behave as a given model says?

use switchlearn_model::{EventId, Model, Request, Run, Stepper};

use super::{
    EquivalenceOracle, Judge, Mismatch, RandomTests, Tester, compare, showcase, words_of_length,
};
use crate::identify::{BlackBox, Meter};
use crate::numerics::Overrides;
use crate::progress::Listener;
use crate::simulator::{Aligned, Simulator};
use crate::{LearnError, Progress};

/// The most runs that one attempt at a shorter failing word takes.
const SHRINKING_BATCH: usize = 128;

/// What a [`Checker`] found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// Where the model and the system part, if they were seen to.
    pub mismatch: Option<Mismatch>,
    /// The simulator runs made.
    pub runs: u64,
    /// What was measured and, if nothing failed, what follows from the tests, a sentence each.
    pub findings: Vec<String>,
    /// A few of the runs, the failing one first, for a report to hold against the model.
    pub examples: Vec<Run>,
    /// The share of the source's steps that were compared. A recording is followed only as far as
    /// the model knows its transitions.
    pub compared: f64,
}

impl Outcome {
    /// The share of the steps that must be compared for agreement to mean much.
    const MOST_STEPS: f64 = 0.9;

    /// Whether nothing failed, but only because less than nine tenths of the steps were compared.
    pub fn is_inconclusive(&self) -> bool {
        self.mismatch.is_none() && self.compared < Self::MOST_STEPS
    }
}

/// Tests a model against a simulator.
#[must_use]
pub struct Checker<'a> {
    seed: u64,
    oracles: Vec<Box<dyn EquivalenceOracle + 'a>>,
    requests: Option<Vec<Request>>,
    overrides: Overrides,
    max_runs: Option<u64>,
    listener: Listener<'a>,
}

impl Default for Checker<'_> {
    fn default() -> Self {
        Self {
            seed: 0,
            oracles: Vec::new(),
            requests: None,
            overrides: Overrides::default(),
            max_runs: None,
            listener: Box::new(|_| ()),
        }
    }
}

impl<'a> Checker<'a> {
    /// A checker with every default.
    pub fn new() -> Self {
        Self::default()
    }

    /// Seeds every random choice.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Adds an oracle that the model must pass. Without any, it is [`RandomTests`].
    pub fn with_oracle(mut self, oracle: impl EquivalenceOracle + 'a) -> Self {
        self.oracles.push(Box::new(oracle));
        self
    }

    /// Makes just these runs, in place of any oracle's, and returns them all as the
    /// [`examples`](Outcome::examples). Their starts have no hidden variables.
    pub fn with_requests(self, requests: Vec<Request>) -> Self {
        Self { requests: Some(requests), ..self }
    }

    /// As [`Learner::with_noise`](crate::Learner::with_noise).
    pub fn with_noise(mut self, share: f64) -> Self {
        self.overrides.noise = Some(share);
        self
    }

    /// As [`Learner::with_tolerance`](crate::Learner::with_tolerance).
    pub fn with_tolerance(mut self, share: f64) -> Self {
        self.overrides.tolerance = Some(share);
        self
    }

    /// Gives up after this many runs.
    pub fn with_max_runs(self, runs: u64) -> Self {
        Self { max_runs: Some(runs), ..self }
    }

    /// Calls `listener` after every run.
    pub fn with_progress(self, listener: impl FnMut(&Progress) + 'a) -> Self {
        Self { listener: Box::new(listener), ..self }
    }

    /// Tests `model`. Variables and events are matched by name, and the result uses the model's order.
    ///
    /// # Errors
    /// If the simulator fails or has other names, or the budget runs out before there is a result.
    pub fn check(
        mut self,
        model: &Model,
        simulator: &mut dyn Simulator,
    ) -> Result<Outcome, LearnError> {
        let mut aligned = Aligned::new(simulator, model.interface()).map_err(|why| {
            LearnError::Invalid(format!("the model is of another system than the simulator: {why}"))
        })?;
        let mut listener = self.listener;
        let meter =
            Meter::new(&mut aligned, self.max_runs, Box::new(|progress| listener(progress)));
        let mut judge = ModelJudge {
            black_box: BlackBox::calibrate(meter, self.seed, self.overrides)?,
            model,
            shortest: None,
            examples: Vec::new(),
        };
        if self.oracles.is_empty() {
            self.oracles.push(Box::new(RandomTests::new().with_seed(self.seed)));
        }
        let mut findings = vec![judge.black_box.errors.describe()];
        if let Some(requests) = self.requests {
            requests.iter().try_for_each(|request| request.check(judge.black_box.interface()))?;
            let (examples, mismatch) = judge.compare(&requests)?;
            let runs = judge.black_box.meter.progress().runs;
            return Ok(Outcome { mismatch, runs, findings, examples, compared: 1.0 });
        }
        for oracle in &mut self.oracles {
            let word = oracle.find_counterexample(&mut Tester::new(model, &mut judge))?;
            if judge.shortest.is_none() {
                Tester::new(model, &mut judge).run(word.as_slice())?;
            }
            if judge.shortest.is_some() {
                judge
                    .shrink()
                    .or_else(|error| if error.is_stop() { Ok(()) } else { Err(error) })?;
                findings.truncate(1);
                break;
            }
            findings.push(oracle.guarantee());
        }
        let failing = judge.shortest.iter().map(Mismatch::run);
        let examples = failing.chain(judge.examples).collect();
        Ok(Outcome {
            runs: judge.black_box.meter.progress().runs,
            mismatch: judge.shortest,
            findings,
            examples,
            compared: 1.0,
        })
    }
}

struct ModelJudge<'a> {
    black_box: BlackBox<'a>,
    model: &'a Model,
    shortest: Option<Mismatch>,
    examples: Vec<Run>,
}

impl ModelJudge<'_> {
    /// Tries shorter words for as long as one of them fails too.
    fn shrink(&mut self) -> Result<(), LearnError> {
        let automaton = self.model.automaton();
        let (access, events) = (automaton.shortest_words(), automaton.events().len());
        while let Some(word) = self.shortest.as_ref().map(|mismatch| mismatch.word.clone()) {
            let word = &word;
            let shortcut = |cut: usize| {
                Some(
                    [&access.to(automaton.walk(automaton.origin(), &word[..cut])?)?, &word[cut..]]
                        .concat(),
                )
            };
            let shortcuts = (1..=word.len()).rev().filter_map(shortcut);
            let gaps = std::iter::successors(Some(word.len()), |gap| Some(gap / 2))
                .take_while(|&gap| gap > 0);
            let cuts = gaps.flat_map(|gap| {
                (0..=word.len() - gap)
                    .step_by(gap)
                    .map(move |at| [&word[..at], &word[at + gap..]].concat())
            });
            let all_shorter = word
                .len()
                .checked_sub(1)
                .into_iter()
                .flat_map(|length| words_of_length(events, length));
            let attempts: [Box<dyn Iterator<Item = _>>; 3] =
                [Box::new(shortcuts), Box::new(cuts), Box::new(all_shorter)];

            let mut has_shrunk = false;
            for attempt in attempts {
                let mut words: Vec<_> = attempt
                    .filter(|shorter| shorter.len() < word.len())
                    .take(SHRINKING_BATCH)
                    .collect();
                words.dedup();
                has_shrunk = has_shrunk || self.try_words(&words)?;
            }
            if !has_shrunk {
                break;
            }
        }
        Ok(())
    }

    fn try_words(&mut self, words: &[Vec<EventId>]) -> Result<bool, LearnError> {
        let requests: Vec<_> = words.iter().map(|word| self.request(word)).collect();
        Ok(self.first_failure(&requests)?.is_some())
    }

    /// Makes the runs, and returns them with the shortest failure among them.
    fn compare(
        &mut self,
        requests: &[Request],
    ) -> Result<(Vec<Run>, Option<Mismatch>), LearnError> {
        let runs: Vec<_> =
            self.black_box.run(requests.to_vec())?.into_iter().map(|it| it.run).collect();
        let (model, errors) = (self.model, &self.black_box.errors);
        let failures =
            runs.iter().filter_map(|run| compare(model, Stepper::new(model), run, errors).mismatch);
        let shortest = failures.min_by_key(|mismatch| mismatch.word.len());
        Ok((runs, shortest))
    }
}

impl Judge for ModelJudge<'_> {
    fn request(&mut self, word: &[EventId]) -> Request {
        self.black_box.random_request(word)
    }

    fn first_failure(&mut self, requests: &[Request]) -> Result<Option<Vec<EventId>>, LearnError> {
        let (runs, found) = self.compare(requests)?;
        if self.examples.is_empty() {
            self.examples = showcase(self.model, &runs);
        }
        let word = found.as_ref().map(|mismatch| mismatch.word.clone());
        self.shortest = self
            .shortest
            .take()
            .into_iter()
            .chain(found)
            .min_by_key(|mismatch| mismatch.word.len());
        Ok(word)
    }

    fn report(&mut self, change: &dyn Fn(&mut Progress)) {
        self.black_box.meter.report(change);
    }
}
