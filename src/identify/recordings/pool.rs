//! The steps that the modes are sought in: few enough to be scored again and again.

use std::collections::HashSet;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use switchlearn_model::{EventId, First, Run};

use super::Place;
use crate::numerics::{ErrorModel, Fit, Regression, Sample, Samples, Step};

/// Events further back than this hardly make two steps more alike.
const LONGEST_CONTEXT: usize = 32;

/// The steps of a pool. A mode of one step in a hundred has 40 of them, which is enough to fit it
/// if there are further ones for each regressor.
pub(super) const ROOM: usize = 4_000;
const ROOM_PER_REGRESSOR: usize = 60;
/// Up to so many regressors, a whole search for modes takes about a second.
const NARROW: usize = 20;
/// A seed is the earliest of 1, 2, 4, … random steps, with this many choices in turn.
pub(super) const DEPTHS: usize = 7;

/// What makes steps likely to share a mode.
#[derive(Clone, Copy)]
pub(super) enum Likeness {
    /// The events before them, if those are logged this many rows late.
    Events(usize),
    Time,
    Space,
}

/// The kinds of seed in turn. Events come most often, since they alone pick the mode in our class.
pub(super) const LIKENESSES: [Likeness; 8] = {
    use Likeness::{Events, Space, Time};
    [Events(0), Events(0), Events(1), Time, Events(0), Events(1), Space, Space]
};

/// A position in a [`Pool`].
pub(super) type Member = usize;

pub(super) struct Pool<'a> {
    runs: &'a [Run],
    first: First,
    pub(super) errors: ErrorModel,
    places: Vec<Place>,
    samples: Vec<Samples>,
    /// A step that was recorded twice is no second witness.
    seen: HashSet<Step>,
    pub(super) rng: Pcg64,
}

impl<'a> Pool<'a> {
    /// Half from the starts of the runs, where states are spread best, and half from anywhere.
    pub(super) fn new(runs: &'a [Run], first: First, errors: ErrorModel) -> Self {
        // The same recordings always give the same model.
        let rng = Pcg64::seed_from_u64(0);
        let (places, samples, seen) = Default::default();
        let mut pool = Self { runs, first, errors, places, samples, seen, rng };
        let (room, count) = (pool.room(), runs.len());
        let steps = |run: usize| runs[run].states.steps();
        // At least four steps of each run that is taken, since first steps show few modes.
        let early = (0..room / 2)
            .flat_map(|step| (0..count.min(room / 8)).map(move |run| Place { run, step }));
        early
            .filter(|place| place.step < steps(place.run))
            .take(room / 2)
            .for_each(|place| pool.add(place));
        let share = (room / 2) as f64
            / (0..count).map(steps).sum::<usize>().saturating_sub(room / 2) as f64;
        for place in (0..count).flat_map(|run| (0..steps(run)).map(move |step| Place { run, step }))
        {
            if pool.rng.random::<f64>() < share {
                pool.add(place);
            }
        }
        pool
    }

    /// The steps that a pool starts with, or gains at a time.
    pub(super) fn room(&self) -> usize {
        ROOM + ROOM_PER_REGRESSOR * self.errors.regressors().len()
    }

    /// How many of the `wanted` attempts at a first mode are made. Each costs as the cube of the
    /// regressors, and a wide table that has no mode must not take minutes to say so.
    pub(super) fn affordable(&self, wanted: usize) -> usize {
        /// These try each kind of seed that needs events, and one that does not.
        const FEWEST: usize = 4;
        (wanted * NARROW.pow(2) / self.errors.regressors().len().pow(2).max(1))
            .clamp(FEWEST, wanted)
    }

    /// Whether each pass over the steps counts.
    pub(super) fn is_wide(&self) -> bool {
        self.errors.regressors().len() > 2 * NARROW
    }

    pub(super) fn add(&mut self, place: Place) {
        let step = Step::of(&self.errors, &self.runs[place.run], place.step);
        let samples = step.scaled(&self.errors);
        if samples.get(0).is_some() && self.seen.insert(step) {
            self.places.push(place);
            self.samples.push(samples);
        }
    }

    pub(super) fn len(&self) -> usize {
        self.places.len()
    }

    pub(super) fn set_errors(&mut self, errors: ErrorModel) {
        self.samples = (0..self.len()).map(|member| self.scaled(member, &errors)).collect();
        self.errors = errors;
    }

    /// A member, scaled under other `errors`.
    pub(super) fn scaled(&self, member: Member, errors: &ErrorModel) -> Samples {
        let Place { run, step } = self.places[member];
        Samples::of_steps(errors, &self.runs[run], step..step + 1)
    }

