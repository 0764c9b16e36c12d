//! Does a simulator still behave as a given model says?

use switchlearn_exporters::ObservedRun;
use switchlearn_model::{EventId, LocationId, Model, Trajectory};

use super::{EquivalenceOracle, Judge, RandomTests, Tester, showcase, words_of_length};
use crate::identify::{BlackBox, Meter, Overrides, Run};
use crate::numerics::miss;
use crate::progress::Listener;
use crate::simulator::{Aligned, Simulator};
use crate::{LearnError, Progress, Stage};

/// The most runs that one attempt at a shorter failing word takes.
const SHRINKING_BATCH: usize = 128;

/// A step in which the system does not do what the model says.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mismatch {
    /// The shortest failing word that was found. Its last step is the one that fails.
    pub word: Vec<EventId>,
    /// The system's run on that word, from its initial state.
    pub states: Trajectory,
    /// The model's location in the failing step.
    pub location: LocationId,
    /// The variable that is furthest off.
    pub variable: usize,
    /// Its value after the step according to the model, from the system's state before it.
    pub predicted: f64,
    /// Its value after the step according to the system.
    pub observed: f64,
    /// The largest difference that noise, rounding and the model's error bound explain.
    pub allowed: f64,
}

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
    pub examples: Vec<ObservedRun>,
}

/// Tests a model against a simulator.
#[must_use]
pub struct Checker<'a> {
    seed: u64,
    oracles: Vec<Box<dyn EquivalenceOracle + 'a>>,
    overrides: Overrides,
    max_runs: Option<u64>,
    listener: Listener<'a>,
}

impl Default for Checker<'_> {
    fn default() -> Self {
        Self {
            seed: 0,
            oracles: Vec::new(),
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
        let mut audit = Audit {
            black_box: BlackBox::calibrate(meter, self.seed, self.overrides)?,
            model,
            shortest: None,
            examples: Vec::new(),
        };
        if self.oracles.is_empty() {
            self.oracles.push(Box::new(RandomTests::new().with_seed(self.seed)));
        }
        let mut findings = vec![audit.black_box.errors.describe()];
        for oracle in &mut self.oracles {
            let word = oracle.find_counterexample(&mut Tester::new(model, &mut audit))?;
            if audit.shortest.is_none() {
                Tester::new(model, &mut audit).run(word.as_slice())?;
            }
            if audit.shortest.is_some() {
                audit
                    .shrink()
                    .or_else(|error| if error.is_stop() { Ok(()) } else { Err(error) })?;
                findings.truncate(1);
                break;
            }
            findings.push(oracle.guarantee());
        }
        let failing = audit
            .shortest
            .iter()
            .map(|miss| ObservedRun::new(miss.word.clone(), miss.states.clone()));
        let examples = failing.chain(audit.examples).collect();
        Ok(Outcome {
            runs: audit.black_box.meter.progress().runs,
            mismatch: audit.shortest,
            findings,
            examples,
        })
    }
}

struct Audit<'a> {
    black_box: BlackBox<'a>,
    model: &'a Model,
    shortest: Option<Mismatch>,
    examples: Vec<ObservedRun>,
}

impl Audit<'_> {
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
                has_shrunk = has_shrunk || self.first_failure(&words)?.is_some();
            }
            if !has_shrunk {
                break;
            }
        }
        Ok(())
    }

    fn mismatch(&self, run: &Run) -> Option<Mismatch> {
        let units: Vec<_> =
            self.model.interface().range().iter().map(|range| range.unit()).collect();
        let readings = self.black_box.read(run);
        let mut steps =
            self.model.automaton().path(&run.request.word).zip(readings.steps()).enumerate();
        let (index, location, miss) = steps.find_map(|(index, (at, step))| {
            Some((index, at, miss(self.model.mode_at(at), &units, step, &self.black_box.errors)?))
        })?;
        let states = run.trajectory.states().take(index + 2).flatten().copied().collect();
        Some(Mismatch {
            word: self.black_box.word_to_step(&run.request.word, index).to_vec(),
            states: Trajectory::new(units.len(), states).ok()?,
            location,
            variable: miss.variable,
            predicted: miss.predicted,
            observed: miss.observed,
            allowed: miss.allowed,
        })
    }
}

impl Judge for Audit<'_> {
    fn first_failure(
        &mut self,
        words: &[Vec<EventId>],
    ) -> Result<Option<Vec<EventId>>, LearnError> {
        let requests = words.iter().map(|word| self.black_box.random_request(word)).collect();
        let runs = self.black_box.run(requests)?;
        if self.examples.is_empty() {
            self.examples = showcase(self.model.automaton(), &runs);
        }
        let found = runs
            .iter()
            .filter_map(|run| self.mismatch(run))
            .min_by_key(|mismatch| mismatch.word.len());
        let word = found.as_ref().map(|mismatch| mismatch.word.clone());
        self.shortest = self
            .shortest
            .take()
            .into_iter()
            .chain(found)
            .min_by_key(|mismatch| mismatch.word.len());
        Ok(word)
    }

    fn announce(&mut self, stage: Stage) {
        self.black_box.meter.report(|progress| progress.stage = stage);
    }
}
