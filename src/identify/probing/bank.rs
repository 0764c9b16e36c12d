//! The modes found so far, and the recognition of steps among them.

use std::cell::OnceCell;

use switchlearn_model::{Mode, ModeId, ModelError};

use crate::mode_set::ModeSet;
use crate::numerics::{ErrorModel, Fit, Sample, Samples, Sieve, Step, Verdict};

/// A mode that is still vague after this many probings is as good as it will get.
const MOST_PROBINGS: usize = 12;
/// Bounds the search for pieces that belong together. A fit costs the cube of the dimension.
const ASSEMBLY_WORK: usize = 4_000_000;
/// The sets of pieces that are tried: the latest few in any case, and at most all pairs of 25.
const ASSEMBLIES: std::ops::RangeInclusive<usize> = 4..=300;

struct Entry {
    fit: Fit,
    /// The probed steps, to refit when the error model changes.
    steps: Vec<Step>,
    /// The affine rank and the error bound.
    quality: (usize, f64),
    probings: usize,
    /// Whether another mode has taken this one's samples over.
    is_retired: bool,
    exported: Option<Mode>,
}

impl Entry {
    fn new(fit: Fit, steps: Vec<Step>, probings: usize, errors: &ErrorModel) -> Self {
        Self {
            quality: fit.quality(errors),
            fit,
            steps,
            probings,
            is_retired: false,
            exported: None,
        }
    }

    fn is_whole(&self) -> bool {
        self.quality.0 == self.fit.regression().regressors()
    }
}

/// What a step shows.
pub(super) struct Recognition {
    pub(super) modes: ModeSet,
    /// Whether probing the step would teach something: a new mode, or more of a known one.
    pub(super) wants_probing: bool,
}

#[derive(Default)]
pub(super) struct ModeBank {
    entries: Vec<Entry>,
    /// Emptied whenever a fit changes.
    sieve: OnceCell<Sieve>,
}

impl ModeBank {
    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    /// The modes that no other has taken over.
    pub(super) fn active_count(&self) -> usize {
        self.active().count()
    }

    pub(super) fn fit(&self, mode: ModeId) -> &Fit {
        &self.entries[mode.index()].fit
    }

    pub(super) fn fits(&self) -> Vec<&Fit> {
        self.entries.iter().map(|entry| &entry.fit).collect()
    }

    /// The affine rank and the error bound of a mode.
    pub(super) fn quality(&self, mode: ModeId) -> (usize, f64) {
        self.entries[mode.index()].quality
    }

