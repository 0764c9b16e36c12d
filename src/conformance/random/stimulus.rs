//! Gives a word its initial state and its inputs.
//!
//! Uniform draws almost never come near the edge of the range, where saturations begin and where
//! every safety question is decided. A start from there costs no more than any other.

use rand::Rng;
use rand_pcg::Pcg64;
use switchlearn_model::{EventId, Interval, Mode, Model, Request};

use super::log_uniform;

/// To make `direction · state` as large as it can be after so many steps.
pub(super) struct Aim {
    pub(super) direction: Vec<f64>,
    pub(super) steps: usize,
}

pub(super) struct Stimulus<'a> {
    model: &'a Model,
    /// The variables that the black box reports, and takes a start for.
    pub(super) reported: Vec<usize>,
}

impl<'a> Stimulus<'a> {
    pub(super) fn new(model: &'a Model) -> Self {
        Self { model, reported: model.interface().reported_positions() }
    }

    /// Half of the runs start inside the range, a quarter on a face or in a corner, and a quarter
    /// where the hypothesis says that `word` takes the state furthest in some direction.
    pub(super) fn any(&self, word: Vec<EventId>, rng: &mut Pcg64) -> Request {
        let on_edge = match rng.random_range(0..8) {
            0..4 => 0.0,
            4 => rng.random(),
            5 => 1.0,
            _ => {
                let steps = log_uniform(rng, self.model.interface().first().steps(word.len()));
                let aim = Aim { direction: self.any_direction(rng), steps };
                return self.aimed(word, &aim, rng);
            }
        };
        let x0 = self.start(|_, range| draw(range, on_edge, rng));
        let inputs = self.any_inputs(&word, rng);
        self.request(x0, word, inputs, rng)
    }

    /// The run of `word` that meets `aim` best. Each step is affine, so the aim is a linear function
    /// of the start and the inputs, and the signs of its coefficients pick a bound of each.
    pub(super) fn aimed(&self, word: Vec<EventId>, aim: &Aim, rng: &mut Pcg64) -> Request {
        let path: Vec<_> = self.model.automaton().path(&word).take(aim.steps).collect();
        let ranges = self.model.interface().input_range();
        let mut inputs = self.any_inputs(&word, rng);
        let (mut gradient, mut pulled) = (aim.direction.clone(), Vec::new());
        for (step, &location) in path.iter().enumerate().rev() {
            let mode = self.model.mode_at(location);
            pull_back(&gradient, mode.input_rows(), &mut pulled);
            let row = inputs[step * ranges.len()..].iter_mut().zip(ranges).zip(&pulled);
            row.for_each(|((input, &range), &slope)| *input = furthest(range, slope, rng));
            pull_back(&gradient, mode.rows(), &mut pulled);
            // Only signs matter, and a long run would overflow.
            let size = pulled.iter().fold(f64::MIN_POSITIVE, |size, slope| slope.abs().max(size));
            gradient.iter_mut().zip(&pulled).for_each(|(slope, pulled)| *slope = pulled / size);
        }
        let x0 = self.start(|variable, range| furthest(range, gradient[variable], rng));
        self.request(x0, word, inputs, rng)
    }

    /// A variable, up or down, in units of its range.
    pub(super) fn axis(&self, variable: usize, is_up: bool) -> Vec<f64> {
        let range = self.model.interface().range();
        let mut direction = vec![0.0; range.len()];
        direction[variable] = if is_up { 1.0 } else { -1.0 } / range[variable].unit();
        direction
    }

    /// What a limit is commonly put on: a variable, its change in a step, or a sum of a few.
    pub(super) fn any_direction(&self, rng: &mut Pcg64) -> Vec<f64> {
        let any_variable =
            |rng: &mut Pcg64| self.reported[rng.random_range(0..self.reported.len())];
        let variable = any_variable(rng);
        let mut direction = self.axis(variable, rng.random());
        match rng.random_range(0..4) {
            0 => {}
            1 => {
                let modes = self.model.modes();
                direction = change(&direction, &modes[rng.random_range(0..modes.len())]);
            }
            _ => {
                for _ in 0..log_uniform(rng, self.reported.len()) {
                    let other = any_variable(rng);
                    let unit = self.model.interface().range()[other].unit();
                    direction[other] += rng.random_range(-1.0..1.0) / unit;
                }
            }
        }
        direction
    }

