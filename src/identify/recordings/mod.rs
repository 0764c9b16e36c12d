//! Finds the modes in recordings, where no step can be repeated or probed.
//!
//! Modes are peeled off a pool of steps one by one, by least trimmed squares from seeds of steps
//! that are alike. Rounding is read off the numbers. If that leaves steps unexplained, noise is
//! measured as the scatter of the tightest group of them, and the search starts again.

mod cluster;
mod cover;
mod errors;
mod exogenous;
mod guards;
mod history;
mod passages;
mod pool;
mod scatter;
mod stretches;
mod structure;

use std::cell::OnceCell;

use switchlearn_model::{Automaton, First, Interface, ModeId, Model, ModelError, Run};

use crate::mode_set::ModeSet;
use crate::numerics::statistics::REFUTING_DEVIATIONS;
use crate::numerics::{
    ErrorModel, Fit, Overrides, Regression, SOLVER_ERROR, Sample, Samples, Verdict,
};
use cover::Cover;
use errors::{allow_for_noise, stated_errors};
pub(crate) use exogenous::exogenous;
use pool::Pool;
pub(crate) use structure::Pattern;

/// How often steps that no mode confirms are added to the pool. Each pass reaches modes that are
/// some hundred times rarer, so this is past any log that can be read.
const MOST_PASSES: usize = 6;

/// With a larger share of stray steps, the modes that were found explain too little.
const MOST_STRAYS: f64 = 0.1;

/// Errors of this share of the range are as large as a slow plant's whole step.
const COARSE: f64 = 1e-3;

/// A step of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Place {
    pub(crate) run: usize,
    pub(crate) step: usize,
}

/// The modes of some recordings, and which of them each step may have run in.
pub(crate) struct Discovery<'a> {
    runs: &'a [Run],
    first: First,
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
    state_tells_mode: OnceCell<bool>,
}

impl<'a> Discovery<'a> {
    /// The words of `runs` only guide the search, and may be off by a step.
    pub(crate) fn new(runs: &'a [Run], interface: &Interface, overrides: Overrides) -> Self {
        let first = interface.first();
        let stated =
            stated_errors(&Pool::new(runs, first, ErrorModel::exact(interface)), overrides);
        Self::under(runs, first, stated, overrides.noise.is_none())
    }

    /// Finds the modes under the `exact` errors, or under further ones if it `seeks_noise`.
    pub(crate) fn under(
        runs: &'a [Run],
        first: First,
        exact: ErrorModel,
        seeks_noise: bool,
    ) -> Self {
        let mut pool = Pool::new(runs, first, exact.clone());
        let mut cover = pool.cover(Vec::new());
        let mut scatter = None;
        if seeks_noise {
            (cover, scatter) = allow_for_noise(&mut pool, &exact, cover);
        }
        let mut discovery =
            Self { errors: pool.errors.clone(), scatter, ..Self::blank(runs, first, exact) };
        let cover = discovery.label_all(&mut pool, cover);
        if !discovery.has_measured_noise() && discovery.errors.level() > COARSE {
            // Few digits can hide a misfit as well as noise does.
            discovery.pattern = discovery.find_pattern();
            discovery.scatter = scatter.or(discovery.pattern.map(|_| discovery.errors.level()));
        } else if scatter.is_some() && discovery.has_measured_noise() {
            discovery.pattern = discovery.find_pattern();
            if let Some((errors, outliers)) =
                discovery.widened_errors().filter(|_| discovery.pattern.is_none())
            {
                (discovery.errors, discovery.outliers) = (errors.clone(), outliers);
                pool.set_errors(errors);
                let cover = pool.tidied(pool.refitted(&cover.clusters));
                discovery.label_all(&mut pool, cover);
                // Modes that tiled a misfit may have fused, and only now does it show.
                discovery.pattern = discovery.find_pattern();
            }
        }
        discovery
    }

    /// Before any mode is known.
    fn blank(runs: &'a [Run], first: First, errors: ErrorModel) -> Self {
        let (fits, labels, strays, scatter, pattern, outliers, state_tells_mode) =
            Default::default();
        Self {
            runs,
            first,
            stated: errors.clone(),
            errors,
            fits,
            labels,
            strays,
            scatter,
            pattern,
            outliers,
            state_tells_mode,
        }
    }

    /// The modes under the reading of the inputs that explains the steps best, and its position.
    /// The first wins unless it needs twice the noise: under feedback, the next row's input also
    /// tells the next state.
    pub(crate) fn of_best(
        readings: impl IntoIterator<Item = &'a [Run]>,
        interface: &Interface,
        overrides: Overrides,
    ) -> Option<(usize, Self)> {
        let mut best: Option<(usize, Self)> = None;
        let level = |it: &Self| if it.has_modes() { it.errors.level() } else { f64::INFINITY };
        for (index, runs) in readings.into_iter().enumerate() {
            if best.as_ref().is_some_and(|(_, best)| best.rules_out(runs)) {
                continue;
            }
            let discovery = Self::new(runs, interface, overrides);
            let is_final = interface.inputs().is_empty() || !discovery.is_noisy();
            if best.as_ref().is_none_or(|(_, best)| 2.0 * level(&discovery) < level(best)) {
                best = Some((index, discovery));
            }
            if is_final {
                break;
            }
        }
        best
    }

