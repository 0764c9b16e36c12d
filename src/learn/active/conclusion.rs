//! Turns the final automaton into a model, and says what stands behind it.

use switchlearn_model::{Automaton, LocationId, Model};

use super::Active;
use super::testing::Tally;
use crate::automata::active::Teacher;
use crate::conformance::showcase;
use crate::learn::approximate::Observed;
use crate::learn::evidence::{amended, measured};
use crate::learn::hidden::complete;
use crate::learn::refit::{Refit, refit};
use crate::traces::{counted, listed};
use crate::{LearnError, Learned};

impl Active<'_> {
    /// `guarantees` are those of the oracles that `automaton` passed, unless learning was stopped.
    pub(super) fn conclude(
        &mut self,
        automaton: &Automaton,
        guarantees: Option<Vec<String>>,
    ) -> Result<Learned, LearnError> {
        let tested = self.tested.take().filter(|(tested, _)| tested == automaton);
        let tally = tested.map(|(_, tally)| tally).unwrap_or_default();
        let hypothesis = self.teacher.identifier.model(automaton)?;
        let identifier = &self.teacher.identifier;
        let (errors, meter) = (identifier.errors(), identifier.meter());
        let runs = || identifier.archive().iter().map(|it| (&it.experiment.run, &it.labels[..]));
        let labelled: Vec<_> = runs().collect();
        // Precise probes leave nothing for further steps to add.
        let pooled = if errors.is_precise() { &[] } else { &labelled[..] };
        let Refit { model, caveats, is_blend, .. } =
            refit(&hypothesis, &identifier.fits(), pooled, &[], errors)?;

        let mut evidence = measured("active", &model, errors, meter.reached());
        let is_unfinished = guarantees.is_none();
        evidence.unfinished = is_unfinished;
        (evidence.runs, evidence.steps) = (meter.progress().runs, meter.progress().steps);
        evidence.tests_passed = tally.tests;
        evidence.findings.extend(identifier.describe_starts());
        evidence.findings.extend(guarantees.unwrap_or_default());
        if tally.ambiguous_steps > 0 {
            evidence.findings.push(format!(
                "{} of the {} steps of the tests fit more than one mode, and so tested less.",
                tally.ambiguous_steps, tally.steps
            ));
        }
        let doubts = self.doubts(automaton, &tally);
        evidence.caveats.extend([meter.warnings(), self.caveats.clone(), caveats, doubts].concat());
        let model = complete(model.with_evidence(evidence), &labelled, &[], errors)?;
        let may_be_blend = is_blend && errors.averages_out() && !is_unfinished;
        let sharper = may_be_blend.then(|| self.on_whole_runs(&model)).transpose()?;
        let model = sharper.flatten().unwrap_or(model);
        let examples = showcase(&model, runs().map(|(run, _)| run));
        Ok(Learned::new(model, examples))
    }

    /// A model with more modes than `blend`, if the runs show those as wholes, though no step does.
    fn on_whole_runs(&self, blend: &Model) -> Result<Option<Model>, LearnError> {
        let identifier = &self.teacher.identifier;
        let runs = identifier.archive().iter().map(|it| it.experiment.run.clone());
        let runs = runs.filter(|run| run.states.values().iter().all(|it| it.is_finite()));
        let Some(observed) = Observed::new(identifier.interface().clone(), runs.collect()) else {
            return Ok(None);
        };
        let found =
            observed.sensed_in_any_way()?.filter(|it| it.modes().len() > blend.modes().len());
        let (meter, tests) = (identifier.meter(), blend.evidence().map_or(0, |it| it.tests_passed));
        Ok(found.map(|model| {
            amended(model, |evidence| {
                evidence.method = "active".to_owned();
                (evidence.runs, evidence.steps) = (meter.progress().runs, meter.progress().steps);
                evidence.caveats.push(format!(
                    "One step does not tell these modes apart, so the {} were chosen for a model of fewer. \
                     What looks like one mode may be several modes, with logic that no test aimed at.",
                    counted(tests as usize, "test")
                ));
                evidence.findings.extend(identifier.describe_starts());
                evidence.caveats.extend(meter.warnings());
            })
        }))
    }

    fn doubts(&self, automaton: &Automaton, tally: &Tally) -> Vec<String> {
        let mut doubts = Vec::new();
        let possible = self.teacher.tree().possible_modes(automaton);
        let is_open = |at: &LocationId| {
            possible[at.index()].single().is_none() && tally.settled.get(at.index()) != Some(&true)
        };
        if automaton.locations().any(|at| is_open(&at)) {
            doubts.push(format!(
                "The mode of {} is a choice: on the states seen there, another mode fits as well.",
                listed(automaton.locations().filter(is_open).map(|at| format!("q{}", at.index())))
            ));
        }
        let undecided = self.search.undecided();
        if undecided > 0 {
            doubts.push(format!(
                "The target of {undecided} transitions is a choice: in the runs made to tell, several locations behaved alike."
            ));
        }
        if let Some(depth) = tally.blind_depth() {
            doubts.push(format!(
                "Runs fade into their errors or overflow, typically after {depth} steps; {} of the {} steps of the tests \
                 showed nothing. Logic that takes more events than that to trigger may be missing.",
                tally.blind_steps, tally.steps
            ));
        }
        doubts
    }
}
