//! Where no exact model was found: the approximate one, or a refusal whose advice was tried.

use switchlearn_model::Model;

use super::stepwise::{Attempt, Certainty, Rejection};
use super::{LearnedFromTraces, TraceLearner};
use crate::learn::approximate::{Approximated, Predictions, USEFUL_FIT};
use crate::traces::{Traces, listed};
use crate::{Cause, LearnError, Refusal};

impl TraceLearner {
    pub(super) fn conclude(
        &self,
        traces: &Traces,
        attempt: Attempt,
    ) -> Result<LearnedFromTraces, LearnError> {
        let rejection = match attempt.outcome {
            Ok(exact) if !attempt.is_noisy => return Ok(exact),
            Ok(exact) if !self.approximates => return self.unless_outdone(traces, exact),
            // What passed for noise may be a misfit, so the free runs decide.
            Ok(exact) => {
                let fit = self.fit(traces, &exact)?;
                let better = self.approximated(traces)?.filter(|(found, _)| found.least_fit > fit);
                return Ok(better.map_or(exact, |(_, learned)| learned));
            }
            Err(rejection) => rejection,
        };
        match self.approximated(traces)? {
            Some((_, learned)) if self.approximates => Ok(learned),
            found => Err(self.refusal(traces, rejection, found.map(|(found, _)| found))?.into()),
        }
    }

    /// Where no event shows in single steps, one mode passes whatever the noise hides. It must
    /// then hold its own in free runs.
    fn unless_outdone(
        &self,
        traces: &Traces,
        exact: LearnedFromTraces,
    ) -> Result<LearnedFromTraces, LearnError> {
        /// Forms that explain the same differ by a few percent of fit.
        const FAR_BETTER: f64 = 10.0;
        let is_blind = exact.model.modes().len() == 1 && exact.model.interface().events().len() > 1;
        if !is_blind || self.overrides.tolerance.is_some() {
            return Ok(exact);
        }
        let fit = self.fit(traces, &exact)?;
        let rival = self.approximated(traces)?.map(|(found, _)| found);
        let Some(rival) = rival.filter(|found| found.least_fit > fit.max(0.0) + FAR_BETTER) else {
            return Ok(exact);
        };
        let rejection = Rejection {
            cause: Cause::Numerics,
            explanation: "single steps show one mode, but whole runs do not follow it".to_owned(),
            certainty: Certainty::Open,
            tolerance: None,
        };
        Err(self.refusal(traces, rejection, Some(rival))?.into())
    }

    /// The least fit of a variable in the free runs of a model, in percent.
    fn fit(&self, traces: &Traces, learned: &LearnedFromTraces) -> Result<f64, LearnError> {
        let observed = self.observed(traces, learned.timing)?;
        let fit = |model: &Model| Some(Predictions::new(observed.as_ref()?, model).fit());
        Ok(fit(&learned.model).unwrap_or(f64::NEG_INFINITY))
    }

    fn refusal(
        &self,
        traces: &Traces,
        rejection: Rejection,
        found: Option<Approximated>,
    ) -> Result<Refusal, LearnError> {
        let Rejection { mut cause, explanation, certainty, tolerance } = rejection;
        let mut sentences = vec![explanation];
        match found.as_ref().and_then(|found| found.diagnosis.clone()) {
            _ if certainty == Certainty::Shown => {}
            Some((shown, diagnosis)) => {
                cause = shown;
                sentences.push(format!("Free runs show that {diagnosis}"));
            }
            None if certainty == Certainty::Likely => {}
            None => sentences.push(format!("The cause is not known: {}", suspects(cause))),
        }
        if traces.has_guessed_inputs() {
            sentences.push(guessed_inputs(traces.inputs()).trim_end_matches('.').to_owned());
        }
        sentences.push(match &found {
            Some(Approximated { fits, least_fit, .. }) if *least_fit >= USEFUL_FIT => {
                format!("--approximate gives a model whose free run fits held-out rows by: {fits}")
            }
            Some(Approximated { fits, .. }) => {
                format!("--approximate would help little: its fit on held-out rows is {fits}")
            }
            None => {
                "The steps are too few, or the variables too many, for --approximate".to_owned()
            }
        });
        // One digit is printed, so that is what is tried.
        let tolerance = tolerance.and_then(|share| format!("{share:.0e}").parse::<f64>().ok());
        if let Some(share) =
            tolerance.filter(|&share| self.overrides.tolerance.is_none_or(|it| it < share))
        {
            let tried = self.clone().with_tolerance(share).stepwise(traces)?.outcome.ok();
            let fit = tried.map(|learned| self.fit(traces, &learned)).transpose()?;
            let to_beat = found.map_or(USEFUL_FIT, |found| found.least_fit.max(USEFUL_FIT));
            if let Some(fit) = fit.filter(|&fit| fit > to_beat) {
                sentences.push(format!(
                    "A model whose free run fits by {fit:.1}% comes with --tolerance {share:.0e}"
                ));
            }
        }
        Ok(Refusal::new(cause, sentences.join(". ")))
    }
}

/// What may be behind a refusal whose likeliest cause is this one.
fn suspects(likeliest: Cause) -> &'static str {
    match likeliest {
        Cause::Nondeterministic => {
            "the logic may be non-deterministic, or depend on the state or on something \
             that was not logged or not named (--event-column, --inputs)"
        }
        Cause::TooManyLocations => {
            "the dynamics may be nonlinear, the switching may depend on more than the events, or the \
             logic may be too large for so few runs"
        }
        Cause::HiddenVariable => {
            "a variable may be hidden, an input not named (--variables, --inputs), or a sensor filtered"
        }
        _ => {
            "the dynamics may be nonlinear, a variable hidden, an input not named (--variables, \
             --inputs, --event-column), or the noise too loud"
        }
    }
}

pub(super) fn guessed_inputs(inputs: &[String]) -> String {
    format!(
        "Taken as an input: {}, which nothing predicts and which helps to predict the rest. \
         --variables or --inputs says otherwise.",
        listed(inputs)
    )
}
