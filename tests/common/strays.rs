//! Systems that are switched and linear but for a detail.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use switchlearn::model::{EventId, Interface, Interval, Model, Run, Trajectory};
use switchlearn::simulator::{Request, Simulator, SimulatorError};

/// The runs from corners, and their events, in which the peak of the first variable is sought.
const PEAK_RUNS: usize = 1000;
const PEAK_EVENTS: usize = 8;
/// The events of a run that shows a drift.
const DRIFT_EVENTS: usize = 100;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Stray {
    /// Once the first variable is within this share of its peak, the next state is halved.
    Guard(f64),
    /// The first variable is cut off, this share below its peak.
    Saturation(f64),
    /// The first variable gains this much more in each step than in the one before.
    Drift(f64),
}

/// A model with a [`Stray`] detail.
#[derive(Clone)]
pub(crate) struct Strayed {
    model: Model,
    stray: Stray,
    peak: f64,
    /// A request whose run shows the detail.
    witness: Request,
}

impl Strayed {
    pub(crate) fn new(model: &Model, stray: Stray, seed: u64) -> Self {
        let rng = &mut Pcg64::seed_from_u64(seed);
        let interface = model.interface();
        let (peak, witness) = match stray {
            Stray::Drift(_) => (0.0, random_request(interface, DRIFT_EVENTS, false, rng)),
            Stray::Guard(_) | Stray::Saturation(_) => {
                let requests =
                    (0..PEAK_RUNS).map(|_| random_request(interface, PEAK_EVENTS, true, rng));
                let with_peak = |request: Request| {
                    let states = model.simulate(&request).unwrap();
                    // A guard needs a step after the peak, and a saturation one before it.
                    let inner = (1..states.steps()).map(|step| states.state(step)[0]);
                    (inner.fold(f64::MIN, f64::max), request)
                };
                requests.map(with_peak).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
            }
        };
        Self { model: model.clone(), stray, peak, witness }
    }

    /// A run that the model alone gets wrong.
    pub(crate) fn witness(&mut self) -> Run {
        let request = self.witness.clone();
        let states = self.run(&request).unwrap();
        Run::answering(request, states)
    }
}

impl Simulator for Strayed {
    fn interface(&self) -> &Interface {
        self.model.interface()
    }

    fn run(&mut self, request: &Request) -> Result<Trajectory, SimulatorError> {
        let (mut state, mut values) = (request.x0.clone(), request.x0.clone());
        let limit = |share: f64| self.peak - share * self.peak.abs();
        for (step, location) in self.model.automaton().path(&request.word).enumerate() {
            let input = request.input(step, self.model.interface().inputs().len());
            let mut next: Vec<_> = self.model.mode_at(location).step(&state, input).collect();
            match self.stray {
                Stray::Guard(share) if state[0] >= limit(share) => {
                    next.iter_mut().for_each(|value| *value /= 2.0);
                }
                Stray::Guard(_) => {}
                Stray::Saturation(share) => next[0] = next[0].min(limit(share)),
                Stray::Drift(rate) => next[0] += rate * step as f64,
            }
            values.extend(&next);
            state = next;
        }
        Ok(Trajectory::new(request.x0.len(), values)?)
    }
}

/// A request of so many events, whose start and inputs lie inside their ranges or at their ends.
pub(crate) fn random_request(
    interface: &Interface,
    events: usize,
    is_extreme: bool,
    rng: &mut Pcg64,
) -> Request {
    let word = (0..events).map(|_| EventId::new(rng.random_range(0..interface.events().len())));
    let word: Vec<_> = word.collect();
    let mut draw = |range: &Interval| match is_extreme {
        true => [range.low, range.high][rng.random_range(0..2)],
        false => rng.random_range(range.low..=range.high),
    };
    let x0 = interface.range().iter().map(&mut draw).collect();
    let rows = (0..interface.first().steps(events)).flat_map(|_| interface.input_range());
    Request::new(x0, word).with_inputs(rows.map(draw).collect())
}