    /// Each step of a run, and what it shows.
    pub(super) fn recognize<'a>(
        &'a self,
        samples: &'a Samples,
        errors: &ErrorModel,
    ) -> impl Iterator<Item = (Sample<'a>, Recognition)> + use<'a> {
        let sieve = self.sieve.get_or_init(|| Sieve::new(&self.fits(), errors.regressors().len()));
        let refutes = sieve.refuter(samples);
        samples.iter().enumerate().map(move |(index, sample)| {
            let survivors = (self.active())
                .filter(|(mode, entry)| !refutes((mode.index(), &entry.fit), (index, sample)));
            (sample, self.recognize_among(survivors, sample))
        })
    }

    /// A mode that predicts the step sharply outranks those that merely cannot be refuted.
    fn recognize_among<'a>(
        &self,
        modes: impl Iterator<Item = (ModeId, &'a Entry)>,
        sample: Sample<'_>,
    ) -> Recognition {
        let mut vague = Vec::new();
        let confirmed = modes.filter_map(|(mode, entry)| match entry.fit.judge(sample) {
            Verdict::Confirmed => Some(mode),
            Verdict::Vague => {
                vague.push(mode);
                None
            }
            Verdict::Refuted => None,
        });
        let confirmed: ModeSet = confirmed.collect();
        if !confirmed.is_empty() {
            return Recognition { modes: confirmed, wants_probing: false };
        }
        let wants_probing =
            vague.iter().all(|mode| self.entries[mode.index()].probings < MOST_PROBINGS);
        Recognition {
            modes: if vague.is_empty() { ModeSet::Any } else { vague.into_iter().collect() },
            wants_probing,
        }
    }

    /// Takes in the probes of one step: as more of a known mode if one fit explains both, else as
    /// a new mode.
    pub(super) fn admit(&mut self, fit: Fit, steps: Vec<Step>, errors: &ErrorModel) {
        self.sieve.take();
        let fresh = Entry::new(fit, steps, 1, errors);
        let unions = self.active().filter_map(|(mode, known)| {
            let (shared, union) = corroborated_union(known, &fresh, errors)?;
            Some((vec![mode], shared, union))
        });
        let best = unions
            .max_by(|a, b| a.1.cmp(&b.1).then(b.2.misfit().total_cmp(&a.2.misfit())))
            .map(|(modes, _, union)| (modes, union))
            .or_else(|| self.assemble(&fresh, errors));
        let Some((modes, union)) = best else { return self.entries.push(fresh) };
        let has_grown = union.span() > self.fit(modes[0]).span();
        let steps =
            modes[1..].iter().fold(fresh.steps, |steps, &mode| [steps, self.retire(mode)].concat());
        self.extend(modes[0], union, &steps, errors);
        if has_grown {
            self.absorb(modes[0], self.pieces(), errors);
        }
    }

    /// The probes of a mode that no one fit explains together with `fit`, although their gains
    /// agree to within `share`.
    pub(super) fn near_miss(&self, fit: &Fit, share: f64, errors: &ErrorModel) -> Option<&[Step]> {
        let is_near =
            |known: &Fit| (known.gains() - fit.gains()).amax() <= share * fit.gains().amax();
        let near =
            self.active().map(|(_, entry)| entry).filter(|it| it.is_whole() && is_near(&it.fit));
        let nearest = near
            .min_by(|a, b| a.fit.distance(fit, errors).total_cmp(&b.fit.distance(fit, errors)))?;
        nearest.fit.merged(fit, errors).is_none().then_some(&nearest.steps[..])
    }

    /// Several partly seen modes that one fit explains together with `fresh`, although it shares no
    /// direction with any one of them. The oldest comes first.
    fn assemble(&self, fresh: &Entry, errors: &ErrorModel) -> Option<(Vec<ModeId>, Fit)> {
        let regressors = errors.regressors().len();
        let pieces = if fresh.is_whole() { Vec::new() } else { self.pieces() };
        // A run that stays in a mode leaves its pieces one after another.
        let chains = (2..=pieces.len().min(regressors + 1))
            .map(|length| pieces[pieces.len() - length..].to_vec());
        let pairs = (1..pieces.len()).rev().flat_map(|later| {
            let pieces = &pieces;
            (0..later).map(move |earlier| vec![pieces[earlier], pieces[later]])
        });
        let attempts =
            (ASSEMBLY_WORK / regressors.pow(3)).clamp(*ASSEMBLIES.start(), *ASSEMBLIES.end());
        chains.chain(pairs).take(attempts).find_map(|modes| {
            let samples = modes[1..].iter().map(|&mode| self.fit(mode).regression());
            let all =
                samples.fold(self.fit(modes[0]).regression().clone(), |all, more| all.union(more));
            let group = Entry::new(Fit::new(all, errors), Vec::new(), 0, errors);
            Some((modes, corroborated_union(&group, fresh, errors)?.1))
        })
    }

    /// Gives `mode` those of the `others` that turn out to be part of it.
    fn absorb(&mut self, mode: ModeId, others: Vec<ModeId>, errors: &ErrorModel) {
        for piece in others.into_iter().filter(|&piece| piece != mode) {
            let (ours, theirs) = (&self.entries[mode.index()], &self.entries[piece.index()]);
            if let Some((_, union)) = corroborated_union(ours, theirs, errors) {
                let steps = self.retire(piece);
                self.extend(mode, union, &steps, errors);
            }
        }
    }

    /// The modes that were seen only on some directions.
    pub(super) fn pieces(&self) -> Vec<ModeId> {
        self.active().filter(|(_, entry)| !entry.is_whole()).map(|(mode, _)| mode).collect()
    }

    /// Makes one mode of two that were seen on different directions, if one fit explains both.
    pub(super) fn fuse(&mut self, kept: ModeId, retired: ModeId, errors: &ErrorModel) -> bool {
        let (ours, theirs) = (&self.entries[kept.index()], &self.entries[retired.index()]);
        if kept == retired
            || ours.is_retired
            || theirs.is_retired
            || ours.is_whole() && theirs.is_whole()
        {
            return false;
        }
        let Some(union) = consistent_union(ours, theirs, errors) else { return false };
        let steps = self.retire(retired);
        self.extend(kept, union, &steps, errors);
        true
    }

    /// Refits every mode under larger errors, and merges those that only the errors had kept apart.
    pub(super) fn refit(&mut self, errors: &ErrorModel) {
        self.sieve.take();
        for entry in &mut self.entries {
            entry.fit = Fit::of(&entry.steps, errors);
            (entry.quality, entry.exported) = (entry.fit.quality(errors), None);
        }
        for mode in ModeId::all(self.len()) {
            if !self.entries[mode.index()].is_retired {
                let later = self.active().map(|(other, _)| other).filter(|&other| other > mode);
                self.absorb(mode, later.collect(), errors);
            }
        }
    }

    /// Every mode as users get it.
    pub(super) fn export(&mut self, errors: &ErrorModel) -> Result<Vec<Mode>, ModelError> {
        let export = |(index, entry): (usize, &mut Entry)| match &entry.exported {
            Some(mode) => Ok(mode.clone()),
            None => Ok(entry
                .exported
                .insert(entry.fit.to_mode(format!("m{index}"), 0.0, errors)?)
                .clone()),
        };
        self.entries.iter_mut().enumerate().map(export).collect()
    }

    /// Returns the mode's probes, for the mode that takes them over.
    fn retire(&mut self, mode: ModeId) -> Vec<Step> {
        let entry = &mut self.entries[mode.index()];
        entry.is_retired = true;
        entry.steps.clone()
    }

    fn extend(&mut self, mode: ModeId, union: Fit, steps: &[Step], errors: &ErrorModel) {
        self.sieve.take();
        let entry = &mut self.entries[mode.index()];
        *entry = Entry::new(union, [&entry.steps, steps].concat(), entry.probings + 1, errors);
    }

    fn active(&self) -> impl Iterator<Item = (ModeId, &Entry)> {
        ModeId::all(self.len()).zip(&self.entries).filter(|(_, entry)| !entry.is_retired)
    }
}

/// The fit of both, and the directions that they share. Regression with no direction in common fit one
/// map whether or not they share a mode, and so give none.
fn corroborated_union(ours: &Entry, theirs: &Entry, errors: &ErrorModel) -> Option<(usize, Fit)> {
    let union = consistent_union(ours, theirs, errors)?;
    let shared = (ours.fit.span() + theirs.fit.span()).checked_sub(union.span())?;
    (shared > 0).then_some((shared, union))
}

fn consistent_union(ours: &Entry, theirs: &Entry, errors: &ErrorModel) -> Option<Fit> {
    let union = ours.fit.merged(&theirs.fit, errors)?;
    // A blend of two close modes would fit neither, and so mislabel the steps of both.
    let is_blend =
        || errors.averages_out() && [ours, theirs].iter().any(|part| union.differs_from(&part.fit));
    (!is_blend()).then_some(union)
}
