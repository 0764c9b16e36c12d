//! The modes found so far, and the recognition of steps among them.

use std::cell::OnceCell;

use switchlearn_model::{Mode, ModeId, ModelError};

use crate::mode_set::ModeSet;
use crate::numerics::{ErrorModel, Fit, Readings, Sieve, Step, Verdict};

/// A mode that is still vague after this many probings is as good as it will get.
const MOST_PROBINGS: usize = 12;
/// Bounds the search for pieces that belong together. A fit costs the cube of the dimension.
const ASSEMBLY_WORK: usize = 4_000_000;

struct Entry {
    fit: Fit,
    /// The states before and after each probed step, to refit when the error model changes.
    pairs: Vec<f64>,
    /// The affine rank and the error bound.
    quality: (usize, f64),
    probings: usize,
    /// Whether another mode has taken this one's samples over.
    is_retired: bool,
    exported: Option<Mode>,
}

impl Entry {
    fn new(fit: Fit, pairs: Vec<f64>, probings: usize, errors: &ErrorModel) -> Self {
        Self {
            quality: fit.quality(errors),
            fit,
            pairs,
            probings,
            is_retired: false,
            exported: None,
        }
    }

    fn is_whole(&self) -> bool {
        self.quality.0 == self.fit.samples().dimension()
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

    /// The affine rank and the error bound of a mode.
    pub(super) fn quality(&self, mode: ModeId) -> (usize, f64) {
        self.entries[mode.index()].quality
    }

    /// Each step of a run, and what it shows.
    pub(super) fn recognize<'a>(
        &'a self,
        readings: &'a Readings,
    ) -> impl Iterator<Item = (Step<'a>, Recognition)> {
        let sieve = self.sieve.get_or_init(|| {
            let screens: Vec<_> =
                self.entries.iter().map(|entry| entry.fit.screen.as_ref()).collect();
            Sieve::new(&screens, readings.matrix().nrows())
        });
        let products = sieve.products(readings);
        readings.steps().enumerate().map(move |(index, step)| {
            let survivors = self.active().filter(|(mode, entry)| {
                let product = products[(mode.index(), index)];
                !entry.fit.screen.as_ref().is_some_and(|screen| screen.refutes(step, product))
            });
            (step, self.recognize_among(survivors, step))
        })
    }

