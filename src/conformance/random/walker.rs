//! The moves that test words are made of.
//!
//! A run that enters a sink shows nothing more, and in the logic of a machine most events lead
//! there. So a walk keeps to live transitions, and spends its one fatal event at the end.

use std::collections::HashSet;

use rand::Rng;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;
use switchlearn_model::{EventId, Position};

use super::coverage::{Coverage, Past};
use super::log_uniform;
use super::topology::{Branch, Topology, Transition};

/// An ending is so long that a wrong location shows the same modes about once in this many times.
const ENDING_ODDS: f64 = 500.0;
/// The length of a long walk. Past it a run costs more for its steps than for its start.
pub(super) const LONG_WALK: usize = 64;
/// Events that were live up to this many steps ago are favoured as the fatal one.
const RECENT_STEPS: usize = 8;

/// A word under construction, and where it leads.
pub(super) struct Walk {
    pub(super) word: Vec<EventId>,
    pub(super) at: Position,
    past: Past,
}

pub(super) struct Walker<'a> {
    pub(super) topology: &'a Topology<'a>,
    pub(super) coverage: Coverage<'a>,
    pub(super) rng: &'a mut Pcg64,
    /// See [`Judge::suffix_event`](crate::conformance::Judge::suffix_event).
    pub(super) suffix_event: Option<EventId>,
    ending_length: usize,
}

impl<'a> Walker<'a> {
    pub(super) fn new(
        topology: &'a Topology<'a>,
        suffix_event: Option<EventId>,
        rng: &'a mut Pcg64,
    ) -> Self {
        let automaton = topology.automaton;
        let modes: HashSet<_> = automaton.locations().map(|at| automaton.mode(at)).collect();
        Self {
            topology,
            coverage: Coverage::new(topology),
            rng,
            suffix_event,
            ending_length: ENDING_ODDS.log(modes.len().max(2) as f64).ceil() as usize,
        }
    }

    /// The walk along `word`, up to the first unknown transition.
    pub(super) fn along(&mut self, word: &[EventId]) -> Walk {
        let at = self.topology.automaton.origin();
        let mut walk = Walk { word: Vec::new(), at, past: [None; 2] };
        self.follow(&mut walk, word.iter().copied());
        walk
    }

    /// The shortest walk that ends in a transition.
    pub(super) fn through(&mut self, (from, event): Transition) -> Walk {
        let word = self.topology.access.to(from).unwrap_or_default();
        let mut walk = Walk { word, at: from, past: [None; 2] };
        self.follow(&mut walk, [event]);
        walk
    }

    /// Counts the transitions of a word that has passed already as taken, but for its ending.
    pub(super) fn credit(&mut self, word: &[EventId]) {
        let (topology, automaton) = (self.topology, self.topology.automaton);
        let steps = automaton.path(word).take_while(|&at| !topology.is_sink(at.into())).count();
        let live_events = steps.saturating_sub(automaton.first().steps(0));
        self.along(&word[..live_events.saturating_sub(self.ending_length)]);
    }

    /// Appends `events`, up to the first unknown transition.
    pub(super) fn follow(&mut self, walk: &mut Walk, events: impl IntoIterator<Item = EventId>) {
        for event in events {
            let transition = (walk.at, event);
            let Some(to) = self.topology.automaton.next(walk.at, event) else { return };
            self.coverage.record(walk.past, transition, to.into());
            walk.word.push(event);
            (walk.past, walk.at) = ([walk.past[1], Some(transition)], to.into());
        }
    }

    /// Appends `events`, up to the first that is not live.
    pub(super) fn follow_live(
        &mut self,
        walk: &mut Walk,
        events: impl IntoIterator<Item = EventId>,
    ) {
        for event in events {
            let next = self.topology.automaton.next(walk.at, event);
            if next.is_none_or(|to| self.topology.is_sink(to.into())) {
                return;
            }
            self.follow(walk, [event]);
        }
    }

