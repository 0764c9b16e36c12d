//! Turns the final automaton into a model, and says what stands behind it.

use switchlearn_model::{Automaton, Evidence, LocationId, Mode, ModeId, Model};

use super::Active;
use crate::conformance::showcase;
use crate::dynamics::Group;
use crate::learn::trial::Tally;
use crate::{LearnError, Learned};

/// The most locations that a sentence names.
const NAMED: usize = 6;

impl Active<'_> {
    /// `guarantees` are those of the oracles that `automaton` passed, unless learning was stopped.
    pub(super) fn conclude(
        mut self,
        automaton: &Automaton,
        guarantees: Option<Vec<String>>,
    ) -> Result<Learned, LearnError> {
        let tally = self
            .tested
            .take()
            .filter(|(tested, _)| tested == automaton)
            .map(|(_, tally)| tally)
            .unwrap_or_default();
        let (renumbered, modes) = self.refit(automaton)?;
        let lab = &self.teacher.observer.lab;
        let mut evidence = Evidence::default();
        evidence.method = "active".to_owned();
        evidence.unfinished = guarantees.is_none();
        (evidence.runs, evidence.steps) = (lab.meter.progress().runs, lab.meter.progress().steps);
        evidence.tests_passed = tally.tests;
        evidence.findings =
            [lab.errors.describe()].into_iter().chain(guarantees.unwrap_or_default()).collect();
        evidence.findings.extend(self.describe_sharpness(&tally));
        let doubts = self.doubts(automaton, &tally);
        evidence.caveats = self.caveats.into_iter().chain(doubts).collect();
        let examples = showcase(
            automaton,
            self.teacher.observer.archive().iter().map(|sighting| &sighting.run),
        );
        let model = Model::new(lab.interface().clone(), modes, renumbered)?.with_evidence(evidence);
        Ok(Learned { model, examples })
    }

    /// The modes in use, refitted and numbered in the order in which the locations have them.
    fn refit(&mut self, automaton: &Automaton) -> Result<(Automaton, Vec<Mode>), LearnError> {
        let observer = &self.teacher.observer;
        let mut steps = vec![Group::new(); automaton.locations().len()];
        for (place, sighting) in observer.archive().iter().enumerate() {
            let agreeing = automaton
                .path(sighting.word())
                .zip(&sighting.labels)
                .take_while(|(at, label)| label.contains(automaton.mode(*at)));
            agreeing
                .enumerate()
                .for_each(|(index, (location, _))| steps[location.index()].push((place, index)));
        }
        let mut members: Vec<Vec<LocationId>> = vec![Vec::new(); observer.mode_count()];
        automaton
            .locations()
            .for_each(|location| members[automaton.mode(location).index()].push(location));
        members.retain(|locations| !locations.is_empty());
        members.sort();

        let (mut renumbered, mut modes) = (automaton.clone(), Vec::new());
        for (number, locations) in members.iter().enumerate() {
            let groups: Vec<_> =
                locations.iter().map(|at| std::mem::take(&mut steps[at.index()])).collect();
            let (mode, deviating) =
                observer.refit(automaton.mode(locations[0]), format!("m{number}"), &groups)?;
            if !deviating.is_empty() {
                self.caveats.push(format!(
                    "Mode m{number} may be several modes that differ by less than the noise of one step: taken \
                     together, the steps in {} deviate from it. Its error bound covers that, but the logic that \
                     switches between them is not in the model.",
                    list(deviating.into_iter().map(|group| locations[group]))
                ));
            }
            locations
                .iter()
                .for_each(|&location| renumbered.set_mode(location, ModeId::new(number)));
            modes.push(mode);
        }
        Ok((renumbered, modes))
    }

    fn describe_sharpness(&self, tally: &Tally) -> Option<String> {
        let errors = &self.teacher.observer.lab.errors;
        let resolution = (!errors.is_precise()).then(|| {
            format!(
                "One step shows a change of mode from about {:.0e} of half the range.",
                errors.resolution()
            )
        });
        let ambiguity = (tally.ambiguous_steps > 0).then(|| {
            format!(
                "{} of the {} steps of the tests fit more than one mode, and so tested less.",
                tally.ambiguous_steps, tally.steps
            )
        });
        resolution.into_iter().chain(ambiguity).reduce(|first, second| format!("{first} {second}"))
    }

    fn doubts(&self, automaton: &Automaton, tally: &Tally) -> Vec<String> {
        let mut doubts = Vec::new();
        let possible = self.teacher.possible_modes(automaton);
        let is_open = |at: &LocationId| {
            possible[at.index()].single().is_none() && tally.settled.get(at.index()) != Some(&true)
        };
        if automaton.locations().any(|at| is_open(&at)) {
            doubts.push(format!(
                "The mode of {} is a choice: on the states seen there, another mode fits as well.",
                list(automaton.locations().filter(is_open))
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

fn list(locations: impl Iterator<Item = LocationId>) -> String {
    let names: Vec<_> = locations.map(|location| format!("q{}", location.index())).collect();
    match names.split_at_checked(NAMED) {
        Some((named, rest)) if !rest.is_empty() => {
            format!("{} and {} more", named.join(", "), rest.len())
        }
        _ => names.join(", "),
    }
}
