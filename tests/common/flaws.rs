//! Simulators as they really are.

use rand::SeedableRng;
use rand_pcg::Pcg64;
use switchlearn::model::{Interface, Model, Trajectory};
use switchlearn::simulator::{Request, Simulator, SimulatorError};

use super::plants::normal;

/// How the true states are reported.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Sensor {
    Exact,
    Digits(usize),
    Decimals(usize),
    Single,
    /// A standard deviation, as a share of half the range.
    Noise(f64),
    /// A standard deviation, as a share of the value.
    RelativeNoise(f64),
}

/// A model behind a sensor. Like a strict simulator, it takes no state outside its range.
pub(crate) struct Flawed {
    model: Model,
    sensor: Sensor,
    rng: Pcg64,
    pub(crate) runs: usize,
}

impl Flawed {
    pub(crate) fn new(model: &Model, sensor: Sensor, seed: u64) -> Self {
        Self { model: model.clone(), sensor, rng: Pcg64::seed_from_u64(!seed), runs: 0 }
    }
}

impl Simulator for Flawed {
    fn interface(&self) -> &Interface {
        self.model.interface()
    }

    fn run(&mut self, request: &Request) -> Result<Trajectory, SimulatorError> {
        let range = self.model.interface().range();
        for (value, range) in request.x0.iter().zip(range) {
            assert!((range.low..=range.high).contains(value), "{value} is outside {range:?}");
        }
        self.runs += 1;
        let mut states = self.model.run(&request.x0, &request.word)?;
        for (value, range) in states.values_mut().iter_mut().zip(range.iter().cycle()) {
            *value = match self.sensor {
                Sensor::Exact => *value,
                Sensor::Digits(digits) => format!("{value:.0$e}", digits - 1).parse().unwrap(),
                Sensor::Decimals(places) => format!("{value:.places$}").parse().unwrap(),
                Sensor::Single => f64::from(*value as f32),
                Sensor::Noise(share) => *value + share * range.radius() * normal(&mut self.rng),
                Sensor::RelativeNoise(share) => *value * (1.0 + share * normal(&mut self.rng)),
            };
        }
        Ok(states)
    }
}

/// A closure as a simulator.
pub(crate) struct FnSimulator<F>(pub(crate) Interface, pub(crate) F);

impl<F: FnMut(&Request) -> Trajectory> Simulator for FnSimulator<F> {
    fn interface(&self) -> &Interface {
        &self.0
    }

    fn run(&mut self, request: &Request) -> Result<Trajectory, SimulatorError> {
        Ok((self.1)(request))
    }
}
