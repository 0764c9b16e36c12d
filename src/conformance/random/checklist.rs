//! The tests that every hypothesis must pass, whatever the luck of the random ones.

use rand::seq::{IndexedRandom, SliceRandom};
use switchlearn_model::{EventId, Position};

use super::history::History;
use super::merges::merge_tests;
use super::topology::Transition;
use super::walker::{LONG_WALK, Walker};

/// How often one way into a sink is taken: what one try in four shows is then missed once in 100.
const MOST_ENTRIES: usize = 16;

/// What a test of the checklist is for.
#[derive(Clone, Debug)]
pub(super) enum Item {
    /// To take live transitions that no test has taken.
    Tour,
    /// To run this word, with which the test begins.
    Word(Vec<EventId>),
    /// To take a fatal transition that walks do not.
    Fatal,
}

pub(super) struct Checklist {
    // Each is worked off from its end.
    live: Vec<Transition>,
    words: Option<Vec<Vec<EventId>>>,
    fatal: Vec<Transition>,
    /// Ways into a sink that are taken again, each time with other events after them.
    entries: Vec<Transition>,
    longest_repeat: usize,
    is_intricate: bool,
}

impl Checklist {
    pub(super) fn new(
        walker: &mut Walker<'_>,
        tests: usize,
        longest_repeat: usize,
        is_intricate: bool,
    ) -> Self {
        let mut live: Vec<_> = walker.topology.live().collect();
        live.shuffle(walker.rng);
        // A learner that has a suffix has run every transition with it.
        let mut fatal: Vec<_> = match walker.suffix_event {
            Some(_) => Vec::new(),
            None => walker.topology.fatal().collect(),
        };
        fatal.shuffle(walker.rng);
        // Few walks end in a location that they can only pass through. Where the ways into sinks
        // are few too, they get up to a quarter of the tests.
        let topology = walker.topology;
        let entries: Vec<_> =
            topology.fatal().filter(|&(from, _)| !topology.is_sink(from)).collect();
        let entries = entries.repeat((tests / 4 / entries.len().max(1)).min(MOST_ENTRIES));
        Self { live, words: None, fatal, entries, longest_repeat, is_intricate }
    }

    /// The number of known, reachable transitions that no run has taken.
    pub(super) fn untaken(&self, walker: &Walker<'_>) -> usize {
        self.live.iter().chain(&self.fatal).filter(|&&at| !walker.coverage.is_taken(at)).count()
    }

    /// The next test, unless the list is done. Words that `history` has seen pass are skipped.
    pub(super) fn next(
        &mut self,
        walker: &mut Walker<'_>,
        history: &History,
    ) -> Option<(Vec<EventId>, Item)> {
        if let Some(transition) = pop_untaken(&mut self.live, walker) {
            return Some((tour(walker, transition), Item::Tour));
        }
        let words = self.words.get_or_insert_with(|| {
            let mut words = merge_tests(walker.topology, self.is_intricate);
            words.shuffle(walker.rng);
            let events = walker.topology.automaton.events();
            words.extend(events.map(|event| vec![event; self.longest_repeat]));
            words.retain(|word| !history.has_passed(word));
            words
        });
        if let Some(word) = words.pop() {
            let mut walk = walker.along(&word);
            walker.wander(&mut walk, LONG_WALK / 4);
            return Some((walker.identify(walk), Item::Word(word)));
        }
        let fatal = pop_untaken(&mut self.fatal, walker).or_else(|| self.entries.pop())?;
        let walk = walker.through(fatal);
        Some((walker.finish(walk), Item::Fatal))
    }
}

fn pop_untaken(transitions: &mut Vec<Transition>, walker: &Walker<'_>) -> Option<Transition> {
    std::iter::from_fn(|| transitions.pop()).find(|&at| !walker.coverage.is_taken(at))
}

/// A walk along transitions that none has taken yet. The learner's own event follows none of them.
fn tour(walker: &mut Walker<'_>, first: Transition) -> Vec<EventId> {
    let topology = walker.topology;
    let mut walk = walker.through(first);
    let mut shunned = walker.suffix_event;
    for _ in 0..LONG_WALK {
        let untaken = |at: Position| {
            let coverage = &walker.coverage;
            topology.branches(at).iter().filter(move |it| !coverage.is_taken((at, it.event)))
        };
        let mut options: Vec<_> = untaken(walk.at).filter(|it| Some(it.event) != shunned).collect();
        let is_new = !options.is_empty();
        if !is_new {
            // One step to where there are more is cheaper than another run.
            let allowed = topology.branches(walk.at).iter().filter(|it| Some(it.event) != shunned);
            options.extend(allowed.filter(|it| untaken(it.to).next().is_some()));
        }
        let Some(event) = options.choose(walker.rng).map(|branch| branch.event) else { break };
        walker.follow(&mut walk, [event]);
        shunned = walker.suffix_event.filter(|_| is_new);
    }
    walker.append_ending(&mut walk, &[]);
    walker.finish(walk)
}
