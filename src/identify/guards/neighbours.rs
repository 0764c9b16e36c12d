//! Runs that the known guards cannot tell from a given one. If they show other modes, a guard is
//! missing, and no logic could make up for it.

use rand::Rng;
use switchlearn_model::{Request, Run};

use super::crossing::miss;
use super::plane::Plane;
use super::prober::Prober;
use crate::LearnError;
use crate::numerics::Samples;

/// A guard that cuts off a third of the neighbourhood escapes so many runs once in 25 times.
const NEIGHBOURS: usize = 8;
/// The moves that are tried from each neighbour to the next. They cost no runs.
const MOVES: usize = 48;
/// A move goes as little as two to the power of minus this of the way to a random request.
const FINEST_MOVE: i32 = 5;

impl Prober<'_> {
    /// Makes runs that read the guards as `run` does up to `step`, and are otherwise far from it.
    pub(crate) fn visit_neighbours(&mut self, run: usize, step: usize) -> Result<(), LearnError> {
        let (planes, mut request) = (self.planes(), self.request(run, step));
        let inputs = self.black_box.interface().inputs().len();
        let wanted = self.predicted_sides(run, step, &request, &planes);
        let mut neighbours = Vec::new();
        for _ in 0..NEIGHBOURS {
            for _ in 0..MOVES {
                let (goal, mut moved) =
                    (self.black_box.random_request(&request.word), request.clone());
                let rng = &mut self.black_box.rng;
                let share = 0.5_f64.powi(rng.random_range(0..=FINEST_MOVE));
                // The last inputs have the most room, since the fewest readings follow them.
                let row =
                    step + 1 - ((step as f64 + 2.0).powf(rng.random()) as usize).min(step + 1);
                let (values, goals) = match inputs > 0 && rng.random_ratio(3, 4) {
                    true => {
                        (&mut moved.inputs[row * inputs..][..inputs], &goal.inputs[row * inputs..])
                    }
                    false => (&mut moved.x0[..], &goal.x0[..]),
                };
                for (value, &goal) in values.iter_mut().zip(goals) {
                    *value =
                        (*value + share * (goal - *value)).clamp(value.min(goal), value.max(goal));
                }
                if self.predicted_sides(run, step, &moved, &planes) == wanted {
                    request = moved;
                }
            }
            neighbours.push(request.clone());
        }
        self.run(neighbours).map(drop)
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
