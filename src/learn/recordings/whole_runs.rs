//! Hands recordings to the fits on whole runs, under the timing that suits them.

use switchlearn_model::Model;

use super::stepwise::{Attempt, experiments};
use super::{LearnedFromTraces, TraceLearner};
use crate::LearnError;
use crate::learn::approximate::{Approximated, Observed, Sensed};
use crate::learn::evidence::amended;
use crate::traces::{EventTiming, Traces};

/// Events count as late if that makes the log a thousand times as likely.
const LATE_DEVIANCE: f64 = 14.0;
/// In an approximate model, if that halves the squared error. A plant that answers within the step
/// gains a little from the next row's input too.
const LATE_ERROR: f64 = std::f64::consts::FRAC_1_SQRT_2;

impl TraceLearner {
    pub(super) fn observed(
        &self,
        traces: &Traces,
        timing: EventTiming,
    ) -> Result<Option<Observed>, LearnError> {
        let interface = self.interface(traces, &traces.reading(timing, self.first))?;
        let runs = traces
            .runs(&interface, timing)
            .map_err(|error| LearnError::Invalid(error.to_string()))?;
        Ok(Observed::new(interface, runs))
    }

    /// The recordings under each timing that can make a difference.
    fn readings(&self, traces: &Traces) -> Result<Vec<(EventTiming, Observed)>, LearnError> {
        let mut readings = Vec::new();
        for &timing in self.timing.candidates() {
            let Some(observed) = self.observed(traces, timing)? else { continue };
            let is_driven = observed.interface.events().len() > 1 || !traces.inputs().is_empty();
            readings.push((timing, observed));
            if !is_driven {
                break;
            }
        }
        Ok(readings)
    }

    /// The model whose last event picks its mode, or else a little logic, if that leaves only the
    /// errors of sensors.
    pub(super) fn sensed(
        &self,
        traces: &Traces,
    ) -> Result<Option<(EventTiming, Observed, Model)>, LearnError> {
        let (mut readings, mut best) = (self.readings(traces)?, None::<(usize, Sensed)>);
        let place = |run, row| traces.place(run, row);
        for has_logic in [false, true] {
            for (index, (_, observed)) in readings.iter().enumerate() {
                let sensed = if has_logic {
                    observed.sensed_with_logic(place)
                } else {
                    observed.sensed(place)
                };
                let to_beat =
                    best.as_ref().map_or(f64::INFINITY, |it| it.1.deviance - LATE_DEVIANCE);
                best = sensed?.filter(|it| it.deviance < to_beat).map(|it| (index, it)).or(best);
            }
            if let Some((index, sensed)) = best {
                let (timing, observed) = readings.swap_remove(index);
                return Ok(Some((timing, observed, sensed.model)));
            }
        }
        Ok(None)
    }

    /// That model, where single steps gave none, or none that tells more.
    pub(super) fn behind_sensors(
        &self,
        traces: &Traces,
        stepwise: &Attempt,
    ) -> Result<Option<LearnedFromTraces>, LearnError> {
        let found = stepwise.outcome.as_ref().ok().map(|learned| &learned.model);
        let is_settled = |model: &Model| {
            let (events, modes) = (model.interface().events().len(), model.modes().len());
            let has_logic = model.automaton().locations().len() > modes;
            // Coarse digits can hide the events as noise does.
            has_logic || !(stepwise.is_noisy || (modes == 1 && events > 1))
        };
        if found.is_some_and(is_settled) {
            return Ok(None);
        }
        // Where events share a mode in both, the single steps have been searched for a blend.
        let fewest = found.map_or(0, |model| {
            let modes = model.modes().len();
            modes + usize::from(modes < model.interface().events().len())
        });
        let sensed = self.sensed(traces)?.filter(|(_, _, model)| model.modes().len() >= fewest);
        Ok(sensed.map(|(timing, observed, model)| LearnedFromTraces {
            experiments: experiments(model.automaton(), &[]),
            ..learned(model, timing, &observed)
        }))
    }

    /// `None` if the steps are too few, or the variables too many.
    pub(super) fn approximated(
        &self,
        traces: &Traces,
    ) -> Result<Option<(Approximated, LearnedFromTraces)>, LearnError> {
        let mut readings = self.readings(traces)?;
        if let [(_, before), (_, after)] = &readings[..]
            && after.rough_error() < LATE_ERROR * before.rough_error()
        {
            readings.reverse();
        }
        let Some((timing, observed)) = readings.first() else { return Ok(None) };
        Ok(observed.approximated()?.map(|found| {
            let (examples, held_out) = (found.examples.clone(), found.held_out.clone());
            let learned = learned(found.model.clone(), *timing, observed);
            (found, LearnedFromTraces { examples, held_out, ..learned })
        }))
    }
}

fn learned(model: Model, timing: EventTiming, observed: &Observed) -> LearnedFromTraces {
    let model = amended(model, |evidence| evidence.findings.push(timing.sentence().to_owned()));
    let (examples, experiments) = (observed.examples(), Vec::new());
    LearnedFromTraces { model, examples, held_out: Vec::new(), timing, experiments }
}
