//! Until the history has caught up with a switch, the steps have modes of their own. Where switches
//! are rare, those of each kind lie in a plane, and one matrix may fit two such planes by chance.

use std::collections::BTreeMap;

use switchlearn_model::ModeId;

use super::Discovery;
use crate::mode_set::ModeSet;
use crate::numerics::Fit;
use crate::numerics::selection::{self, SameMode};

/// So many steps beyond its unknowns bear out that runs start alike.
const SPARE_STEPS: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Passage {
    /// `None` at the start of a run.
    from: Option<ModeId>,
    to: ModeId,
    /// The steps since the switch.
    step: usize,
}

impl<'a> Discovery<'a> {
    /// The modes that are held, and one for each step of each kind of switch, if that explains as much.
    pub(super) fn with_a_mode_for_each_passage(self) -> Self {
        let is_held = self.held_modes();
        let held = self.fits.iter().zip(&is_held).filter(|(_, is_held)| **is_held);
        let mut fits: Vec<_> = held.map(|(fit, _)| fit.clone()).collect();
        for (passage, group) in self.passages(&is_held) {
            let fit = Fit::of(&selection::steps(&group, &self.errors), &self.errors);
            if !fit.is_consistent()
                || passage.from.is_none() && group.len() < fit.span() + SPARE_STEPS
            {
                continue;
            }
            // Two are one only if the steps of either bear out all that the other has.
            let joint = fits.iter().enumerate().find_map(|(index, other)| {
                let joint = other.merged(&fit, &self.errors)?;
                (joint.span() <= other.span().max(fit.span())).then_some((index, joint))
            });
            match joint {
                Some((index, joint)) => fits[index] = joint,
                None => fits.push(fit),
            }
        }
        let mut parted = Self { fits, ..Self::blank(self.runs, self.first, self.errors.clone()) };
        parted.label();
        parted.excuse_first_steps();
        if parted.strays.len() <= self.strays.len() { parted } else { self }
    }

    /// For each mode, whether it ever lasts for much longer than a passage does.
    fn held_modes(&self) -> Vec<bool> {
        let mut is_held = vec![false; self.mode_count() + 1];
        let stretches = self.labels.iter().flat_map(|labels| labels.chunk_by(|a, b| a == b));
        let long = stretches.filter(|it| it.len() > 2 * self.errors.regressors().depth());
        long.filter_map(|stretch| stretch[0].single())
            .for_each(|mode| is_held[mode.index()] = true);
        is_held
    }

    fn passages(&self, is_held: &[bool]) -> BTreeMap<Passage, SameMode<'a>> {
        let held = |label: &ModeSet| label.listed()?.iter().copied().find(|it| is_held[it.index()]);
        let mut passages = BTreeMap::<_, Vec<_>>::new();
        for (run, labels) in self.runs.iter().zip(&self.labels) {
            let (mut from, mut start) = (None, 0);
            for (end, to) in labels.iter().enumerate().filter_map(|(at, it)| Some((at, held(it)?)))
            {
                for (step, index) in (start..end).enumerate() {
                    passages.entry(Passage { from, to, step }).or_default().push((run, index));
                }
                (from, start) = (Some(to), end + 1);
            }
        }
        passages
    }
}
