//! Simulators as they really are.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use switchlearn::model::{Interface, Model, Trajectory};
use switchlearn::simulator::{ModelSimulator, Request, Simulator, SimulatorError};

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
    /// Exact, but for this share of the numbers, which are off by about a tenth of the range.
    Outliers(f64),
}

/// A system behind a sensor. Like a strict simulator, it takes no state or input outside its range.
pub(crate) struct Flawed {
    system: Box<dyn Simulator>,
    sensor: Sensor,
    rng: Pcg64,
    pub(crate) runs: usize,
}

impl Flawed {
    pub(crate) fn new(model: &Model, sensor: Sensor, seed: u64) -> Self {
        Self::around(ModelSimulator::new(model.clone()), sensor, seed)
    }

    pub(crate) fn around(system: impl Simulator + 'static, sensor: Sensor, seed: u64) -> Self {
        Self { system: Box::new(system), sensor, rng: Pcg64::seed_from_u64(!seed), runs: 0 }
    }
}

impl Simulator for Flawed {
    fn interface(&self) -> &Interface {
        self.system.interface()
    }

    fn run(&mut self, request: &Request) -> Result<Trajectory, SimulatorError> {
        self.runs += 1;
        let mut states = self.system.run(request)?;
        let range = self.system.interface().range();
        for (value, range) in request.x0.iter().zip(range) {
            assert!((range.low..=range.high).contains(value), "{value} is outside {range:?}");
        }
        request.check_input_range(self.system.interface()).unwrap();
        for (value, range) in states.values_mut().iter_mut().zip(range.iter().cycle()) {
            *value = match self.sensor {
                Sensor::Exact => *value,
                Sensor::Digits(digits) => format!("{value:.0$e}", digits - 1).parse().unwrap(),
                Sensor::Decimals(places) => format!("{value:.places$}").parse().unwrap(),
                Sensor::Single => f64::from(*value as f32),
                Sensor::Noise(share) => *value + share * range.radius() * normal(&mut self.rng),
                Sensor::RelativeNoise(share) => *value * (1.0 + share * normal(&mut self.rng)),
                Sensor::Outliers(share) if self.rng.random_bool(share) => {
                    *value + 0.2 * range.radius() * normal(&mut self.rng)
                }
                Sensor::Outliers(_) => *value,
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
