//! How large each variable and input is in the runs of a question.

use switchlearn_model::{Interval, Model, Stepper};

use crate::ExportOptions;
use crate::affine::Affine;

/// A term that is less than this many times a variable's size leaves the size as it is. Such
/// factors would compound, although in a stable system other terms cancel them.
const DOMINANCE: f64 = 16.0;
/// SpaceEx follows a variable from 2^-30 to 2^10 of its unit. Past 2^23 it loses runs.
const MOST_ABOVE: f64 = (1 << 10) as f64;
const MOST_GROWTH: f64 = MOST_ABOVE * (1 << 30) as f64;
/// The search for growth keeps this many runs, for more steps than SpaceEx gets through.
const RUNS: usize = 8;
const STEPS: usize = 256;

pub(super) struct Sizes {
    /// For each variable and input, its size once all that acts on it has done so.
    early: Vec<f64>,
    /// For each variable, the largest value that a search found.
    late: Vec<f64>,
}

impl Sizes {
    pub(super) fn of(model: &Model, options: &ExportOptions) -> Self {
        let early = early(model, options);
        Self { late: late(model, options, &early), early }
    }

    /// For each variable and input, the size that its unit should have.
    pub(super) fn typical(&self) -> impl Iterator<Item = f64> {
        let late = self.late.iter().chain(std::iter::repeat(&0.0));
        (self.early.iter().zip(late))
            .map(|(&early, &late)| early.max(late.min(early * MOST_GROWTH) / MOST_ABOVE))
    }

    /// A variable that grows too much for any one unit.
    pub(super) fn outgrowing(&self) -> Option<usize> {
        self.late.iter().zip(&self.early).position(|(late, early)| *late > early * MOST_GROWTH)
    }
}

fn early(model: &Model, options: &ExportOptions) -> Vec<f64> {
    let interface = model.interface();
    let ranges = options.init(interface).iter().chain(options.input_range(interface));
    let mut sizes: Vec<_> = ranges.map(|range| range.low.abs().max(range.high.abs())).collect();
    let modes: Vec<_> = model.modes().iter().map(Affine::of).collect();
    // After as many steps as there are variables, each has had time to reach all that it acts on.
    for _ in 0..options.steps().unwrap_or(usize::MAX).min(interface.dimension()) {
        let before = [&sizes[..], &[1.0]].concat();
        for (at, row) in modes.iter().flat_map(|mode| mode.0.iter().enumerate()) {
            let terms = row.iter().zip(&before).map(|(entry, size)| entry.abs() * size);
            sizes[at] =
                terms.filter(|&term| term > DOMINANCE * before[at]).fold(sizes[at], f64::max);
        }
        if sizes == before[..sizes.len()] {
            break;
        }
    }
    sizes
}

/// Follows the runs that grow fastest from the lowest and from the highest corner.
fn late(model: &Model, options: &ExportOptions, early: &[f64]) -> Vec<f64> {
    let (interface, automaton) = (model.interface(), model.automaton());
    let growth =
        |state: &[f64]| state.iter().zip(early).map(|(x, size)| x.abs() / size).fold(0.0, f64::max);
    let mut largest = vec![0.0_f64; interface.dimension()];
    for end in [|range: &Interval| range.low, |range: &Interval| range.high] {
        let [x0, input] = [options.init(interface), options.input_range(interface)]
            .map(|it| Vec::from_iter(it.iter().map(end)));
        let mut runs =
            Vec::from_iter(automaton.starts().map(|start| (Stepper::at(model, start), x0.clone())));
        for step in 0..options.steps().unwrap_or(STEPS).min(STEPS) {
            let is_opening = step < interface.first().steps(0);
            let events = automaton.events().map(|event| Some(event).filter(|_| !is_opening));
            let mut next = Vec::new();
            for ((mut stepper, state), event) in
                runs.iter().flat_map(|run| events.clone().map(|event| (run.clone(), event)))
            {
                let Some(location) = stepper.step(event, &state, &input) else { continue };
                next.push((stepper, Vec::from_iter(model.mode_at(location).step(&state, &input))));
            }
            for (_, state) in &next {
                largest
                    .iter_mut()
                    .zip(state)
                    .for_each(|(largest, x)| *largest = largest.max(x.abs()));
            }
            next.sort_by(|(_, one), (_, other)| growth(other).total_cmp(&growth(one)));
            next.dedup_by(|(one, x), (other, y)| one.position() == other.position() && x == y);
            next.truncate(RUNS);
            runs = next;
        }
    }
    largest
}
