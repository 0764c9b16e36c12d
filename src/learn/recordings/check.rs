//! Holds a model against recordings.

use std::cmp::Reverse;

use switchlearn_exporters::ObservedRun;
use switchlearn_model::{EventId, First, Interface, Model};

use super::{TraceLearner, recordings};
use crate::LearnError;
use crate::conformance::{Mismatch, Outcome, showcase};
use crate::identify::{Discovery, Overrides, Place, Run};
use crate::numerics::{ErrorModel, Miss, miss};
use crate::simulator::Request;
use crate::traces::{EventTiming, Traces, counted};

/// The runs that examples are chosen from, and the events that each is cut to.
const EXAMPLE_RUNS: usize = 100;
const EXAMPLE_EVENTS: usize = 60;

impl TraceLearner {
    /// Compares each recorded step with the prediction of `model` from the state before it.
    ///
    /// Rounding and noise are measured on the recordings alone, so that a wrong model cannot pass
    /// its own error off as noise.
    ///
    /// # Errors
    /// If the recordings have other variables, events or another step than the model.
    pub fn check(&self, model: &Model, traces: &Traces) -> Result<Outcome, LearnError> {
        let audit = Audit::new(traces, model.interface(), self.timing, self.overrides)?;
        let comparison = audit.compare(model);
        if comparison.agreeing == 0 && comparison.misses.is_empty() {
            return Err(LearnError::Invalid(
                "nothing can be compared: every recorded run starts with a transition that the \
                 model does not know"
                    .to_owned(),
            ));
        }
        let mut findings = vec![comparison.timing.sentence().to_owned(), audit.errors.describe()];
        findings.extend(comparison.sentences(traces));
        if !audit.has_modes && !comparison.misses.is_empty() {
            findings.push(
                "No noise could be measured on these recordings; --noise states it.".to_owned(),
            );
        }
        let mismatch = comparison.mismatch(model, traces);
        let failing =
            mismatch.iter().map(|it| ObservedRun::new(it.word.clone(), it.states.clone()));
        Ok(Outcome {
            examples: failing.chain(examples(model, traces, comparison.words)).collect(),
            runs: traces.trajectories().len() as u64,
            mismatch,
            findings,
        })
    }
}

/// The starts of a few recordings that show much of `model`.
pub(in crate::learn) fn examples(
    model: &Model,
    traces: &Traces,
    words: &[Vec<EventId>],
) -> Vec<ObservedRun> {
    let first = model.interface().first();
    let start = |(run, word): (usize, &Vec<EventId>)| {
        head(traces, run, &word[..word.len().min(EXAMPLE_EVENTS)], first)
    };
    let runs: Vec<_> = words.iter().enumerate().take(EXAMPLE_RUNS).map(start).collect();
    showcase(model.automaton(), &runs)
}

/// A recorded run as far as `word` goes.
pub(in crate::learn) fn head(traces: &Traces, run: usize, word: &[EventId], first: First) -> Run {
    let trajectory = traces.head(run, first.steps(word.len()));
    Run { request: Request::new(trajectory.state(0).to_vec(), word.to_vec()), trajectory }
}

/// Recordings, ready to be held against models of one interface.
pub(in crate::learn) struct Audit<'a> {
    traces: &'a Traces,
    errors: ErrorModel,
    /// Without any mode, noise cannot have been measured.
    has_modes: bool,
    /// The words of the runs, under each timing that is possible. There is at least one.
    pub(in crate::learn) readings: Vec<(EventTiming, Vec<Vec<EventId>>)>,
}

/// How the recordings compare with a model, under one timing.
pub(in crate::learn) struct Comparison<'a> {
    pub(in crate::learn) timing: EventTiming,
    words: &'a [Vec<EventId>],
    agreeing: usize,
    /// The runs that were followed only up to a transition that the model does not know.
    cut_runs: usize,
    /// The first miss of each run that has one, the soonest first.
    pub(in crate::learn) misses: Vec<(Place, Miss)>,
}

