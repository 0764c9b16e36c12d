//! Finds the guard between two runs that no known guard tells apart.
//!
//! Bisection gives two runs that differ by next to nothing, and yet in a mode. Before some step they
//! lie on either side of the guard. Further such pairs nearby tell which step, and the guard's tilt.

use switchlearn_model::Request;

use super::MOST_GUARDS;
use super::boundary::{Boundary, Space};
use super::plane::Plane;
use super::prober::Prober;
use super::sides::Sides;
use crate::identify::probing::between;
use crate::numerics::statistics::{REFUTING_DEVIATIONS, largest};
use crate::{Cause, LearnError};

/// How closely a pair is bisected, in half ranges. Pairs [`REACH`] apart then place a guard to
/// about 1e-6 across the range.
const PRECISION: f64 = 1e-8;
/// How far further pairs lie from the first: seldom far enough to meet another guard.
const REACH: f64 = 0.02;
/// Coarse numbers need a reach of this many times their blur to show a tilt, but get no more than
/// [`LARGEST_REACH`].
const BLURS_IN_REACH: f64 = 100.0;
const LARGEST_REACH: f64 = 0.4;
/// The runs that are made near the first pair at a time, and how often, each time four times nearer.
const NEARBY: usize = 8;
const ATTEMPTS: usize = 5;
/// A wrong plane may pass through all pairs with this chance.
const COINCIDENCE: f64 = 1e-5;
/// Pairs near a corner lie on no one plane either, but not this often in a row.
const CURVES: usize = 5;
/// The longest that a guard is taken to be read before its effect.
const LONGEST_DELAY: usize = 256;
/// A guard seen a step late is another plane, which fits as well where no input comes between.
/// The earlier step is believed only if its plane is shorter by these digits.
const DELAY_DIGITS: usize = 4;
/// The requests have no more bits to halve.
const MOST_HALVINGS: usize = 48;

/// Two runs with the same word, whose modes first differ in `step`.
#[derive(Clone, Copy, Debug)]
struct Pair {
    runs: [usize; 2],
    step: usize,
}

/// A pair as near as it gets, and the one about a reach apart that it came from.
#[derive(Clone, Copy, Debug)]
struct Bracket {
    near: Pair,
    wide: Pair,
}

