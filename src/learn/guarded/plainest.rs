//! Chooses among proposed planes, by the logic that they give.

use super::logic::{Gap, Logic, Observed};
use crate::identify::guards::{Plane, Proposals};

/// Logic is believed where the switches hold this many times the bits that describe it. One that
/// learns them by heart stays near 1.
const CREDIBLE: f64 = 2.0;
/// The sets of planes that are searched in vain before any logic is found, and after the best. Each
/// may take a second, and later planes are ever less likely to be guards.
const IDLE_SETS: [usize; 2] = [4, 2];
/// Planes are placed by a part of the steps, and others may lie further beyond them. But a band is
/// the worst case anywhere, and the more steps it leaves unsure, the less the search has to go by.
const BAND_FACTORS: [f64; 3] = [1.0, 3.0, 0.25];

/// The logic of fewest bits over the likeliest few of the proposed planes.
pub(super) fn plainest(
    observed: Observed<'_>,
    proposals: &Proposals,
    most_locations: usize,
) -> Option<Logic> {
    let Proposals { planes, plain, information, .. } = proposals;
    let mut choice = Choice { observed, best: None, bits: information / CREDIBLE };
    let (usual, mut idle) = (observed.usual_locations(most_locations), 0);
    for planes in (*plain..=planes.len()).map(|count| &planes[..count]) {
        let (before, mut is_consistent) = (choice.bits, false);
        for factor in BAND_FACTORS {
            is_consistent |= choice.attempt(widened(planes, factor), usual);
            if choice.is_least() {
                break;
            }
        }
        if choice.best.is_none() && is_consistent && usual < most_locations {
            choice.attempt(planes.to_vec(), most_locations);
        }
        let has_helped = choice.bits < before;
        if has_helped {
            choice.polish();
        }
        idle = if has_helped { 0 } else { idle + usize::from(is_consistent) };
        if idle >= IDLE_SETS[usize::from(choice.best.is_some())] {
            break;
        }
    }
    choice.best
}

fn widened(planes: &[Plane], factor: f64) -> Vec<Plane> {
    planes.iter().map(|plane| plane.with_band_times(factor)).collect()
}

struct Choice<'a> {
    observed: Observed<'a>,
    best: Option<Logic>,
    /// What other logic must stay below.
    bits: f64,
}

impl Choice<'_> {
    /// Keeps the logic over `planes` if it is the best. Returns whether they leave no two runs in
    /// contradiction.
    fn attempt(&mut self, planes: Vec<Plane>, most_locations: usize) -> bool {
        let most = self.best.as_ref().map_or(most_locations, |it| it.table.locations());
        let found = self.observed.logic(planes, most, 0);
        let is_consistent = !matches!(found, Err(Gap::Contradiction(_)));
        if let Ok(logic) = found {
            let bits = self.observed.bits(&logic);
            if bits < self.bits || self.best.is_none() && logic.planes.is_empty() {
                (self.best, self.bits) = (Some(logic), bits);
            }
        }
        is_consistent
    }

    /// Logic places its guards by all steps. They then misread fewer, which it needs no locations for.
    fn polish(&mut self) {
        while let Some(logic) = self.best.clone().filter(|_| !self.is_least()) {
            let before = self.bits;
            for &factor in &BAND_FACTORS[..2] {
                self.attempt(widened(&logic.planes, factor), usize::MAX);
            }
            if self.bits == before {
                break;
            }
        }
    }

    /// Whether the best has just a location for each mode.
    fn is_least(&self) -> bool {
        let modes = self.observed.dynamics.fits.len();
        self.best.as_ref().is_some_and(|logic| logic.table.locations() <= modes)
    }
}
