//! The tests of one hypothesis, in their order, and what passing them means.

use std::fmt;

use rand_pcg::Pcg64;
use switchlearn_model::{EventId, Model, Request};

use super::checklist::{Checklist, Item};
use super::effort::{Effort, Size};
use super::furthest::Extremes;
use super::history::History;
use super::kinds::{Kind, RandomWords};
use super::mix::Mix;
use super::stimulus::Stimulus;
use super::topology::Topology;
use super::walker::Walker;

/// The bounds on how often in a row one event is tried. The least overflows a counter of one byte.
const LONGEST_REPEAT: std::ops::RangeInclusive<usize> = 256..=1024;
/// Where one counter has been found, the next may be this many times as long.
const REPEATS_PER_DEPTH: usize = 4;

pub(super) enum Purpose {
    Checklist(Item),
    /// To drive the state as far as it can go.
    Extreme,
    Random(Kind),
}

/// The tests that a hypothesis has been given.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Summary {
    pub(super) tests: usize,
    /// Only these count for the confidence. Each begins with live transitions, and could have failed.
    pub(super) random: usize,
    longest: usize,
    untaken: usize,
    has_sink: bool,
}

pub(super) struct Plan<'a> {
    walker: Walker<'a>,
    checklist: Checklist,
    extremes: Extremes<'a>,
    random: RandomWords,
    stimulus: Stimulus<'a>,
    /// The number of tests, if the user has set it.
    fixed: Option<usize>,
    fewest_tests: usize,
    fewest_random: usize,
    is_intricate: bool,
    summary: Summary,
}

impl<'a> Plan<'a> {
    pub(super) fn new(
        hypothesis: &'a Model,
        suffix_event: Option<EventId>,
        topology: &'a Topology<'a>,
        fixed: Option<usize>,
        effort: Effort,
        rng: &'a mut Pcg64,
    ) -> Self {
        let size = Size { live: topology.live().count(), fatal: topology.fatal().count() };
        let is_intricate = effort.is_intricate(size);
        let longest_repeat = (REPEATS_PER_DEPTH * topology.depth())
            .clamp(*LONGEST_REPEAT.start(), *LONGEST_REPEAT.end());
        let mut walker = Walker::new(topology, suffix_event, rng);
        let fewest_tests = fixed.unwrap_or(Effort::tests(size));
        Self {
            checklist: Checklist::new(
                &mut walker,
                Effort::tests(size),
                longest_repeat,
                is_intricate,
            ),
            extremes: Extremes::new(hypothesis, topology),
            random: RandomWords::new(&mut walker, longest_repeat, is_intricate),
            stimulus: Stimulus::new(hypothesis),
            walker,
            fixed,
            fewest_tests,
            fewest_random: effort.random_tests(size),
            is_intricate,
            summary: Summary { has_sink: size.fatal > 0, ..Summary::default() },
        }
    }

    /// A fault found late in a tour need not cost a second one.
    pub(super) fn credit(&mut self, history: &History) {
        history.tours().iter().for_each(|word| self.walker.credit(word));
    }

    pub(super) fn summary(&self) -> Summary {
        self.summary
    }

    /// The tests that are sure to come. The checklist may add to them.
    pub(super) fn fewest_left(&self) -> usize {
        let Summary { tests, random, .. } = self.summary;
        let random =
            if self.fixed.is_some() { 0 } else { self.fewest_random.saturating_sub(random) };
        self.fewest_tests.saturating_sub(tests).max(random)
    }

    /// The summary once all tests have passed.
    pub(super) fn conclusion(&self) -> Summary {
        Summary { untaken: self.checklist.untaken(&self.walker), ..self.summary }
    }

    /// The next test, unless there have been enough.
    pub(super) fn next(&mut self, mix: &mut Mix, history: &History) -> Option<(Request, Purpose)> {
        let Summary { tests, random, .. } = self.summary;
        if self.fixed.is_some_and(|fixed| tests >= fixed) {
            return None;
        }
        let wants_random = tests < self.fewest_tests || random < self.fewest_random;
        // In intricate logic the next fault is as likely to be one that only luck finds.
        let is_random_turn = wants_random && self.is_intricate && tests % 2 == 1;
        let listed = if is_random_turn { None } else { self.listed(history) };
        let (request, purpose) =
            listed.or_else(|| wants_random.then(|| self.random(mix, history)))?;
        self.summary.tests += 1;
        self.summary.random += usize::from(matches!(purpose, Purpose::Random(_)));
        self.summary.longest = self.summary.longest.max(request.word.len());
        Some((request, purpose))
    }

    fn listed(&mut self, history: &History) -> Option<(Request, Purpose)> {
        if let Some((word, item)) = self.checklist.next(&mut self.walker, history) {
            return Some((self.stimulus.any(word, self.walker.rng), Purpose::Checklist(item)));
        }
        let (word, aim) = self.extremes.next(&self.stimulus, self.walker.rng)?;
        let mut walk = self.walker.along(&word);
        // What the state sets off shows only in the steps after it.
        self.walker.append_ending(&mut walk, &[]);
        let word = self.walker.finish(walk);
        Some((self.stimulus.aimed(word, &aim, self.walker.rng), Purpose::Extreme))
    }

    fn random(&mut self, mix: &mut Mix, history: &History) -> (Request, Purpose) {
        let kind = mix.next();
        let word = self.random.next(kind, &mut self.walker, history);
        (self.stimulus.any(word, self.walker.rng), Purpose::Random(kind))
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { tests, random, longest, untaken, has_sink } = *self;
        if tests == 0 {
            return write!(out, "The model was not tested. --tests sets the number of tests.");
        }
        write!(out, "The model passed {tests} tests of up to {longest} events. ")?;
        match untaken {
            0 => write!(out, "Every transition was tested. ")?,
            _ => write!(out, "All but {untaken} transitions were tested. ")?,
        }
        // The rule of three: (1 - 3/n)^n is below 5%.
        let odds = random / 3;
        if odds < 2 {
            write!(out, "Too few of the tests were random to state a confidence. ")?;
        } else {
            let kept_out =
                if has_sink { " that could fail before they entered a sink" } else { "" };
            write!(
                out,
                "That is evidence, not proof: {random} were random tests{kept_out}, so a fault that shows in more \
                 than 1 in {odds} such tests would have been found with 95% confidence, but a rarer or deeper one \
                 may remain. "
            )?;
        }
        write!(out, "--tests buys more evidence, --extra-locations a proof.")
    }
}
