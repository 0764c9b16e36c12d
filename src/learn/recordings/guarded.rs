//! Tries guards on recordings whose modes the events do not explain.

use switchlearn_model::Model;

use super::refusal::Screening;
use super::stepwise::{Certainty, Rejection};
use super::{LearnedFromTraces, TraceLearner, examples, runs};
use crate::learn::guarded::{Unexplained, explain};
use crate::traces::EventTiming;
use crate::{Cause, LearnError};

/// A guard that the state meets at even intervals looks like a counter, which has at least this many
/// locations for each mode.
const COUNTER: usize = 4;

type Outcome = Result<LearnedFromTraces, Rejection>;

impl TraceLearner {
    /// The outcome of the events alone, or a better one with guards.
    pub(super) fn or_guarded(
        &self,
        plain: Outcome,
        &Screening { traces, discovery, .. }: &Screening,
        timing: EventTiming,
    ) -> Result<Outcome, LearnError> {
        let size = |model: &Model| model.automaton().locations().len();
        let counter = plain.as_ref().ok().map(|learned| size(&learned.model));
        let is_plain = counter.is_some_and(|locations| {
            discovery.strays.is_empty()
                && (locations < COUNTER * discovery.mode_count() || !discovery.state_tells_mode())
        });
        if is_plain || discovery.pattern.is_some() && !discovery.is_exact() {
            return Ok(plain);
        }
        let loose: Vec<_> = (0..discovery.labels.len()).map(|run| traces.resumes(run)).collect();
        let (mut best, mut is_curved) = (None::<(f64, LearnedFromTraces)>, false);
        for &timing in timing.candidates() {
            let words = traces.reading(timing, self.first);
            let runs = runs(traces, &words, timing);
            match explain(&runs, &loose, discovery, &self.interface(traces, &words)?)? {
                Ok((model, bits)) if best.as_ref().is_none_or(|(least, _)| bits < *least) => {
                    let mut evidence = model.evidence().cloned().unwrap_or_default();
                    evidence.findings.insert(0, timing.sentence().to_owned());
                    let (examples, model) =
                        (examples(&model, &runs), model.with_evidence(evidence));
                    best = Some((
                        bits,
                        LearnedFromTraces { model, examples, timing, experiments: Vec::new() },
                    ));
                }
                Ok(_) => {}
                Err(why) => is_curved |= why == Unexplained::Curved,
            }
            if words.events.len() == 1 {
                break;
            }
        }
        Ok(match best {
            Some((_, learned)) if counter.is_none_or(|it| size(&learned.model) <= it) => Ok(learned),
            None if is_curved && plain.is_err() => Err(Rejection {
                cause: Cause::StateDependent,
                explanation: "the switching depends on the state, but its boundary is curved: the more \
                              steps, the more planes it takes to separate the modes. If it is a limit on \
                              a product, a norm or a power, log that as a variable"
                    .to_owned(),
                certainty: Certainty::Shown,
                tolerance: None,
            }),
            _ => plain,
        })
    }
}
