//! One suite that every learner must pass, on bare automata.

use std::convert::Infallible;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use switchlearn_model::{Automaton, EventId, First, LocationId, ModeId};

use super::active::{self, Teacher, Tree};
use super::passive::{self, Effort, MOST_LOCATIONS, Sequence, closing, finished, step_events};
use super::separation::{Identifiers, separating_words};
use crate::mode_set::ModeSet;

/// A black box that shows the modes of `truth`. With the probability `blur`, a step fits a second.
struct BareTeacher<'a> {
    truth: &'a Automaton,
    blur: f64,
    rng: Pcg64,
    tree: Tree,
    queries: usize,
}

impl<'a> BareTeacher<'a> {
    fn new(truth: &'a Automaton, blur: f64) -> Self {
        let (rng, tree) = (Pcg64::seed_from_u64(0), Tree::new(truth.first()));
        Self { truth, blur, rng, tree, queries: 0 }
    }

    fn observe(&mut self, word: &[EventId]) -> Vec<ModeSet> {
        let modes = self.modes();
        let label = |at| {
            let other = modes[self.rng.random_range(0..modes.len())];
            let other = self.rng.random_bool(self.blur).then_some(other);
            other.into_iter().chain([self.truth.mode(at)]).collect()
        };
        self.truth.path(word).map(label).collect()
    }
}

impl Teacher for BareTeacher<'_> {
    type Error = Infallible;

    fn tree(&self) -> &Tree {
        &self.tree
    }

    fn event_count(&self) -> usize {
        self.truth.events().len()
    }

    fn modes(&self) -> Vec<ModeId> {
        let highest = self.truth.locations().map(|at| self.truth.mode(at).index()).max();
        ModeId::all(highest.unwrap() + 1).collect()
    }

    fn query_again(&mut self, words: &[Vec<EventId>]) -> Result<(), Infallible> {
        for word in words {
            let labels = self.observe(word);
            self.tree.insert(word, &labels).unwrap();
        }
        self.queries += words.len();
        Ok(())
    }

    fn take_retraction(&mut self) -> bool {
        false
    }

    fn admit_locations(&mut self, _: usize) -> Result<(), Infallible> {
        Ok(())
    }

    fn too_ambiguous(&self, word: &[EventId]) -> Infallible {
        panic!("no small automaton explains {word:?}")
    }
}

/// Learns by queries, with a shortest counterexample for each wrong hypothesis.
fn learn_actively(teacher: &mut BareTeacher<'_>) -> Automaton {
    let (truth, mut search) = (teacher.truth, active::Search::new(teacher, 0));
    loop {
        let Ok(hypothesis) = search.hypothesis(teacher);
        let starts = ((truth, truth.origin()), (&hypothesis, hypothesis.origin()));
        let Some(word) = separating_words(starts.0, starts.1).next() else { return hypothesis };
        let Ok(()) = teacher.query_again(&[word]);
    }
}

/// Learns from random runs that hold each event for a while.
fn learn_passively(teacher: &mut BareTeacher<'_>) -> Automaton {
    let (first, events) = (teacher.truth.first(), teacher.event_count());
    let mut rng = Pcg64::seed_from_u64(1);
    let run = |_| {
        let mut hold = || vec![EventId::new(rng.random_range(0..events)); rng.random_range(1..=3)];
        let word: Vec<_> = (0..12).flat_map(|_| hold()).collect();
        (step_events(&word, first).collect::<Vec<_>>(), teacher.observe(&word))
    };
    let runs: Vec<_> = (0..600).map(run).collect();
    let sequences =
        &runs.iter().map(|(events, modes)| Sequence { events, modes }).collect::<Vec<_>>();
    let effort = Effort::THOROUGH;
    let found = passive::Search { sequences, events, most_locations: MOST_LOCATIONS, effort }.run();
    finished(&found.unwrap().automaton, first, ModeId::new(teacher.modes().len())).unwrap()
}

/// The minimal automaton of a function from a location's number to its mode and its targets.
fn table(first: First, size: usize, row: impl FnMut(usize) -> (usize, Vec<usize>)) -> Automaton {
    let rows: Vec<_> = (0..size).map(row).collect();
    let mut automaton = Automaton::new(first, rows[0].1.len());
    rows.iter().for_each(|&(mode, _)| _ = automaton.add_location(ModeId::new(mode)));
    for from in automaton.positions() {
        let (_, targets) = &rows[from.location().map_or(0, LocationId::index)];
        for (event, &to) in automaton.events().zip(targets) {
            automaton.set_next(from, event, LocationId::new(to));
        }
    }
    automaton.minimized()
}

