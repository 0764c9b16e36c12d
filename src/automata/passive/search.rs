//! The search for the smallest automaton that fits sequences of sets of modes.
//!
//! The problem is NP-hard, so beams of growing width are tried within a budget of work. Every
//! automaton here starts event first; see [`Sequence`].

use switchlearn_model::{Automaton, Position};

use super::beam::Beam;
use super::homing;
use super::tree::{Contradiction, Frequencies, Node, Sequence, Tree};

/// The most locations that the search considers.
pub(crate) const MOST_LOCATIONS: usize = 5_000;
/// The steps that the search starts on. It takes more only if the rest contradict its result.
const FIRST_STEPS: usize = 25_000;
/// One run in this many is held back to test the automaton.
const HELD_OUT: usize = 5;
const HOMES: usize = 3;
/// Choosing among many nodes suits many short runs, and taking the busiest suits rare logic.
const CHOICES: [usize; 2] = [64, 1];
/// An automaton is plain to see where the data hold this many times the bits that describe it.
const PLAIN: f64 = 8.0;
/// One that learned the runs by heart stays below this many.
const CREDIBLE: f64 = 3.0;
/// A small automaton is worth having however few the data: its gaps say what to record.
const FEW_LOCATIONS: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    widest: usize,
    work: u64,
}

impl Effort {
    pub(crate) const QUICK: Self = Self { widest: 4, work: 30_000_000 };
    pub(crate) const THOROUGH: Self = Self { widest: 4_096, work: 150_000_000 };
}

#[derive(Clone, Debug)]
pub(crate) struct Found {
    pub(crate) automaton: Automaton,
    /// Whether the data tell as many steps apart, each from each, as it has locations.
    pub(crate) is_minimal: bool,
    /// The bits in the recorded modes, for each bit that it takes to describe the automaton.
    pub(crate) compression: f64,
    /// How an automaton fared on steps that the search had not seen.
    pub(crate) validation: Validation,
}

impl Found {
    pub(crate) fn size(&self) -> usize {
        self.automaton.locations().len()
    }

    /// Whether it is large, and yet does little more than repeat the runs that it was made from.
    pub(crate) fn is_overfitted(&self, modes: usize) -> bool {
        let least =
            if 2 * self.validation.wrong_runs > self.validation.runs { CREDIBLE } else { 2.0 };
        self.size() > FEW_LOCATIONS.max(modes + 1) && !self.is_minimal && self.compression < least
    }

    /// Whether the held-back runs showed more than a detail that the others had left open.
    pub(crate) fn failed_validation(&self) -> bool {
        let Validation { runs, wrong_runs, locations, .. } = self.validation;
        wrong_runs > 0 && (locations != self.size() || 10 * wrong_runs > runs)
    }

    /// Whether more effort is unlikely to find a smaller one.
    pub(crate) fn is_settled(&self) -> bool {
        self.is_minimal || (self.compression >= PLAIN && !self.failed_validation())
    }
}

/// The outcome of predicting the modes of steps that were held back.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Validation {
    pub(crate) runs: usize,
    pub(crate) wrong_runs: usize,
    /// The size of the automaton that was tried.
    pub(crate) locations: usize,
    /// The steps predicted rightly, each run up to its first wrong step or unknown transition.
    pub(crate) steps: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Failure {
    Contradiction(Contradiction),
    /// Every automaton found would be too large, or would only learn the runs by heart.
    NoneSmall,
}

pub(crate) struct Search<'a> {
    pub(crate) sequences: &'a [Sequence<'a>],
    pub(crate) events: usize,
    pub(crate) most_locations: usize,
    pub(crate) effort: Effort,
}