    /// A mode that predicts the step sharply outranks those that merely cannot be refuted.
    fn recognize_among<'a>(
        &self,
        modes: impl Iterator<Item = (ModeId, &'a Entry)>,
        step: Step<'_>,
    ) -> Recognition {
        let mut vague = Vec::new();
        let confirmed = modes.filter_map(|(mode, entry)| match entry.fit.judge(step) {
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
    pub(super) fn admit(&mut self, fit: Fit, pairs: Vec<f64>, errors: &ErrorModel) {
        self.sieve.take();
        let fresh = Entry::new(fit, pairs, 1, errors);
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
        let pairs =
            modes[1..].iter().fold(fresh.pairs, |pairs, &mode| [pairs, self.retire(mode)].concat());
        self.extend(modes[0], union, &pairs, errors);
        if has_grown {
            self.absorb_pieces(modes[0], errors);
        }
    }

    /// Several partly seen modes that one fit explains together with `fresh`, although it shares no
    /// direction with any one of them. The oldest comes first.
    fn assemble(&self, fresh: &Entry, errors: &ErrorModel) -> Option<(Vec<ModeId>, Fit)> {
        let dimension = errors.dimension();
        let pieces = if fresh.is_whole() { Vec::new() } else { self.pieces() };
        // A run that stays in a mode leaves its pieces one after another.
        let chains = (2..=pieces.len().min(dimension + 1))
            .map(|length| pieces[pieces.len() - length..].to_vec());
        let pairs = (1..pieces.len()).rev().flat_map(|later| {
            let pieces = &pieces;
            (0..later).map(move |earlier| vec![pieces[earlier], pieces[later]])
        });
        let attempts = (ASSEMBLY_WORK / dimension.pow(3)).clamp(4, 300);
        chains.chain(pairs).take(attempts).find_map(|modes| {
            let samples = modes[1..].iter().map(|&mode| self.fit(mode).samples());
            let all =
                samples.fold(self.fit(modes[0]).samples().clone(), |all, more| all.union(more));
            let group = Entry::new(Fit::new(all, errors), Vec::new(), 0, errors);
            Some((modes, corroborated_union(&group, fresh, errors)?.1))
        })
    }

    /// Gives `mode` the partly seen modes that its new directions show to be part of it.
    fn absorb_pieces(&mut self, mode: ModeId, errors: &ErrorModel) {
        for piece in self.pieces().into_iter().filter(|&piece| piece != mode) {
            let (ours, theirs) = (&self.entries[mode.index()], &self.entries[piece.index()]);
            if let Some((_, union)) = corroborated_union(ours, theirs, errors) {
                let pairs = self.retire(piece);
                self.extend(mode, union, &pairs, errors);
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
        let pairs = self.retire(retired);
        self.extend(kept, union, &pairs, errors);
        true
    }

    /// Refits every mode under a changed error model.
    pub(super) fn refit(&mut self, errors: &ErrorModel) {
        self.sieve.take();
        for entry in &mut self.entries {
            entry.fit = Fit::of_pairs(entry.pairs.chunks(2 * errors.dimension()), errors);
            (entry.quality, entry.exported) = (entry.fit.quality(errors), None);
        }
    }

    /// Every mode as users get it.
    pub(super) fn export(&mut self, errors: &ErrorModel) -> Result<Vec<Mode>, ModelError> {
        let export = |(index, entry): (usize, &mut Entry)| match &entry.exported {
            Some(mode) => Ok(mode.clone()),
            None => {
                Ok(entry.exported.insert(entry.fit.to_mode(format!("m{index}"), errors)?).clone())
            }
        };
        self.entries.iter_mut().enumerate().map(export).collect()
    }

    /// Returns the mode's probes, for the mode that takes them over.
    fn retire(&mut self, mode: ModeId) -> Vec<f64> {
        let entry = &mut self.entries[mode.index()];
        entry.is_retired = true;
        entry.pairs.clone()
    }

    fn extend(&mut self, mode: ModeId, union: Fit, pairs: &[f64], errors: &ErrorModel) {
        self.sieve.take();
        let entry = &mut self.entries[mode.index()];
        *entry = Entry::new(union, [&entry.pairs, pairs].concat(), entry.probings + 1, errors);
    }

    fn active(&self) -> impl Iterator<Item = (ModeId, &Entry)> {
        ModeId::all(self.len()).zip(&self.entries).filter(|(_, entry)| !entry.is_retired)
    }
}

/// The fit of both, and the directions that they share. Samples with no direction in common fit one
/// map whether or not they share a mode, and so give none.
fn corroborated_union(ours: &Entry, theirs: &Entry, errors: &ErrorModel) -> Option<(usize, Fit)> {
    let union = consistent_union(ours, theirs, errors)?;
    let shared = (ours.fit.span() + theirs.fit.span()).checked_sub(union.span())?;
    (shared > 0).then_some((shared, union))
}

fn consistent_union(ours: &Entry, theirs: &Entry, errors: &ErrorModel) -> Option<Fit> {
    // Two modes that are known everywhere and far apart spare the refit.
    let are_whole = ours.is_whole() && theirs.is_whole();
    let allowed = 100.0 * (ours.quality.1 + theirs.quality.1) * errors.unit_spread();
    if are_whole && (ours.fit.gains() - theirs.fit.gains()).amax() > allowed {
        return None;
    }
    let union = Fit::new(ours.fit.samples().union(theirs.fit.samples()), errors);
    // A blend of two close modes would fit neither, and so mislabel the steps of both.
    let is_blend =
        || errors.averages_out() && [ours, theirs].iter().any(|part| union.differs_from(&part.fit));
    (union.is_consistent() && !is_blend()).then_some(union)
}
