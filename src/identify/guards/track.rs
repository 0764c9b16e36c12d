//! A run as the learning of guards sees it.

use switchlearn_model::EventId;

use super::plane::{Plane, Point};
use crate::mode_set::ModeSet;

/// For each step that says something about the logic: its event, its mode, and what guards read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Track {
    /// A step before any event has the first one.
    pub(crate) events: Vec<EventId>,
    /// A step that switches on its way has the mode that it began in.
    pub(crate) modes: Vec<ModeSet>,
    /// Whether it may begin in any location.
    pub(crate) is_loose: bool,
    pub(super) values: Vec<f64>,
    pub(super) blurs: Vec<f64>,
    /// The steps that switch on their way.
    pub(crate) crossings: Vec<usize>,
    /// The steps in no one mode that lead to no other either.
    pub(super) idle_crossings: usize,
    /// The most by which their two modes part in one step, for each scaled variable.
    pub(super) crossing_error: Vec<f64>,
    /// The steps that nothing explains. The track ends before the first.
    pub(crate) strays: Vec<usize>,
    /// The steps that lie so far from those of their mode that they neither confirm nor refute it.
    pub(super) vague: usize,
}

impl Track {
    #[must_use]
    pub(crate) fn loose_if(self, is_loose: bool) -> Self {
        Self { is_loose, ..self }
    }

    pub(crate) fn len(&self) -> usize {
        self.modes.len()
    }

    pub(crate) fn point(&self, step: usize) -> Point<'_> {
        let width = self.values.len() / self.blurs.len();
        Point { values: &self.values[step * width..][..width], blur: self.blurs[step] }
    }

    /// Whether each of `planes` holds before `step`, unless that is unsure.
    pub(crate) fn sides(
        &self,
        step: usize,
        planes: &[Plane],
    ) -> impl Iterator<Item = Option<bool>> {
        let point = self.point(step);
        planes.iter().map(move |plane| plane.side(point))
    }

    /// The modes that the steps are samples of.
    pub(crate) fn pure_modes(&self) -> Vec<ModeSet> {
        let mut modes = self.modes.clone();
        for &step in self.crossings.iter().take_while(|&&step| step < self.len()) {
            modes[step] = ModeSet::Any;
        }
        modes
    }

    /// The first step in which this and `other` cannot have run in the same mode, within `steps`.
    pub(super) fn first_difference(&self, other: &Self, steps: usize) -> Option<usize> {
        let mut pairs = self.modes.iter().zip(&other.modes).take(steps);
        pairs.position(|(ours, theirs)| ours.excludes(theirs))
    }
}