impl Search<'_> {
    /// Searches on a part of the data, and tests on the rest, until nothing contradicts.
    pub(crate) fn run(&self) -> Result<Found, Failure> {
        let frequencies = Frequencies::of(self.sequences);
        let mut lengths = self.training_lengths(FIRST_STEPS);
        let mut validation = Validation::default();
        loop {
            let part: Vec<_> =
                self.sequences.iter().zip(&lengths).map(|(run, &n)| run.head(n)).collect();
            let steps: usize = lengths.iter().sum();
            let is_whole = self.sequences.iter().zip(&lengths).all(|(run, &n)| run.len() == n);
            let mut wanted = self.training_lengths(4 * steps.max(FIRST_STEPS));
            let is_last_validation = wanted.iter().zip(&lengths).all(|(wanted, had)| wanted <= had);
            match self.smallest(&part, &frequencies) {
                Ok(found) if is_whole => return Ok(Found { validation, ..found }),
                Ok(found) => {
                    let is_right;
                    (validation, is_right) = self.test(&found.automaton, &lengths, &mut wanted);
                    if is_right {
                        return Ok(Found { validation, ..found });
                    }
                }
                // More data call for no fewer locations, though they may make them credible.
                Err(Failure::NoneSmall)
                    if !is_whole
                        && steps < 16 * FIRST_STEPS
                        && self.most_locations == MOST_LOCATIONS => {}
                Err(failure) => return Err(failure),
            }
            for ((length, wanted), run) in lengths.iter_mut().zip(wanted).zip(self.sequences) {
                *length = if is_last_validation { run.len() } else { wanted.max(*length) };
            }
        }
    }

    /// How much of each run to search on: about `budget` steps, and none that are held back.
    fn training_lengths(&self, budget: usize) -> Vec<usize> {
        let runs = self.sequences.len();
        let longest = (budget / runs.max(1)).max(200);
        let mut left = budget;
        let length = |(index, run): (usize, &Sequence)| {
            let free = match runs {
                ..10 => run.len() - run.len() / HELD_OUT,
                _ if index % HELD_OUT == HELD_OUT - 1 => 0,
                _ => run.len(),
            };
            let taken = free.min(longest).min(left);
            left -= taken;
            taken
        };
        self.sequences.iter().enumerate().map(length).collect()
    }

    /// Predicts what lies beyond `lengths`, and tells whether all of it was predicted. A few runs
    /// that were not are `wanted` up to there.
    fn test(
        &self,
        automaton: &Automaton,
        lengths: &[usize],
        wanted: &mut [usize],
    ) -> (Validation, bool) {
        let mut validation =
            Validation { locations: automaton.locations().len(), ..Validation::default() };
        let (mut failed, is_sample) = (0, lengths.iter().sum::<usize>() >= FIRST_STEPS);
        for ((run, &seen), wanted) in self.sequences.iter().zip(lengths).zip(wanted) {
            let mut path = automaton.path(run.events).zip(run.modes).enumerate().peekable();
            let mut right = 0;
            while path.next_if(|(_, (at, modes))| modes.contains(automaton.mode(*at))).is_some() {
                right += 1;
            }
            validation.runs += usize::from(seen < run.len());
            validation.wrong_runs += usize::from(path.peek().is_some());
            validation.steps += right.max(seen) - seen;
            if right < run.len() {
                failed += 1;
                if failed <= 20 && is_sample {
                    *wanted = run.len().min(right + 50).max(*wanted);
                }
            }
        }
        (validation, failed == 0)
    }

    fn smallest(
        &self,
        sequences: &[Sequence],
        frequencies: &Frequencies,
    ) -> Result<Found, Failure> {
        let mut tree = Tree::new(sequences, frequencies).map_err(Failure::Contradiction)?;
        let information = tree.information();
        // Room for small automata in any case: little data then gives a model with many gaps.
        let affordable = |&size: &usize| size <= 16 || description(size, 2 * size) <= information;
        let mut most_locations = (1..=self.most_locations).take_while(affordable).count();
        // From the start of the runs, or from a history that they often return to.
        let mut homes: Vec<Vec<Node>> = vec![Vec::new()];
        let (mut best, mut idle_rounds): (Option<Found>, _) = (None, 0);
        for width in std::iter::successors(Some(1), |width| Some(4 * width))
            .take_while(|&width| width <= self.effort.widest)
        {
            let earlier = most_locations;
            for attempt in 0.. {
                let (Some(home), 1..) = (homes.get(attempt / CHOICES.len()), most_locations) else {
                    break;
                };
                let mark = tree.mark();
                homing::pool(&mut tree, home);
                // No one attempt may use up what is left.
                let most_work = tree.work + self.effort.work.saturating_sub(tree.work) / 2;
                let (events, choices) = (self.events, CHOICES[attempt % CHOICES.len()]);
                let beam = Beam {
                    tree: &mut tree,
                    frequencies,
                    events,
                    width,
                    choices,
                    most_locations,
                    most_work,
                };
                let automaton = beam.search();
                tree.undo(mark);
                if let Some(automaton) = automaton {
                    let found = assess(automaton, &mut tree, sequences, information);
                    most_locations = found.size().saturating_sub(1);
                    if found.is_minimal {
                        return Ok(found);
                    }
                    best = Some(found);
                }
                if (width, attempt) == (1, 0) {
                    homes.extend(homing::homes(&mut tree, sequences, HOMES));
                }
            }
            idle_rounds = if earlier == most_locations { idle_rounds + 1 } else { 0 };
            // The more an automaton explains, the less likely is a smaller one.
            let patience = match best.as_ref().map(|found| found.compression) {
                Some(PLAIN..) => 2,
                Some(CREDIBLE..) => 3,
                _ => usize::MAX,
            };
            if idle_rounds >= patience || tree.work > self.effort.work / 2 {
                break;
            }
        }
        best.ok_or(Failure::NoneSmall)
    }
}

/// The bits that it takes to write down the targets of an automaton's transitions.
fn description(locations: usize, transitions: usize) -> f64 {
    transitions as f64 * (locations.max(2) as f64).log2()
}

fn assess(
    automaton: Automaton,
    tree: &mut Tree,
    sequences: &[Sequence],
    information: f64,
) -> Found {
    let size = automaton.locations().len();
    let known =
        automaton.transitions().filter(|&(from, _, to)| from != Position::Start && to.is_some());
    let compression = information / description(size, known.count().max(1));
    // The most visited node of each location has the best chance to differ from all the others.
    let mut witnesses: Vec<Option<Node>> = vec![None; size];
    for &sequence in sequences {
        for (location, node) in automaton.path(sequence.events).zip(tree.path(sequence)) {
            let witness = &mut witnesses[location.index()];
            if witness.is_none_or(|witness| tree.visits(node) > tree.visits(witness)) {
                *witness = Some(node);
            }
        }
    }
    let witnesses: Vec<_> = witnesses.into_iter().flatten().collect();
    let is_minimal = witnesses.iter().enumerate().all(|(index, &node)| {
        witnesses[..index].iter().all(|&other| tree.try_merge(other, node).is_none())
    });
    Found { automaton, is_minimal, compression, validation: Validation::default() }
}