    /// The states before and after a member, in the user's units.
    pub(super) fn states(&self, member: Member) -> [&'a [f64]; 2] {
        let Place { run, step } = self.places[member];
        [step, step + 1].map(|state| self.runs[run].states.state(state))
    }

    /// The inputs of a member, in the user's units.
    pub(super) fn inputs(&self, member: Member) -> &'a [f64] {
        let Place { run, step } = self.places[member];
        let run = &self.runs[run];
        run.input(step, run.inputs.len() / run.states.steps())
    }

    /// The events up to that of a step, if they are logged `late` rows late.
    pub(super) fn history(&self, Place { run, step }: Place, late: usize) -> &'a [EventId] {
        let word = &self.runs[run].word;
        let end = (step + late + 1 - self.first.steps(0)).min(word.len());
        &word[late.min(end)..end]
    }

    pub(super) fn step(&self, member: Member) -> Sample<'_> {
        self.samples[member].get(0).expect("only steps that do not overflow are added")
    }

    /// The members that are not lost in their own errors.
    pub(super) fn clear(&self) -> Vec<Member> {
        (0..self.len()).filter(|&member| !self.step(member).is_faint()).collect()
    }

    pub(super) fn fit(&self, members: &[Member]) -> Fit {
        let mut regression = Regression::new(&self.errors);
        members.iter().for_each(|&member| regression.add(self.step(member)));
        Fit::new(regression, &self.errors)
    }

    /// Up to `most` of the members, at random.
    pub(super) fn some_of(&mut self, members: &[Member], most: usize) -> Vec<Member> {
        members.choose_multiple(&mut self.rng, most).copied().collect()
    }

    /// About `count` members that have a better chance than others to share a mode. Each `attempt`
    /// bets on another kind of likeness.
    pub(super) fn seed(&mut self, open: &[Member], count: usize, attempt: usize) -> Vec<Member> {
        let mut open = self.some_of(open, open.len());
        // After the same events from the start the mode is the same for sure.
        let draws = if attempt.is_multiple_of(2) { 1 << (attempt / 2 % DEPTHS) } else { 1 };
        let earliest = open.iter().take(draws).min_by_key(|&&member| self.places[member].step);
        let Some(&centre) = earliest else { return open };
        keep_least(&mut open, count, |member| match LIKENESSES[attempt % LIKENESSES.len()] {
            Likeness::Events(late) => -self.shared_context(centre, member, late),
            Likeness::Time => self.time_apart(centre, member),
            Likeness::Space => self.space_apart(centre, member),
        });
        open
    }

    /// How many events before two steps agree, if events are logged `late` rows late.
    fn shared_context(&self, ours: Member, theirs: Member, late: usize) -> f64 {
        let history = |member: Member| {
            let events = self.history(self.places[member], late).iter().rev();
            events.map(Some).chain(std::iter::repeat(None)).take(LONGEST_CONTEXT)
        };
        history(ours).zip(history(theirs)).take_while(|(ours, theirs)| ours == theirs).count()
            as f64
    }

    pub(super) fn time_apart(&self, ours: Member, theirs: Member) -> f64 {
        let (ours, theirs) = (self.places[ours], self.places[theirs]);
        if ours.run == theirs.run { ours.step.abs_diff(theirs.step) as f64 } else { f64::INFINITY }
    }

    /// How unlike two steps are, in where they start and in how they move.
    fn space_apart(&self, ours: Member, theirs: Member) -> f64 {
        let (ours, theirs) = (self.step(ours), self.step(theirs));
        squared_distance(ours.regressors.values, theirs.regressors.values)
            + squared_distance(ours.outputs.values, theirs.outputs.values)
    }

    pub(super) fn place(&self, member: Member) -> Place {
        self.places[member]
    }
}

pub(super) fn squared_distance(ours: &[f64], theirs: &[f64]) -> f64 {
    ours.iter().zip(theirs).map(|(ours, theirs)| (ours - theirs).powi(2)).sum()
}

/// Keeps the `count` members of least cost, the cheapest first.
pub(super) fn keep_least(members: &mut Vec<Member>, count: usize, cost: impl Fn(Member) -> f64) {
    let mut ranked: Vec<_> =
        members.iter().enumerate().map(|(at, &member)| (cost(member), at, member)).collect();
    let order = |a: &(f64, usize, Member), b: &(f64, usize, Member)| {
        a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))
    };
    if count < ranked.len() {
        ranked.select_nth_unstable_by(count, order);
        ranked.truncate(count);
    }
    ranked.sort_unstable_by(order);
    *members = ranked.into_iter().map(|(_, _, member)| member).collect();
}
