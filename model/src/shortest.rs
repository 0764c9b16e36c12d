//! Breadth-first search in an automaton.

use crate::{Automaton, EventId, Position};

impl Automaton {
    /// Searches breadth first for the shortest word to each location. At a choice, the word may
    /// take any branch.
    pub fn shortest_words(&self) -> ShortestWords {
        self.shortest_words_from([self.origin()])
    }

    /// As [`shortest_words`](Self::shortest_words), from the nearest of `sources`.
    pub fn shortest_words_from(
        &self,
        sources: impl IntoIterator<Item = Position>,
    ) -> ShortestWords {
        self.shortest_words_by(sources, |_| self.events())
    }

    /// As [`shortest_words_from`](Self::shortest_words_from), trying at each position the events
    /// that `events` gives, in that order.
    pub fn shortest_words_by<I: IntoIterator<Item = EventId>>(
        &self,
        sources: impl IntoIterator<Item = Position>,
        mut events: impl FnMut(Position) -> I,
    ) -> ShortestWords {
        let links = vec![Link::Unreached; self.locations().len() + 1];
        let mut words = ShortestWords { order: Vec::new(), links };
        for source in sources {
            match self.opening().filter(|_| source == Position::Start) {
                Some(choice) => {
                    choice.leaves().flatten().for_each(|at| words.reach(at.into(), Link::Source))
                }
                None => words.reach(source, Link::Source),
            }
        }
        let mut visited = 0;
        while let Some(&from) = words.order.get(visited) {
            visited += 1;
            for event in events(from) {
                let mut reach = |to| words.reach(Position::At(to), Link::After(from, event));
                match self.next(from, event) {
                    Some(to) => reach(to),
                    None => self.target(from, event).leaves().flatten().for_each(reach),
                }
            }
        }
        words
    }
}

/// The shortest word to each reachable position of an [`Automaton`].
#[derive(Clone, Debug)]
pub struct ShortestWords {
    order: Vec<Position>,
    links: Vec<Link>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Link {
    Unreached,
    Source,
    After(Position, EventId),
}

impl ShortestWords {
    /// The reachable positions, nearest first.
    pub fn reachable(&self) -> &[Position] {
        &self.order
    }

    /// The shortest word that leads to `target`, if any does.
    pub fn to(&self, target: impl Into<Position>) -> Option<Vec<EventId>> {
        let (mut at, mut word) = (target.into(), Vec::new());
        while let Some((parent, event)) = self.last_transition(at) {
            word.push(event);
            at = parent;
        }
        word.reverse();
        (self.links.get(at.index()) == Some(&Link::Source)).then_some(word)
    }

    /// The transition that ends the shortest word to `target`, unless that is empty or there is none.
    pub fn last_transition(&self, target: impl Into<Position>) -> Option<(Position, EventId)> {
        match *self.links.get(target.into().index())? {
            Link::After(from, event) => Some((from, event)),
            Link::Source | Link::Unreached => None,
        }
    }

    fn reach(&mut self, at: Position, link: Link) {
        if self.links[at.index()] == Link::Unreached {
            self.links[at.index()] = link;
            self.order.push(at);
        }
    }
}
