//! Random words shaped like the logic of controllers: they start in every location, keep to what
//! has hardly been touched, and repeat events, which trips counters and watchdogs.

use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_pcg::Pcg64;
use switchlearn_model::{Automaton, EventId, Position, ShortestWords};

use super::separation::Identifiers;

/// The most events of a tour after it has reached the location where it starts.
const TOUR_LENGTH: usize = 48;

/// A word under construction, and where it leads.
struct Walk {
    word: Vec<EventId>,
    at: Position,
}

pub(super) struct Walks<'a> {
    automaton: &'a Automaton,
    access: ShortestWords,
    identifiers: Identifiers,
    rng: &'a mut Pcg64,
    /// How often the walks so far took each transition, in a row for each position.
    taken: Vec<u32>,
    visits: Vec<u32>,
    /// Known transitions that may not have been taken yet.
    untaken: Vec<(Position, EventId)>,
    /// The transitions that the next walks start with.
    starts: Vec<(Position, EventId)>,
    longest_repeat: usize,
}

impl<'a> Walks<'a> {
    pub(super) fn new(automaton: &'a Automaton, longest_repeat: usize, rng: &'a mut Pcg64) -> Self {
        let positions = automaton.locations().len() + 1;
        let mut walks = Self {
            automaton,
            access: automaton.shortest_words(),
            identifiers: Identifiers::new(automaton),
            rng,
            taken: vec![0; positions * automaton.events().len()],
            visits: vec![0; positions],
            untaken: Vec::new(),
            starts: Vec::new(),
            longest_repeat,
        };
        walks.untaken = walks.shuffled_transitions();
        walks
    }

    /// The number of known, reachable transitions that no walk has taken.
    pub(super) fn untaken(&self) -> usize {
        self.untaken
            .iter()
            .filter(|&&(from, event)| self.taken[self.place(from, event)] == 0)
            .count()
    }

    /// `cycle` over and over, from the start.
    pub(super) fn repeat(&mut self, cycle: &[EventId]) -> Vec<EventId> {
        let mut walk = self.start(self.automaton.origin());
        self.follow(&mut walk, cycle.iter().copied().cycle().take(self.longest_repeat));
        walk.word
    }

    /// A walk along transitions that none has taken yet, unless there are none left.
    pub(super) fn tour(&mut self) -> Option<Vec<EventId>> {
        let (from, event) = loop {
            let (from, event) = self.untaken.pop()?;
            if self.taken[self.place(from, event)] == 0 {
                break (from, event);
            }
        };
        let mut walk = self.start(from);
        self.follow(&mut walk, [event]);
        for _ in 0..TOUR_LENGTH {
            let is_new = |&event: &EventId| {
                self.automaton.next(walk.at, event).is_some()
                    && self.taken[self.place(walk.at, event)] == 0
            };
            let fresh: Vec<_> = self.automaton.events().filter(is_new).collect();
            let Some(&event) = fresh.choose(self.rng) else { break };
            self.follow(&mut walk, [event]);
        }
        self.wander(&mut walk, 2);
        Some(walk.word)
    }

    /// A walk from the next transition in turn, through a few random stretches.
    pub(super) fn mixed(&mut self) -> Vec<EventId> {
        if self.starts.is_empty() {
            self.starts = self.shuffled_transitions();
        }
        let Some((from, event)) = self.starts.pop() else { return Vec::new() };
        let mut walk = self.start(from);
        self.follow(&mut walk, [event]);
        for _ in 0..self.rng.random_range(1..=4) {
            self.stretch(&mut walk);
        }
        let own: Vec<_> =
            walk.at.location().into_iter().flat_map(|at| self.identifiers.of(at)).collect();
        let ending = own.choose(self.rng).map(|ending| ending.to_vec()).unwrap_or_default();
        self.follow(&mut walk, ending);
        walk.word
    }

    fn stretch(&mut self, walk: &mut Walk) {
        match self.rng.random_range(0..10) {
            0..5 => {
                let length = self.length(24);
                self.wander(walk, length);
            }
            kind @ 5..8 => {
                let period = if kind == 7 { self.rng.random_range(2..=3) } else { 1 };
                let events = self.automaton.events().len();
                let cycle: Vec<_> =
                    (0..period).map(|_| EventId::new(self.rng.random_range(0..events))).collect();
                let length = period * self.length(self.longest_repeat / 4);
                self.follow(walk, cycle.into_iter().cycle().take(length));
            }
            8 => {
                // What made a difference in one place often does in another.
                let word = self.identifiers.all().choose(self.rng).cloned().unwrap_or_default();
                self.follow(walk, word);
            }
            _ => {
                let target = self
                    .access
                    .reachable()
                    .choose(self.rng)
                    .and_then(|&target| self.access.to(target));
                let word = target.unwrap_or_default();
                let skipped = self.rng.random_range(0..=word.len() / 2);
                self.follow(walk, word.into_iter().skip(skipped));
            }
        }
    }

    /// Random events, favouring rare transitions into rare locations. That also keeps out of sinks.
    fn wander(&mut self, walk: &mut Walk, length: usize) {
        for _ in 0..length {
            let weighted = self.automaton.events().filter_map(|event| {
                let to = Position::At(self.automaton.next(walk.at, event)?);
                let (taken, visits) =
                    (self.taken[self.place(walk.at, event)], self.visits[to.index()]);
                Some((event, 1.0 / (f64::from(1 + taken).sqrt() * f64::from(1 + visits))))
            });
            let weighted: Vec<_> = weighted.collect();
            let Ok(&(event, _)) = weighted.choose_weighted(self.rng, |(_, weight)| *weight) else {
                return;
            };
            self.follow(walk, [event]);
        }
    }

    /// From 1 to `longest`, with each order of magnitude as likely as any other.
    fn length(&mut self, longest: usize) -> usize {
        (longest as f64 + 1.0).powf(self.rng.random()) as usize
    }

    fn start(&self, position: Position) -> Walk {
        Walk { word: self.access.to(position).unwrap_or_default(), at: position }
    }

    /// Appends `events`, up to the first unknown transition.
    fn follow(&mut self, walk: &mut Walk, events: impl IntoIterator<Item = EventId>) {
        for event in events {
            let Some(to) = self.automaton.next(walk.at, event) else { return };
            let place = self.place(walk.at, event);
            self.taken[place] = self.taken[place].saturating_add(1);
            walk.word.push(event);
            walk.at = to.into();
            self.visits[walk.at.index()] = self.visits[walk.at.index()].saturating_add(1);
        }
    }

    fn shuffled_transitions(&mut self) -> Vec<(Position, EventId)> {
        let all = self
            .access
            .reachable()
            .iter()
            .flat_map(|&from| self.automaton.events().map(move |event| (from, event)));
        let mut known: Vec<_> =
            all.filter(|&(from, event)| self.automaton.next(from, event).is_some()).collect();
        known.shuffle(self.rng);
        known
    }

    fn place(&self, from: Position, event: EventId) -> usize {
        from.index() * self.automaton.events().len() + event.index()
    }
}
