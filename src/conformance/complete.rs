use switchlearn_model::{Automaton, EventId, LocationId, Position};

use super::{EquivalenceOracle, Tester, words_of_length};
use crate::LearnError;
use crate::automata::separation::Identifiers;

/// The HSI suite: a proof of equivalence if the system has at most so many more locations.
///
/// It has about `locations * events ^ (extra + 1)` tests, and states their number before it starts.
#[derive(Clone, Debug)]
pub struct CompleteSuite {
    extra_locations: u16,
    tests: u64,
    locations: usize,
    has_guards: bool,
}

impl CompleteSuite {
    /// The suite for systems with up to `extra_locations` more locations than the hypothesis.
    pub fn new(extra_locations: u16) -> Self {
        Self { extra_locations, tests: 0, locations: 0, has_guards: false }
    }
}

impl EquivalenceOracle for CompleteSuite {
    fn find_counterexample(
        &mut self,
        tester: &mut Tester<'_>,
    ) -> Result<Option<Vec<EventId>>, LearnError> {
        self.has_guards = tester.hypothesis().automaton().has_choices();
        if self.has_guards {
            return Ok(None);
        }
        let automaton = tester.hypothesis().automaton().minimized();
        if automaton.unknown_transitions() > 0 {
            return Err(LearnError::Invalid(
                "a complete suite needs a model without unknown transitions".to_owned(),
            ));
        }
        let (suite, extra) = (Suite::new(&automaton), self.extra_locations);
        (self.tests, self.locations) = (suite.size(extra.into()), automaton.locations().len());
        let size = |extra: u16| suite.size(extra.into());
        tester.run_suite(("--extra-locations", extra), size, suite.words(extra.into()))
    }

    fn guarantee(&self) -> String {
        if self.has_guards {
            return "No complete suite was run, and nothing is proved: where guards choose, words alone do not decide \
                    the path."
                .to_owned();
        }
        format!(
            "The model passed a complete suite of {} tests. That proves it equivalent to the system if the system has \
             at most {} locations, and every step of the tests showed its mode.",
            self.tests,
            self.locations + usize::from(self.extra_locations)
        )
    }
}

/// Each test is a stem, then up to `extra` events, then an identifier of the location reached.
struct Suite<'a> {
    automaton: &'a Automaton,
    identifiers: Identifiers,
    /// The access words, and those extended by one event. Only the latter are extended further:
    /// any other extension begins with one of them.
    access_words: Vec<(Vec<EventId>, LocationId)>,
    stems: Vec<(Vec<EventId>, LocationId)>,
}

impl<'a> Suite<'a> {
    fn new(automaton: &'a Automaton) -> Self {
        let shortest = automaton.shortest_words();
        let access = |position: Position| shortest.to(position).unwrap_or_default();
        let extended = automaton
            .transitions()
            .filter_map(|(from, event, to)| Some(([access(from), vec![event]].concat(), to?)));
        Self {
            automaton,
            identifiers: Identifiers::new(automaton),
            access_words: automaton
                .locations()
                .map(|location| (access(location.into()), location))
                .collect(),
            stems: extended.filter(|(word, to)| *word != access((*to).into())).collect(),
        }
    }

    /// What follows a word that reaches `location`. A word without an identifier needs a run of
    /// its own only if no longer one begins with it.
    fn endings(&self, location: LocationId, is_longest: bool) -> impl Iterator<Item = &[EventId]> {
        let identifiers = self.identifiers.of(location);
        let bare = (is_longest && identifiers.len() == 0).then_some(&[][..]);
        identifiers.chain(bare)
    }

    fn words(&self, extra: usize) -> impl Iterator<Item = Vec<EventId>> {
        let finish = move |word: Vec<EventId>, at: LocationId, is_longest| {
            self.endings(at, is_longest).map(move |ending| [&word[..], ending].concat())
        };
        let extend = move |length: usize, (stem, from): &'_ (Vec<EventId>, LocationId)| {
            let (stem, from) = (stem.clone(), *from);
            words_of_length(self.automaton.events().len(), length).flat_map(move |middle| {
                let at = self
                    .automaton
                    .walk(from.into(), &middle)
                    .and_then(Position::location)
                    .unwrap_or(from);
                finish([&stem[..], &middle].concat(), at, length == extra)
            })
        };
        let longer = (0..=extra)
            .flat_map(move |length| self.stems.iter().flat_map(move |stem| extend(length, stem)));
        self.access_words
            .iter()
            .flat_map(move |(word, at)| finish(word.clone(), *at, false))
            .chain(longer)
    }

    /// The number of [`words`](Self::words), counted without listing them.
    fn size(&self, extra: usize) -> u64 {
        let endings = |at: LocationId, is_longest| self.endings(at, is_longest).count() as u64;
        let mut size: u64 = self.access_words.iter().map(|&(_, at)| endings(at, false)).sum();
        let mut arriving = vec![0_u64; self.automaton.locations().len()];
        self.stems.iter().for_each(|(_, to)| arriving[to.index()] += 1);
        for length in 0..=extra {
            let mut next = vec![0_u64; arriving.len()];
            for (at, &count) in self.automaton.locations().zip(&arriving) {
                size = size.saturating_add(count.saturating_mul(endings(at, length == extra)));
                for to in self.automaton.events().filter_map(|event| self.automaton.next(at, event))
                {
                    next[to.index()] = next[to.index()].saturating_add(count);
                }
            }
            if size == u64::MAX {
                break;
            }
            arriving = next;
        }
        size
    }
}
