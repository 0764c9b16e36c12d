//! Runs that the known guards cannot tell from a given one. If they show other modes, a guard is
//! missing, and no logic could make up for it.

use rand::Rng;
use switchlearn_model::{Interval, Request, Run};

use super::crossing::miss;
use super::plane::Plane;
use super::prober::Prober;
use crate::LearnError;
use crate::identify::probing::between;
use crate::numerics::Samples;

/// A guard that cuts off a third of the neighbourhood escapes so many runs once in 25 times.
const NEIGHBOURS: usize = 8;
/// The moves that are tried from each neighbour to the next. They cost no runs.
const MOVES: usize = 96;
/// A move goes as little as two to the power of minus this of the way to a random request.
const FINEST_MOVE: i32 = 12;
/// The requests that are drawn at one distance. They cost no runs either.
const DRAWS: usize = 16;

impl Prober<'_> {
    /// Makes runs that read the guards as `run` does up to `step`, and are otherwise far from it.
    pub(crate) fn visit_neighbours(&mut self, run: usize, step: usize) -> Result<(), LearnError> {
        let (planes, mut walk) = (self.planes(), vec![self.request(run, step)]);
        let wanted = self.predicted_sides(run, step, &walk[0], &planes);
        let mut neighbours = Vec::new();
        for _ in 0..NEIGHBOURS {
            for _ in 0..MOVES {
                let moved = self.moved(&walk, step);
                if self.predicted_sides(run, step, &moved, &planes) == wanted {
                    walk.push(moved);
                }
            }
            neighbours.extend(walk.last().cloned());
        }
        self.run(neighbours).map(drop)
    }

    /// A request within `reach` of `run` that reads the guards as it does up to `step`. Between two
    /// guards there may be only a thin slice, so it is sought nearer and nearer.
    pub(super) fn close_neighbour(&mut self, run: usize, step: usize, reach: f64) -> Request {
        let (planes, centre) = (self.planes(), self.request(run, step));
        let wanted = self.predicted_sides(run, step, &centre, &planes);
        for halvings in 0..=FINEST_MOVE {
            for _ in 0..DRAWS {
                let moved = self.perturbed(&centre, reach * 0.5_f64.powi(halvings));
                if self.predicted_sides(run, step, &moved, &planes) == wanted {
                    return moved;
                }
            }
        }
        self.perturbed(&centre, reach)
    }

    /// The last request of `walk`, moved a little up to `step`.
    fn moved(&mut self, walk: &[Request], step: usize) -> Request {
        let (mut moved, interface) =
            (walk[walk.len() - 1].clone(), self.black_box.interface().clone());
        let (goal, rng) = (self.black_box.random_request(&moved.word), &mut self.black_box.rng);
        // Between two guards there may be only a thin slice, which the walk so far lies along.
        if walk.len() > 1 && rng.random() {
            let (earlier, share) =
                (&walk[rng.random_range(0..walk.len() - 1)], rng.random_range(-1.0..2.0));
            let onward = |values: &mut [f64], from: &[f64], ranges: &[Interval]| {
                for ((value, from), range) in values.iter_mut().zip(from).zip(ranges.iter().cycle())
                {
                    *value = (*value + share * (*value - from)).clamp(range.low, range.high);
                }
            };
            onward(&mut moved.x0, &earlier.x0, interface.range());
            onward(&mut moved.inputs, &earlier.inputs, interface.input_range());
            return moved;
        }
        let near = between(&moved, &goal, 0.5_f64.powi(rng.random_range(0..=FINEST_MOVE)));
        let inputs = interface.inputs().len();
        if inputs > 0 && rng.random_ratio(3, 4) {
            // The last inputs have the most room, since the fewest readings follow them.
            let row = step + 1 - ((step as f64 + 2.0).powf(rng.random()) as usize).min(step + 1);
            moved.inputs[row * inputs..][..inputs].copy_from_slice(near.input(row, inputs));
        } else {
            moved.x0 = near.x0;
        }
        moved
    }

    /// What `planes` would say up to `last`, if `request` went through the modes of `run`.
    fn predicted_sides(
        &self,
        run: usize,
        last: usize,
        request: &Request,
        planes: &[Plane],
    ) -> Vec<bool> {
        let errors = &self.dynamics.errors;
        let mut predicted = Run::answering(request.clone(), self.runs[run].states.clone());
        predicted.states.values_mut()[..request.x0.len()].copy_from_slice(&request.x0);
        let mut sides = Vec::new();
        for (step, modes) in self.tracks[run].modes.iter().enumerate().take(last + 1) {
            let samples = Samples::of_steps(errors, &predicted, step..step + 1);
            let Some(sample) = samples.get(0) else { break };
            sides
                .extend(planes.iter().map(|plane| plane.distance(sample.regressors.values) >= 0.0));
            let Some(mode) = modes.listed().and_then(<[_]>::first) else { continue };
            let next = &mut predicted.states.values_mut()[(step + 1) * errors.variables()..];
            for (variable, miss) in
                miss(&self.dynamics.fits[mode.index()], sample).iter().enumerate()
            {
                next[variable] -= miss * errors.scale(variable);
            }
        }
        sides
    }
}
