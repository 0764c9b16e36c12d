//! Runs of a simulator that are chosen for an approximate model.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use switchlearn_model::{EventId, Interface, Interval, Request, Run};

use super::Observed;
use crate::conformance::head;
use crate::identify::Meter;
use crate::learn::evidence::amended;
use crate::simulator::Simulator;
use crate::{Cause, LearnError, Learned, Learner, Refusal};

/// Together, the steps that the search compares models on. Each run is long enough for a slow
/// plant to move, and the runs are enough to spread their starts.
const RUNS: usize = 30;
const EVENTS: usize = 149;
/// The mean steps for which the runs hold an event or an input, in turn: the time constants are
/// not known.
const HOLDS: [f64; 3] = [2.0, 8.0, 32.0];

impl Learner<'_> {
    /// The model that best predicts 30 random runs of a simulator that [`learn`](Self::learn)
    /// refuses. It is marked as approximate, unless it leaves nothing but a sensor's noise.
    ///
    /// # Errors
    /// If the simulator fails, or its runs overflow at once.
    pub fn approximate(self, simulator: &mut dyn Simulator) -> Result<Learned, LearnError> {
        let (interface, mut rng) = (simulator.interface().clone(), Pcg64::seed_from_u64(self.seed));
        let count = self.max_runs.map_or(RUNS, |most| most.clamp(1, RUNS as u64) as usize);
        let requests: Vec<_> = HOLDS
            .iter()
            .cycle()
            .take(count)
            .map(|&hold| request(&interface, hold, &mut rng))
            .collect();
        let answers = Meter::new(simulator, self.max_runs, Box::new(|_| ())).run(&requests)?;
        let finite = |(request, states)| {
            let run = Run::answering(request, states);
            let rows = run
                .states
                .states()
                .take_while(|state| state.iter().all(|it| it.is_finite()))
                .count();
            head(&run, interface.first(), rows.saturating_sub(1))
        };
        let runs = requests.into_iter().zip(answers).map(finite).collect();
        let too_few = || {
            let explanation = "the runs are too few, overflow too soon or have too many variables \
                               for an approximate model";
            Refusal::new(Cause::Numerics, explanation)
        };
        let observed = Observed::new(interface, runs).ok_or_else(too_few)?;
        let (model, examples, held_out) = match observed.sensed_in_any_way()? {
            Some(model) => (model, observed.examples(), Vec::new()),
            None => {
                let found = observed.approximated()?.ok_or_else(too_few)?;
                (found.model, found.examples, found.held_out)
            }
        };
        let model = amended(model, |evidence| evidence.caveats.extend(simulator.warnings()));
        Ok(Learned { model, examples, held_out })
    }
}

fn request(interface: &Interface, hold: f64, rng: &mut Pcg64) -> Request {
    let within = |range: &Interval, rng: &mut Pcg64| {
        range.center() + range.radius() * rng.random_range(-1.0..1.0)
    };
    let x0 = interface.range().iter().map(|range| within(range, rng)).collect();
    let mut word: Vec<EventId> = Vec::new();
    for _ in 0..EVENTS {
        let held = word.last().copied().filter(|_| !rng.random_bool(hold.recip()));
        word.push(
            held.unwrap_or_else(|| EventId::new(rng.random_range(0..interface.events().len()))),
        );
    }
    let (ranges, mut inputs) = (interface.input_range(), Vec::new());
    for range in ranges.iter().cycle().take(interface.first().steps(EVENTS) * ranges.len()) {
        let held =
            inputs.len().checked_sub(ranges.len()).filter(|_| !rng.random_bool(hold.recip()));
        inputs.push(held.map_or_else(|| within(range, rng), |before| inputs[before]));
    }
    Request::new(x0, word).with_inputs(inputs)
}
