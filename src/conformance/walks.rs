//! Random words shaped like the logic of controllers: they start in every location, keep to what
//! has hardly been touched, and repeat events, which trips counters and watchdogs.

use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_pcg::Pcg64;
use switchlearn_model::{Automaton, EventId, Position, ShortestWords};

use super::coverage::{Coverage, Past, Transition};
use super::separation::Identifiers;

/// The most events of a tour after it has reached the location where it starts.
const TOUR_LENGTH: usize = 48;
const MOST_STRETCHES: usize = 10;
const SHORTEST_ENDING: usize = 3;
const LONGEST_WANDER: usize = 16;

/// A word under construction, and where it leads.
struct Walk {
    word: Vec<EventId>,
    at: Position,
    past: Past,
}

pub(super) struct Walks<'a> {
    automaton: &'a Automaton,
    access: ShortestWords,
    identifiers: Identifiers,
    coverage: Coverage,
    rng: &'a mut Pcg64,
    /// Known transitions that may not have been taken yet.
    untaken: Vec<Transition>,
    /// The transitions that the next walks start with.
    starts: Vec<Transition>,
    longest_repeat: usize,
}

impl<'a> Walks<'a> {
    pub(super) fn new(automaton: &'a Automaton, longest_repeat: usize, rng: &'a mut Pcg64) -> Self {
        let mut walks = Self {
            automaton,
            access: automaton.shortest_words(),
            identifiers: Identifiers::new(automaton),
            coverage: Coverage::new(automaton),
            rng,
            untaken: Vec::new(),
            starts: Vec::new(),
            longest_repeat,
        };
        walks.untaken = walks.shuffled_transitions();
        walks
    }

    /// The number of known, reachable transitions that no walk has taken.
    pub(super) fn untaken(&self) -> usize {
        self.untaken.iter().filter(|&&transition| !self.coverage.is_taken(transition)).count()
    }

    /// `event` over and over, from the start.
    pub(super) fn repeat(&mut self, event: EventId) -> Vec<EventId> {
        let mut walk = self.start(self.automaton.origin());
        self.follow(&mut walk, std::iter::repeat_n(event, self.longest_repeat));
        walk.word
    }

    /// A walk along transitions that none has taken yet, unless there are none left.
    pub(super) fn tour(&mut self) -> Option<Vec<EventId>> {
        let (from, event) = std::iter::from_fn(|| self.untaken.pop())
            .find(|&transition| !self.coverage.is_taken(transition))?;
        let mut walk = self.start(from);
        self.follow(&mut walk, [event]);
        for _ in 0..TOUR_LENGTH {
            let mut options: Vec<_> = self.new_events(walk.at).collect();
            if options.is_empty() {
                // One step to where there are more is cheaper than another run.
                options.extend(self.automaton.events().filter(|&event| {
                    let next = self.automaton.next(walk.at, event);
                    next.is_some_and(|to| self.new_events(to.into()).next().is_some())
                }));
            }
            let Some(&event) = options.choose(self.rng) else { break };
            self.follow(&mut walk, [event]);
        }
        Some(self.finish(walk, Vec::new()))
    }

    /// A walk from the next transition in turn, through a few random stretches.
    pub(super) fn mixed(&mut self) -> Vec<EventId> {
        if self.starts.is_empty() {
            self.starts = self.shuffled_transitions();
        }
        let Some((from, event)) = self.starts.pop() else { return Vec::new() };
        let mut walk = self.start(from);
        self.follow(&mut walk, [event]);
        for number in 0..self.rng.random_range(1..=MOST_STRETCHES) {
            if number > 0 && self.rng.random() {
                let identifier = self.identifier(walk.at);
                self.follow(&mut walk, identifier);
            }
            self.stretch(&mut walk);
        }
        let identifier = self.identifier(walk.at);
        self.finish(walk, identifier)
    }

    /// Appends `ending`, made long enough to show where the walk has led. Its transitions do not
    /// count as taken, since too little follows them to show where they lead.
    fn finish(
        &mut self,
        Walk { mut word, mut at, .. }: Walk,
        mut ending: Vec<EventId>,
    ) -> Vec<EventId> {
        let events = self.automaton.events().len();
        let random = || EventId::new(self.rng.random_range(0..events));
        ending.resize_with(ending.len().max(SHORTEST_ENDING), random);
        word.extend(ending.into_iter().take_while(|&event| {
            self.automaton.next(at, event).inspect(|&to| at = to.into()).is_some()
        }));
        word
    }

    /// The events of the known transitions from `at` that no walk has taken.
    fn new_events(&self, at: Position) -> impl Iterator<Item = EventId> {
        self.automaton.events().filter(move |&event| {
            self.automaton.next(at, event).is_some() && !self.coverage.is_taken((at, event))
        })
    }

    fn stretch(&mut self, walk: &mut Walk) {
        match self.rng.random_range(0..25) {
            0..20 => {
                let length = self.length(LONGEST_WANDER);
                self.wander(walk, length);
            }
            kind @ 20..23 => {
                let period = if kind == 22 { self.rng.random_range(2..=3) } else { 1 };
                let events = self.automaton.events().len();
                let cycle: Vec<_> =
                    (0..period).map(|_| EventId::new(self.rng.random_range(0..events))).collect();
                let length = period * self.length(self.longest_repeat / 4);
                self.follow(walk, cycle.into_iter().cycle().take(length));
            }
            23 => {
                // What made a difference in one place often does in another.
                let word = self.identifiers.all().choose(self.rng).cloned().unwrap_or_default();
                self.follow(walk, word);
            }
            _ => {
                let target = self.access.reachable().choose(self.rng);
                let word = target.and_then(|&target| self.access.to(target)).unwrap_or_default();
                let skipped = self.rng.random_range(0..=word.len() / 2);
                self.follow(walk, word.into_iter().skip(skipped));
            }
        }
    }

    /// One of the words that tell a location from others.
    fn identifier(&mut self, at: Position) -> Vec<EventId> {
        let own: Vec<_> =
            at.location().into_iter().flat_map(|at| self.identifiers.of(at)).collect();
        own.choose(self.rng).map(|word| word.to_vec()).unwrap_or_default()
    }

    fn wander(&mut self, walk: &mut Walk, length: usize) {
        for _ in 0..length {
            let weighted = self.automaton.events().filter_map(|event| {
                let to = self.automaton.next(walk.at, event)?.into();
                Some((event, self.coverage.appeal(walk.past, (walk.at, event), to)))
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
        Walk { word: self.access.to(position).unwrap_or_default(), at: position, past: [None; 2] }
    }

    /// Appends `events`, up to the first unknown transition.
    fn follow(&mut self, walk: &mut Walk, events: impl IntoIterator<Item = EventId>) {
        for event in events {
            let Some(to) = self.automaton.next(walk.at, event).map(Position::At) else { return };
            self.coverage.record(walk.past, (walk.at, event), to);
            walk.word.push(event);
            (walk.past, walk.at) = ([walk.past[1], Some((walk.at, event))], to);
        }
    }

    fn shuffled_transitions(&mut self) -> Vec<Transition> {
        let all = (self.access.reachable().iter())
            .flat_map(|&from| self.automaton.events().map(move |event| (from, event)));
        let mut known: Vec<_> =
            all.filter(|&(from, event)| self.automaton.next(from, event).is_some()).collect();
        known.shuffle(self.rng);
        known
    }
}
