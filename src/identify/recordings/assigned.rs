//! The last word on each mode: a fit of all steps that the finished automaton assigns to it.

use std::hash::{DefaultHasher, Hasher};

use switchlearn_model::{Mode, ModeId};

use super::{Discovery, Place};
use crate::LearnError;
use crate::numerics::{ErrorModel, Fit, Samples};

/// One block of steps in this many is held back, to measure the error on unseen data.
const HELD_OUT: usize = 5;
const BLOCK: usize = 4;
const MOST_HELD_OUT: usize = 20_000;
/// The parts of a mode's steps that are compared with each other. The first steps of the runs get
/// as many again: they share their whole history, and so their mode even if the automaton is wrong.
const PARTS: usize = 16;
const FIRST_STEPS: usize = 2;
/// A mode with fewer steps than this many times its unknowns may be a blend that passes for noise.
const AMPLE: usize = 15;
/// The share of the scatter that parts must differ by. Less does not change the model.
const MATERIAL: f64 = 0.05;
/// Noise was measured on a sample, so the fit of all steps may exceed its limit a little.
const MOST_MISFIT: f64 = 1.5;

/// The one-step error on steps that a fit did not use, as a share of the range or a larger state.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Prediction {
    pub(crate) steps: usize,
    pub(crate) typical: f64,
    pub(crate) worst: f64,
}

pub(crate) struct Assigned {
    /// A fit for each mode of the discovery.
    fits: Vec<Fit>,
    pub(crate) prediction: Prediction,
    /// Whether one affine map explains all the steps of each mode.
    pub(crate) is_consistent: bool,
    /// Whether groups of steps in one mode differ, by too little for single steps to show.
    pub(crate) hides_modes: bool,
    /// Whether just some group does.
    pub(crate) has_odd_group: bool,
    /// Whether noise was measured on too few steps to tell it from a blend of modes.
    pub(crate) has_doubtful_noise: bool,
}

impl Discovery<'_> {
    /// `assign` gives, for a run, each step's mode, and the number of a group of steps that are
    /// sure to share their dynamics.
    pub(crate) fn refit<I>(&self, assign: impl Fn(usize) -> I) -> Assigned
    where
        I: Iterator<Item = (ModeId, usize)>,
    {
        let empty = Samples::new(self.errors.dimension());
        let part_count = if self.errors.is_precise() { 1 } else { 2 * PARTS };
        let mut parts = vec![vec![empty.clone(); part_count]; self.fits.len()];
        let (mut held_out, mut counter, mut seen) = (Vec::new(), 0, Seen::new());
        for (run, recording) in self.recordings.iter().enumerate() {
            let mut assigned = assign(run).enumerate();
            for readings in recording.chunks(&self.errors) {
                for (step, (index, (mode, group))) in readings.steps().zip(assigned.by_ref()) {
                    let Some(parts) = parts.get_mut(mode.index()).filter(|_| !step.is_faint())
                    else {
                        continue;
                    };
                    if !self.errors.is_precise() && seen.repeats(recording.pair(index)) {
                        continue;
                    }
                    let part = match index {
                        ..FIRST_STEPS => PARTS + (group + 5 * index) % PARTS,
                        _ => group % PARTS,
                    } % part_count;
                    counter += 1;
                    if counter / BLOCK % HELD_OUT == HELD_OUT - 1 && held_out.len() < MOST_HELD_OUT
                    {
                        held_out.push((mode.index(), part, Place { run, step: index }));
                    } else {
                        parts[part].add(step);
                    }
                }
            }
        }
        let fit = |parts: &Vec<Samples>| {
            Fit::new(parts.iter().fold(empty.clone(), |all, part| all.union(part)), &self.errors)
        };
        let trained: Vec<_> = parts.iter().map(fit).collect();
        let mut errors = Vec::new();
        for (mode, part, place) in held_out {
            for step in self.readings(place).steps() {
                errors.push(trained[mode].relative_error(step));
                parts[mode][part].add(step);
            }
        }
        let fits: Vec<_> = parts.iter().map(fit).collect();
        let has_odd_part = |(fit, parts): (&Fit, &Vec<Samples>)| {
            parts.iter().any(|part| deviates(fit, part, &self.errors))
        };
        let odd: Vec<_> = fits.iter().zip(&parts).map(has_odd_part).collect();
        let is_scant = |fit: &Fit| fit.samples().count() < AMPLE * (self.errors.dimension() + 1);
        Assigned {
            prediction: Prediction {
                steps: errors.len(),
                typical: (errors.iter().map(|error| error * error).sum::<f64>()
                    / errors.len().max(1) as f64)
                    .sqrt(),
                worst: errors.into_iter().fold(0.0, f64::max),
            },
            is_consistent: fits.iter().all(|fit| fit.misfit() <= self.most_misfit(fit)),
            hides_modes: odd
                .iter()
                .zip(&fits)
                .zip(&parts)
                .any(|((&is_odd, fit), parts)| is_odd && is_material(fit, parts)),
            has_odd_group: odd.contains(&true),
            has_doubtful_noise: self.errors != self.stated && fits.iter().all(is_scant),
            fits,
        }
    }

    fn most_misfit(&self, fit: &Fit) -> f64 {
        // Over very many steps, the rounding of the fit itself outgrows that of doubles.
        let own = fit.samples().count() as f64 * (f64::EPSILON / self.errors.level()).powi(2);
        MOST_MISFIT * (1.0 + own).sqrt()
    }

    pub(crate) fn mode(
        &self,
        assigned: &Assigned,
        mode: ModeId,
        name: String,
    ) -> Result<Mode, LearnError> {
        let (all, found) = (&assigned.fits[mode.index()], &self.fits[mode.index()]);
        // A mode can be left with few steps of its own where others explain them as well.
        let fit = if all.samples().count() > all.span() { all } else { found };
        Ok(fit.to_mode(name, &self.errors)?)
    }
}

/// Steps that were met lately. A run that has settled repeats its rounding errors, which then do
/// not average out.
struct Seen(Vec<u64>);

impl Seen {
    fn new() -> Self {
        Self(vec![0; 1 << 16])
    }

    fn repeats(&mut self, pair: &[f64]) -> bool {
        let mut hasher = DefaultHasher::new();
        pair.iter().for_each(|value| hasher.write_u64(value.to_bits()));
        let (hash, slots) = (hasher.finish(), self.0.len());
        std::mem::replace(&mut self.0[hash as usize % slots], hash) == hash
    }
}

/// Whether `part` departs from the `fit` of all steps, beyond chance and by enough to matter.
fn deviates(fit: &Fit, part: &Samples, errors: &ErrorModel) -> bool {
    let (gains, offsets) = (fit.gains(), fit.solution.offsets());
    let matters = |(output, own): (usize, &f64)| {
        part.unexplained(output, gains.column(output).as_slice(), offsets[output]) > MATERIAL * own
    };
    (1..fit.samples().count()).contains(&part.count())
        && part.triangle.residuals.iter().enumerate().any(matters)
        && fit.differs_from(&Fit::new(part.clone(), errors))
}

/// Whether fitting the `parts` apart removes a good share of all the scatter.
fn is_material(fit: &Fit, parts: &[Samples]) -> bool {
    let unknowns: usize = parts.iter().map(|part| part.count().min(fit.span())).sum();
    let chance = unknowns as f64 / fit.samples().count().max(1) as f64;
    fit.samples().triangle.residuals.iter().enumerate().any(|(output, together)| {
        let apart: f64 = parts.iter().map(|part| part.triangle.residuals[output]).sum();
        apart < (1.0 - MATERIAL - chance) * together
    })
}