impl Prober<'_> {
    /// The guards so far. Their bands allow for having been placed in one spot.
    pub(crate) fn planes(&self) -> Vec<Plane> {
        let extrapolated = |Boundary { plane, sides, .. }: &Boundary| {
            let factor = if plane.size() > 1 { (2.0 / sides.extent(plane)).max(1.0) } else { 1.0 };
            Plane { band: (plane.band * factor).min(LARGEST_REACH / 4.0), ..plane.clone() }
        };
        self.boundaries.iter().map(extrapolated).collect()
    }

    /// Adds or corrects a guard, so that it lies between `runs`, which first differ in `step`.
    pub(crate) fn separate(&mut self, runs: [usize; 2], step: usize) -> Result<(), LearnError> {
        self.require_repeatable(&runs, step)?;
        let blur = self.tracks[runs[0]].point(step).blur;
        let reach = (BLURS_IN_REACH * blur).clamp(REACH, LARGEST_REACH);
        let first = self.bisect(Pair { runs, step }, reach)?;
        let space = self.dynamics.space();
        if self.has_news_of_modes() || self.corrects_known_guard(first, &space) {
            return Ok(());
        }
        let Some(boundary) = self.surveyed(first, reach, &space)? else {
            self.curves += usize::from(!self.has_news_of_modes());
            return if self.curves < CURVES { Ok(()) } else { Err(self.refuse_curve(first.near)) };
        };
        self.curves = 0;
        self.boundaries.push(boundary);
        match self.boundaries.len() > MOST_GUARDS {
            true => Err(self.refuse_pieces("guards", MOST_GUARDS)),
            false => Ok(()),
        }
    }

    fn bisect(&mut self, mut pair: Pair, reach: f64) -> Result<Bracket, LearnError> {
        let mut wide = pair;
        // Modes that agree on the guard leave runs near it that may be in either.
        let mut undecided: Option<[usize; 2]> = None;
        for _ in 0..MOST_HALVINGS {
            let gaps =
                undecided.map_or([pair.runs; 2], |[a, b]| [[pair.runs[0], a], [b, pair.runs[1]]]);
            let widths = gaps.map(|runs| self.width(Pair { runs, ..pair }));
            let side = usize::from(widths[1] > widths[0]);
            let blur = self.tracks[pair.runs[0]].point(pair.step).blur;
            let doubt = undecided.map_or(0.0, |runs| self.width(Pair { runs, ..pair }));
            if widths[side] <= PRECISION.max(2.0 * blur / REFUTING_DEVIATIONS).max(doubt / 2.0) {
                break;
            }
            let [from, to] = gaps[side].map(|run| self.request(run, pair.step));
            let middle = self.run(vec![midway(&from, &to)])?.start;
            let [ours, theirs] = pair
                .runs
                .map(|run| self.tracks[run].first_difference(&self.tracks[middle], pair.step + 1));
            let (before, is_wide) = (pair.step, self.width(pair) > reach);
            match (ours, theirs, &mut undecided) {
                _ if !self.tracks[middle].strays.is_empty() => break,
                (Some(step), ..) => pair = Pair { runs: [pair.runs[0], middle], step },
                (None, Some(step), _) => pair = Pair { runs: [middle, pair.runs[1]], step },
                (None, None, Some(runs)) => runs[side] = middle,
                (None, None, None) => undecided = Some([middle; 2]),
            }
            let has_jumped = ours.is_some() != (side == 1) && ours.or(theirs).is_some();
            undecided.take_if(|_| has_jumped || pair.step != before);
            wide = if is_wide || pair.step != before { pair } else { wide };
        }
        Ok(Bracket { near: pair, wide })
    }

    /// The most by which a regressor differs between two runs, up to their step.
    fn width(&self, Pair { runs: [ours, theirs], step }: Pair) -> f64 {
        let [ours, theirs] = [&self.tracks[ours], &self.tracks[theirs]];
        let steps = (step + 1).min(ours.blurs.len()).min(theirs.blurs.len());
        let values =
            (0..steps).flat_map(|k| ours.point(k).values.iter().zip(theirs.point(k).values));
        largest(values.map(|(ours, theirs)| (ours - theirs).abs()))
    }

    /// The points of `brackets` before `step`.
    fn sides(&self, brackets: &[Bracket], step: usize) -> Sides {
        let mut sides = Sides::default();
        for pair in brackets.iter().flat_map(|bracket| [bracket.near, bracket.wide]) {
            sides.add(self.tracks[pair.runs[0]].point(step), false);
            sides.add(self.tracks[pair.runs[1]].point(step), true);
        }
        sides
    }

    /// Whether a known guard, slightly moved, passes through `bracket`. If so, it is moved.
    fn corrects_known_guard(&mut self, bracket: Bracket, space: &Space) -> bool {
        let track = &self.tracks[bracket.near.runs[0]];
        for (number, known) in self.boundaries.iter().enumerate() {
            let distance = |step: usize| known.plane.distance(track.point(step).values).abs();
            let steps = 0..=bracket.near.step;
            let step = steps.min_by(|&a, &b| distance(a).total_cmp(&distance(b))).unwrap_or(0);
            let joined = known.joined(&self.sides(&[bracket], step), known.plane.size(), space);
            if let Some((joined, _)) = joined.filter(|(joined, _)| joined.plane != known.plane) {
                self.boundaries[number] = joined;
                return true;
            }
        }
        false
    }

    /// Bisects pairs near `first` until a plane passes through more than it has unknowns.
    fn surveyed(
        &mut self,
        first: Bracket,
        mut reach: f64,
        space: &Space,
    ) -> Result<Option<Boundary>, LearnError> {
        let (Pair { runs: ends, step }, regressors) = (first.near, space.scales.len());
        let (mut brackets, mut nearby, mut attempts) = (vec![first], [vec![], vec![]], 0);
        loop {
            let width = largest(brackets.iter().map(|bracket| self.width(bracket.near)));
            let chance = (2.0 * width / reach).clamp(f64::MIN_POSITIVE, 0.1);
            let spare = (COINCIDENCE.ln() / chance.ln()).ceil() as usize;
            let most = brackets.len().saturating_sub(spare);
            if matches!(most, 1 | 2) || most >= regressors {
                let steps = (step.saturating_sub(LONGEST_DELAY)..=step).rev();
                let found = steps.filter_map(|read| {
                    let boundary = Boundary::between(self.sides(&brackets, read), most, space)?;
                    let digits = boundary.digits(space) + usize::from(read < step) * DELAY_DIGITS;
                    Some(((boundary.plane.size(), digits), boundary))
                });
                let best = found.min_by_key(|(cost, _)| *cost).map(|(_, boundary)| boundary);
                if best.is_some() || most >= regressors {
                    return Ok(best);
                }
            }
            while nearby.iter().any(Vec::is_empty) {
                if attempts == ATTEMPTS || self.has_news_of_modes() {
                    return Ok(None);
                }
                reach /= if attempts == 0 { 1.0 } else { 4.0 };
                attempts += 1;
                let requests = (0..NEARBY)
                    .map(|run| self.close_neighbour(ends[run % 2], step, reach))
                    .collect();
                for run in self.run(requests)? {
                    let differs =
                        |end: usize| self.tracks[end].first_difference(&self.tracks[run], step + 1);
                    match ends.map(differs) {
                        [None, Some(at)] if at == step => nearby[0].push(run),
                        [Some(at), None] if at == step => nearby[1].push(run),
                        _ => {}
                    }
                }
            }
            attempts = 0;
            let runs = [0, 1].map(|side| nearby[side].pop().unwrap_or(ends[side]));
            let bracket = self.bisect(Pair { runs, step }, f64::INFINITY)?;
            if bracket.near.step != step {
                return Ok(None);
            }
            brackets.push(bracket);
        }
    }

    fn refuse_curve(&mut self, pair: Pair) -> LearnError {
        let explanation = format!(
            "the switching depends on the state, but its boundary is curved, or has ever more pieces: the states at which step {} \
             changes its mode lie on no plane. Look for a limit on a product, a norm or a power, and make \
             the simulator report that as a variable; for a table or a quantiser, and keep --range clear of it; or \
             for a switch between two samples that a variable decides which is not reported. These runs lie on \
             either side:",
            pair.step + 1
        );
        self.refuse(Cause::StateDependent, &explanation, &pair.runs, pair.step)
    }
}

/// The request half way between two whose words agree up to the step of interest.
fn midway(ours: &Request, theirs: &Request) -> Request {
    if ours.word.len() < theirs.word.len() {
        between(ours, theirs, 0.5)
    } else {
        between(theirs, ours, 0.5)
    }
}
