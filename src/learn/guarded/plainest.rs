//! Chooses among proposed planes, by the logic that they give.

use super::logic::{Gap, Logic, MOST_LOCATIONS, Observed};
use crate::identify::guards::{Plane, Proposals};

/// Logic is believed where the switches hold this many times the bits that describe it. One that
/// learns them by heart stays near 1.
const CREDIBLE: f64 = 2.0;
/// The further planes that are tried beyond the last one that helped.
const IDLE_PLANES: usize = 2;
/// Planes are placed by a part of the steps, and others may lie further beyond them. But a band is
/// the worst case anywhere, and the more steps it leaves unsure, the less the search has to go by.
const BAND_FACTORS: [f64; 3] = [1.0, 3.0, 0.25];
/// The search for large logic ends with the failure after so many, since each takes a second.
const LARGE_SEARCHES: usize = 2;

/// The logic of fewest bits over the likeliest few of the proposed planes.
pub(super) fn plainest(observed: Observed<'_>, proposals: &Proposals, most_locations: usize) -> Option<Logic> {
    let Proposals { planes, plain, information, .. } = proposals;
    let mut best: Option<Logic> = None;
    // Whether it is the best so far, unless the planes leave two runs in contradiction.
    let attempt = |best: &mut Option<Logic>, planes: Vec<Plane>| {
        let most = best.as_ref().map_or(most_locations, |it| it.table.locations());
        let to_beat = best.as_ref().map_or(information / CREDIBLE, |it| observed.bits(it));
        let (n, found) = (planes.len(), observed.logic(planes, most, 0));
        if std::env::var("D").is_ok() { eprintln!("  try {n} most {most} loose {}: {:?}", observed.tracks[0].is_loose, found.as_ref().map(|l| (l.table.locations(), l.planes.len(), observed.bits(l)))); } //DBG
        match found {
            Ok(logic) if observed.bits(&logic) < to_beat || best.is_none() && logic.planes.is_empty() => {
                *best = Some(logic);
                Some(true)
            }
            Err(Gap::Contradiction(_)) => None,
            _ => Some(false),
        }
    };
    let is_least = |it: &Logic| it.table.locations() <= observed.dynamics.fits.len();
    let (mut idle, mut large_searches) = (0, 0..LARGE_SEARCHES);
    for count in *plain..=planes.len() {
        let mut has_helped = false;
        for factor in BAND_FACTORS {
            let is_large = best.is_none() && most_locations == MOST_LOCATIONS;
            let planes = planes[..count].iter().map(|it| it.with_band_times(factor)).collect();
            let outcome = attempt(&mut best, planes);
            has_helped |= outcome == Some(true);
            if is_large && outcome == Some(false) && large_searches.next().is_none() {
                return None;
            }
            if is_large && best.is_none() || best.as_ref().is_some_and(is_least) {
                break;
            }
        }
        // The logic has placed its guards by all steps, and so leaves fewer of them unsure.
        if let Some(logic) = best.as_ref().filter(|it| has_helped && !is_least(it)) {
            let planes = logic.planes.clone();
            attempt(&mut best, planes);
        }
        idle = if has_helped { 0 } else { idle + usize::from(best.is_some()) };
        if idle >= IDLE_PLANES {
            break;
        }
    }
    best
}
