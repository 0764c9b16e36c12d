//! Holds a model against recordings.

use switchlearn_model::{EventId, Model};

use super::TraceLearner;
use crate::LearnError;
use crate::dynamics::{Discovery, ErrorModel, Miss, Recording, miss};
use crate::traces::{EventTiming, Traces, counted};

/// How recordings compare with what a model predicts, step by step.
#[derive(Clone, Debug)]
pub struct TraceCheck {
    difference: Option<String>,
    findings: Vec<String>,
}

impl TraceCheck {
    /// Where model and recordings part soonest, with the file, the line and the variable.
    pub fn difference(&self) -> Option<&str> {
        self.difference.as_deref()
    }

    /// What was compared, and what could not be, a sentence each.
    pub fn findings(&self) -> &[String] {
        &self.findings
    }
}

/// The comparison under one timing.
#[derive(Default)]
struct Tally {
    agreeing: usize,
    differing_runs: usize,
    /// The runs that were followed only up to a transition that the model does not know.
    cut_runs: usize,
    /// The step, the run and the miss.
    soonest: Option<(usize, usize, Miss)>,
}

impl TraceLearner {
    /// Compares each recorded step with the prediction of `model` from the state before it.
    ///
    /// Rounding and noise are measured on the recordings alone, so that a wrong model cannot pass
    /// its own error off as noise.
    ///
    /// # Errors
    /// If the recordings have other variables, events or another step than the model.
    pub fn check(&self, model: &Model, traces: &Traces) -> Result<TraceCheck, LearnError> {
        self.overrides.validate()?;
        let interface = model.interface();
        traces.require_like(interface)?;
        let recordings = traces.recordings();
        let errors =
            Discovery::new(&recordings, interface.range(), self.overrides).into_credible_errors();
        let mut outcomes = Vec::new();
        for &timing in self.timing.candidates() {
            let words = traces.words(timing, interface);
            outcomes.push(
                words.map(|words| (timing, compare(model, &recordings, &words, &errors), words)),
            );
        }
        let misses = |(_, tally, _): &(EventTiming, Tally, _)| {
            (tally.differing_runs, usize::MAX - tally.agreeing)
        };
        outcomes.sort_by_key(|outcome| outcome.as_ref().map_or((usize::MAX, 0), misses));
        let (timing, tally, words) = outcomes.swap_remove(0)?;
        if tally.agreeing == 0 && tally.soonest.is_none() {
            return Err(LearnError::Invalid("every run starts with a transition that the model does not know, so nothing can be compared".to_owned()));
        }

        let mut findings = vec![timing.sentence().to_owned(), errors.describe()];
        findings.push(format!(
            "The model predicts {} of {}.",
            tally.agreeing,
            counted(traces.steps(), "step")
        ));
        if tally.cut_runs > 0 {
            let runs = counted(tally.cut_runs, "run");
            findings.push(format!(
                "Not compared: the rest of {runs}, from a transition that the model does not know."
            ));
        }
        let difference = tally.soonest.map(|(step, run, miss)| {
            let events = &words[run][..step + 1 - interface.first().steps(0)];
            let shown = &events[events.len().saturating_sub(20)..];
            format!(
                "{} of {} part from the model. The soonest, at {}, in step {} after {}{}: {} is {}, and the model predicts {} within {:.1e}.",
                tally.differing_runs,
                counted(recordings.len(), "run"),
                traces.place(run, step + 1),
                step + 1,
                if shown.len() < events.len() { "…," } else { "" },
                interface.spell(shown),
                interface.variables()[miss.variable],
                miss.observed,
                miss.predicted,
                miss.allowed
            )
        });
        Ok(TraceCheck { difference, findings })
    }
}

fn compare(
    model: &Model,
    recordings: &[Recording],
    words: &[Vec<EventId>],
    errors: &ErrorModel,
) -> Tally {
    let units: Vec<_> = model.interface().range().iter().map(|range| range.unit()).collect();
    let mut tally = Tally::default();
    for (run, (recording, word)) in recordings.iter().zip(words).enumerate() {
        let mut path = model.automaton().path(word).enumerate();
        let first_miss = recording.chunks(errors).find_map(|readings| {
            readings.steps().zip(path.by_ref()).find_map(|(step, (index, location))| {
                let miss = miss(model.mode_at(location), &units, step, errors);
                tally.agreeing += usize::from(miss.is_none());
                Some((index, run, miss?))
            })
        });
        match first_miss {
            Some(found) => {
                tally.differing_runs += 1;
                tally.soonest =
                    Some(tally.soonest.filter(|soonest| soonest.0 <= found.0).unwrap_or(found));
            }
            None => {
                tally.cut_runs +=
                    usize::from(model.automaton().walk(model.automaton().origin(), word).is_none())
            }
        }
    }
    tally
}
