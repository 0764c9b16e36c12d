//! A system in continuous time under a solver of variable step, as most simulators are.

use nalgebra::{DMatrix, DVector};
use switchlearn::model::{Interface, Mode, Model, Trajectory};
use switchlearn::simulator::{Request, Simulator, SimulatorError};

/// The method of Dormand and Prince. The last row gives the step.
const STAGES: [&[f64]; 6] = [
    &[1.0 / 5.0],
    &[3.0 / 40.0, 9.0 / 40.0],
    &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
    &[19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0],
    &[9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0],
    &[35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0],
];
/// The difference of its steps of fifth and of fourth order.
const ERROR: [f64; 7] = [
    71.0 / 57600.0,
    0.0,
    -71.0 / 16695.0,
    71.0 / 1920.0,
    -17253.0 / 339200.0,
    22.0 / 525.0,
    -1.0 / 40.0,
];
/// The usual default.
const ABSOLUTE_TOLERANCE: f64 = 1e-6;

/// Integrates `dx/dt = A x + c` of each mode of `flows` over a unit of time.
pub(crate) struct Solver {
    pub(crate) flows: Model,
    pub(crate) relative_tolerance: f64,
}

impl Solver {
    /// The system that a perfect solver would show.
    pub(crate) fn truth(&self) -> Model {
        let sampled = |flow: &Mode| {
            let (size, rows): (_, Vec<_>) = (flow.dimension(), flow.rows().collect());
            let rate = |row: usize, column: usize| match rows.get(row) {
                Some(entries) => entries.get(column).copied().unwrap_or(flow.offset()[row]),
                None => 0.0,
            };
            let step = DMatrix::from_fn(size + 1, size + 1, rate).exp();
            let row = |row: usize| (0..size).map(|column| step[(row, column)]).collect::<Vec<_>>();
            let offset = (0..size).map(|row| step[(row, size)]).collect();
            Mode::new(flow.name(), (0..size).map(row)).unwrap().with_offset(offset).unwrap()
        };
        let modes = self.flows.modes().iter().map(sampled).collect();
        Model::new(self.flows.interface().clone(), modes, self.flows.automaton().clone()).unwrap()
    }

    fn integrate(&self, flow: &Mode, mut state: DVector<f64>) -> DVector<f64> {
        let size = state.len();
        let rate =
            |state: &DVector<f64>| DVector::from_iterator(size, flow.apply(state.as_slice()));
        // The root mean square, in units of the tolerance at `near`.
        let measure = |vector: &DVector<f64>, near: &DVector<f64>| {
            let allowed = near.map(|it| ABSOLUTE_TOLERANCE + self.relative_tolerance * it.abs());
            vector.component_div(&allowed).norm() / (size as f64).sqrt()
        };
        let mut slopes = vec![rate(&state); ERROR.len()];
        let (mut left, mut step) = (1.0, (0.01 / measure(&slopes[0], &state)).powf(0.2));
        let (mut next, mut error) = (state.clone(), state.clone());
        while left > 0.0 {
            step = step.min(left);
            for (stage, weights) in (1..).zip(STAGES) {
                next.copy_from(&state);
                weights
                    .iter()
                    .zip(&slopes)
                    .for_each(|(weight, slope)| next.axpy(step * weight, slope, 1.0));
                slopes[stage]
                    .iter_mut()
                    .zip(flow.apply(next.as_slice()))
                    .for_each(|(slot, it)| *slot = it);
            }
            error.fill(0.0);
            ERROR
                .iter()
                .zip(&slopes)
                .for_each(|(weight, slope)| error.axpy(step * weight, slope, 1.0));
            let excess = measure(&error, &state.abs().sup(&next.abs()));
            if excess <= 1.0 {
                left -= step;
                state.copy_from(&next);
                slopes.swap(0, STAGES.len());
            }
            step *= (0.9 * excess.powf(-0.2)).clamp(0.2, 10.0);
        }
        state
    }
}

impl Simulator for Solver {
    fn interface(&self) -> &Interface {
        self.flows.interface()
    }

    fn run(&mut self, request: &Request) -> Result<Trajectory, SimulatorError> {
        let (mut state, mut values) = (DVector::from(request.x0.clone()), request.x0.clone());
        for location in self.flows.automaton().path(&request.word) {
            state = self.integrate(self.flows.mode_at(location), state);
            values.extend(state.iter());
        }
        Ok(Trajectory::new(request.x0.len(), values)?)
    }
}