    /// Each input is drawn anew at every step or held for long, inside its range or at its ends.
    /// In a quarter of the runs it often rests, since some systems switch on exactly zero.
    fn any_inputs(&self, word: &[EventId], rng: &mut Pcg64) -> Vec<f64> {
        let interface = self.model.interface();
        let (ranges, steps) = (interface.input_range(), interface.first().steps(word.len()));
        let mut inputs = vec![0.0; steps * ranges.len()];
        if inputs.is_empty() {
            return inputs;
        }
        let on_edge = if rng.random() { 0.0 } else { 1.0 };
        let may_rest = rng.random_ratio(1, 4);
        let hold = if rng.random() { 1 } else { log_uniform(rng, steps) };
        let level = |range: Interval, rng: &mut Pcg64| match may_rest && rng.random() {
            true if range.contains(0.0) && rng.random() => 0.0,
            true => range.center(),
            false => draw(range, on_edge, rng),
        };
        for (column, &range) in ranges.iter().enumerate() {
            let mut value = level(range, rng);
            for input in inputs[column..].iter_mut().step_by(ranges.len()) {
                *input = value;
                if rng.random_range(0..hold) == 0 {
                    value = level(range, rng);
                }
            }
        }
        inputs
    }

    fn start(&self, mut value: impl FnMut(usize, Interval) -> f64) -> Vec<f64> {
        let range = self.model.interface().range();
        self.reported.iter().map(|&variable| value(variable, range[variable])).collect()
    }

    fn request(
        &self,
        x0: Vec<f64>,
        word: Vec<EventId>,
        inputs: Vec<f64>,
        rng: &mut Pcg64,
    ) -> Request {
        // A linear system never leaves zero, which is a corner of many a range, and shows no mode there.
        let is_mute = x0.iter().all(|&value| value == 0.0)
            && self.model.modes().iter().any(|mode| mode.offset().iter().all(|&c| c == 0.0));
        let x0 = if is_mute { self.start(|_, range| draw(range, 0.0, rng)) } else { x0 };
        Request::new(x0, word).with_inputs(inputs)
    }
}

/// Sets `pulled` to `gradient` times the matrix of `rows`: the gradient one step earlier.
pub(super) fn pull_back<'r>(
    gradient: &[f64],
    rows: impl Iterator<Item = &'r [f64]>,
    pulled: &mut Vec<f64>,
) {
    pulled.clear();
    for (&slope, row) in gradient.iter().zip(rows) {
        pulled.resize(row.len(), 0.0);
        pulled.iter_mut().zip(row).for_each(|(sum, entry)| *sum += slope * entry);
    }
}

/// The direction in which a state changes most along `direction` in a step of `mode`.
fn change(direction: &[f64], mode: &Mode) -> Vec<f64> {
    let mut after = Vec::new();
    pull_back(direction, mode.rows(), &mut after);
    after.iter().zip(direction).map(|(after, before)| after - before).collect()
}

/// A value of `range`, which is one of its ends with the probability `on_edge`.
fn draw(range: Interval, on_edge: f64, rng: &mut Pcg64) -> f64 {
    if rng.random_bool(on_edge) {
        return furthest(range, 0.0, rng);
    }
    (range.center() + range.radius() * rng.random_range(-1.0..1.0)).clamp(range.low, range.high)
}

/// The end of `range` that `slope` points to, or else either.
fn furthest(range: Interval, slope: f64, rng: &mut Pcg64) -> f64 {
    if slope > 0.0 || (slope == 0.0 && rng.random()) { range.high } else { range.low }
}
