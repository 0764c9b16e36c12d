//! The search for the smallest automaton that fits sequences of sets of modes.
//!
//! The problem is NP-hard, so beams of growing width are tried within a budget of work. Every
//! automaton here starts event first; see [`Sequence`].

use switchlearn_model::Automaton;

use super::beam::Beam;
use super::found::{Found, Validation, description};
use super::homing;
use super::tree::{Contradiction, Frequencies, Node, Sequence, Tree};

/// The most locations that the search considers. Each fringe node is tried against each, so at
/// this many a single beam takes most of [`Effort::THOROUGH`].
pub(crate) const MOST_LOCATIONS: usize = 5_000;
/// An automaton of this many locations is considered however few the data. It then has many gaps.
const ALWAYS_AFFORDABLE: usize = 16;
/// The steps that the search starts on, which show each transition of a few hundred locations
/// dozens of times. It takes more only if the rest contradict its result.
const FIRST_STEPS: usize = 25_000;
/// Each round has this many times the steps, or the width, of the one before. All earlier rounds
/// together then cost a third of the last.
const GROWTH: usize = 4;
/// Merges have most evidence near the starts of runs, so the steps are spread over many runs. Each
/// still gives this many, which trips the counters of usual logic.
const SHORTEST_HEAD: usize = 200;
/// One run in this many is held back to test the automaton, as in five-fold cross-validation. If
/// that would leave fewer than two, so much of the end of each run is.
const HELD_OUT: usize = 5;
/// Of the runs that an automaton gets wrong, the next round takes this many, up to so many steps
/// past the fault. That shows where it leads, at a small share of the round's steps.
const COUNTEREXAMPLES: usize = 20;
const STEPS_PAST_FAULT: usize = 50;
/// The homing histories tried beside the start of the runs. Each costs a search of its own.
const HOMES: usize = 3;
/// Choosing among many nodes suits many short runs, and taking the busiest suits rare logic.
const CHOICES: [usize; 2] = [64, 1];

/// The widest beam, and the pairs of nodes that may be compared. Unlike a time limit, that gives
/// the same result on every machine.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    widest: usize,
    work: u64,
}

impl Effort {
    pub(crate) const QUICK: Self = Self { widest: 4, work: 30_000_000 };
    pub(crate) const THOROUGH: Self = Self { widest: 4_096, work: 150_000_000 };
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
        if self.sequences.iter().any(|run| run.longest_wait() > self.most_locations) {
            return Err(Failure::NoneSmall);
        }
        let frequencies = Frequencies::of(self.sequences);
        let mut lengths = self.training_lengths(FIRST_STEPS);
        let mut validation = Validation::default();
        loop {
            let part: Vec<_> =
                self.sequences.iter().zip(&lengths).map(|(run, &n)| run.head(n)).collect();
            let steps: usize = lengths.iter().sum();
            let is_whole = self.sequences.iter().zip(&lengths).all(|(run, &n)| run.len() == n);
            let mut wanted = self.training_lengths(GROWTH * steps.max(FIRST_STEPS));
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
                // More data call for no fewer locations, though two more rounds may make them credible.
                Err(Failure::NoneSmall)
                    if !is_whole
                        && steps < GROWTH.pow(2) * FIRST_STEPS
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
        let longest = (budget / runs.max(1)).max(SHORTEST_HEAD);
        let mut left = budget;
        let length = |(index, run): (usize, &Sequence)| {
            let free = match runs {
                _ if runs < 2 * HELD_OUT => run.len() - run.len() / HELD_OUT,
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
                if failed <= COUNTEREXAMPLES && is_sample {
                    *wanted = run.len().min(right + STEPS_PAST_FAULT).max(*wanted);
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
        // Logic that is worth the name has at least two transitions a location.
        let affordable =
            |&size: &usize| size <= ALWAYS_AFFORDABLE || description(size, 2 * size) <= information;
        let mut most_locations = (1..=self.most_locations).take_while(affordable).count();
        // From the start of the runs, or from a history that they often return to.
        let mut homes: Vec<Vec<Node>> = vec![Vec::new()];
        let (mut best, mut idle_rounds): (Option<Found>, _) = (None, 0);
        for width in std::iter::successors(Some(1), |width| Some(GROWTH * width))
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
                    let found = Found::assess(automaton, &mut tree, sequences, information);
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
            let patience = best.as_ref().map_or(usize::MAX, Found::patience);
            if idle_rounds >= patience || tree.work > self.effort.work / 2 {
                break;
            }
        }
        best.ok_or(Failure::NoneSmall)
    }
}
