//! Where guards choose, a word does not tell where a run goes. This tries runs on the hypothesis,
//! which costs nothing, until it knows a way to every situation that it can find.

use std::collections::BTreeMap;

use rand::Rng;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;
use switchlearn_model::{EventId, GuardId, LocationId, Model, Request, Stepper};

use super::log_uniform;
use super::stimulus::Stimulus;
use crate::identify::between;

/// The runs that are tried on the hypothesis: so many, and so many more for each new situation.
const TRIALS: usize = 1_500;
const TRIALS_PER_SITUATION: usize = 10;
const MOST_TRIALS: usize = 20_000;
/// The ways that are kept to one situation. The shortest have the most freedom.
const WAYS: usize = 12;
/// The events after a situation, in which a wrong turn there is to show.
const TAIL: std::ops::RangeInclusive<usize> = 16..=48;
/// One word in this many is long, for slow dynamics and long timers.
const LONG_WORDS: u32 = 12;
const LONG_WORD: std::ops::RangeInclusive<usize> = 256..=1024;
/// The lines along which a guard is sought, and the tails that are tried to show its effect.
const LINES: usize = 60;
const TAILS: usize = 8;

/// A position by its index, and the event that leaves it.
pub(super) type Transition = (usize, Option<EventId>);
/// A transition, and a bit for each guard that holds, whether it is read there or not.
pub(super) type Situation = (Transition, u64);

/// A request whose run meets some situation in `step`.
#[derive(Clone, Debug)]
pub(super) struct Way {
    request: Request,
    step: usize,
}

pub(super) struct Steering<'a> {
    model: &'a Model,
    stimulus: Stimulus<'a>,
    pub(super) ways: BTreeMap<Situation, Vec<Way>>,
}

impl<'a> Steering<'a> {
    pub(super) fn new(model: &'a Model, rng: &mut Pcg64) -> Self {
        let mut steering = Self { model, stimulus: Stimulus::new(model), ways: BTreeMap::new() };
        let mut trials = 0;
        while trials < MOST_TRIALS.min(TRIALS + TRIALS_PER_SITUATION * steering.ways.len()) {
            trials += 1;
            let request = steering.any(rng);
            for (step, situation) in steering.course(&request).0.into_iter().enumerate() {
                let way = || Way { request: head(model, &request, step), step };
                let ways = steering.ways.entry(situation).or_default();
                if ways.len() < WAYS {
                    ways.push(way());
                } else if let Some(longer) = ways.iter_mut().find(|known| known.step > step) {
                    *longer = way();
                }
            }
        }
        steering
    }

    /// A random run, half of the time through a random situation.
    pub(super) fn any(&self, rng: &mut Pcg64) -> Request {
        let situation = self.ways.values().nth(rng.random_range(0..2 * self.ways.len().max(1)));
        let is_long = rng.random_ratio(1, LONG_WORDS);
        let length = if is_long { rng.random_range(LONG_WORD) } else { *TAIL.end() };
        match situation.and_then(|ways| ways.choose(rng)) {
            Some(way) if !is_long => self.through(way, rng),
            _ => self.stimulus.any(self.extended(Vec::new(), length, rng), rng),
        }
    }

    /// A run that takes `way`, and then goes on at random or keeps its last inputs.
    pub(super) fn through(&self, way: &Way, rng: &mut Pcg64) -> Request {
        let Request { x0, word, inputs, .. } = &way.request;
        let word = self.extended(word.clone(), rng.random_range(TAIL), rng);
        let mut request = self.stimulus.any(word, rng);
        request.x0.clone_from(x0);
        let last = way.request.input(way.step, self.model.interface().inputs().len());
        let held = if rng.random_ratio(1, 3) { log_uniform(rng, *TAIL.end()) } else { 0 };
        let kept = inputs.iter().chain(last.iter().cycle().take(held * last.len()));
        request.inputs.iter_mut().zip(kept).for_each(|(input, kept)| *input = *kept);
        request
    }

