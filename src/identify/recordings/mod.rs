//! Finds the modes in recordings, where no step can be repeated or probed.
//!
//! Modes are peeled off a pool of steps one by one, by least trimmed squares from seeds of steps
//! that are alike. Rounding is read off the numbers. If that leaves steps unexplained, noise is
//! measured as the scatter of the tightest group of them, and the search starts again.

mod assigned;
mod cluster;
mod cover;
mod errors;
mod guards;
mod pool;
mod scatter;
mod structure;

use rand::SeedableRng;
use rand_pcg::Pcg64;
use switchlearn_model::{Interval, ModeId, Trajectory};

use super::Overrides;
use crate::mode_set::ModeSet;
use crate::numerics::statistics::REFUTING_DEVIATIONS;
use crate::numerics::{ErrorModel, Fit, Readings, Step, Verdict, pair};
pub(crate) use assigned::{Assigned, Prediction};
use cover::Cover;
use errors::{allow_for_noise, stated_errors};
use pool::Pool;
pub(crate) use structure::Pattern;

/// Patterns in errors below this share of the range are put down to a solver.
pub(crate) const SOLVER_PATTERN: f64 = 1e-6;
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
        pair(self.states, step)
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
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
    /// For each run and step, up to where the run overflows. A stray has [`Self::stray_mode`].
    pub(crate) labels: Vec<Vec<ModeSet>>,
    /// The steps that every mode refutes.
    pub(crate) strays: Vec<Place>,
    /// The scatter that was measured, as a share of half the range, even if too loud to be noise.
    pub(crate) scatter: Option<f64>,
    /// What shows that the measured scatter is no noise.
    pub(crate) pattern: Option<Pattern>,
    /// The steps that the noise was widened for.
    pub(crate) outliers: Vec<Place>,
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
        let (fits, labels, strays, pattern, outliers) = Default::default();
        let mut discovery = Self {
            recordings,
            errors: pool.errors.clone(),
            stated: exact,
            fits,
            labels,
            strays,
            scatter,
            pattern,
            outliers,
        };
        let cover = discovery.label_all(&mut pool, cover);
        if scatter.is_some() && discovery.errors != discovery.stated {
            discovery.pattern = discovery.find_pattern();
            if let Some((errors, outliers)) =
                discovery.widened_errors().filter(|_| discovery.pattern.is_none())
            {
                (discovery.errors, discovery.outliers) = (errors.clone(), outliers);
                pool.set_errors(errors);
                let cover = pool.tidied(pool.refitted(&cover.clusters));
                discovery.label_all(&mut pool, cover);
            }
        }
        discovery
    }

    /// Labels every step, and looks for further modes among those that `cover` does not confirm.
    fn label_all(&mut self, pool: &mut Pool, mut cover: Cover) -> Cover {
        for pass in 1..=MOST_PASSES {
            self.fits = cover.clusters.iter().map(|cluster| cluster.fit.clone()).collect();
            let (unconfirmed, before) = (self.label(), pool.len());
            let stride = unconfirmed.len() / pool.room() + 1;
            unconfirmed.into_iter().step_by(stride).for_each(|place| pool.add(place));
            if pool.len() == before || 2 * self.strays.len() > self.steps() || pass == MOST_PASSES {
                break;
            }
            cover = pool.cover(cover.clusters);
        }
        cover
    }

    pub(crate) fn mode_count(&self) -> usize {
        self.fits.len()
    }

    /// Stands for whatever the strays ran in. It has no fit.
    pub(crate) fn stray_mode(&self) -> ModeId {
        ModeId::new(self.mode_count())
    }

    /// The errors, less any measured noise that shows a pattern and so is none.
    pub(crate) fn into_credible_errors(self) -> ErrorModel {
        let is_misfit =
            self.pattern.is_some() && self.scatter.is_some_and(|scatter| scatter > SOLVER_PATTERN);
        if is_misfit { self.stated } else { self.errors }
    }

    fn readings(&self, place: Place) -> Readings {
        Readings::new(&self.errors, self.recordings[place.run].pair(place.step))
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
                    let mut modes = self.possible(step, &verdicts);
                    if modes.is_empty() {
                        self.strays.push(place);
                        modes = ModeSet::One(self.stray_mode());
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
        let is_near = |fit: &Fit| fit.chi_square(step) < (2.0 * REFUTING_DEVIATIONS).powi(2);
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
