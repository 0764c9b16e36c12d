//! Random systems with guards, and a judge of whole runs.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use switchlearn::model::{
    Automaton, EventId, First, Guard, GuardId, Interface, LocationId, Mode, ModeId, Model,
    Position, Request, Target,
};

/// The runs that a model is judged by, and their events.
const RUNS: usize = 300;
const EVENTS: usize = 40;

/// A contracting system of up to 5 locations, 3 events, 3 guards, 3 variables and an input. Half of
/// its guards read one signal, and half have round numbers. Locations share modes.
pub(crate) fn random(seed: u64) -> Model {
    let rng = &mut Pcg64::seed_from_u64(seed);
    let (variables, inputs) = (rng.random_range(1..=3), rng.random_range(0..=1));
    let (events, locations) = (rng.random_range(1..=3), rng.random_range(2..=5));
    let first = if rng.random_ratio(1, 4) { First::Step } else { First::Event };
    let names =
        |prefix: &str, count| (0..count).map(|at| format!("{prefix}{at}")).collect::<Vec<_>>();
    let interface = Interface::new(names("x", variables), names("e", events)).unwrap();
    let interface = interface.with_first(first).with_inputs(names("u", inputs)).unwrap();
    let modes = names("m", rng.random_range(2..=locations.min(3)));
    let modes: Vec<_> = modes.into_iter().map(|name| mode(name, variables, inputs, rng)).collect();
    let guards = names("g", rng.random_range(1..=3));
    let guards: Vec<_> =
        guards.into_iter().map(|name| guard(name, variables, inputs, rng)).collect();

    let mut automaton = Automaton::new(first, events);
    let all: Vec<_> =
        (0..locations).map(|at| automaton.add_location(ModeId::new(at % modes.len()))).collect();
    for from in automaton.positions() {
        for event in EventId::all(events) {
            let depth = if from == Position::At(all[0]) { 2 } else { rng.random_range(0..=2) };
            automaton.set_target(from, event, target(&all, guards.len(), depth, rng));
        }
    }
    Model::guarded(interface, modes, guards, automaton).unwrap()
}

fn numbers(count: usize, size: f64, rng: &mut Pcg64) -> Vec<f64> {
    (0..count).map(|_| rng.random_range(-size..size)).collect()
}

fn mode(name: String, variables: usize, inputs: usize, rng: &mut Pcg64) -> Mode {
    let row = |row: usize| {
        let mut entries = numbers(variables, 0.3 / variables as f64, rng);
        entries[row] += if rng.random_ratio(1, 4) { -0.65 } else { 0.65 };
        entries
    };
    let mode = Mode::new(name, (0..variables).map(row).collect::<Vec<_>>()).unwrap();
    let mode = mode.with_input_gains((0..variables).map(|_| numbers(inputs, 0.6, rng))).unwrap();
    mode.with_offset(numbers(variables, 0.4, rng)).unwrap()
}

fn guard(name: String, variables: usize, inputs: usize, rng: &mut Pcg64) -> Guard {
    let mut numbers = [numbers(variables + inputs, 1.0, rng), numbers(1, 0.5, rng)].concat();
    if rng.random() {
        numbers.iter_mut().for_each(|number| *number = (*number * 10.0).round() / 10.0);
    }
    let threshold = numbers.pop().unwrap();
    if rng.random() {
        numbers.fill(0.0);
    }
    numbers[rng.random_range(0..variables)] = 1.0;
    let inputs = numbers.split_off(variables);
    Guard::new(name, numbers, threshold).unwrap().with_input_weights(inputs).unwrap()
}

fn target(locations: &[LocationId], guards: usize, depth: usize, rng: &mut Pcg64) -> Target {
    if depth == 0 {
        return (*locations.choose(rng).unwrap()).into();
    }
    let guard = GuardId::new(rng.random_range(0..guards));
    Target::choice(
        guard,
        target(locations, guards, 0, rng),
        target(locations, guards, depth - 1, rng),
    )
}

/// A run from anywhere in the range. Its events and inputs repeat with the chance `hold`.
pub(crate) fn request(interface: &Interface, events: usize, hold: f64, rng: &mut Pcg64) -> Request {
    let (mut word, mut inputs) = (Vec::new(), Vec::new());
    for _ in 0..events {
        let held = word.last().copied().filter(|_| rng.random_bool(hold));
        word.push(
            held.unwrap_or_else(|| EventId::new(rng.random_range(0..interface.events().len()))),
        );
    }
    let mut row = Vec::new();
    for _ in 0..interface.first().steps(events) {
        if row.is_empty() || !rng.random_bool(hold) {
            row = interface
                .input_range()
                .iter()
                .map(|it| rng.random_range(it.low..=it.high))
                .collect();
        }
        inputs.extend(&row);
    }
    let x0 = interface.range().iter().map(|it| rng.random_range(it.low..=it.high)).collect();
    Request::new(x0, word).with_inputs(inputs)
}

/// Shares of random runs. The rest are right.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Score {
    /// The model takes a transition that it does not know.
    pub(crate) unknown: f64,
    /// It goes wrong after the run has come within the band of a guard, or within `tolerance`.
    pub(crate) in_band: f64,
    pub(crate) wrong: f64,
}

impl Score {
    pub(crate) fn right(self) -> f64 {
        1.0 - self.unknown - self.in_band - self.wrong
    }
}

/// Holds free runs of `learned` against those of `truth`.
pub(crate) fn score(truth: &Model, learned: &Model, tolerance: f64) -> Score {
    let (rng, mut score) = (&mut Pcg64::seed_from_u64(0), Score::default());
    let interface = truth.interface().reported();
    for hold in [0.0, 0.7, 0.95].into_iter().cycle().take(RUNS) {
        let request = request(&interface, EVENTS, hold, rng);
        // Recordings give their events in the order of the names.
        let word = learned.interface().word(interface.names(&request.word)).unwrap();
        let renumbered = Request::new(request.x0.clone(), word).with_inputs(request.inputs.clone());
        let Ok(got) = learned.simulate_reported(&renumbered) else {
            score.unknown += 1.0 / RUNS as f64;
            continue;
        };
        let wanted = truth.simulate_reported(&request).unwrap();
        let differ = |(ours, theirs): (&[f64], &[f64])| {
            ours.iter().zip(theirs).any(|(a, b)| (a - b).abs() > tolerance * b.abs().max(1.0))
        };
        let Some(steps) = got.states().zip(wanted.states()).position(differ) else { continue };
        let is_in_band = got.states().take(steps).enumerate().any(|(step, state)| {
            let input = request.input(step, interface.inputs().len());
            let state = learned.interface().initial_state(state);
            learned
                .guards()
                .iter()
                .any(|it| it.margin(&state, input).abs() <= it.band() + tolerance)
        });
        *if is_in_band { &mut score.in_band } else { &mut score.wrong } += 1.0 / RUNS as f64;
    }
    score
}
