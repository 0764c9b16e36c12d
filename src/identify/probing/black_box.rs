//! What every experiment needs: the simulator, its error model, and a source of starts and inputs.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use switchlearn_model::{EventId, Interface, Interval, Request, Run};

use super::Meter;
use crate::numerics::{ErrorModel, Fit, ScaledRows, Step};
use crate::{Cause, LearnError, Refusal};

/// A strong request keeps to this outer part of each range. It is not the bound itself, so that
/// no two are alike and their numbers are rounded as any others.
const OUTER_PART: std::ops::Range<f64> = 0.8..1.0;

/// A run, and the start that was asked for. The one reported may have errors.
#[derive(Clone, Debug)]
pub(crate) struct Experiment {
    pub(crate) x0: Vec<f64>,
    pub(crate) run: Run,
}

impl Experiment {
    pub(super) fn request(&self) -> Request {
        Request::new(self.x0.clone(), self.run.word.clone()).with_inputs(self.run.inputs.clone())
    }
}

impl From<Run> for Experiment {
    fn from(run: Run) -> Self {
        Self { x0: run.states.state(0).to_vec(), run }
    }
}

pub(crate) struct BlackBox<'a> {
    pub(crate) meter: Meter<'a>,
    pub(crate) errors: ErrorModel,
    /// The simulator's, with the range in which runs really start.
    pub(super) interface: Interface,
    /// The variables that do not start where they are asked to.
    pub(super) ignored: Vec<usize>,
    /// The start values that can be chosen.
    pub(super) free_starts: usize,
    pub(crate) rng: Pcg64,
    /// The size of state, in units of the range, up to which the noise is taken as known.
    pub(super) noise_reach: f64,
    /// The largest miss that was shown to be a solver's.
    pub(super) examined_miss: f64,
}

impl<'a> BlackBox<'a> {
    pub(super) fn uncalibrated(meter: Meter<'a>, seed: u64) -> Self {
        let errors = ErrorModel::exact(meter.interface());
        Self {
            interface: meter.interface().clone(),
            ignored: Vec::new(),
            free_starts: errors.variables(),
            meter,
            errors,
            rng: Pcg64::seed_from_u64(seed),
            noise_reach: 1.0,
            examined_miss: 0.0,
        }
    }

    pub(crate) fn interface(&self) -> &Interface {
        &self.interface
    }

    /// The state at `position` in the range, whose entries go from -1 to 1.
    pub(crate) fn state_at(&self, position: impl IntoIterator<Item = f64>) -> Vec<f64> {
        self.interface()
            .range()
            .iter()
            .zip(position)
            .map(|(range, at)| value_at(range, at))
            .collect()
    }

    pub(super) fn random_word(&mut self, length: usize) -> Vec<EventId> {
        let events = self.interface.events().len();
        (0..length).map(|_| EventId::new(self.rng.random_range(0..events))).collect()
    }

    /// A run on `word` with its start and its inputs anywhere in their ranges.
    pub(crate) fn random_request(&mut self, word: &[EventId]) -> Request {
        self.request(word, |rng| rng.random_range(-1.0..1.0))
    }

    /// A run on `word` with both near corners, where the signal is strongest.
    pub(super) fn strong_request(&mut self, word: &[EventId]) -> Request {
        self.request(word, strong)
    }

    /// A run on `word` from `x0`, with strong inputs.
    pub(super) fn request_from(&mut self, x0: Vec<f64>, word: &[EventId]) -> Request {
        let inputs = self.inputs(word, strong);
        Request::new(x0, word.to_vec()).with_inputs(inputs)
    }

    fn request(&mut self, word: &[EventId], draw: fn(&mut Pcg64) -> f64) -> Request {
        let position: Vec<_> = (0..self.errors.variables()).map(|_| draw(&mut self.rng)).collect();
        Request::new(self.state_at(position), word.to_vec()).with_inputs(self.inputs(word, draw))
    }

    fn inputs(&mut self, word: &[EventId], draw: fn(&mut Pcg64) -> f64) -> Vec<f64> {
        let interface = &self.interface;
        let rows =
            std::iter::repeat_n(interface.input_range(), interface.first().steps(word.len()));
        rows.flatten().map(|range| value_at(range, draw(&mut self.rng))).collect()
    }

