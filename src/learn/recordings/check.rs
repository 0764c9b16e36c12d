//! Holds a model against recordings.

use switchlearn_model::{Interface, Model, Run};

use super::{Replay, TraceLearner, examples};
use crate::LearnError;
use crate::conformance::{Mismatch, Outcome};
use crate::learn::approximate::{Observed, Predictions};
use crate::numerics::ErrorModel;
use crate::numerics::statistics::{REFUTING_DEVIATIONS, largest};
use crate::traces::{EventTiming, Traces};

impl TraceLearner {
    /// Compares each recorded step with the prediction of `model` from the state before it.
    ///
    /// Rounding and noise are measured on the recordings alone, so that a wrong model cannot pass
    /// its own error off as noise. An approximate model is judged by its free runs.
    ///
    /// # Errors
    /// If the recordings have other variables, events or another step than the model.
    pub fn check(&self, model: &Model, traces: &Traces) -> Result<Outcome, LearnError> {
        let interface = model.interface().reported();
        if model.evidence().is_some_and(|evidence| evidence.approximate) {
            return self.check_approximate(model, traces);
        }
        let mut replay = Replay::new(traces, &interface, self.timing, self.overrides)?;
        let smoothing = self.smooth(&mut replay, traces, &interface)?;
        let result = replay.against(model);
        if result.agreeing == 0 && result.mismatches.is_empty() {
            return Err(nothing_to_compare());
        }
        let mut findings = vec![result.timing.sentence().to_owned()];
        findings.extend(smoothing.unwrap_or_else(|| vec![replay.errors.describe()]));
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

    fn check_approximate(&self, model: &Model, traces: &Traces) -> Result<Outcome, LearnError> {
        let interface = model.interface().reported();
        let learned = model.evidence().map_or(&[][..], |evidence| &evidence.findings);
        // The timing belongs to the model: a shift by a row is just another dead time.
        let is_learned = |timing: &&EventTiming| learned.iter().any(|it| it == timing.sentence());
        let timings = self.timing.candidates();
        let timing = *timings.iter().find(is_learned).unwrap_or(&timings[0]);
        let runs = traces
            .runs(&interface, timing)
            .map_err(|error| LearnError::Invalid(error.to_string()))?;
        let observed = Observed::new(interface, runs);
        let predictions = observed.as_ref().map(|observed| Predictions::new(observed, model));
        let mut outcome =
            predictions.filter(|it| it.steps() > 0).ok_or_else(nothing_to_compare)?.outcome();
        outcome.findings.push(timing.sentence().to_owned());
        Ok(outcome)
    }

    /// Single noisy steps would let a wrong slow model pass, and fail a right one at a spike. So
    /// where whole runs explain the recordings, their fit takes their place. Returns what to say.
    fn smooth(
        &self,
        replay: &mut Replay,
        traces: &Traces,
        interface: &Interface,
    ) -> Result<Option<Vec<String>>, LearnError> {
        if !replay.is_noisy || self.overrides.noise.is_some() {
            return Ok(None);
        }
        let learner = self.clone().with_first(interface.first());
        let Some((timing, observed, fitted)) = learner.sensed(traces)? else { return Ok(None) };
        let Some((_, runs)) = replay.timings.iter().find(|(other, _)| *other == timing) else {
            return Ok(None);
        };
        let smoothed = |(own, run): (&Run, &Run)| {
            Some(Run::answering(run.request(), fitted.simulate(&own.request()).ok()?))
        };
        let smoothed: Option<Vec<_>> = observed.runs.iter().zip(runs).map(smoothed).collect();
        let Some(smoothed) = smoothed.filter(|it| it.len() == runs.len()) else { return Ok(None) };

        let (own, evidence) = (fitted.interface(), fitted.evidence().cloned().unwrap_or_default());
        let bound =
            largest(fitted.modes().iter().filter_map(|mode| Some(mode.evidence()?.error_bound)));
        let sizes = evidence
            .reached
            .iter()
            .flatten()
            .zip(own.range())
            .map(|(to, it)| to.unit() / it.unit());
        let miss = bound * (sizes.sum::<f64>() + own.inputs().len() as f64 + 1.0);
        let mut errors = ErrorModel::exact(interface);
        for (variable, range) in own.range().iter().enumerate() {
            errors.set_noise(variable, miss * range.unit() / REFUTING_DEVIATIONS, 0.0);
        }
        errors.set_tolerance(self.overrides.tolerance.unwrap_or(0.0));
        (replay.errors, replay.has_modes, replay.timings) =
            (errors, true, vec![(timing, smoothed)]);
        let note =
            "The recordings are noisy, so the model was held against their own fit on whole runs.";
        Ok(Some([note.to_owned()].into_iter().chain(evidence.caveats).collect()))
    }
}

fn nothing_to_compare() -> LearnError {
    let problem = "nothing can be compared: every recorded run starts with a transition that the \
                   model does not know";
    LearnError::Invalid(problem.to_owned())
}
