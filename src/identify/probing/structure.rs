//! Finds the regressors of a simulator that hides some of its state, and first modes for one whose
//! start cannot be set.
//!
//! Runs of one word share the mode of every step, so they show which history explains it. That
//! needs inputs to spread them. Without any, modes are sought across words, as in recordings.

use rand::Rng;
use switchlearn_model::{EventId, Run};

use super::{BlackBox, Experiment};
use crate::LearnError;
use crate::identify::Discovery;
use crate::numerics::selection::{MOST_REGRESSORS, SameMode, explains, pruned, steps};
use crate::numerics::{ErrorModel, Step};

/// The steps past the longest history in which a word shows different windows of modes.
const WINDOWS: usize = 8;
/// The events that a word dwells on. The tests try all, but after many more runs.
const DWELLING_EVENTS: usize = 3;
/// About 3,000 steps: a dozen for each unknown of 40 modes.
const POOLED_RUNS: usize = 64;
const POOLED_EVENTS: usize = 48;
/// Each order takes a search for modes, and two modes have more windows of a higher one than
/// those steps can show.
const POOLED_ORDER: usize = 6;

/// Regressors, and sets of steps that each share a mode under them.
pub(super) struct Structure {
    pub(super) errors: ErrorModel,
    pub(super) modes: Vec<Vec<Step>>,
}

/// Why no history explains a step.
pub(super) enum Unexplained {
    /// None of up to so many steps explains any late step.
    Order(usize),
    /// Those after some events stay unexplained by so many.
    HidingMode(usize),
}

pub(super) struct StructureSearch {
    pub(super) max_order: usize,
    /// The runs of each word that has been looked into.
    families: Vec<Vec<Experiment>>,
    pub(super) has_pooled: bool,
}

impl StructureSearch {
    pub(super) fn new(max_order: usize) -> Self {
        Self { max_order, families: Vec::new(), has_pooled: false }
    }

    /// The steps of one long word, under the present regressors.
    pub(super) fn survey(&mut self, black_box: &mut BlackBox<'_>) -> Result<Structure, LearnError> {
        let errors = black_box.errors.clone();
        let word = black_box.random_word(errors.regressors().len() + WINDOWS);
        self.add_family(black_box, &word)?;
        self.fill_families(black_box, errors.regressors().len())?;
        Ok(self.structure(errors))
    }

    /// Other regressors, the fewest that explain the steps of `word` and of all words before.
    pub(super) fn by_words(
        &mut self,
        black_box: &mut BlackBox<'_>,
        word: &[EventId],
    ) -> Result<Result<Structure, Unexplained>, LearnError> {
        let mut word = [word, &black_box.random_word(self.max_order + WINDOWS)].concat();
        // A mode that hides the state shows when it is left, after longer than any history.
        for event in EventId::all(black_box.interface().events().len()).take(DWELLING_EVENTS) {
            word.extend(std::iter::repeat_n(event, self.max_order + 1));
            word.extend(black_box.random_word(WINDOWS / 2));
        }
        self.add_family(black_box, &word)?;
        let mut failure = Unexplained::Order(0);
        for order in 1..=self.max_order {
            let regressors = black_box.errors.regressors().with_history(order, order);
            if regressors.len() > MOST_REGRESSORS {
                break;
            }
            self.fill_families(black_box, regressors.len())?;
            let errors = black_box.errors.with_regressors(regressors);
            let groups = self.groups();
            // In the first steps, so many regressors would explain anything.
            let (first, unknowns) = (black_box.freedom(0), errors.regressors().len());
            let is_late = |step| step >= order && black_box.freedom(step) > first + unknowns;
            let late = groups.iter().filter(|group| is_late(group[0].1));
            if groups.iter().all(|group| explains(&errors, group)) {
                let regressors = pruned(errors, &groups).regressors().clone();
                if regressors != *black_box.errors.regressors() {
                    return Ok(Ok(self.structure(black_box.errors.with_regressors(regressors))));
                }
            } else if order == self.max_order && late.into_iter().any(|it| explains(&errors, it)) {
                return Ok(Err(Unexplained::HidingMode(order)));
            }
            failure = Unexplained::Order(order);
        }
        Ok(Err(failure))
    }

    /// The modes that explain the steps of many words, with the least history that it takes.
    pub(super) fn across_words(
        &mut self,
        black_box: &mut BlackBox<'_>,
    ) -> Result<Option<Structure>, LearnError> {
        self.has_pooled = true;
        let (errors, first) = (black_box.errors.clone(), black_box.interface().first());
        if errors.regressors().len() > MOST_REGRESSORS / 2 {
            return Ok(None);
        }
        let runs = pooled_runs(black_box)?;
        let plain = Discovery::under(&runs, first, errors.clone(), errors.is_precise());
        let found = if plain.is_exact() {
            Some(plain)
        } else {
            plain.with_history(self.max_order.min(POOLED_ORDER), 0)
        };
        Ok(found.filter(Discovery::is_exact).map(|found| {
            let mut errors = errors.with_regressors(found.errors.regressors().clone());
            errors.set_solver_error(errors.solver_error().max(found.measured_scatter()));
            let modes = found.steps_of_modes().iter().map(|group| steps(group, &errors)).collect();
            Structure { errors, modes }
        }))
    }

    fn add_family(
        &mut self,
        black_box: &mut BlackBox<'_>,
        word: &[EventId],
    ) -> Result<(), LearnError> {
        let request = black_box.random_request(word);
        self.families.push(black_box.run(vec![request])?);
        Ok(())
    }

    fn fill_families(
        &mut self,
        black_box: &mut BlackBox<'_>,
        regressors: usize,
    ) -> Result<(), LearnError> {
        for family in &mut self.families {
            let missing = family.len()..black_box.runs_to_fit(regressors);
            let requests = missing.map(|_| black_box.random_request(&family[0].run.word)).collect();
            family.extend(black_box.run(requests)?);
        }
        Ok(())
    }

    /// Each step of each family, the latest first: it is the likeliest to need more history, and
    /// its states are spread in most directions.
    fn groups(&self) -> Vec<SameMode<'_>> {
        let groups = self.families.iter().rev().flat_map(|family| {
            let group = |step| family.iter().map(|it| (&it.run, step)).collect();
            (0..family[0].run.states.steps()).rev().map(group)
        });
        groups.collect()
    }

    fn structure(&self, errors: ErrorModel) -> Structure {
        Structure {
            modes: self.groups().iter().map(|group| steps(group, &errors)).collect(),
            errors,
        }
    }
}

/// Random runs, of which some dwell on their events.
fn pooled_runs(black_box: &mut BlackBox<'_>) -> Result<Vec<Run>, LearnError> {
    let is_unique = black_box.interface().events().len() == 1 && black_box.freedom(0) == 0;
    let (count, length) =
        if is_unique { (1, POOLED_RUNS * POOLED_EVENTS) } else { (POOLED_RUNS, POOLED_EVENTS) };
    let request = |number: usize| {
        let mut word = black_box.random_word(length);
        for place in (1..length).filter(|_| number % 2 == 1) {
            word[place] = word[place - usize::from(black_box.rng.random::<bool>())];
        }
        black_box.random_request(&word)
    };
    let requests = (0..count).map(request).collect();
    Ok(black_box.run(requests)?.into_iter().map(|it| it.run).collect())
}
