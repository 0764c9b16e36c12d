//! Looks for what explains recordings that no automaton does: guards on the state, and values
//! that move in steps.

use std::collections::BTreeMap;

use switchlearn_model::ModeId;

use super::pool::{Member, Pool, squared_distance};
use super::{Discovery, Place};
use crate::numerics::statistics::median;

/// Steps closer in time than this are close in state, whatever decides their mode.
const APART: f64 = 20.0;
/// The state tells the mode if the nearest steps differ in it less than this share as often as any
/// do. If any would differ fewer times than this, none may by a chance of one percent.
const NEAREST_SHARE: f64 = 0.4;
const FEWEST_DIFFERING: f64 = 5.0;
/// The steps whose nearest neighbour is sought, each among all the others.
const PROBES: usize = 1_000;
/// Up to this step, enough runs share their whole history.
const EARLY: usize = 3;

impl Discovery<'_> {
    /// Whether steps from nearby states, after the same events, nearly always share their mode.
    pub(crate) fn state_tells_mode(&self) -> bool {
        *self.state_tells_mode.get_or_init(|| self.mode_count() > 1 && self.compare_neighbours())
    }

    fn compare_neighbours(&self) -> bool {
        let pool = Pool::new(self.runs, self.first, self.errors.clone());
        let by_last_event = |place: Place| Some(pool.history(place, 0).last());
        // With hysteresis, the mode before matters too.
        let by_last_mode = |place: Place| {
            let before = self.labels[place.run].get(place.step.checked_sub(1)?)?.single()?;
            Some((before, by_last_event(place)?))
        };
        // Where the logic has memory, only a whole history makes steps alike.
        let by_history = |place: Place| (place.step < EARLY).then(|| pool.history(place, 0));
        // A guard may choose only where runs begin.
        let at_start = |place: Place| by_history(place).filter(|_| place.step == 0);
        self.neighbours_agree(&pool, at_start)
            || self.neighbours_agree(&pool, by_last_event)
            || self.neighbours_agree(&pool, by_last_mode)
            || self.neighbours_agree(&pool, by_history)
    }

    fn neighbours_agree<K: Ord>(&self, pool: &Pool, context: impl Fn(Place) -> Option<K>) -> bool {
        let mut groups: BTreeMap<K, Vec<(Member, ModeId)>> = BTreeMap::new();
        for member in 0..pool.len() {
            let place = pool.place(member);
            let mode = self.labels[place.run].get(place.step).and_then(|modes| modes.single());
            if let Some((context, mode)) = context(place).zip(mode) {
                groups.entry(context).or_default().push((member, mode));
            }
        }
        let stride = groups.values().map(Vec::len).sum::<usize>() / PROBES + 1;
        let (mut nearest_differ, mut any_differ) = (0.0, 0.0);
        for group in groups.values().filter(|group| group.iter().any(|it| it.1 != group[0].1)) {
            let states: Vec<_> = group.iter().map(|it| pool.step(it.0).regressors.values).collect();
            for (&(member, mode), state) in group.iter().zip(&states).step_by(stride) {
                let (mut nearest, mut others, mut differing) = ((f64::INFINITY, mode), 0, 0);
                for (&(other, its_mode), its_state) in group.iter().zip(&states) {
                    if pool.time_apart(member, other) > APART {
                        let distance = squared_distance(state, its_state);
                        nearest = if distance < nearest.0 { (distance, its_mode) } else { nearest };
                        (others, differing) = (others + 1, differing + u32::from(its_mode != mode));
                    }
                }
                nearest_differ += f64::from(nearest.1 != mode);
                any_differ += f64::from(differing) / f64::from(others.max(1));
            }
        }
        any_differ >= FEWEST_DIFFERING && nearest_differ < NEAREST_SHARE * any_differ
    }

    /// A variable that mostly stands still or moves by one small quantum, and that quantum. Such
    /// moves are exact linear maps, but they are a converter's and not the system's.
    pub(crate) fn quantized(&self) -> Option<(usize, f64)> {
        let pool = Pool::new(self.runs, self.first, self.errors.clone());
        (0..self.errors.variables()).find_map(|variable| {
            let pairs = (0..pool.len()).map(|member| pool.states(member));
            let moves: Vec<_> =
                pairs.map(|[from, to]| (to[variable] - from[variable]).abs()).collect();
            let quantum = median(moves.iter().copied().filter(|&size| size > 0.0).collect());
            let count = |size: f64| {
                moves.iter().filter(|&&other| (other - size).abs() < 0.1 * quantum).count()
            };
            // A fifth stand still, a fifth move by one quantum, and nine tenths by at most two.
            let is_quantized = 5 * count(0.0) > moves.len()
                && 5 * count(quantum) > moves.len()
                && 10 * (count(0.0) + count(quantum) + count(2.0 * quantum)) > 9 * moves.len();
            is_quantized.then_some((variable, quantum))
        })
    }
}
