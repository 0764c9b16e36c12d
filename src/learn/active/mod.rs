//! The default learner: build a hypothesis, test it, and sharpen its modes once it passes.

mod conclusion;
mod teacher;
mod testing;

use std::collections::HashMap;

use switchlearn_model::{Automaton, ModeId, Run};

use crate::automata::active::{Search, Teacher};
use crate::automata::passive::plain_automaton;
use crate::conformance::{EquivalenceOracle, Tester};
use crate::identify::ModeIdentifier;
use crate::{LearnError, Learned, Stage};
use teacher::SimulatorTeacher;
use testing::{Tally, TestJudge};

/// The rounds of further probing that a blurred mode gets.
const SHARPENINGS: usize = 3;

pub(super) struct Active<'a> {
    teacher: SimulatorTeacher<'a>,
    search: Search,
    seed: u64,
    /// The latest hypothesis, and what its tests have shown.
    tested: Option<(Automaton, Tally)>,
    sharpenings: HashMap<ModeId, usize>,
    caveats: Vec<String>,
}

impl<'a> Active<'a> {
    pub(super) fn new(identifier: ModeIdentifier<'a>, seed: u64, max_locations: usize) -> Self {
        let teacher = SimulatorTeacher::new(identifier, max_locations);
        let search = Search::new(&teacher, seed);
        Self {
            teacher,
            search,
            seed,
            tested: None,
            sharpenings: HashMap::new(),
            caveats: Vec::new(),
        }
    }

    pub(super) fn into_identifier(self) -> ModeIdentifier<'a> {
        self.teacher.identifier
    }

    pub(super) fn learn(
        &mut self,
        recordings: Vec<Run>,
        oracles: &mut [Box<dyn EquivalenceOracle + '_>],
    ) -> Result<Learned, LearnError> {
        match self.find(&recordings, oracles) {
            Ok(automaton) => self.conclude(
                &automaton,
                Some(oracles.iter().map(|oracle| oracle.guarantee()).collect()),
            ),
            Err(stop) if stop.is_stop() && self.teacher.identifier.mode_count() > 0 => {
                let snapshot = self.search.snapshot(&self.teacher);
                let earlier = self.tested.as_ref().map(|(automaton, _)| automaton.clone());
                let best = earlier
                    .filter(|earlier| earlier.locations().len() >= snapshot.locations().len())
                    .unwrap_or(snapshot);
                if best.locations().len() == 0 { Err(stop) } else { self.conclude(&best, None) }
            }
            Err(error) => Err(error),
        }
    }

    /// Learns, and starts over whenever the modes turn out to need more history.
    fn find(
        &mut self,
        recordings: &[Run],
        oracles: &mut [Box<dyn EquivalenceOracle + '_>],
    ) -> Result<Automaton, LearnError> {
        self.teacher.identifier.prepare()?;
        loop {
            let outcome =
                self.adopt(recordings.to_vec()).and_then(|guess| self.refine(guess, oracles));
            if !self.teacher.identifier.take_restart() {
                return outcome;
            }
            self.teacher.forget();
            (self.search, self.tested) = (Search::new(&self.teacher, self.seed), None);
            self.sharpenings.clear();
        }
    }

    /// Takes in recorded runs, and returns their automaton if they leave no doubt about it.
    fn adopt(&mut self, recordings: Vec<Run>) -> Result<Option<Automaton>, LearnError> {
        if recordings.is_empty() {
            return Ok(None);
        }
        self.teacher.adopt(recordings)?;
        let identifier = &self.teacher.identifier;
        let runs = identifier.archive().iter().map(|seen| (seen.word(), &seen.labels[..]));
        Ok(plain_automaton(runs, identifier.interface(), identifier.mode_count()))
    }

    /// Returns an automaton that has passed every oracle. `guess` stands until anything refutes it.
    fn refine(
        &mut self,
        mut guess: Option<Automaton>,
        oracles: &mut [Box<dyn EquivalenceOracle + '_>],
    ) -> Result<Automaton, LearnError> {
        let mut passed = None;
        loop {
            self.teacher.identifier.report(|progress| progress.stage = Stage::Learning);
            guess.take_if(|guess| !self.teacher.tree().conflicts(guess).is_empty());
            let automaton =
                guess.clone().map_or_else(|| self.search.hypothesis(&mut self.teacher), Ok)?;
            if self.teacher.replay(&automaton)? {
                continue;
            }
            if passed.as_ref() != Some(&automaton) {
                // Tests may change the modes, so even a pass goes round once more.
                passed = self.passes(&automaton, oracles)?.then_some(automaton);
                guess.take_if(|_| passed.is_none());
            } else if !self.fuse_modes(&automaton) && !self.sharpen_modes(&automaton)? {
                return Ok(automaton);
            }
        }
    }

    fn passes(
        &mut self,
        automaton: &Automaton,
        oracles: &mut [Box<dyn EquivalenceOracle + '_>],
    ) -> Result<bool, LearnError> {
        let hypothesis = self.teacher.identifier.model(automaton)?;
        let (_, tally) = self.tested.insert((automaton.clone(), Tally::default()));
        self.caveats.clear();
        for oracle in oracles {
            let mut judge =
                TestJudge::new(&mut self.teacher, automaton, tally, self.search.suffix_event());
            let Some(word) =
                oracle.find_counterexample(&mut Tester::new(&hypothesis, &mut judge))?
            else {
                continue;
            };
            if judge.has_failed()
                || Tester::new(&hypothesis, &mut judge).run(std::slice::from_ref(&word))?.is_some()
            {
                return Ok(false);
            }
            self.caveats.push(format!(
                "The oracle says that the model is wrong on {}, but a run of that word does not show it.",
                hypothesis.interface().spell(&word)
            ));
        }
        Ok(true)
    }

    /// Behind singular modes, one mode can be seen in pieces that share no direction. Locations
    /// with the same future then differ only in their piece. Returns whether any were fused.
    fn fuse_modes(&mut self, automaton: &Automaton) -> bool {
        let mut modes_by_future: HashMap<Vec<_>, Vec<ModeId>> = HashMap::new();
        let mut has_fused = false;
        for location in automaton.locations() {
            let future = automaton.events().map(|event| automaton.next(location, event)).collect();
            let (modes, mode) =
                (modes_by_future.entry(future).or_default(), automaton.mode(location));
            if modes.iter().any(|&earlier| self.teacher.identifier.fuse(earlier, mode)) {
                has_fused = true;
            } else {
                modes.push(mode);
            }
        }
        has_fused
    }

    /// Probes blurred modes again, at their nearest locations. Returns whether there was one.
    fn sharpen_modes(&mut self, automaton: &Automaton) -> Result<bool, LearnError> {
        let (words, identifier) = (automaton.shortest_words(), &mut self.teacher.identifier);
        let mut has_probed = false;
        for mode in ModeId::all(identifier.mode_count()) {
            let locations: Vec<_> =
                automaton.locations().filter(|&at| automaton.mode(at) == mode).collect();
            // Without errors to average out, the same word again would show nothing new.
            let rounds = if identifier.errors().is_precise() {
                locations.len().min(SHARPENINGS)
            } else {
                SHARPENINGS
            };
            let done = self.sharpenings.entry(mode).or_default();
            let word = locations.iter().cycle().nth(*done).and_then(|&location| words.to(location));
            if let Some(word) = word.filter(|_| *done < rounds && identifier.is_blurred(mode)) {
                *done += 1;
                has_probed = true;
                identifier.sharpen(mode, &word)?;
            }
        }
        Ok(has_probed)
    }
}
