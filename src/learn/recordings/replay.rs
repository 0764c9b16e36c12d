//! Holds a model against recordings.

use std::cmp::Reverse;

use switchlearn_model::{Interface, Model, Run, Stepper};

use super::{TraceLearner, examples};
use crate::LearnError;
use crate::conformance::{Mismatch, Outcome, compare};
use crate::identify::Discovery;
use crate::numerics::{ErrorModel, Overrides};
use crate::traces::{EventTiming, Traces, counted};

impl TraceLearner {
    /// Compares each recorded step with the prediction of `model` from the state before it.
    ///
    /// Rounding and noise are measured on the recordings alone, so that a wrong model cannot pass
    /// its own error off as noise.
    ///
    /// # Errors
    /// If the recordings have other variables, events or another step than the model.
    pub fn check(&self, model: &Model, traces: &Traces) -> Result<Outcome, LearnError> {
        let replay =
            Replay::new(traces, &model.interface().reported(), self.timing, self.overrides)?;
        let result = replay.against(model);
        if result.agreeing == 0 && result.mismatches.is_empty() {
            return Err(LearnError::Invalid(
                "nothing can be compared: every recorded run starts with a transition that the \
                 model does not know"
                    .to_owned(),
            ));
        }
        let mut findings = vec![result.timing.sentence().to_owned(), replay.errors.describe()];
        findings.extend(result.sentences(traces));
        if !replay.has_modes && !result.mismatches.is_empty() {
            findings.push(
                "No noise could be measured on these recordings; --noise states it.".to_owned(),
            );
        }
        let mismatch = result.mismatches.into_iter().next().map(|(_, mismatch)| mismatch);
        Ok(Outcome {
            examples: mismatch
                .iter()
                .map(Mismatch::run)
                .chain(examples(model, result.runs))
                .collect(),
            runs: result.runs.len() as u64,
            compared: result.agreeing as f64 / traces.steps() as f64,
            mismatch,
            findings,
        })
    }
}

/// Recordings, ready to be held against models of one interface.
pub(in crate::learn) struct Replay {
    errors: ErrorModel,
    /// Without any mode, noise cannot have been measured.
    has_modes: bool,
    /// The runs under each timing that is possible. There is at least one.
    pub(in crate::learn) timings: Vec<(EventTiming, Vec<Run>)>,
}

/// How the recordings compare with a model, under one timing.
pub(in crate::learn) struct Replayed<'a> {
    pub(in crate::learn) timing: EventTiming,
    runs: &'a [Run],
    agreeing: usize,
    /// The runs that were followed only up to a transition that the model does not know.
    cut_runs: usize,
    /// Each run that fails and its first failure, the soonest first.
    pub(in crate::learn) mismatches: Vec<(usize, Mismatch)>,
}

impl Replay {
    pub(in crate::learn) fn new(
        traces: &Traces,
        interface: &Interface,
        timing: EventTiming,
        overrides: Overrides,
    ) -> Result<Self, LearnError> {
        overrides.validate().map_err(LearnError::Invalid)?;
        let read = |&timing| traces.runs(interface, timing).map(|runs| (timing, runs));
        let (timings, mut failures): (Vec<_>, Vec<_>) =
            timing.candidates().iter().map(read).partition(Result::is_ok);
        if timings.is_empty() {
            failures.swap_remove(0).map_err(|error| LearnError::Invalid(error.to_string()))?;
        }
        let timings: Vec<_> = timings.into_iter().flatten().collect();
        let discovery = Discovery::new(&timings[0].1, interface, overrides);
        let (has_modes, errors) = (discovery.mode_count() > 0, discovery.into_credible_errors());
        Ok(Self { errors, has_modes, timings })
    }

    /// The comparison under the timing that explains the most steps.
    pub(in crate::learn) fn against(&self, model: &Model) -> Replayed<'_> {
        let each = self.timings.iter().map(|(timing, runs)| {
            let mut result = Replayed {
                timing: *timing,
                runs,
                agreeing: 0,
                cut_runs: 0,
                mismatches: Vec::new(),
            };
            for (number, run) in runs.iter().enumerate() {
                let comparison = compare(model, Stepper::new(model), run, &self.errors);
                result.agreeing += comparison.agreeing;
                result.cut_runs += usize::from(comparison.meets_unknown);
                result.mismatches.extend(comparison.mismatch.map(|mismatch| (number, mismatch)));
            }
            result.mismatches.sort_by_key(|(_, mismatch)| mismatch.states.steps());
            result
        });
        let best = each.min_by_key(|result| (Reverse(result.agreeing), result.mismatches.len()));
        best.expect("there is at least one timing")
    }
}

impl Replayed<'_> {
    pub(in crate::learn) fn sentences(&self, traces: &Traces) -> Vec<String> {
        let steps = counted(traces.steps(), "recorded step");
        let mut sentences = vec![match self.mismatches.first() {
            None => format!("The model predicts {} of {steps}.", self.agreeing),
            Some((run, mismatch)) => format!(
                "The model fails on {} of {}, soonest in the step to {}.",
                self.mismatches.len(),
                counted(self.runs.len(), "recorded run"),
                traces.place(*run, mismatch.states.steps())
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
}
