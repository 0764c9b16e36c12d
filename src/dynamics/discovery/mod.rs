//! Finds the modes in recordings, where no step can be repeated or probed.
//!
//! Modes are peeled off a pool of steps one by one, by least trimmed squares from seeds of steps
//! that are alike. Rounding is read off the numbers. If that leaves steps unexplained, noise is
//! measured as the scatter of the tightest group of them, and the search starts again.

mod assigned;
mod cluster;
mod cover;
mod pool;
mod scatter;
mod structure;

use rand::SeedableRng;
use rand_pcg::Pcg64;
use switchlearn_model::{Interval, ModeId, Trajectory};

use super::statistics::REFUTING_DEVIATIONS;
use super::{ErrorModel, Fit, ModeSet, Overrides, Readings, Rounding, Step, Verdict};
pub(crate) use assigned::{Assigned, Prediction};
use cover::Cover;
use pool::Pool;
use scatter::{Shape, loudness};
pub(crate) use structure::Pattern;

/// Scatter past this share of half the range is no noise that modes could be told apart in.
const LOUDEST: f64 = 0.1;
/// Patterns in errors below this share of the range are put down to a solver.
pub(crate) const SOLVER_ERROR: f64 = 1e-6;
/// How often steps that no mode confirms are added to the pool.
const MOST_PASSES: usize = 6;
/// The steps that are scaled at a time, so that a long run needs no copy.
const CHUNK: usize = 2_048;

/// One recorded run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Recording<'a> {
    pub(crate) states: &'a Trajectory,
    /// A number for the event logged with each state. It only guides the search.
    pub(crate) events: &'a [u32],
}

impl<'a> Recording<'a> {
    /// The states before and after a step.
    fn pair(&self, step: usize) -> &'a [f64] {
        let dimension = self.states.dimension();
        &self.states.values()[step * dimension..][..2 * dimension]
    }

    /// The run in pieces whose steps follow each other, up to where it overflows.
    pub(crate) fn chunks(&self, errors: &ErrorModel) -> impl Iterator<Item = Readings> {
        let (values, dimension, steps) =
            (self.states.values(), self.states.dimension(), self.states.steps());
        (0..steps).step_by(CHUNK).scan(true, move |is_whole, start| {
            let end = steps.min(start + CHUNK);
            let readings = is_whole.then(|| {
                Readings::new(errors, &values[start * dimension..(end + 1) * dimension])
            })?;
            *is_whole = readings.state(end - start).is_some();
            Some(readings)
        })
    }
}

/// A step of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    pub(crate) run: usize,
    pub(crate) step: usize,
}

/// The modes of some recordings, and which of them each step may have run in.
pub(crate) struct Discovery<'a> {
    recordings: &'a [Recording<'a>],
    pub(crate) errors: ErrorModel,
    /// The errors before any noise was measured.
    stated: ErrorModel,
    fits: Vec<Fit>,
    /// For each run and step, up to where the run overflows. Empty for a stray.
    pub(crate) labels: Vec<Vec<ModeSet>>,
    /// The steps that every mode refutes.
    pub(crate) strays: Vec<Place>,
    /// The scatter that was measured, as a share of half the range, even if too loud to be noise.
    pub(crate) scatter: Option<f64>,
}