    /// Takes up to `length` live transitions, with a liking for what has hardly been touched.
    pub(super) fn wander(&mut self, walk: &mut Walk, length: usize) {
        let mut sums = Vec::new();
        for _ in 0..length {
            let (branches, mut sum) = (self.topology.branches(walk.at), 0.0);
            sums.clear();
            sums.extend(branches.iter().map(|&branch| {
                sum += self.coverage.appeal(walk.past, walk.at, branch);
                sum
            }));
            let drawn = sum * self.rng.random::<f64>();
            let Some(branch) = branches.get(sums.partition_point(|&sum| sum < drawn)) else {
                return;
            };
            self.follow(walk, [branch.event]);
        }
    }

    /// A live transition from `at`, with each target as likely as any other.
    pub(super) fn any_branch(&mut self, at: Position) -> Option<Branch> {
        self.topology.branches(at).choose_weighted(self.rng, |branch| branch.weight).ok().copied()
    }

    /// One of the words that tell a location from others.
    pub(super) fn identifier(&mut self, at: Position) -> &'a [EventId] {
        let identifiers = self.topology.identifiers();
        let own: Vec<_> = at.location().into_iter().flat_map(|at| identifiers.of(at)).collect();
        own.choose(self.rng).copied().unwrap_or_default()
    }

    /// Ends a walk so as to show where it has led: with an identifier, or just as often with a
    /// fatal event if there is one.
    pub(super) fn identify(&mut self, mut walk: Walk) -> Vec<EventId> {
        let can_die =
            self.topology.branches(walk.at).len() < self.topology.automaton.events().len();
        if !can_die || self.rng.random() {
            let identifier = self.identifier(walk.at);
            self.append_ending(&mut walk, identifier);
        }
        self.finish(walk)
    }

    /// Appends `ending`, made long enough to show where the walk has led. Its transitions do not
    /// count as taken, since too little follows them to show where they lead.
    pub(super) fn append_ending(&mut self, walk: &mut Walk, ending: &[EventId]) {
        for step in 0..ending.len().max(self.ending_length) {
            let event = ending.get(step).copied().or_else(|| self.fresh_event(walk.at));
            let next = |event| self.topology.automaton.next(walk.at, event);
            let Some((event, to)) = event.zip(event.and_then(next)) else { return };
            walk.word.push(event);
            walk.at = to.into();
        }
    }

    /// Takes a fatal event, if there is one, and then tests the sink, which costs no run.
    pub(super) fn finish(&mut self, mut walk: Walk) -> Vec<EventId> {
        self.enter_sink(&mut walk);
        if self.topology.is_sink(walk.at) {
            let (length, events) =
                (log_uniform(self.rng, LONG_WALK), self.topology.automaton.events());
            let random = |_| EventId::new(self.rng.random_range(0..events.len()));
            walk.word.extend((0..length).map(random));
        }
        walk.word
    }

    /// A location that was mistaken for another mostly still waits for an event that was live a
    /// moment ago. So the live events of the last step together weigh as much as all events do,
    /// those of the step before half as much, and so on.
    pub(super) fn enter_sink(&mut self, walk: &mut Walk) {
        let (topology, automaton) = (self.topology, self.topology.automaton);
        let fatal: Vec<_> =
            automaton.events().filter(|&event| topology.is_fatal((walk.at, event))).collect();
        if fatal.is_empty() || topology.is_sink(walk.at) {
            return;
        }
        let mut weights = vec![1.0; automaton.events().len()];
        let path: Vec<_> = automaton.path(&walk.word).collect();
        for (age, &earlier) in (1..=RECENT_STEPS).zip(path.iter().rev().skip(1)) {
            let branches = topology.branches(earlier.into());
            let weight = weights.len() as f64 / (age * branches.len()) as f64;
            branches.iter().for_each(|branch| weights[branch.event.index()] += weight);
        }
        let weight = |&event: &EventId| {
            weights[event.index()] / (1.0 + f64::from(self.coverage.times_taken((walk.at, event))))
        };
        let event = fatal.choose_weighted(self.rng, weight).ok().copied();
        self.follow(walk, event);
    }

    /// A live event, and if possible one that the learner has not tried here.
    fn fresh_event(&mut self, at: Position) -> Option<EventId> {
        let branches = self.topology.branches(at);
        let is_fresh = |branch: &&Branch| Some(branch.event) != self.suffix_event;
        let mut draws = std::iter::from_fn(|| branches.choose(self.rng));
        draws.find(|branch| branches.len() == 1 || is_fresh(branch)).map(|branch| branch.event)
    }
}
