//! The modes found so far, and the recognition of steps among them.

use switchlearn_model::{Mode, ModeId, ModelError};

use super::{ErrorModel, Fit, ModeSet, Step, Verdict};

/// A mode that is still vague after this many probings is as good as it will get.
const MOST_PROBINGS: usize = 12;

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
}

/// What a step shows.
pub(super) struct Recognition {
    pub(super) modes: ModeSet,
    /// Whether probing the step would teach something: a new mode, or more of a known one.
    pub(super) wants_probing: bool,
}

#[derive(Default)]
pub(super) struct Library {
    entries: Vec<Entry>,
}

impl Library {
    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn fit(&self, mode: ModeId) -> &Fit {
        &self.entries[mode.index()].fit
    }

    /// The affine rank and the error bound of a mode.
    pub(super) fn quality(&self, mode: ModeId) -> (usize, f64) {
        self.entries[mode.index()].quality
    }

    /// A mode that predicts the step sharply outranks those that merely cannot be refuted.
    pub(super) fn recognize(&self, step: Step<'_>) -> Recognition {
        let mut vague = Vec::new();
        let confirmed = self.active().filter_map(|(mode, entry)| match entry.fit.judge(step) {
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
        let fresh = Entry::new(fit, pairs, 1, errors);
        let unions = self.active().filter_map(|(mode, known)| {
            let union = consistent_union(known, &fresh, errors)?;
            // Samples with no direction in common fit one map whether or not they share a mode.
            let shared = (known.fit.span() + fresh.fit.span())
                .checked_sub(union.span())
                .filter(|&shared| shared > 0)?;
            Some((mode, shared, union))
        });
        match unions.max_by(|a, b| a.1.cmp(&b.1).then(b.2.misfit().total_cmp(&a.2.misfit()))) {
            Some((mode, _, union)) => self.extend(mode, union, &fresh.pairs, errors),
            None => self.entries.push(fresh),
        }
    }

    /// Makes one mode of two that were seen on different directions, if one fit explains both.
    pub(super) fn fuse(&mut self, kept: ModeId, retired: ModeId, errors: &ErrorModel) -> bool {
        let (ours, theirs) = (&self.entries[kept.index()], &self.entries[retired.index()]);
        let is_open = |entry: &Entry| !entry.is_retired;
        if kept == retired
            || !is_open(ours)
            || !is_open(theirs)
            || ours.quality.0.min(theirs.quality.0) == errors.dimension()
        {
            return false;
        }
        let Some(union) = consistent_union(ours, theirs, errors) else { return false };
        let pairs = theirs.pairs.clone();
        self.entries[retired.index()].is_retired = true;
        self.extend(kept, union, &pairs, errors);
        true
    }

    /// Refits every mode under a changed error model.
    pub(super) fn refit(&mut self, errors: &ErrorModel) {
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

    fn extend(&mut self, mode: ModeId, union: Fit, pairs: &[f64], errors: &ErrorModel) {
        let entry = &mut self.entries[mode.index()];
        *entry = Entry::new(union, [&entry.pairs, pairs].concat(), entry.probings + 1, errors);
    }

    fn active(&self) -> impl Iterator<Item = (ModeId, &Entry)> {
        ModeId::all(self.len()).zip(&self.entries).filter(|(_, entry)| !entry.is_retired)
    }
}

fn consistent_union(ours: &Entry, theirs: &Entry, errors: &ErrorModel) -> Option<Fit> {
    // Two modes that are known everywhere and far apart spare the refit.
    let are_whole = ours.quality.0.min(theirs.quality.0) == errors.dimension();
    let allowed = 100.0 * (ours.quality.1 + theirs.quality.1) * errors.unit_spread();
    if are_whole && (ours.fit.gains() - theirs.fit.gains()).amax() > allowed {
        return None;
    }
    Some(Fit::new(ours.fit.samples().union(theirs.fit.samples()), errors))
        .filter(Fit::is_consistent)
}
