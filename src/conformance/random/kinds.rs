//! The kinds of random test. Each suits another kind of logic.

use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};
use switchlearn_model::EventId;

use super::history::History;
use super::log_uniform;
use super::topology::Transition;
use super::walker::{LONG_WALK, Walk, Walker};

/// A short walk has up to this many events. So many short walks make a long one.
const SHORT_WALK: usize = LONG_WALK.isqrt();
/// A walk starts with the least taken of so many transitions. Walks gather in the well connected
/// locations, while an overlooked one mostly lies behind a transition that they seldom reach.
const CANDIDATE_STARTS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// One event over and over, for counters and watchdogs.
    Dwell,
    /// Two events in turn, for counters of cycles.
    Alternate,
    /// A long walk, for what is remembered long.
    Long,
    /// A short walk that does not shun dead ends, for what is accepted in them.
    Short,
    /// Short walks, short repeats and identifiers in a row, for protocols.
    Chain,
    /// An earlier counterexample with a few changes, since faults come in families.
    Mutant,
}

impl Kind {
    pub(super) const ALL: [Self; 6] =
        [Self::Dwell, Self::Alternate, Self::Long, Self::Short, Self::Chain, Self::Mutant];
}

pub(super) struct RandomWords {
    /// The live transitions, shuffled.
    starts: Vec<Transition>,
    /// The words so far that dwell, and that alternate.
    repeats: [usize; 2],
    longest_repeat: usize,
    /// The mean length of a long walk. Intricate logic takes many runs, so there more steps in
    /// each pay: on the hardest faults of protocols, twice the steps halve the wait.
    long_walk: usize,
}

impl RandomWords {
    pub(super) fn new(walker: &mut Walker<'_>, longest_repeat: usize, is_intricate: bool) -> Self {
        let mut starts: Vec<_> = walker.topology.live().collect();
        starts.shuffle(walker.rng);
        let long_walk = if is_intricate { 2 * LONG_WALK } else { LONG_WALK };
        Self { starts, repeats: [0; 2], longest_repeat, long_walk }
    }

    pub(super) fn next(
        &mut self,
        kind: Kind,
        walker: &mut Walker<'_>,
        history: &History,
    ) -> Vec<EventId> {
        if matches!(kind, Kind::Dwell | Kind::Alternate) {
            return self.repeat(walker, kind == Kind::Alternate);
        }
        if kind == Kind::Mutant
            && let Some(counterexample) = history.counterexample(walker.rng)
        {
            return mutant(walker, counterexample.to_vec());
        }
        let candidates = (0..CANDIDATE_STARTS).filter_map(|_| self.starts.choose(walker.rng));
        let rarest = candidates.min_by_key(|&&start| walker.coverage.times_taken(start));
        let Some(&start) = rarest else { return Vec::new() };
        let mut walk = walker.through(start);
        match kind {
            Kind::Chain => self.chain(walker, &mut walk),
            Kind::Long => {
                let length = walker.rng.random_range(self.long_walk / 2..3 * self.long_walk / 2);
                walker.wander(&mut walk, length);
            }
            _ => {
                for _ in 1..log_uniform(walker.rng, SHORT_WALK) {
                    let branch = walker.any_branch(walk.at);
                    walker.follow(&mut walk, branch.map(|branch| branch.event));
                }
            }
        }
        walker.identify(walk)
    }

    /// Takes each transition in turn, and then repeats an event, alone or with that transition's.
    /// It does so while that is live, and again in the sink, which may hide a timer too.
    fn repeat(&mut self, walker: &mut Walker<'_>, alternates: bool) -> Vec<EventId> {
        let (number, size) = (self.repeats[usize::from(alternates)], self.starts.len());
        self.repeats[usize::from(alternates)] += 1;
        let Some(place) = number.checked_rem(size) else { return Vec::new() };
        let start @ (_, first) = self.starts[place];
        let mut walk = walker.through(start);
        // Each pass over the transitions pairs them with other events.
        let branches = walker.topology.branches(walk.at);
        let turn = (place + number / size).checked_rem(branches.len());
        let event = turn.map_or(first, |turn| branches[turn].event);
        let cycle = [event, if alternates { first } else { event }];
        let repeats = cycle.into_iter().cycle().take(self.longest_repeat / 2);
        walker.follow_live(&mut walk, repeats.clone());
        walker.append_ending(&mut walk, &[]);
        walker.enter_sink(&mut walk);
        if walker.topology.is_sink(walk.at) {
            walk.word.extend(repeats);
        }
        walk.word
    }

    fn chain(&self, walker: &mut Walker<'_>, walk: &mut Walk) {
        // A link has about ten events, so a chain is as long as a long walk.
        for link in 0..walker.rng.random_range(1..=self.long_walk / 5) {
            if link > 0 {
                let identifier = walker.identifier(walk.at);
                walker.follow_live(walk, identifier.iter().copied());
            }
            // A chain has about one repeat, since a repeat is as long as all its walks.
            if walker.rng.random_range(0..SHORT_WALK) > 0 {
                let length = log_uniform(walker.rng, 2 * SHORT_WALK);
                walker.wander(walk, length);
            } else {
                let (mut cycle, mut at) = (Vec::new(), walk.at);
                for _ in 0..log_uniform(walker.rng, 3) {
                    let Some(branch) = walker.topology.branches(at).choose(walker.rng) else {
                        break;
                    };
                    cycle.push(branch.event);
                    at = branch.to;
                }
                let length = cycle.len() * log_uniform(walker.rng, self.longest_repeat / 4);
                walker.follow_live(walk, cycle.into_iter().cycle().take(length));
            }
        }
    }
}

/// Inserts a live event into `word`, or half as often replaces one. A coin decides on more.
fn mutant(walker: &mut Walker<'_>, mut word: Vec<EventId>) -> Vec<EventId> {
    let (topology, automaton) = (walker.topology, walker.topology.automaton);
    loop {
        let place = walker.rng.random_range(0..=word.len());
        let at = automaton.walk(automaton.origin(), &word[..place]);
        if let Some(branch) = at.and_then(|at| topology.branches(at).choose(walker.rng)) {
            let replaced = usize::from(place < word.len() && walker.rng.random_ratio(1, 3));
            word.splice(place..place + replaced, [branch.event]);
        }
        if walker.rng.random() {
            break;
        }
    }
    let mut walk = walker.along(&[]);
    // An event that has become fatal was live in a similar history, so it is worth a try too.
    match walker.rng.random() {
        true => walker.follow(&mut walk, word),
        false => walker.follow_live(&mut walk, word),
    }
    let length = log_uniform(walker.rng, 2 * SHORT_WALK);
    walker.wander(&mut walk, length);
    walker.identify(walk)
}
