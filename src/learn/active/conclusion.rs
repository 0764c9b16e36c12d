//! Turns the final automaton into a model, and says what stands behind it.

use switchlearn_model::{Automaton, LocationId};

use super::Active;
use super::testing::Tally;
use crate::automata::active::Teacher;
use crate::conformance::showcase;
use crate::learn::evidence::measured;
use crate::learn::hidden::complete;
use crate::learn::refit::{Refit, refit};
use crate::traces::listed;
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
        let Refit { model, caveats, .. } =
            refit(&hypothesis, &identifier.fits(), pooled, &[], errors)?;

        let mut evidence = measured("active", &model, errors, meter.reached());
        evidence.unfinished = guarantees.is_none();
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
        Ok(Learned { examples: showcase(&model, runs().map(|(run, _)| run)), model })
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