fn random(first: First, size: usize, events: usize, modes: usize, seed: u64) -> Automaton {
    let mut rng = Pcg64::seed_from_u64(seed);
    table(first, size, |at| (at % modes, (0..events).map(|_| rng.random_range(0..size)).collect()))
}

fn counter(first: First, size: usize) -> Automaton {
    table(first, size, |at| (usize::from(at + 1 == size), vec![(at + 1).min(size - 1), 0]))
}

fn suite(learn: fn(&mut BareTeacher<'_>) -> Automaton, blur: f64) {
    for first in [First::Step, First::Event] {
        let cases = [
            ("one location", table(first, 1, |_| (0, vec![0, 0]))),
            ("one event", table(first, 5, |at| (usize::from(at == 3), vec![(at + 1) % 5]))),
            ("parity", table(first, 2, |at| (at, vec![at, 1 - at]))),
            ("counter", counter(first, 7)),
            ("sink", table(first, 4, |at| (at / 2, vec![[1, 2, 0, 3][at], [0, 1, 3, 3][at]]))),
            ("two modes", random(first, 10, 2, 2, 1)),
            ("random", random(first, 20, 3, 4, 2)),
        ];
        for (name, truth) in cases {
            assert_eq!(
                learn(&mut BareTeacher::new(&truth, blur)),
                truth,
                "{name}, {first:?} first"
            );
        }
    }
}

#[test]
fn the_active_learner_passes_the_suite() {
    suite(learn_actively, 0.0);
}

#[test]
fn the_active_learner_passes_the_suite_with_blurred_steps() {
    suite(learn_actively, 0.1);
}

#[test]
fn the_passive_learner_passes_the_suite() {
    suite(learn_passively, 0.0);
}

#[test]
fn the_passive_learner_passes_the_suite_with_blurred_steps() {
    suite(learn_passively, 0.1);
}

#[test]
fn the_active_learner_asks_little_more_than_once_a_transition() {
    let truth = random(First::Step, 200, 6, 6, 0);
    let mut teacher = BareTeacher::new(&truth, 0.0);
    assert_eq!(learn_actively(&mut teacher), truth);
    assert!(teacher.queries < truth.transitions().count() * 5 / 4, "{}", teacher.queries);
}

#[test]
fn any_two_locations_have_an_identifier_in_common_that_tells_them_apart() {
    for automaton in [counter(First::Step, 9), random(First::Event, 30, 2, 2, 3)] {
        let identifiers = Identifiers::new(&automaton);
        let mode_after = |at: LocationId, word: &[EventId]| {
            automaton.mode(automaton.walk(at.into(), word).unwrap().location().unwrap())
        };
        for (a, b) in
            automaton.locations().flat_map(|a| LocationId::all(a.index()).map(move |b| (a, b)))
        {
            let prefixes =
                identifiers.of(a).flat_map(|word| (1..=word.len()).map(|end| &word[..end]));
            let shared = prefixes.filter(|&word| identifiers.of(b).any(|it| it.starts_with(word)));
            let mut words = shared.chain([&[][..]]);
            assert!(words.any(|word| mode_after(a, word) != mode_after(b, word)), "{a:?} {b:?}");
        }
    }
}

#[test]
fn the_first_separating_word_is_a_shortest() {
    let (ours, theirs) = (counter(First::Step, 6), counter(First::Step, 9));
    let mut words = separating_words((&ours, ours.origin()), (&theirs, theirs.origin()));
    assert_eq!(words.next(), Some(vec![EventId::new(0); 5]));
    assert_eq!(separating_words((&ours, ours.origin()), (&ours, ours.origin())).next(), None);
}

#[test]
fn experiments_show_which_count_of_a_long_counter_a_gap_leads_to() {
    let automaton = counter(First::Step, 30);
    let experiments = closing(&automaton, &[(automaton.origin(), EventId::new(1))]);
    let shown = |from: LocationId| -> Vec<_> {
        let ends = experiments.iter().flat_map(|word| (1..=word.len()).map(|end| &word[1..end]));
        let reached = ends.filter_map(|word| automaton.walk(from.into(), word)?.location());
        reached.map(|at| automaton.mode(at)).collect()
    };
    let distinct: std::collections::HashSet<_> = automaton.locations().map(shown).collect();
    assert_eq!(distinct.len(), 30);
}
