//! The model of a system whose last event or a little logic picks its mode, fitted on whole noisy runs.

use switchlearn_model::{Automaton, EventId, First, LocationId, ModeId, Model, Position};

use super::Observed;
use super::memory::Relabelled;
use crate::LearnError;
use crate::identify::output_error::{Approximation, SensorFit};
use crate::learn::evidence::amended;
use crate::traces::{counted, listed};

/// Where the events repeat a pattern, logic can give each of its steps a mode that follows any
/// plant. The bounds of such modes are far wider than this, since each sees the same few states.
const VAGUEST: f64 = 0.1;

/// A model that leaves nothing but the errors of sensors.
pub(in crate::learn) struct Sensed {
    pub(in crate::learn) model: Model,
    /// Twice the negative logarithm of the likelihood.
    pub(in crate::learn) deviance: f64,
}

impl Observed {
    /// As [`sensed`](Self::sensed), where logic picks the mode. It must also predict better than any
    /// form without logic, since a count can stand in for a dead time or a lag.
    pub(in crate::learn) fn sensed_with_logic(
        &self,
        place: impl Fn(usize, usize) -> String,
    ) -> Result<Option<Sensed>, LearnError> {
        for logic in self.logics() {
            let Some(relabelled) = Relabelled::new(self, &logic.memories) else { continue };
            let Some(inner) = relabelled.observed.sensed(&place)? else { continue };
            let mut bounds = inner.model.modes().iter().filter_map(|mode| mode.evidence());
            if bounds.any(|it| it.error_bound > VAGUEST) {
                break;
            }
            let [ours, plain] =
                [&relabelled.observed, self].map(|it| it.with_signals(Approximation::search));
            if !ours.zip(plain).is_some_and(|(ours, plain)| ours.outdoes(&plain)) {
                break;
            }
            let model = amended(relabelled.behind_logic(&inner.model, true)?, |evidence| {
                evidence.findings.insert(1, logic.describe(&self.interface));
                evidence.caveats.push(logic.doubts(&self.interface));
            });
            return Ok(Some(Sensed { model, ..inner }));
        }
        Ok(None)
    }

    /// `None` unless sensors explain all that a mode for each event leaves over. `place` names a run's row.
    pub(in crate::learn) fn sensed(
        &self,
        place: impl Fn(usize, usize) -> String,
    ) -> Result<Option<Sensed>, LearnError> {
        self.with_signals(|signals| {
            let Some(fit) = SensorFit::new(signals) else { return Ok(None) };
            let ranges = self.interface.range().iter().chain(self.interface.input_range());
            let (modes, classes) =
                fit.modes(&ranges.map(|range| range.unit()).collect::<Vec<_>>())?;
            let automaton = self.last_event_automaton(modes.len(), &classes);
            let spikes: Vec<_> =
                fit.spikes.iter().map(|&(run, row)| (self.origins[run], row)).collect();

            let mut evidence = self.evidence(&[]);
            evidence.method = "traces".to_owned();
            let sensors = self.interface.variables().iter().zip(&fit.noise).zip(&fit.quanta);
            let sensor = |((name, noise), &quantum): ((&String, &f64), &f64)| match quantum > *noise
            {
                true => format!("{name} {noise:.1e} in steps of {quantum:.1e}"),
                false => format!("{name} {noise:.1e}"),
            };
            evidence.findings = vec![
                "The modes were fitted on whole runs, since single steps are too noisy.".to_owned(),
                format!(
                    "What is left is the sensors' noise, with a standard deviation of: {}.",
                    listed(sensors.map(sensor))
                ),
                "A further lag, the event before and a bend each did no better than chance. Logic \
                 whose effect stays below the noise cannot show."
                    .to_owned(),
            ];
            evidence.caveats.extend(spikes.first().map(|&(run, row)| {
                format!(
                    "Left out as spikes of a sensor: {}, the first at {}.",
                    counted(spikes.len(), "row"),
                    place(run, row)
                )
            }));
            if modes.len() == 1 && self.interface.events().len() > 1 {
                evidence.caveats.push(
                    "The mode may be a blend of several: no event shows an effect beyond the noise."
                        .to_owned(),
                );
            }
            let model = Model::new(self.interface.clone(), modes, automaton)?
                .minimized()
                .with_evidence(evidence);
            Ok(Some(Sensed { model, deviance: fit.deviance() }))
        })
    }

    /// The model behind the sensors of a simulator, with logic if it takes any.
    pub(in crate::learn) fn sensed_in_any_way(&self) -> Result<Option<Model>, LearnError> {
        let place = |run: usize, row: usize| format!("run {}, row {row}", run + 1);
        let sensed =
            self.sensed(place)?.map_or_else(|| self.sensed_with_logic(place), |it| Ok(Some(it)))?;
        Ok(sensed.map(|sensed| sensed.model))
    }

    /// A location for each mode, with the transitions that the runs take. `classes` gives the mode
    /// of each label.
    fn last_event_automaton(&self, modes: usize, classes: &[usize]) -> Automaton {
        let events = self.interface.events().len();
        let mut automaton = Automaton::new(First::Event, events);
        for mode in ModeId::all(modes) {
            automaton.add_location(mode);
        }
        if self.interface.first() == First::Step {
            automaton.set_initial(LocationId::new(classes[events]));
        }
        for labels in &self.labels {
            let mut from = Position::Start;
            for &label in labels {
                let to = LocationId::new(classes[label]);
                if label < events {
                    automaton.set_next(from, EventId::new(label), to);
                }
                from = to.into();
            }
        }
        automaton
    }
}
