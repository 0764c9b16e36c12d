//! The tests of a hypothesis in which guards choose.

use std::collections::{BTreeSet, HashMap};
use std::fmt;

use rand::seq::{IndexedRandom, SliceRandom};
use rand_pcg::Pcg64;
use switchlearn_model::{EventId, Guard, GuardId, Model, Request};

use super::effort::{Effort, Size};
use super::steering::{Steering, Transition};
use crate::LearnError;
use crate::conformance::Tester;

/// How near to a guard tests are aimed, as a share of what its margin can vary by in the range.
const NEARNESS: f64 = 2e-7;
/// The pairs of tests that are shared out among the choices, and the bounds on those of one.
const PAIRS: usize = 80;
const PAIRS_PER_CHOICE: std::ops::RangeInclusive<usize> = 2..=16;
/// How often the checklist meets each situation. A wrong turn may need luck to show.
const VISITS: usize = 3;
/// A checklist finds only what the hypothesis knows of, so at least this many tests are random.
const RANDOM_TESTS: usize = 200;

/// What a hypothesis went through.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct GuardedSummary {
    tests: usize,
    /// The choices that runs can reach, and those that tests passed closely on both sides.
    choices: usize,
    straddled: usize,
    is_cut_short: bool,
}

/// Makes `fixed` tests, or as many as `effort` calls for. Returns a word that fails.
pub(super) fn test(
    tester: &mut Tester<'_>,
    fixed: Option<usize>,
    effort: &mut Effort,
    rng: &mut Pcg64,
) -> Result<(Option<Vec<EventId>>, GuardedSummary), LearnError> {
    let (model, mut summary) = (tester.hypothesis(), GuardedSummary::default());
    let steering = Steering::new(model, rng);
    let mut checklist = straddling(model, &steering, &mut summary, rng);
    cover(&steering, &mut checklist, rng);
    let size = Size { live: model.automaton().transitions().count(), fatal: 0 };
    let wanted = checklist.len() + effort.random_tests(size).max(RANDOM_TESTS);
    let count = fixed.unwrap_or(wanted.max(Effort::tests(size)));
    tester.expect(count);
    summary.is_cut_short = count < checklist.len();
    checklist.shuffle(rng);
    let mut tests: Vec<_> = checklist.into_iter().map(Some).collect();
    tests.resize(count.min(2 * tests.len()), None);
    tests.shuffle(rng);
    let (mut tests, mut random) = (tests.into_iter().chain(std::iter::repeat(None)).take(count), 0);
    while summary.tests < count {
        let batch: Vec<_> = tests.by_ref().take(tester.batch_size(summary.tests)).collect();
        let unplanned = batch.iter().filter(|test| test.is_none()).count();
        let batch: Vec<_> =
            batch.into_iter().map(|it| it.unwrap_or_else(|| steering.any(rng))).collect();
        if let Some(failure) = tester.run_requests(&batch)? {
            effort.note_refutation(random);
            return Ok((Some(failure), summary));
        }
        (summary.tests, random) = (summary.tests + batch.len(), random + unplanned);
    }
    Ok((None, summary))
}

/// Pairs of runs that go one way up to a choice, and then lie well on either side of its guard.
pub(crate) fn astride_guards(model: &Model, rng: &mut Pcg64) -> Vec<Request> {
    let steering = Steering::new(model, rng);
    let pair = |(transition, id): (Transition, GuardId)| {
        let guard = &model.guards()[id.index()];
        steering.astride(transition, id, NEARNESS * play(guard, model) + 2.0 * guard.band(), rng)
    };
    reached_choices(model, &steering).into_iter().filter_map(pair).flatten().collect()
}

fn reached_choices(model: &Model, steering: &Steering<'_>) -> BTreeSet<(Transition, GuardId)> {
    let automaton = model.automaton();
    let targets = automaton.targets().map(|(from, event, it)| ((from.index(), Some(event)), it));
    let opening = automaton.opening().map(|target| ((automaton.origin().index(), None), target));
    let reached: BTreeSet<_> = steering.ways.keys().map(|&(transition, _)| transition).collect();
    let mut choices = BTreeSet::new();
    for (transition, target) in targets.chain(opening).filter(|(it, _)| reached.contains(it)) {
        choices.extend(target.choices().map(|choice| (transition, choice.guard)));
    }
    choices
}

/// Tests on both sides of each choice that runs can reach: next to the guard, and next to its band.
fn straddling(
    model: &Model,
    steering: &Steering<'_>,
    summary: &mut GuardedSummary,
    rng: &mut Pcg64,
) -> Vec<Request> {
    let choices = reached_choices(model, steering);
    let (fewest, most) = PAIRS_PER_CHOICE.into_inner();
    let (pairs, mut tests) = ((PAIRS / choices.len().max(1)).clamp(fewest, most), Vec::new());
    for &(transition, id) in &choices {
        let (guard, before) = (&model.guards()[id.index()], tests.len());
        for pair in 0..pairs {
            let offset = NEARNESS * play(guard, model) + (pair % 2 * 2) as f64 * guard.band();
            tests.extend(steering.astride(transition, id, offset, rng).into_iter().flatten());
        }
        summary.straddled += usize::from(tests.len() > before);
    }
    summary.choices = choices.len();
    tests
}

/// How much the margin of `guard` can vary in the range.
fn play(guard: &Guard, model: &Model) -> f64 {
    let ranges = model.interface().range().iter().chain(model.interface().input_range());
    let terms = guard.state_weights().iter().chain(guard.input_weights()).zip(ranges);
    terms
        .map(|(weight, it)| weight.abs() * if it.radius() > 0.0 { it.radius() } else { it.unit() })
        .sum()
}

/// Adds tests until every known situation is met, also those of guards that are not read there.
fn cover(steering: &Steering<'_>, tests: &mut Vec<Request>, rng: &mut Pcg64) {
    let mut visits = HashMap::new();
    let note = |visits: &mut HashMap<_, usize>, request: &Request| {
        let met: BTreeSet<_> = steering.course(request).0.into_iter().collect();
        met.into_iter().for_each(|situation| *visits.entry(situation).or_default() += 1);
    };
    tests.iter().for_each(|request| note(&mut visits, request));
    for (situation, ways) in &steering.ways {
        let missing = VISITS.saturating_sub(visits.get(situation).copied().unwrap_or(0));
        for way in ways.choose_multiple(rng, missing) {
            let request = steering.through(way, rng);
            note(&mut visits, &request);
            tests.push(request);
        }
    }
}

impl fmt::Display for GuardedSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { tests, choices, straddled, is_cut_short } = *self;
        if tests == 0 {
            return f.write_str("The model was not tested. --tests sets the number of tests.");
        }
        write!(f, "The model passed {tests} tests")?;
        if is_cut_short {
            f.write_str(", too few to try each guard wherever it can be reached")?;
        } else {
            write!(
                f,
                ". They tried each guard on every side that runs could be steered to, in each location, \
                 and passed closely on both sides of {straddled} of the {choices} choices"
            )?;
        }
        f.write_str(
            ". That is evidence, not proof: a rare or deep fault may remain. --tests buys more evidence.",
        )
    }
}
