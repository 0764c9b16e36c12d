//! Turns the final automaton into a model, and says what stands behind it.

use std::collections::BTreeMap;

use switchlearn_model::{Automaton, EventId, Evidence, LocationId, Mode, ModeId, Model};

use super::Active;
use super::testing::Tally;
use crate::automata::active::Teacher;
use crate::conformance::showcase;
use crate::identify::{ArchivedStep, ModeIdentifier};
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
        let identifier = &self.teacher.identifier;
        let mut evidence = Evidence::default();
        evidence.method = "active".to_owned();
        evidence.unfinished = guarantees.is_none();
        (evidence.runs, evidence.steps) = (identifier.progress().runs, identifier.progress().steps);
        evidence.tests_passed = tally.tests;
        evidence.resolution = Some(identifier.errors().resolution());
        evidence.findings = [identifier.errors().describe()]
            .into_iter()
            .chain(guarantees.unwrap_or_default())
            .collect();
        evidence.findings.extend(self.describe_sharpness(&tally));
        let doubts = self.doubts(automaton, &tally);
        evidence.caveats = self.caveats.into_iter().chain(doubts).collect();
        let examples = showcase(
            automaton,
            self.teacher.identifier.archive().iter().map(|observation| &observation.run),
        );
        let model =
            Model::new(identifier.interface().clone(), modes, renumbered)?.with_evidence(evidence);
        Ok(Learned { model, examples })
    }

    /// The modes in use, refitted and numbered in the order in which the locations have them.
    fn refit(&mut self, automaton: &Automaton) -> Result<(Automaton, Vec<Mode>), LearnError> {
        let identifier = &self.teacher.identifier;
        let steps = steps_by_location(identifier, automaton);
        let mut members: Vec<Vec<LocationId>> = vec![Vec::new(); identifier.mode_count()];
        automaton
            .locations()
            .for_each(|location| members[automaton.mode(location).index()].push(location));
        members.retain(|locations| !locations.is_empty());
        members.sort();

        let (mut renumbered, mut modes) = (automaton.clone(), Vec::new());
        for (number, locations) in members.iter().enumerate() {
            let all: Vec<_> = locations.iter().flat_map(|at| &steps[at.index()]).copied().collect();
            let mut refit = identifier.refit(automaton.mode(locations[0]), &all);
            // Where twin modes have hidden the logic altogether, the last event still tells.
            let by_location = locations.iter().map(|&at| (name(at), steps[at.index()].clone()));
            let groups = by_location.chain(steps_by_last_event(identifier, &all));
            let deviating: Vec<_> = groups
                .filter(|(_, steps)| refit.deviates_in(steps))
                .map(|(name, _)| name)
                .collect();
            if !deviating.is_empty() {
                self.caveats.push(format!(
                    "Mode m{number} may be several modes that differ by less than the error of one step: taken \
                     together, the steps of {} deviate from it. Its error bound covers that, but the logic that \
                     switches between them is not in the model.",
                    list(deviating)
                ));
            }
            if let Some(miss) = refit.approximation(&all) {
                self.caveats.push(format!(
                    "Mode m{number} is approximate: in the runs made, it missed a step by up to {miss:.1e} of the \
                     range, or of a state that is larger."
                ));
            }
            locations
                .iter()
                .for_each(|&location| renumbered.set_mode(location, ModeId::new(number)));
            modes.push(refit.to_mode(format!("m{number}"))?);
        }
        Ok((renumbered, modes))
    }

    fn describe_sharpness(&self, tally: &Tally) -> Option<String> {
        let errors = self.teacher.identifier.errors();
        let resolution = (!errors.is_precise()).then(|| {
            format!(
                "Modes whose steps differ by less than about {:.0e} of the range count as one.",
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
        let possible = self.teacher.tree().possible_modes(automaton);
        let is_open = |at: &LocationId| {
            possible[at.index()].single().is_none() && tally.settled.get(at.index()) != Some(&true)
        };
        if automaton.locations().any(|at| is_open(&at)) {
            doubts.push(format!(
                "The mode of {} is a choice: on the states seen there, another mode fits as well.",
                list(automaton.locations().filter(is_open).map(name).collect())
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

/// The archived steps that `automaton` spends in each location, where they have errors to average.
fn steps_by_location(
    identifier: &ModeIdentifier<'_>,
    automaton: &Automaton,
) -> Vec<Vec<ArchivedStep>> {
    let mut steps = vec![Vec::new(); automaton.locations().len()];
    if identifier.errors().is_precise() {
        return steps;
    }
    for (place, observation) in identifier.archive().iter().enumerate() {
        let agreeing = automaton
            .path(observation.word())
            .zip(&observation.labels)
            .take_while(|(at, label)| label.contains(automaton.mode(*at)));
        for (index, (location, _)) in agreeing.enumerate() {
            steps[location.index()].push((place, index));
        }
    }
    steps
}

fn steps_by_last_event(
    identifier: &ModeIdentifier<'_>,
    steps: &[ArchivedStep],
) -> BTreeMap<String, Vec<ArchivedStep>> {
    let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for &(place, index) in steps {
        let word = identifier.word_to_step(identifier.archive()[place].word(), index);
        groups.entry(word.last()).or_default().push((place, index));
    }
    let events = identifier.interface().events();
    let describe = |event: Option<&EventId>| {
        event.map_or("the start".to_owned(), |event| format!("event {:?}", events[event.index()]))
    };
    groups.into_iter().map(|(event, steps)| (describe(event), steps)).collect()
}

fn name(location: LocationId) -> String {
    format!("q{}", location.index())
}

fn list(names: Vec<String>) -> String {
    match names.split_at_checked(NAMED) {
        Some((named, rest)) if !rest.is_empty() => {
            format!("{} and {} more", named.join(", "), rest.len())
        }
        _ => names.join(", "),
    }
}
