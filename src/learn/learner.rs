use switchlearn_model::{EventId, Model, Run, Trajectory};

use super::active::Active;
use super::{guarded, paper};
use crate::conformance::{EquivalenceOracle, Exhaustive, RandomTests};
use crate::identify::guards::Prober;
use crate::identify::{BlackBox, DEFAULT_MAX_ORDER, Meter, ModeIdentifier};
use crate::numerics::Overrides;
use crate::progress::Listener;
use crate::simulator::Simulator;
use crate::{LearnError, Progress};

/// The runs that are spent on ever new modes before a system is refused for them.
const PROBING_RUNS: usize = 3_000;
/// Real controllers have dozens of modes, and each further one slows down every step.
const MODE_LIMITS: std::ops::RangeInclusive<usize> = 64..=256;

/// How a [`Learner`] goes about it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// Recognises modes along each run, and learns the automaton from a tree of observations.
    #[default]
    Default,
    /// Algorithms 1 and 2 of Kundu and Prabhakar: for exact, linear systems of full rank, at `2 d`
    /// runs a word.
    Paper,
}

/// The result of learning.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Learned {
    /// The model. Its [`evidence`](Model::evidence) says what it cost and what was tested, and its
    /// [`warnings`](Model::warnings) what is uncertain.
    pub model: Model,
    /// A few of the runs that were observed, for a report to hold against the model.
    pub examples: Vec<Run>,
    /// For an approximate model: what was predicted for each state of each example, by a fit that
    /// had not seen that state. Otherwise none.
    pub held_out: Vec<Trajectory>,
}

impl Learned {
    pub(super) fn new(model: Model, examples: Vec<Run>) -> Self {
        Self { model, examples, held_out: Vec::new() }
    }
}

/// Learns a model from a [`Simulator`]. The defaults need no tuning; see the [crate] for an example.
#[must_use]
pub struct Learner<'a> {
    pub(super) algorithm: Algorithm,
    pub(super) seed: u64,
    pub(super) oracles: Vec<Box<dyn EquivalenceOracle + 'a>>,
    recordings: Vec<Run>,
    pub(super) overrides: Overrides,
    pub(super) max_runs: Option<u64>,
    max_modes: Option<usize>,
    max_locations: usize,
    max_order: usize,
    listener: Listener<'a>,
}

impl Default for Learner<'_> {
    fn default() -> Self {
        Self {
            algorithm: Algorithm::Default,
            seed: 0,
            oracles: Vec::new(),
            recordings: Vec::new(),
            overrides: Overrides::default(),
            max_runs: None,
            max_modes: None,
            max_locations: 50_000,
            max_order: DEFAULT_MAX_ORDER,
            listener: Box::new(|_| ()),
        }
    }
}

impl<'a> Learner<'a> {
    /// A learner with every default.
    pub fn new() -> Self {
        Self::default()
    }

    /// Picks the method.
    pub fn with_algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// Seeds every random choice. The same seed and simulator give the same model, bit for bit.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Adds an oracle that the model must pass, after those added before.
    ///
    /// Without any, the default algorithm uses [`RandomTests`], and the paper's [`Exhaustive`].
    pub fn with_oracle(mut self, oracle: impl EquivalenceOracle + 'a) -> Self {
        self.oracles.push(Box::new(oracle));
        self
    }

    /// Adds a run of the same system that was recorded before. The model will explain it too.
    ///
    /// Its numbers must be as exact as the simulator's. The paper's algorithm takes none.
    pub fn with_recording(self, word: Vec<EventId>, states: Trajectory) -> Self {
        self.with_run(Run::new(word, states))
    }

    /// Like [`with_recording`](Self::with_recording), for a run that may have inputs.
    pub fn with_run(mut self, run: Run) -> Self {
        self.recordings.push(run);
        self
    }

    /// States the sensor noise, in place of measuring it: its standard deviation as a share of
    /// half of each variable's range.
    pub fn with_noise(mut self, share: f64) -> Self {
        self.overrides.noise = Some(share);
        self
    }

    /// Accepts dynamics that miss being linear by about this share of half the range in a step.
    pub fn with_tolerance(mut self, share: f64) -> Self {
        self.overrides.tolerance = Some(share);
        self
    }

    /// Stops after this many runs, with a model whose evidence says that it is unfinished.
    pub fn with_max_runs(self, runs: u64) -> Self {
        Self { max_runs: Some(runs), ..self }
    }

    /// Refuses a system with more modes. By default, as many as 3,000 runs can find, but at
    /// least 64 and at most 256.
    pub fn with_max_modes(self, modes: usize) -> Self {
        Self { max_modes: Some(modes), ..self }
    }

    /// Refuses a system with more locations. The default is 50,000.
    pub fn with_max_locations(self, max_locations: usize) -> Self {
        Self { max_locations, ..self }
    }

    /// Refuses hidden state that the last `steps` steps do not reveal. The default is 20.
    pub fn with_max_order(self, steps: usize) -> Self {
        Self { max_order: steps, ..self }
    }

    /// Calls `listener` after every run, and whenever else the progress changes.
    pub fn with_progress(self, listener: impl FnMut(&Progress) + 'a) -> Self {
        Self { listener: Box::new(listener), ..self }
    }

    pub(super) fn with_default_oracle(mut self) -> Self {
        if self.oracles.is_empty() {
            self.oracles.push(match self.algorithm {
                Algorithm::Default => Box::new(RandomTests::new().with_seed(self.seed)),
                Algorithm::Paper => Box::new(Exhaustive::default()),
            });
        }
        self
    }

    /// Learns a minimal model.
    ///
    /// # Errors
    /// If the simulator fails, or is no event-driven switched linear system.
    pub fn learn(mut self, simulator: &mut dyn Simulator) -> Result<Learned, LearnError> {
        self = self.with_default_oracle();
        let mut listener = self.listener;
        let mut meter =
            Meter::new(simulator, self.max_runs, Box::new(|progress| listener(progress)));
        let recordings = self.recordings;
        recordings.iter().try_for_each(|run| meter.adopt(run))?;
        let has_inputs = !meter.interface().inputs().is_empty();
        if self.algorithm == Algorithm::Paper && (has_inputs || !recordings.is_empty()) {
            return Err(LearnError::Invalid(
                "the paper's algorithm can use neither inputs nor recorded runs".to_owned(),
            ));
        }
        let black_box = BlackBox::calibrate(meter, self.seed, self.overrides)?;
        let max_modes = self.max_modes.unwrap_or_else(|| {
            (PROBING_RUNS / black_box.probe_count()).clamp(*MODE_LIMITS.start(), *MODE_LIMITS.end())
        });
        match self.algorithm {
            Algorithm::Default => {
                let identifier =
                    ModeIdentifier::new(black_box, max_modes).with_max_order(self.max_order);
                let recorded = recordings.iter().map(|run| run.states.steps()).sum();
                let mut active = Active::new(identifier, self.seed, self.max_locations);
                match active.learn(recordings, &mut self.oracles) {
                    Err(LearnError::Refused(refusal)) if guarded::may_explain(&refusal) => {
                        let (black_box, runs) = active.into_identifier().into_runs();
                        let prober = Prober::new(black_box, runs, recorded, self.max_order);
                        guarded::learn(prober, refusal, self.max_locations, &mut self.oracles)
                    }
                    outcome => outcome,
                }
            }
            Algorithm::Paper => {
                paper::learn(black_box, max_modes, self.max_locations, &mut self.oracles)
                    .map(|model| Learned::new(model, Vec::new()))
            }
        }
    }
}
