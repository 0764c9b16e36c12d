//! The modes of a system with guards, and the tracks that they make of runs.

use std::cmp::Reverse;

use switchlearn_model::{
    Automaton, EventId, First, Guard, Interface, ModeId, Model, ModelError, Run,
};

use super::boundary::Space;
use super::crossing::{Switch, chain, miss, overshoot, switches};
use super::plane::Plane;
use super::track::Track;
use crate::identify::recordings::{Discovery, possible_modes};
use crate::mode_set::ModeSet;
use crate::numerics::statistics::{REFUTING_DEVIATIONS, largest};
use crate::numerics::{ErrorModel, Fit, Regressor, Samples, Verdict};

/// So many different steps between two modes are no modes of their own, such as a soft start.
const FEWEST_BLENDS: usize = 5;
/// The steps of a mode that are tried as blends of others.
const TRIED_STEPS: usize = 20;
/// A blend follows itself only by chance, in less than one step of this many.
const RARELY: usize = 10;
/// A system that switches within more steps in a row is sampled too slowly to show its modes.
const LONGEST_CHAIN: usize = 8;

#[derive(Clone, Debug)]
pub(crate) struct Dynamics {
    pub(crate) errors: ErrorModel,
    pub(crate) fits: Vec<Fit>,
    first: First,
    /// Whether the system switches between the samples.
    has_crossings: bool,
}

impl Dynamics {
    /// Before any mode is known.
    pub(super) fn unknown(errors: ErrorModel, first: First) -> Self {
        Self { errors, fits: Vec::new(), first, has_crossings: false }
    }

    /// The modes that were discovered in `runs`, less those that are blends of two others. A solver
    /// of fixed step has one for each of its steps that a guard can be crossed in.
    pub(crate) fn of(discovery: &Discovery<'_>, runs: &[Run], first: First) -> Self {
        let (errors, fits) = (&discovery.errors, discovery.fits());
        let (mut steps, mut held) = (vec![Vec::new(); fits.len() + 1], vec![0; fits.len() + 1]);
        for (run, labels) in runs.iter().zip(&discovery.labels) {
            for (step, mode) in
                labels.iter().enumerate().filter_map(|(k, it)| Some((k, it.single()?)))
            {
                steps[mode.index()].push((run, step));
                held[mode.index()] += usize::from(labels.get(step + 1) == Some(&labels[step]));
            }
        }
        let blends = |mode: ModeId, pure: &[(ModeId, &Fit)]| {
            let is_blend = |&&(run, step): &&(&Run, usize)| {
                let samples = Samples::of_steps(errors, run, step..step + 1);
                samples.iter().any(|sample| !switches(pure, sample, errors).is_empty())
            };
            steps[mode.index()].iter().take(TRIED_STEPS).filter(is_blend).count()
        };
        let mut modes: Vec<_> = ModeId::all(fits.len()).collect();
        modes.sort_by_key(|mode| Reverse((held[mode.index()], steps[mode.index()].len())));
        let mut pure = Vec::new();
        for mode in modes {
            let count = steps[mode.index()].len();
            if RARELY * held[mode.index()] > count.max(RARELY)
                || blends(mode, &pure) < count.min(TRIED_STEPS)
            {
                pure.push((mode, fits[mode.index()]));
            }
        }
        let with = |fits: Vec<&Fit>, has_crossings| Self {
            fits: fits.into_iter().cloned().collect(),
            has_crossings,
            ..Self::unknown(errors.clone(), first)
        };
        let blends = fits.len() - pure.len() + blends(discovery.stray_mode(), &pure);
        let crossing = with(pure.into_iter().map(|(_, fit)| fit).collect(), true);
        // With history, the steps after any switch lie between its two modes.
        if errors.regressors().depth() == 0
            && blends >= FEWEST_BLENDS
            && crossing.crossings_switch(runs)
        {
            crossing
        } else {
            with(fits, false)
        }
    }