impl<'a> Audit<'a> {
    pub(in crate::learn) fn new(
        traces: &'a Traces,
        interface: &Interface,
        timing: EventTiming,
        overrides: Overrides,
    ) -> Result<Self, LearnError> {
        overrides.validate()?;
        traces.require_like(interface).map_err(LearnError::Invalid)?;
        let read =
            |&timing| Ok((timing, traces.words(timing, interface).map_err(LearnError::Invalid)?));
        let (readings, mut failures): (Vec<Result<_, LearnError>>, Vec<_>) =
            timing.candidates().iter().map(read).partition(Result::is_ok);
        if readings.is_empty() {
            failures.swap_remove(0)?;
        }
        let recordings = recordings(traces);
        let discovery = Discovery::new(&recordings, interface.range(), overrides);
        let (has_modes, errors) = (discovery.mode_count() > 0, discovery.into_credible_errors());
        Ok(Self { traces, errors, has_modes, readings: readings.into_iter().flatten().collect() })
    }

    /// The comparison under the timing that explains the most steps.
    pub(in crate::learn) fn compare(&self, model: &Model) -> Comparison<'_> {
        let each = self.readings.iter().map(|(timing, words)| self.tally(model, *timing, words));
        let best =
            each.min_by_key(|comparison| (Reverse(comparison.agreeing), comparison.misses.len()));
        best.expect("an audit has at least one reading")
    }

    fn tally<'w>(
        &self,
        model: &Model,
        timing: EventTiming,
        words: &'w [Vec<EventId>],
    ) -> Comparison<'w> {
        let units: Vec<_> = model.interface().range().iter().map(|range| range.unit()).collect();
        let (automaton, mut agreeing, mut cut_runs, mut misses) =
            (model.automaton(), 0, 0, Vec::new());
        for (run, (recording, word)) in recordings(self.traces).iter().zip(words).enumerate() {
            let mut path = automaton.path(word).enumerate();
            let first_miss = recording.chunks(&self.errors).find_map(|readings| {
                readings.steps().zip(path.by_ref()).find_map(|(step, (index, location))| {
                    let miss = miss(model.mode_at(location), &units, step, &self.errors);
                    agreeing += usize::from(miss.is_none());
                    Some((Place { run, step: index }, miss?))
                })
            });
            cut_runs += usize::from(
                first_miss.is_none() && automaton.walk(automaton.origin(), word).is_none(),
            );
            misses.extend(first_miss);
        }
        misses.sort_by_key(|(place, _)| place.step);
        Comparison { timing, words, agreeing, cut_runs, misses }
    }
}

impl Comparison<'_> {
    /// The events up to and including the step at `place`.
    pub(in crate::learn) fn word_to(&self, place: Place, first: First) -> &[EventId] {
        &self.words[place.run][..place.step + 1 - first.steps(0)]
    }

    pub(in crate::learn) fn sentences(&self, traces: &Traces) -> Vec<String> {
        let steps = counted(traces.steps(), "recorded step");
        let mut sentences = vec![match self.misses.first() {
            None => format!("The model predicts {} of {steps}.", self.agreeing),
            Some((Place { run, step }, _)) => format!(
                "The model fails on {} of {}, soonest in the step to {}.",
                self.misses.len(),
                counted(self.words.len(), "recorded run"),
                traces.place(*run, step + 1)
            ),
        }];
        if self.cut_runs > 0 {
            sentences.push(format!(
                "Not compared: the rest of {}, from a transition that the model does not know.",
                counted(self.cut_runs, "run")
            ));
        }
        sentences
    }

    fn mismatch(&self, model: &Model, traces: &Traces) -> Option<Mismatch> {
        let &(place, Miss { variable, predicted, observed, allowed }) = self.misses.first()?;
        let word = self.word_to(place, model.interface().first()).to_vec();
        let location = model.automaton().path(&word).last()?;
        let states = traces.head(place.run, place.step + 1);
        Some(Mismatch { word, states, location, variable, predicted, observed, allowed })
    }
}
