//! Finds out when events act, from pairs of runs whose words part at a known event.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use switchlearn_model::{EventId, Trajectory};

use crate::simulator::probe::{NOISE_MARGIN, gaps, point};
use crate::simulator::{Request, Simulator, SimulatorError, run_all};

const WORDS: usize = 3;
const WORD_LENGTH: usize = 7;
/// The positions at which a word's variants part from it. The first differs only there.
const PARTINGS: [usize; 4] = [0, 1, 2, 4];

/// By how many steps the effect of an event follows the step that it was meant for.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Lags {
    /// The least over all events. `None` if none had an effect.
    pub(super) least: Option<isize>,
    /// Whether the first event of a word had an effect of its own.
    pub(super) first_matters: bool,
}

pub(super) fn measure(simulator: &mut dyn Simulator) -> Result<Lags, SimulatorError> {
    let interface = simulator.interface().clone();
    let (events, mut rng) = (interface.events().len(), Pcg64::seed_from_u64(0));
    if events < 2 {
        return Ok(Lags::default());
    }
    let mut requests = Vec::new();
    for opening in 0..WORDS {
        let x0: Vec<_> = interface
            .range()
            .iter()
            .map(|range| range.center() + range.radius() * rng.random_range(-0.9..0.9))
            .collect();
        let steps = interface.first().steps(WORD_LENGTH);
        let inputs = point(interface.input_range(), opening).repeat(steps);
        // Some logic answers only to an event that is held.
        let event_at = |at| if at < 2 { opening % events } else { rng.random_range(0..events) };
        let word: Vec<_> = (0..WORD_LENGTH).map(event_at).collect();
        for parting in [WORD_LENGTH].into_iter().chain(PARTINGS) {
            let mut shift = |at: usize| {
                if at < parting || (parting == 0 && at > 0) {
                    0
                } else {
                    rng.random_range(1..events)
                }
            };
            let variant = word
                .iter()
                .enumerate()
                .map(|(at, event)| EventId::new((event + shift(at)) % events));
            requests.push(Request::new(x0.clone(), variant.collect()).with_inputs(inputs.clone()));
        }
    }
    requests.push(requests[0].clone());
    let runs = run_all(simulator, &requests)?;
    // What differs between two runs of one request is noise.
    let noise = gaps(&runs[0], &runs[runs.len() - 1], 0);
    let mut lags = Lags::default();
    for family in runs.chunks_exact(1 + PARTINGS.len()) {
        for (variant, parting) in family[1..].iter().zip(PARTINGS) {
            let first_change = |(variable, noise): (usize, &f64)| {
                differences(&family[0], variant, variable)
                    .position(|difference| difference > NOISE_MARGIN * noise)
            };
            let state = noise.iter().enumerate().filter_map(first_change).min();
            let lag =
                state.map(|state| state as isize - 1 - interface.first().steps(parting) as isize);
            lags.least = lags.least.into_iter().chain(lag).min();
            lags.first_matters |= parting == 0 && lag.is_some();
        }
    }
    Ok(lags)
}

fn differences(
    ours: &Trajectory,
    theirs: &Trajectory,
    variable: usize,
) -> impl Iterator<Item = f64> {
    ours.states()
        .zip(theirs.states())
        .map(move |(ours, theirs)| (ours[variable] - theirs[variable]).abs())
}
