//! Looks for the least history that explains runs whose variables are not the whole state.

use std::collections::{BTreeMap, BTreeSet};

use switchlearn_model::{EventId, ModeId};

use super::{Discovery, Pattern};
use crate::mode_set::ModeSet;
use crate::numerics::selection::{self, SameMode, pruned};
use crate::numerics::{Fit, ROUNDOFF, Regressors, SOLVER_ERROR, Samples, Signal, Verdict};

/// Each order up to this one is tried, since a longer history than needed lets one fit explain
/// several modes. Past it, a system has so many windows of modes that only a single mode is found.
pub(super) const CONSECUTIVE_ORDERS: usize = 8;
/// The orders of plant that are tried behind a long dead time.
const ORDERS_BEHIND_DEAD_TIME: usize = 3;
/// A dead time takes a regressor for each lag and each event but one.
const MOST_DELAYED_EVENTS: usize = 4;
/// A search for modes that fails takes about a second with so many regressors.
const MOST_SOUGHT: usize = 48;
/// Noise is sought only with up to so many regressors, since that takes many searches for modes.
const MOST_NOISY_REGRESSORS: usize = 12;
/// History averages sensor noise down by √2 at most. What shrinks this much more was state.
const LEAST_GAIN: f64 = 10.0;
/// With fewer steps for each unknown of each mode, the runs are being tiled and not explained.
const STEPS_PER_UNKNOWN: usize = 5;
/// The history and the steps of a first look. That much history takes most of the error that any
/// hidden state leaves.
const QUICK_ORDER: usize = 3;
const QUICK_STEPS: usize = 10_000;
/// Rare modes may leave this share of the steps unexplained.
const FEW_STRAYS: f64 = 0.01;
/// The steps of a mode, for each unknown, that regressors are chosen on.
const CHOOSING_STEPS: usize = 20;
/// Where slopes pass for modes, two of so many common ones are the same.
const COMPARED_MODES: usize = 12;

impl<'a> Discovery<'a> {
    /// Whether a few modes explain nearly all steps within the stated errors, or a solver's.
    pub(crate) fn is_exact(&self) -> bool {
        self.explains() && self.measured_scatter() <= SOLVER_ERROR
    }

    /// The errors that were measured beyond the stated ones, as a share of half the range.
    pub(crate) fn measured_scatter(&self) -> f64 {
        self.scatter.filter(|_| self.has_measured_noise()).unwrap_or(0.0)
    }

    /// The modes with the least history, of up to `order` steps, that explains much more than this
    /// discovery does. The runs have so many `events`, whose dead time is sought too.
    pub(crate) fn with_history(&self, order: usize, events: usize) -> Option<Self> {
        let (now, is_exact) = (self.stated.regressors(), self.is_exact());
        if is_exact && !self.differs_only_in_offsets() {
            return None;
        }
        let orders =
            (2..=order.min(CONSECUTIVE_ORDERS)).map(|order| now.with_history(order, order));
        let longest = (order > CONSECUTIVE_ORDERS).then(|| now.with_history(order, order));
        let delayed = (1..=ORDERS_BEHIND_DEAD_TIME.min(order)).flat_map(|states| {
            // Before the start, the event that has no regressor counts as having come.
            let idle = (0..events).filter(move |_| (2..=MOST_DELAYED_EVENTS).contains(&events));
            let delayed_events = idle.map(move |idle| {
                let others = EventId::all(events).filter(move |event| event.index() != idle);
                now.with_history(states, order).with(others.map(|it| (Signal::Event(it), 1..order)))
            });
            let inputs = Some(now.with_history(states, order)).filter(|it| it.depth() >= states);
            inputs.filter(|_| !is_exact).into_iter().chain(delayed_events)
        });
        // Where the modes are plain already, only a dead time of the events is left to find.
        let candidates =
            orders.filter(|_| !is_exact).chain(delayed).chain(longest.filter(|_| !is_exact));
        let is_noisy = self.scatter.is_some() && self.history_helps();
        let is_affordable = |it: &Regressors| {
            it.len() <= MOST_SOUGHT && STEPS_PER_UNKNOWN * (it.len() + 1) <= self.steps()
        };
        candidates.filter(is_affordable).find_map(|it| self.least_within(it, is_noisy))
    }

