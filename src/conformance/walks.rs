//! Random words shaped like the logic of controllers: they start in every location, keep to what
//! has hardly been touched, and repeat events, which trips counters and watchdogs.

use std::cell::OnceCell;
use std::collections::HashSet;

use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_pcg::Pcg64;
use switchlearn_model::{Automaton, EventId, Position, ShortestWords};

use super::coverage::{Coverage, Past, Transition};
use super::separation::Identifiers;

/// The most events of a tour after it has reached the location where it starts.
const TOUR_LENGTH: usize = 64;
/// Long repeats soon have been tried everywhere, and are rarer after this many walks.
const EARLY_WALKS: usize = 512;
const MOST_STRETCHES: usize = 10;
/// An ending is so long that a wrong location shows the same modes about once in this many times.
const ENDING_ODDS: f64 = 500.0;
const LONGEST_WANDER: usize = 16;

#[derive(Clone, Copy)]
enum Kind {
    Mix,
    Dwell,
    Alternate,
}

/// A word under construction, and where it leads.
struct Walk {
    word: Vec<EventId>,
    at: Position,
    past: Past,
}

pub(super) struct Walks<'a> {
    automaton: &'a Automaton,
    access: ShortestWords,
    /// Made on first use, since most wrong hypotheses fail their tour.
    identifiers: OnceCell<Identifiers>,
    coverage: Coverage<'a>,
    rng: &'a mut Pcg64,
    /// The known, reachable transitions, shuffled. Each kind of walk starts with them in turn.
    transitions: Vec<Transition>,
    /// The number of `transitions` that tours have got past.
    toured: usize,
    /// The number of random walks so far, by [`Kind`].
    counts: [usize; 3],
    longest_repeat: usize,
    ending_length: usize,
    /// See [`Judge::suffix_event`](super::Judge::suffix_event). It never follows a transition that a tour tests.
    suffix_event: Option<EventId>,
}

impl<'a> Walks<'a> {
    pub(super) fn new(
        automaton: &'a Automaton,
        longest_repeat: usize,
        suffix_event: Option<EventId>,
        rng: &'a mut Pcg64,
    ) -> Self {
        let access = automaton.shortest_words();
        let mut transitions: Vec<_> = (access.reachable().iter())
            .flat_map(|&from| automaton.events().map(move |event| (from, event)))
            .filter(|&(from, event)| automaton.next(from, event).is_some())
            .collect();
        transitions.shuffle(rng);
        let modes: HashSet<_> = automaton.locations().map(|at| automaton.mode(at)).collect();
        Self {
            automaton,
            access,
            identifiers: OnceCell::new(),
            coverage: Coverage::new(automaton),
            rng,
            transitions,
            toured: 0,
            counts: [0; 3],
            longest_repeat,
            ending_length: ENDING_ODDS.log(modes.len().max(2) as f64).ceil() as usize,
            suffix_event: suffix_event.filter(|_| automaton.events().len() > 1),
        }
    }

    /// The number of known, reachable transitions that no walk has taken.
    pub(super) fn untaken(&self) -> usize {
        self.transitions.iter().filter(|&&transition| !self.coverage.is_taken(transition)).count()
    }

    /// Counts the transitions of a word that has passed already as taken.
    pub(super) fn credit(&mut self, word: &[EventId]) {
        let mut walk = self.start(self.automaton.origin());
        self.follow(
            &mut walk,
            word[..word.len().saturating_sub(self.ending_length)].iter().copied(),
        );
    }

    /// `event` over and over, from the start.
    pub(super) fn repeat(&mut self, event: EventId) -> Vec<EventId> {
        let mut walk = self.start(self.automaton.origin());
        self.follow(&mut walk, std::iter::repeat_n(event, self.longest_repeat));
        walk.word
    }

    /// A walk along transitions that none has taken yet, unless there are none left.
    pub(super) fn tour(&mut self) -> Option<Vec<EventId>> {
        while self.coverage.is_taken(*self.transitions.get(self.toured)?) {
            self.toured += 1;
        }
        let mut walk = self.start_with(self.transitions[self.toured]);
        let mut shunned = self.suffix_event;
        for _ in 0..TOUR_LENGTH {
            let is_allowed = |&event: &EventId| Some(event) != shunned;
            let mut options: Vec<_> = self.new_events(walk.at).filter(is_allowed).collect();
            let is_new = !options.is_empty();
            if !is_new {
                // One step to where there are more is cheaper than another run.
                options.extend(self.automaton.events().filter(is_allowed).filter(|&event| {
                    let next = self.automaton.next(walk.at, event);
                    next.is_some_and(|to| self.new_events(to.into()).next().is_some())
                }));
            }
            let Some(&event) = options.choose(self.rng) else { break };
            self.follow(&mut walk, [event]);
            shunned = self.suffix_event.filter(|_| is_new);
        }
        Some(self.finish(walk, Vec::new()))
    }

    /// A walk that mixes short stretches, dwells on one event, or alternates between two.
    pub(super) fn random(&mut self) -> Vec<EventId> {
        let made: usize = self.counts.iter().sum();
        let kind = match made % if made < EARLY_WALKS { 8 } else { 32 } {
            3 | 7 => Kind::Dwell,
            5 => Kind::Alternate,
            _ => Kind::Mix,
        };
        let number = self.counts[kind as usize];
        self.counts[kind as usize] += 1;
        let Some(place) = number.checked_rem(self.transitions.len()) else { return Vec::new() };
        let transition = self.transitions[place];
        let mut walk = self.start_with(transition);
        // Each pass over the transitions pairs them with other events.
        let pass = number / self.transitions.len();
        let event = EventId::new((place + pass) % self.automaton.events().len());
        let cycle = match kind {
            Kind::Mix => return self.mix(walk),
            Kind::Dwell => [event, event],
            Kind::Alternate => [event, transition.1],
        };
        self.follow(&mut walk, cycle.into_iter().cycle().take(self.longest_repeat / 2));
        self.finish(walk, Vec::new())
    }

    fn mix(&mut self, mut walk: Walk) -> Vec<EventId> {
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
        let events: Vec<_> =
            self.automaton.events().filter(|&event| Some(event) != self.suffix_event).collect();
        let random = || events[self.rng.random_range(0..events.len())];
        ending.resize_with(ending.len().max(self.ending_length), random);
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
                let identifiers = self.identifiers.get_or_init(|| Identifiers::new(self.automaton));
                let word = identifiers.all().choose(self.rng).cloned().unwrap_or_default();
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
        let identifiers = self.identifiers.get_or_init(|| Identifiers::new(self.automaton));
        let own: Vec<_> = at.location().into_iter().flat_map(|at| identifiers.of(at)).collect();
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

    fn start_with(&mut self, (from, event): Transition) -> Walk {
        let mut walk = self.start(from);
        self.follow(&mut walk, [event]);
        walk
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
}
