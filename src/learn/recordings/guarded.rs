//! Tries guards on recordings whose modes the events do not explain.

use super::refusal::Screening;
use super::stepwise::{Certainty, Rejection};
use super::{LearnedFromTraces, TraceLearner, examples, runs};
use crate::automata::passive::{Sequence, step_events};
use crate::learn::evidence::amended;
use crate::learn::guarded::{Unexplained, explain};
use crate::traces::EventTiming;
use crate::{Cause, LearnError};

/// A guard that the state meets at even intervals looks like a counter, which has at least this many
/// locations for each mode.
const COUNTER: usize = 4;

type Outcome = Result<LearnedFromTraces, Rejection>;

impl TraceLearner {
    /// The model of the events alone, or a better one with guards.
    pub(super) fn with_or_without_guards(
        &self,
        screening: &Screening,
        timing: EventTiming,
    ) -> Result<Outcome, LearnError> {
        let discovery = screening.discovery;
        let may_be_guarded =
            discovery.has_modes() && discovery.pattern.is_none() || discovery.is_exact();
        let is_likely = may_be_guarded
            && (self.takes_counter(screening, timing) || discovery.state_tells_mode());
        let plain = (!is_likely).then(|| self.by_events(screening, timing, None)).transpose()?;
        let is_whole = discovery.strays.is_empty();
        let plain = match plain {
            Some(Ok(plain)) if is_whole => return Ok(Ok(plain)),
            Some(plain) if discovery.pattern.is_some() && !discovery.is_exact() => {
                return Ok(plain);
            }
            plain => plain,
        };
        let guarded = self.with_guards(screening, timing)?;
        // The events alone are believed if they do with fewer locations, or without a counter.
        let most = guarded.as_ref().ok().map(|guarded| {
            size(guarded).max(if is_whole { COUNTER * discovery.mode_count() } else { 0 }) - 1
        });
        let plain = plain.map_or_else(|| self.by_events(screening, timing, most), Ok)?;
        Ok(match (plain, guarded) {
            (Ok(plain), _) if most.is_none_or(|most| size(&plain) <= most) => Ok(plain),
            (_, Ok(guarded)) => Ok(guarded),
            (Err(_), Err(Unexplained::Curved)) => Err(curved()),
            (plain, Err(_)) => plain,
        })
    }

    /// Whether some mode ends after a long wait, with no change of the event.
    fn takes_counter(&self, screening: &Screening, timing: EventTiming) -> bool {
        let Screening { traces, discovery, .. } = screening;
        timing.candidates().iter().all(|&timing| {
            let reading = traces.reading(timing, self.first);
            reading.words.iter().zip(&discovery.labels).any(|(word, modes)| {
                let events: Vec<_> = step_events(word, reading.first).collect();
                Sequence { events: &events, modes }.longest_wait()
                    >= COUNTER * discovery.mode_count()
            })
        })
    }

    fn with_guards(
        &self,
        &Screening { traces, discovery, .. }: &Screening,
        timing: EventTiming,
    ) -> Result<Result<LearnedFromTraces, Unexplained>, LearnError> {
        let loose: Vec<_> = (0..discovery.labels.len()).map(|run| traces.resumes(run)).collect();
        let (mut best, mut is_curved) = (None::<LearnedFromTraces>, false);
        for &timing in timing.candidates() {
            let words = traces.reading(timing, self.first);
            let runs = runs(traces, &words, timing);
            // Of two readings with automata of one size, the earlier wins.
            let most = best.as_ref().map(|rival| size(rival) - 1);
            match explain(&runs, &loose, discovery, &self.interface(traces, &words)?, most)? {
                Ok(model) => {
                    let examples = examples(&model, &runs);
                    let model =
                        amended(model, |it| it.findings.insert(0, timing.sentence().to_owned()));
                    best = Some(LearnedFromTraces {
                        model,
                        examples,
                        held_out: Vec::new(),
                        timing,
                        experiments: Vec::new(),
                    });
                }
                Err(why) => is_curved |= why == Unexplained::Curved,
            }
            if words.events.len() == 1
                || best.as_ref().is_some_and(|it| size(it) <= it.model.modes().len())
            {
                break;
            }
        }
        let why = if is_curved { Unexplained::Curved } else { Unexplained::NoGuards };
        Ok(best.ok_or(why))
    }
}

fn size(learned: &LearnedFromTraces) -> usize {
    learned.model.automaton().locations().len()
}

fn curved() -> Rejection {
    let explanation = "the switching depends on the state, but its boundary is curved: a curve of \
                       second degree separates the modes, and no few planes do. If it is a limit on a \
                       product, a norm or a power, log that as a variable";
    Rejection {
        cause: Cause::StateDependent,
        explanation: explanation.to_owned(),
        certainty: Certainty::Shown,
        tolerance: None,
    }
}
