//! What every experiment needs: the simulator, its error model, and a source of initial states.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use switchlearn_model::{EventId, Interface, Trajectory};

use super::Meter;
use crate::numerics::{ErrorModel, Readings, pair};
use crate::simulator::Request;
use crate::{Cause, LearnError, Refusal};

/// A request and its answer.
#[derive(Clone, Debug)]
pub(crate) struct Run {
    pub(crate) request: Request,
    pub(crate) trajectory: Trajectory,
}

impl Run {
    /// The states before and after step `index`, one after the other.
    pub(crate) fn pair(&self, index: usize) -> &[f64] {
        pair(&self.trajectory, index)
    }
}

pub(crate) struct BlackBox<'a> {
    pub(crate) meter: Meter<'a>,
    pub(crate) errors: ErrorModel,
    pub(super) rng: Pcg64,
    /// The size of state, in units of the range, up to which the noise is taken as known.
    pub(super) noise_reach: f64,
}

impl<'a> BlackBox<'a> {
    pub(super) fn uncalibrated(meter: Meter<'a>, seed: u64) -> Self {
        let errors = ErrorModel::exact(meter.interface().range());
        Self { meter, errors, rng: Pcg64::seed_from_u64(seed), noise_reach: 1.0 }
    }

    pub(crate) fn interface(&self) -> &Interface {
        self.meter.interface()
    }

    /// The state at `position` in the range, whose entries go from -1 to 1.
    pub(crate) fn state_at(&self, position: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let entries = self.interface().range().iter().zip(position);
        entries
            .map(|(range, at)| (range.center() + range.radius() * at).clamp(range.low, range.high))
            .collect()
    }

    /// A run on `word` from anywhere in the range.
    pub(crate) fn random_request(&mut self, word: &[EventId]) -> Request {
        self.request(word, |rng| rng.random_range(-1.0..1.0))
    }

    /// A run on `word` from near a corner of the range, where the signal is strongest.
    pub(crate) fn strong_request(&mut self, word: &[EventId]) -> Request {
        self.request(word, |rng| rng.random_range(0.8..1.0) * if rng.random() { 1.0 } else { -1.0 })
    }

    fn request(&mut self, word: &[EventId], mut draw: impl FnMut(&mut Pcg64) -> f64) -> Request {
        let position: Vec<_> = (0..self.errors.dimension()).map(|_| draw(&mut self.rng)).collect();
        Request::new(self.state_at(position), word.to_vec())
    }

    pub(crate) fn run(&mut self, requests: Vec<Request>) -> Result<Vec<Run>, LearnError> {
        let trajectories = self.meter.run(&requests)?;
        Ok(requests
            .into_iter()
            .zip(trajectories)
            .map(|(request, trajectory)| Run { request, trajectory })
            .collect())
    }

    /// Makes each request twice.
    pub(super) fn run_pairs(
        &mut self,
        requests: Vec<Request>,
    ) -> Result<Vec<[Run; 2]>, LearnError> {
        let mut runs = self
            .run(requests.into_iter().flat_map(|request| [request.clone(), request]).collect())?
            .into_iter();
        Ok(std::iter::from_fn(|| Some([runs.next()?, runs.next()?])).collect())
    }

    pub(crate) fn read(&self, run: &Run) -> Readings {
        Readings::new(&self.errors, run.trajectory.values())
    }

    /// The shortest start of `word` whose run has a step `index`.
    pub(crate) fn word_to_step<'w>(&self, word: &'w [EventId], index: usize) -> &'w [EventId] {
        &word[..(index + 1 - self.interface().first().steps(0)).min(word.len())]
    }

    /// See [`Readings::first_difference`].
    pub(super) fn first_difference(&self, ours: &Run, theirs: &Run, margin: f64) -> Option<usize> {
        self.read(ours).first_difference(&self.read(theirs), margin)
    }

    /// A refusal that quotes `requests`, cut off after step `index`.
    pub(super) fn refuse<'r>(
        &self,
        cause: Cause,
        explanation: &str,
        requests: impl IntoIterator<Item = &'r Request>,
        index: usize,
    ) -> LearnError {
        let shorten = |request: &Request| {
            Request::new(request.x0.clone(), self.word_to_step(&request.word, index).to_vec())
        };
        let witnesses: Vec<_> = requests.into_iter().map(shorten).collect();
        let mut text = explanation.to_owned();
        for Request { x0, word, .. } in &witnesses {
            let request = serde_json::json!({"x0": x0, "events": self.interface().names(word)});
            text += &format!("\n  {request}");
        }
        Refusal::new(cause, text).shown_by(witnesses).into()
    }
}