    /// Whether the steps between two modes mostly lead from one to the other, as a curve's do not.
    fn crossings_switch(&self, runs: &[Run]) -> bool {
        let tracks = runs.iter().map(|run| self.track(run));
        let (all, idle) = tracks
            .fold((0, 0), |(all, idle), it| (all + it.crossings.len(), idle + it.idle_crossings));
        RARELY * idle <= 2 * all
    }

    pub(crate) fn track(&self, run: &Run) -> Track {
        let samples = Samples::of(&self.errors, run);
        let events = self.first.step_events(&run.word).map(|it| it.unwrap_or(EventId::new(0)));
        let (mut track, mut verdicts) = (Track::default(), Vec::new());
        for (sample, event) in samples.iter().zip(events) {
            verdicts.clear();
            verdicts.extend(self.fits.iter().map(|fit| fit.judge(sample)));
            // Until a run has filled its history, its steps depend on the hidden start.
            let is_early = track.len() < self.errors.regressors().depth();
            let is_excused = is_early || sample.is_faint();
            let is_open =
                |it: &Verdict| *it == Verdict::Refuted || is_early && *it == Verdict::Vague;
            let modes = match is_excused && verdicts.iter().all(is_open) {
                true => ModeSet::Any,
                false => possible_modes(&self.fits, sample, &verdicts),
            };
            let is_vague = !modes.is_empty() && !verdicts.contains(&Verdict::Confirmed);
            track.vague += usize::from(is_vague && !is_excused);
            track.events.push(event);
            track.modes.push(modes);
            track.values.extend(sample.regressors.values);
            track.blurs.push(REFUTING_DEVIATIONS * sample.regressors.worst_deviation);
        }
        if self.has_crossings {
            self.explain_crossings(&mut track, &samples);
        }
        track.strays = (0..track.len()).filter(|&step| track.modes[step].is_empty()).collect();
        // Steps at the end that fit every mode must not make transitions look known.
        let count = self.fits.len();
        let tells = |it: &ModeSet| it.listed().is_some_and(|it| it.len() < count || count == 1);
        let explained = &track.modes[..track.strays.first().copied().unwrap_or(track.len())];
        track.modes.truncate(explained.iter().rposition(tells).map_or(0, |last| last + 1));
        track
    }

    fn explain_crossings(&self, track: &mut Track, samples: &Samples) {
        let (errors, width) = (&self.errors, self.errors.regressors().len());
        let modes: Vec<_> = ModeId::all(self.fits.len()).zip(&self.fits).collect();
        let unexplained: Vec<_> = (0..track.len()).filter(|&k| track.modes[k].is_empty()).collect();
        track.crossing_error = vec![0.0; errors.variables()];
        for steps in unexplained.chunk_by(|a, b| a + 1 == *b) {
            let samples: Vec<_> = steps.iter().filter_map(|&step| samples.get(step)).collect();
            let mut options: Vec<Vec<Switch>> =
                samples.iter().map(|&sample| switches(&modes, sample, errors)).collect();
            let beside = |step: Option<usize>| {
                step.and_then(|step| track.modes.get(step)).cloned().unwrap_or(ModeSet::Any)
            };
            let (before, after) = (steps[0].checked_sub(1), steps[0] + steps.len());
            let is_chain = steps.len() <= LONGEST_CHAIN
                && chain(&beside(before), &mut options, &beside(Some(after)));
            track.idle_crossings += if is_chain { 0 } else { steps.len() };
            for ((&step, sample), options) in steps.iter().zip(samples).zip(options) {
                track.modes[step] = options.iter().map(|&(from, _)| from).collect();
                track.crossings.extend((!options.is_empty()).then_some(step));
                for mode in options.iter().flat_map(|&(from, to)| [(from, to), (to, from)]) {
                    let [ours, theirs] =
                        [mode.0, mode.1].map(|it| miss(&self.fits[it.index()], sample));
                    for ((error, ours), theirs) in
                        track.crossing_error.iter_mut().zip(&ours).zip(&theirs)
                    {
                        *error = error.max(ours.abs()).max((ours - theirs).abs());
                    }
                }
                let Some(&(from, _)) = options.first().filter(|_| step + 1 < track.len()) else {
                    continue;
                };
                if is_chain && track.modes[step].single().is_some() {
                    let following = &mut track.values[(step + 1) * width..][..width];
                    track.blurs[step + 1] +=
                        overshoot(&self.fits[from.index()], sample, following, errors);
                } else {
                    track.blurs[step + 1] += largest(track.crossing_error.iter().copied());
                }
            }
        }
    }

