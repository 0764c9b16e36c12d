//! Follows recorded runs through a model, step by step.

use std::cmp::Reverse;

use switchlearn_model::{Interface, Model, Position, Run, Stepper};

use crate::LearnError;
use crate::conformance::{Comparison, Mismatch, compare};
use crate::identify::Discovery;
use crate::numerics::{ErrorModel, Overrides};
use crate::traces::{EventTiming, Traces, counted};

/// Recordings, ready to be held against models of one interface.
pub(in crate::learn) struct Replay {
    pub(super) errors: ErrorModel,
    /// Without any mode, noise cannot have been measured.
    pub(super) has_modes: bool,
    pub(super) is_noisy: bool,
    /// Whether each run follows a gap.
    resumes: Vec<bool>,
    /// The runs under each timing that is possible. There is at least one.
    pub(in crate::learn) timings: Vec<(EventTiming, Vec<Run>)>,
}

/// How the recordings compare with a model, under one timing.
pub(in crate::learn) struct Replayed<'a> {
    pub(in crate::learn) timing: EventTiming,
    pub(super) runs: &'a [Run],
    pub(super) agreeing: usize,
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
        let readings = timings.iter().map(|(_, runs)| &runs[..]);
        let (_, discovery) =
            Discovery::of_best(readings, interface, overrides).expect("there is a timing");
        let (has_modes, is_noisy) =
            (discovery.mode_count() > 0, discovery.is_noisy() || discovery.quantized().is_some());
        let resumes = (0..timings[0].1.len()).map(|run| traces.resumes(run)).collect();
        Ok(Self { errors: discovery.into_credible_errors(), has_modes, is_noisy, resumes, timings })
    }

    /// The comparison from the start that explains the most steps of a run.
    fn compare(&self, model: &Model, number: usize, run: &Run) -> Comparison {
        let automaton = model.automaton();
        let anywhere = automaton.locations().map(Position::At).filter(|_| self.resumes[number]);
        let merit = |it: &Comparison| (it.agreeing, it.mismatch.is_none());
        let mut best = compare(model, Stepper::new(model), run, &self.errors);
        for start in automaton.starts().skip(1).chain(anywhere) {
            if best.mismatch.is_none() && !best.meets_unknown {
                break;
            }
            let other = compare(model, Stepper::at(model, start), run, &self.errors);
            if merit(&other) > merit(&best) {
                best = other;
            }
        }
        best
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
                let comparison = self.compare(model, number, run);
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