impl<'a> Discovery<'a> {
    pub(crate) fn new(
        recordings: &'a [Recording<'a>],
        range: &[Interval],
        overrides: Overrides,
    ) -> Self {
        let mut pool = Pool::new(recordings, ErrorModel::exact(range), rng());
        let exact = stated_errors(&pool, overrides);
        pool.set_errors(exact.clone());
        let mut cover = pool.cover(Vec::new());
        let mut scatter = None;
        if overrides.noise.is_none() {
            (cover, scatter) = allow_for_noise(&mut pool, &exact, cover);
        }
        let (fits, labels, strays) = Default::default();
        let mut discovery = Self {
            recordings,
            errors: pool.errors.clone(),
            stated: exact,
            fits,
            labels,
            strays,
            scatter,
        };
        for _ in 0..MOST_PASSES {
            discovery.fits = cover.clusters.iter().map(|cluster| cluster.fit.clone()).collect();
            let (unconfirmed, before) = (discovery.label(), pool.len());
            let stride = unconfirmed.len() / pool.room() + 1;
            unconfirmed.into_iter().step_by(stride).for_each(|place| pool.add(place));
            if pool.len() == before || 2 * discovery.strays.len() > discovery.steps() {
                break;
            }
            cover = pool.cover(cover.clusters);
        }
        discovery
    }

    pub(crate) fn mode_count(&self) -> usize {
        self.fits.len()
    }

    /// Whether errors beyond rounding were measured or stated.
    pub(crate) fn has_noise(&self) -> bool {
        self.errors.is_noisy() || self.errors.systematic() > 0.0
    }

    /// The errors, less any measured noise that shows a pattern and so is none.
    pub(crate) fn into_credible_errors(self) -> ErrorModel {
        let is_misfit =
            self.scatter.is_some_and(|scatter| scatter > SOLVER_ERROR) && self.pattern().is_some();
        if is_misfit { self.stated } else { self.errors }
    }

    pub(crate) fn steps(&self) -> usize {
        self.labels.iter().map(Vec::len).sum()
    }

    /// Labels every step, and returns those that no mode confirms.
    fn label(&mut self) -> Vec<Place> {
        let (mut unconfirmed, mut verdicts) = (Vec::new(), Vec::new());
        self.labels.clear();
        self.strays.clear();
        for (run, recording) in self.recordings.iter().enumerate() {
            let mut labels = Vec::with_capacity(recording.states.steps());
            for readings in recording.chunks(&self.errors) {
                for step in readings.steps() {
                    let place = Place { run, step: labels.len() };
                    verdicts.clear();
                    verdicts.extend(self.fits.iter().map(|fit| fit.judge(step)));
                    let modes = self.possible(step, &verdicts);
                    if modes.is_empty() {
                        self.strays.push(place);
                    }
                    if !verdicts.contains(&Verdict::Confirmed) {
                        unconfirmed.push(place);
                    }
                    labels.push(modes);
                }
            }
            self.labels.push(labels);
        }
        unconfirmed
    }

    /// A mode that was seen in few directions refutes nothing in the others. Where another mode
    /// confirms a step, that is not enough to stay possible.
    fn possible(&self, step: Step<'_>, verdicts: &[Verdict]) -> ModeSet {
        let is_explained = verdicts.contains(&Verdict::Confirmed);
        let is_near = |fit: &Fit| fit.strain(step) < (2.0 * REFUTING_DEVIATIONS).powi(2);
        let stays = |mode: &ModeId| match verdicts[mode.index()] {
            Verdict::Refuted => false,
            Verdict::Confirmed => true,
            Verdict::Vague => !is_explained || is_near(&self.fits[mode.index()]),
        };
        ModeId::all(verdicts.len()).filter(stays).collect()
    }
}

/// The same recordings always give the same model.
fn rng() -> Pcg64 {
    Pcg64::seed_from_u64(0)
}

/// The errors that the numbers show by their digits, and those that the user states.
fn stated_errors(pool: &Pool, overrides: Overrides) -> ErrorModel {
    let mut errors = pool.errors.clone();
    let dimension = errors.dimension();
    for variable in 0..dimension {
        let values = (0..pool.len()).map(|member| pool.pair(member)[dimension + variable]);
        errors.set_rounding(variable, Rounding::detect(values));
    }
    errors.set_noise_share(overrides.noise.unwrap_or(0.0));
    errors.set_tolerance(overrides.tolerance.unwrap_or(0.0));
    errors
}

/// The cover with the fewest strays, under `exact` errors or with noise, and the scatter measured.
/// The pool is left with the errors of that cover.
fn allow_for_noise(pool: &mut Pool, exact: &ErrorModel, cover: Cover) -> (Cover, Option<f64>) {
    // Fewer strays than it takes to measure noise on are a rare mode, or a glitch.
    let few = 3 * (exact.dimension() + 2);
    // Noise just above the rounding lets small groups of steps pass for modes.
    let doubtful = |cover: &Cover| {
        let small = cover.clusters.iter().filter(|cluster| cluster.members.len() < few);
        cover.strays.len() + small.map(|cluster| cluster.members.len()).sum::<usize>()
    };
    let (mut best, mut errors, mut scatter) = (cover, exact.clone(), None);
    let mut unexplained = best.strays.clone();
    if 2 * doubtful(&best) > pool.len()
        || (best.clusters.len() > 1 && !exact.is_precise() && unexplained.len() < few)
    {
        unexplained = pool.clear();
    }
    for shape in [Shape::Absolute, Shape::Relative] {
        if doubtful(&best) < few || unexplained.len() < few {
            break;
        }
        let noisy = pool.cover_with_noise(exact, shape, &unexplained);
        let loudness = loudness(&pool.errors);
        scatter = scatter.or(Some(loudness));
        if loudness <= LOUDEST
            && 2 * doubtful(&noisy) < doubtful(&best)
            && !noisy.clusters.is_empty()
        {
            (best, errors, scatter) = (noisy, pool.errors.clone(), Some(loudness));
        }
    }
    pool.set_errors(errors);
    (best, scatter)
}