    /// Whether the steps of some mode fit far worse in the `other` reading of the same runs. No modes
    /// can then do with less noise there.
    pub(crate) fn rules_out(&self, other: &[Run]) -> bool {
        /// A misfit of this many times what chance allows is none of rare steps.
        const FAR_WORSE: f64 = 3.0;
        let mut regressions = vec![Regression::new(&self.errors); self.mode_count()];
        let steps = other.iter().zip(&self.labels).flat_map(|(run, labels)| {
            labels.iter().enumerate().filter_map(move |(step, it)| Some((run, step, it.single()?)))
        });
        for (run, step, mode) in steps.step_by(self.steps() / pool::ROOM + 1) {
            let samples = Samples::of_steps(&self.errors, run, step..step + 1);
            if let Some((regression, sample)) =
                regressions.get_mut(mode.index()).zip(samples.get(0))
            {
                regression.add(sample);
            }
        }
        let mut fits = regressions.into_iter().map(|it| Fit::new(it, &self.errors));
        self.has_modes() && self.pattern.is_none() && fits.any(|fit| fit.misfit() > FAR_WORSE)
    }

    /// Whether the modes explain nearly all steps.
    pub(crate) fn has_modes(&self) -> bool {
        self.mode_count() > 0 && self.is_few(self.strays.len())
    }

    /// Whether the modes predict every step, with errors that no input could hide in.
    pub(crate) fn predicts_all(&self) -> bool {
        /// An input that moves by less in a step takes a hundred to cross its range.
        const SMALL: f64 = 0.02;
        self.mode_count() > 0 && self.errors.level().max(self.worst_miss().unwrap_or(0.0)) < SMALL
    }

    /// Whether a model may leave out so many steps.
    pub(crate) fn is_few(&self, steps: usize) -> bool {
        steps as f64 <= MOST_STRAYS * self.steps() as f64
    }

    /// Whether single steps are unexplained, or have errors that may hide a misfit.
    pub(crate) fn is_noisy(&self) -> bool {
        !self.has_modes() || self.has_measured_noise() || self.errors.level() > COARSE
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
            self.pattern.is_some() && self.scatter.is_some_and(|scatter| scatter > SOLVER_ERROR);
        if is_misfit { self.stated } else { self.errors }
    }

    fn samples(&self, Place { run, step }: Place) -> Samples {
        Samples::of_steps(&self.errors, &self.runs[run], step..step + 1)
    }

    /// The fit of each mode, on some of its steps.
    pub(crate) fn fits(&self) -> Vec<&Fit> {
        self.fits.iter().collect()
    }

    /// The model of `automaton` and these modes.
    pub(crate) fn model(
        &self,
        interface: Interface,
        automaton: &Automaton,
    ) -> Result<Model, ModelError> {
        let mode =
            |(number, fit): (usize, &Fit)| fit.to_mode(format!("m{number}"), 0.0, &self.errors);
        let modes = self.fits.iter().enumerate().map(mode).collect::<Result<_, _>>()?;
        Model::new(self.errors.regressors().interface(&interface)?, modes, automaton.clone())
    }

    /// Whether the errors had to be measured as the scatter of the steps.
    pub(crate) fn has_measured_noise(&self) -> bool {
        self.errors != self.stated
    }

    pub(crate) fn steps(&self) -> usize {
        self.labels.iter().map(Vec::len).sum()
    }

    /// Labels every step, and returns those that no mode confirms.
    fn label(&mut self) -> Vec<Place> {
        let (mut unconfirmed, mut verdicts) = (Vec::new(), Vec::new());
        self.labels.clear();
        self.strays.clear();
        for (number, run) in self.runs.iter().enumerate() {
            let mut labels = Vec::with_capacity(run.states.steps());
            for samples in Samples::chunks(&self.errors, run) {
                for step in samples.iter() {
                    let place = Place { run: number, step: labels.len() };
                    verdicts.clear();
                    verdicts.extend(self.fits.iter().map(|fit| fit.judge(step)));
                    let mut modes = possible_modes(&self.fits, step, &verdicts);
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
}

/// A mode that was seen in few directions refutes nothing in the others. Where another mode
/// confirms a step, that is not enough to stay possible.
pub(super) fn possible_modes(fits: &[Fit], step: Sample<'_>, verdicts: &[Verdict]) -> ModeSet {
    let is_explained = verdicts.contains(&Verdict::Confirmed);
    let is_near = |fit: &Fit| fit.chi_square(step) < (2.0 * REFUTING_DEVIATIONS).powi(2);
    let stays = |mode: &ModeId| match verdicts[mode.index()] {
        Verdict::Refuted => false,
        Verdict::Confirmed => true,
        Verdict::Vague => !is_explained || is_near(&fits[mode.index()]),
    };
    ModeId::all(verdicts.len()).filter(stays).collect()
}