    /// How far a step of `tracks` that switches on its way can be off, for each variable.
    pub(crate) fn crossing_error(&self, tracks: &[Track]) -> Option<Vec<f64>> {
        let of_variable = |variable: usize| {
            let errors = tracks.iter().filter_map(|track| track.crossing_error.get(variable));
            largest(errors.copied()) * self.errors.scale(variable)
        };
        let is_crossed = tracks.iter().any(|track| !track.crossings.is_empty());
        is_crossed.then(|| (0..self.errors.variables()).map(of_variable).collect())
    }

    pub(crate) fn space(&self) -> Space {
        let regressors = self.errors.regressors().iter();
        let pairs = (0..self.fits.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
        Space {
            scales: regressors.map(|term| self.errors.scale_of(term.signal)).collect(),
            kinks: pairs.filter_map(|(a, b)| self.kink(&self.fits[a], &self.fits[b])).collect(),
        }
    }

    /// The plane on which two modes agree, if there is one.
    fn kink(&self, ours: &Fit, theirs: &Fit) -> Option<Plane> {
        let (gap, regressors) = (ours.coefficients() - theirs.coefficients(), ours.gains().nrows());
        let error = [ours, theirs].map(|fit| fit.quality(&self.errors).1).iter().sum::<f64>();
        let normal = gap.column_iter().max_by(|a, b| a.norm().total_cmp(&b.norm()))?.normalize();
        let across = &gap - &normal * normal.tr_mul(&gap);
        let terms = normal.iter().copied().enumerate().take(regressors);
        let terms = terms.filter(|(_, weight)| weight.abs() * gap.amax() > error);
        let plane = Plane::new(terms, -normal[regressors]);
        let is_known = !ours.is_partial() && !theirs.is_partial();
        (is_known && across.amax() <= error && plane.size() > 0).then_some(plane)
    }

    /// The model of these modes, for a system that shows the interface `reported`.
    pub(crate) fn model(
        &self,
        reported: &Interface,
        planes: &[Plane],
        automaton: Automaton,
    ) -> Result<Model, ModelError> {
        let interface = self.errors.regressors().interface(reported)?;
        let mode =
            |(fit, number): (&Fit, usize)| fit.to_mode(format!("m{number}"), 0.0, &self.errors);
        let modes = self.fits.iter().zip(0..).map(mode).collect::<Result<_, _>>()?;
        let (terms, columns): (Vec<_>, _) =
            (self.errors.regressors().iter().collect(), self.errors.regressors().columns());
        let guard = |(plane, number): (&Plane, usize)| {
            let weight = |column: &Regressor| {
                let term = plane.terms.iter().find(|&&(regressor, _)| terms[regressor] == *column);
                term.map_or(0.0, |(_, weight)| weight / self.errors.scale_of(column.signal))
            };
            let mut state: Vec<_> = columns.iter().map(weight).collect();
            let inputs = state.split_off(interface.dimension());
            Guard::new(format!("g{number}"), state, plane.threshold)?
                .with_input_weights(inputs)?
                .with_band(plane.band * plane.norm)
        };
        let guards = planes.iter().zip(0..).map(guard).collect::<Result<_, _>>()?;
        Model::guarded(interface, modes, guards, automaton)
    }
}