    /// Two runs that take `transition` with the margin of `guard` at plus and minus `offset`, and
    /// that the hypothesis then sends through different modes.
    pub(super) fn astride(
        &self,
        transition: Transition,
        guard: GuardId,
        offset: f64,
        rng: &mut Pcg64,
    ) -> Option<[Request; 2]> {
        let situations = self.ways.range((transition, 0)..=(transition, u64::MAX));
        let ways: Vec<_> = situations.flat_map(|(_, ways)| ways).collect();
        let pair =
            (0..LINES).find_map(|_| self.on_a_line(ways.choose(rng)?, guard, offset, rng))?;
        let modes = |request: &Request| -> Vec<_> {
            self.course(request).1.into_iter().map(|at| self.model.automaton().mode(at)).collect()
        };
        (0..TAILS).find_map(|_| {
            let mut twin = rng.clone();
            let requests = [self.through(&pair[0], rng), self.through(&pair[1], &mut twin)];
            (modes(&requests[0]) != modes(&requests[1])).then_some(requests)
        })
    }

    /// Along one path, a margin is an affine function of the request, so two values give its zero.
    fn on_a_line(
        &self,
        way: &Way,
        guard: GuardId,
        offset: f64,
        rng: &mut Pcg64,
    ) -> Option<[Way; 2]> {
        let (from, inputs) = (&way.request, self.model.interface().inputs().len());
        let mut to = self.stimulus.any(from.word.clone(), rng);
        // Changing only the last inputs seldom changes the path.
        if inputs > 0 && rng.random() {
            let kept = (way.step + 1 - log_uniform(rng, way.step + 1)) * inputs;
            to.x0.clone_from(&from.x0);
            to.inputs[..kept].copy_from_slice(&from.inputs[..kept]);
        }
        let path = &self.course(from).1[..way.step];
        let [start, end] = [from, &to].map(|request| self.margin(request, path, guard));
        let at = |margin: f64| {
            let share =
                Some((margin - start) / (end - start)).filter(|it| (0.0..=1.0).contains(it))?;
            let request = between(from, &to, share);
            let taken = self.course(&request).1;
            let turn = taken.get(way.step).copied();
            taken.starts_with(path).then_some((Way { request, step: way.step }, turn))
        };
        let ((holding, one_turn), (failing, other_turn)) = (at(offset)?, at(-offset)?);
        (one_turn != other_turn).then_some([holding, failing])
    }

    /// The margin of `guard` after `request` has gone along `path`, whatever the guards say.
    fn margin(&self, request: &Request, path: &[LocationId], guard: GuardId) -> f64 {
        let interface = self.model.interface();
        let input = |step: usize| request.input(step, interface.inputs().len());
        let state = path
            .iter()
            .zip(0..)
            .fold(interface.initial_state(&request.x0), |state, (&at, step)| {
                self.model.mode_at(at).step(&state, input(step)).collect()
            });
        self.model.guards()[guard.index()].margin(&state, input(path.len()))
    }

    /// The situation before each step, and the location of each. An unknown transition ends both.
    pub(super) fn course(&self, request: &Request) -> (Vec<Situation>, Vec<LocationId>) {
        let (interface, mut stepper) = (self.model.interface(), Stepper::new(self.model));
        let (mut state, mut next) = (interface.initial_state(&request.x0), Vec::new());
        let (mut situations, mut path) = (Vec::new(), Vec::new());
        for (step, event) in interface.first().step_events(&request.word).enumerate() {
            let input = request.input(step, interface.inputs().len());
            let holding = self.model.guards().iter().fold(0_u64, |bits, guard| {
                bits.rotate_left(1) ^ u64::from(guard.holds(&state, input))
            });
            situations.push(((stepper.position().index(), event), holding));
            let Some(location) = stepper.step(event, &state, input) else { break };
            path.push(location);
            next.clear();
            next.extend(self.model.mode_at(location).step(&state, input));
            std::mem::swap(&mut state, &mut next);
        }
        (situations, path)
    }

    /// `word` and so many more events, which change at every step or are held for long.
    fn extended(&self, mut word: Vec<EventId>, events: usize, rng: &mut Pcg64) -> Vec<EventId> {
        let hold = if rng.random() { 1 } else { log_uniform(rng, events) };
        let count = self.model.interface().events().len();
        for _ in 0..events {
            let held = word.last().copied().filter(|_| rng.random_range(0..hold) > 0);
            word.push(held.unwrap_or_else(|| EventId::new(rng.random_range(0..count))));
        }
        word
    }
}

/// `request`, cut off after `step`.
fn head(model: &Model, request: &Request, step: usize) -> Request {
    let interface = model.interface();
    let word = request.word[..step + 1 - interface.first().steps(0)].to_vec();
    let inputs = request.inputs[..(step + 1) * interface.inputs().len()].to_vec();
    Request::new(request.x0.clone(), word).with_inputs(inputs)
}