    pub(crate) fn run(
        &mut self,
        mut requests: Vec<Request>,
    ) -> Result<Vec<Experiment>, LearnError> {
        // Even a value that it ignores must lie in the range that the simulator gave.
        for &variable in &self.ignored {
            let centre = self.meter.interface().range()[variable].center();
            requests.iter_mut().for_each(|request| request.x0[variable] = centre);
        }
        let answers = self.meter.run(&requests)?;
        let experiment = |(Request { x0, word, inputs, .. }, states)| Experiment {
            x0,
            run: Run::new(word, states).with_inputs(inputs),
        };
        Ok(requests.into_iter().zip(answers).map(experiment).collect())
    }

    /// Makes each request twice.
    pub(super) fn run_pairs(
        &mut self,
        requests: Vec<Request>,
    ) -> Result<Vec<[Experiment; 2]>, LearnError> {
        let mut runs = self
            .run(requests.into_iter().flat_map(|request| [request.clone(), request]).collect())?
            .into_iter();
        Ok(std::iter::from_fn(|| Some([runs.next()?, runs.next()?])).collect())
    }

    pub(super) fn states(&self, experiment: &Experiment) -> ScaledRows {
        ScaledRows::of_states(&self.errors, experiment.run.states.values())
    }

    /// Step `index` of each of `runs`.
    pub(super) fn steps(&self, runs: &[Experiment], index: usize) -> Vec<Step> {
        runs.iter().map(|it| Step::of(&self.errors, &it.run, index)).collect()
    }

    /// The fit of step `index` of all `runs`.
    pub(super) fn fit(&self, runs: &[Experiment], index: usize) -> Fit {
        Fit::of(&self.steps(runs, index), &self.errors)
    }

    /// The shortest start of `word` whose run has a step `index`.
    pub(crate) fn word_to_step<'w>(&self, word: &'w [EventId], index: usize) -> &'w [EventId] {
        &word[..(index + 1 - self.interface().first().steps(0)).min(word.len())]
    }

    /// The request of `experiment`, cut off after step `index`.
    pub(in crate::identify) fn request_to_step(
        &self,
        experiment: &Experiment,
        index: usize,
    ) -> Request {
        let (mut request, interface) = (experiment.request(), self.interface());
        request.word.truncate(self.word_to_step(&experiment.run.word, index).len());
        let steps = interface.first().steps(request.word.len());
        request.inputs.truncate(steps * interface.inputs().len());
        request
    }

    /// See [`ScaledRows::first_difference`].
    pub(super) fn first_difference(
        &self,
        ours: &Experiment,
        theirs: &Experiment,
        margin: f64,
    ) -> Option<usize> {
        self.states(ours).first_difference(&self.states(theirs), margin)
    }

    /// A refusal that quotes the requests of `runs`, cut off after step `index`.
    pub(in crate::identify) fn refuse<'r>(
        &self,
        cause: Cause,
        explanation: &str,
        runs: impl IntoIterator<Item = &'r Experiment>,
        index: usize,
    ) -> LearnError {
        let witnesses: Vec<_> =
            runs.into_iter().map(|it| self.request_to_step(it, index)).collect();
        let mut text = explanation.to_owned();
        for Request { x0, word, inputs, .. } in &witnesses {
            let mut request = serde_json::json!({"x0": x0, "events": self.interface().names(word)});
            if !inputs.is_empty() {
                request["inputs"] = inputs.chunks(self.interface().inputs().len()).collect();
            }
            text += &format!("\n  {request}");
        }
        Refusal::new(cause, text).shown_by(witnesses).into()
    }
}

fn strong(rng: &mut Pcg64) -> f64 {
    rng.random_range(OUTER_PART) * if rng.random() { 1.0 } else { -1.0 }
}

/// The value at `position`, from -1 to 1, in `range`.
fn value_at(range: &Interval, position: f64) -> f64 {
    (range.center() + range.radius() * position).clamp(range.low, range.high)
}