    /// The modes under as few of the `regressors` as will do, if they explain much more than these.
    pub(super) fn least_within(&self, regressors: Regressors, is_noisy: bool) -> Option<Self> {
        let found = self.with_regressors(regressors, is_noisy).filter(|it| it.improves_on(self))?;
        let fewest = pruned(found.errors.clone(), &found.steps_of_modes());
        let least = (fewest.regressors() != found.errors.regressors())
            .then(|| self.with_regressors(fewest.regressors().clone(), is_noisy));
        Some(least.flatten().filter(|least| least.improves_on(self)).unwrap_or(found))
    }

    /// These modes, or fewer that read earlier inputs too. An input that moves within the step acts
    /// by its slope, and each slope would else pass for a mode.
    pub(crate) fn with_earlier_inputs(mut self, order: usize) -> Self {
        while self.is_exact() {
            let Some(longer) = self.errors.regressors().with_earlier_inputs(order) else { break };
            let (errors, groups) =
                (self.errors.with_regressors(longer.clone()), self.steps_of_modes());
            let settled = |group: &SameMode<'a>| -> SameMode<'a> {
                group.iter().copied().filter(|&(_, step)| step >= longer.depth()).collect()
            };
            let groups: Vec<_> = groups.iter().take(COMPARED_MODES).map(settled).collect();
            let mut pairs = (0..groups.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
            let are_one = |(a, b): (usize, usize)| {
                selection::explains(&errors, &[&groups[a][..], &groups[b]].concat())
            };
            let fewer = pairs.any(are_one).then(|| self.with_regressors(longer, false)).flatten();
            let Some(fewer) = fewer.filter(|it| it.improves_on(&self)) else { break };
            self = fewer;
        }
        self
    }

    /// For each mode, some of the steps that only it explains.
    pub(crate) fn steps_of_modes(&self) -> Vec<SameMode<'a>> {
        let mut groups = vec![Vec::new(); self.mode_count()];
        for (run, labels) in self.runs.iter().zip(&self.labels) {
            for (step, mode) in labels.iter().map(ModeSet::single).enumerate() {
                let group = mode.map(ModeId::index).and_then(|mode| groups.get_mut(mode));
                group.into_iter().for_each(|group| group.push((run, step)));
            }
        }
        let most = CHOOSING_STEPS * (self.errors.regressors().len() + 1);
        let thinned = |group: SameMode<'a>| {
            // The first steps of a run are spread best.
            let (first, rest) = group.split_at(group.len().min(most / 2));
            first.iter().chain(rest.iter().step_by(2 * rest.len() / most + 1)).copied().collect()
        };
        groups.into_iter().map(thinned).collect()
    }

    /// Whether a little history predicts the steps after some events far better than the state does.
    /// This is quick, unlike a search for modes under noise.
    pub(crate) fn history_helps(&self) -> bool {
        let regressors = self.errors.regressors().with_history(QUICK_ORDER, QUICK_ORDER);
        let (unknowns, deeper) = (regressors.len() + 1, self.errors.with_regressors(regressors));
        let mut groups: BTreeMap<_, SameMode> = BTreeMap::new();
        let steps = self
            .runs
            .iter()
            .flat_map(|run| (QUICK_ORDER..run.word.len()).map(move |step| (run, step)));
        for (run, step) in steps.take(QUICK_STEPS) {
            groups.entry(&run.word[step - QUICK_ORDER..=step]).or_default().push((run, step));
        }
        let misfit =
            |group: &SameMode, errors| Fit::of(&selection::steps(group, errors), errors).misfit();
        let mut ample = groups.values().filter(|group| group.len() >= STEPS_PER_UNKNOWN * unknowns);
        unknowns <= MOST_SOUGHT
            && ample.any(|group| {
                LEAST_GAIN / 2.0 * misfit(group, &deeper) <= misfit(group, &self.errors)
            })
    }

    fn with_regressors(&self, regressors: Regressors, seeks_noise: bool) -> Option<Self> {
        let seeks_noise = seeks_noise && regressors.len() <= MOST_NOISY_REGRESSORS;
        let errors = self.stated.with_regressors(regressors);
        let mut found = Self::under(self.runs, self.first, errors, seeks_noise);
        found.explains().then(|| {
            found.excuse_first_steps();
            found
        })
    }

    /// Only then can hidden variables carry the events' effect through a dead time.
    fn differs_only_in_offsets(&self) -> bool {
        let bound = |fit: &Fit| fit.quality(&self.errors).1 * self.errors.unit_spread();
        let are_alike = |pair: &[Fit]| {
            (pair[0].gains() - pair[1].gains()).amax() <= bound(&pair[0]) + bound(&pair[1])
        };
        self.fits.windows(2).all(are_alike)
    }

    fn explains(&self) -> bool {
        let regressors = self.errors.regressors();
        let strays = self.strays.iter().filter(|stray| stray.step >= regressors.depth()).count();
        let unknowns: usize = self.fits.iter().map(|fit| fit.span()).sum();
        self.mode_count() > 0
            && strays as f64 <= FEW_STRAYS * self.steps() as f64
            && STEPS_PER_UNKNOWN * unknowns <= self.steps()
            && 2 * self.recurring_steps() > self.steps()
    }

    /// The steps whose mode comes at more times than it has unknowns. Runs of one word that differ
    /// only in their start fit some mode at each time, whatever they hide.
    fn recurring_steps(&self) -> usize {
        let mut times = vec![(BTreeSet::new(), 0); self.mode_count()];
        for (step, label) in self.labels.iter().flat_map(|labels| labels.iter().enumerate()) {
            let mode = label.listed().and_then(|modes| modes.first()).map(|mode| mode.index());
            if let Some((mode, (seen, steps))) = mode.and_then(|it| Some((it, times.get_mut(it)?)))
            {
                seen.extend((seen.len() <= self.fits[mode].span()).then_some(step));
                *steps += 1;
            }
        }
        let recurring =
            times.iter().zip(&self.fits).filter(|((seen, _), fit)| seen.len() > fit.span());
        recurring.map(|((_, steps), _)| steps).sum()
    }

    /// History also predicts a smooth curve well, so a curve is given up only for an exact model.
    fn improves_on(&self, plain: &Self) -> bool {
        let error = self.measured_scatter();
        if plain.is_exact() {
            return self.is_exact() && self.mode_count() < plain.mode_count();
        }
        match plain.pattern {
            Some(Pattern::Curved(_)) => self.errors.level() <= ROUNDOFF,
            _ if error <= ROUNDOFF => true,
            _ => self.pattern.is_none() && plain.scatter.is_some_and(|it| LEAST_GAIN * error <= it),
        }
    }

    /// Until a run has filled its history, its steps depend on the hidden start. Few runs do not
    /// show those modes, and that must not cost the rest of them.
    pub(super) fn excuse_first_steps(&mut self) {
        let depth = self.errors.regressors().depth();
        self.strays.retain(|stray| stray.step >= depth);
        for (run, labels) in self.runs.iter().zip(&mut self.labels) {
            let samples = Samples::of_steps(&self.errors, run, 0..depth.min(labels.len()));
            for (label, step) in labels.iter_mut().zip(samples.iter()) {
                if self.fits.iter().all(|fit| fit.judge(step) != Verdict::Confirmed) {
                    *label = ModeSet::Any;
                }
            }
        }
    }
}
