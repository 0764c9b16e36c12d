//! Raises the best run and lowers the proven threshold until they meet.

use switchlearn_model::Model;

use super::prover::Prover;
use super::retreat::Ending;
use super::{EASY, Goal, Horizon, Judge, ascent, scout, steer};
use crate::verify::clock::Clock;
use crate::verify::system::{Path, System};

/// The starts of the ascent at a time, and in all once a proof has turned out hard.
const ASCENTS: [u64; 2] = [2, 24];
/// The clearances at which guards are passed, one after another, until the model's errors cannot
/// change the way.
const CLEARANCES: [f64; 5] = [1e-9, 1e-7, 1e-5, 1e-3, 3e-2];
/// The share of the room between the best run and a threshold that a proof gives away for speed.
const SLACK: f64 = 0.8;
/// The gap is relative to the peak, but to no less than this share of the expression's size.
const LEAST_PEAK: f64 = 1e-5;

/// What came of a search, besides the runs that its judge holds.
pub(in crate::verify) struct Reached<'a> {
    pub(in crate::verify) judge: Judge<'a>,
    /// No run has this value or more.
    pub(in crate::verify) upper: f64,
    /// Whether the bounds are within the gap.
    pub(in crate::verify) has_met: bool,
    /// Whether a run was seen to grow without bound.
    pub(in crate::verify) diverges: bool,
    /// Whether the last proof found no set that runs stay in.
    pub(in crate::verify) is_endless: bool,
    /// Whether no unsafe run is shorter than the judge's.
    pub(in crate::verify) is_shortest: bool,
}

struct Search<'a, 'b> {
    system: &'a System,
    goal: &'a Goal<'a>,
    steps: Option<usize>,
    /// The steps for which states were seen to spread.
    horizon: usize,
    judge: Judge<'a>,
    prover: Prover<'b>,
    upper: f64,
    clock: &'b Clock<'b>,
    ascents: u64,
    is_endless: bool,
}

/// Bounds the goal's value. For a region it stops once it knows on which side of zero that is.
pub(in crate::verify) fn bound<'a>(
    model: &'a Model,
    system: &'a System,
    goal: &'a Goal<'a>,
    steps: Option<usize>,
    gap: f64,
    clock: &Clock<'_>,
) -> Reached<'a> {
    let scouted = scout(system, Some(goal), Horizon::Settled(steps), clock);
    let (judge, prover) = (
        Judge::new(model, system, goal, steps),
        Prover::new(system, steps, &scouted.envelope, clock),
    );
    let horizon = scouted.envelope.len() - 1;
    let mut search = Search {
        system,
        goal,
        steps,
        horizon,
        judge,
        prover,
        upper: f64::INFINITY,
        clock,
        ascents: 0,
        is_endless: false,
    };
    for path in &scouted.paths {
        search.judge.assess(path);
        (0..goal.clauses.len().min(ASCENTS[1] as usize))
            .for_each(|clause| realize(&mut search.judge, system, goal, path, clause));
    }
    search.ascend(ASCENTS[0]);
    let diverges = scouted.diverging.is_some();
    let is_open = |search: &Search<'_, '_>| search.judge.failure.is_none() && !diverges;
    let mut floor = f64::NEG_INFINITY;
    if goal.region.is_some() && is_open(&search) {
        if matches!(search.try_threshold(0.0, EASY), Ending::Spent) {
            search.ascend(ASCENTS[1]);
            if is_open(&search) {
                search.try_threshold(0.0, usize::MAX);
            }
        }
        // Where that has settled nothing, a run that gets further in may.
        floor = 0.0;
    }
    let has_met = is_open(&search)
        && (goal.region.is_none() || search.upper > 0.0)
        && search.narrow(floor, gap);
    let is_shortest = search.shorten();
    Reached {
        judge: search.judge,
        upper: search.upper,
        has_met,
        diverges,
        is_endless: search.is_endless,
        is_shortest,
    }
}

impl Search<'_, '_> {
    /// Brings the bounds within `gap`, if it can. No threshold up to `floor` can be proven.
    fn narrow(&mut self, mut floor: f64, gap: f64) -> bool {
        let (mut is_tight, mut is_hard, mut stride) = (true, false, 0.1);
        loop {
            let (lower, nominal) = (self.judge.lower(), self.judge.nominal());
            let least_size =
                if self.goal.region.is_some() { 1.0 } else { LEAST_PEAK * self.goal.scale };
            let allowed = gap * lower.abs().max(least_size);
            if self.goal.region.is_none() {
                self.clock.report(lower, self.upper);
            }
            if self.upper - lower <= allowed {
                return true;
            }
            floor = floor.max(nominal);
            // Once the model's errors hold the bounds apart, a tenth of that is near enough.
            let near = allowed.max((floor - lower) / 10.0);
            let is_stuck = self.upper - floor <= near || !floor.is_finite() || stride > 1e6;
            if is_stuck || self.judge.failure.is_some() || self.clock.is_over() {
                return false;
            }
            let threshold = match (is_tight && !is_hard, self.upper.is_finite()) {
                (true, _) => floor + 0.9 * near,
                (false, true) => floor + (0.9 * near).max((self.upper - floor) / 2.0),
                (false, false) => floor + stride * floor.abs().max(self.goal.scale),
            };
            let ending =
                self.try_threshold(threshold, if is_tight && !is_hard { EASY } else { usize::MAX });
            let has_improved = self.judge.nominal() > nominal + near / 10.0;
            match ending {
                Ending::Closed => {}
                Ending::Spent => is_hard = true,
                _ => {
                    floor = floor.max(threshold);
                    stride *= if is_tight { 1.0 } else { 4.0 };
                }
            }
            if let ([faces], false, None) =
                (&self.goal.clauses[..], self.upper.is_finite(), self.goal.region)
            {
                self.upper = self
                    .prover
                    .highest(&faces[0].row)
                    .map_or(self.upper, |it| it + it.abs() * 1e-9);
            }
            if is_hard && self.upper.is_finite() {
                self.ascend(ASCENTS[1].min(self.ascents + ASCENTS[0]));
            }
            // A better run is often the best, but is tried only every other time, so that many
            // small gains cannot hold up the halving.
            is_tight = has_improved && !is_tight;
        }
    }

    fn try_threshold(&mut self, threshold: f64, work: usize) -> Ending {
        let Self { system, goal, judge, prover, .. } = self;
        let nodes: Vec<_> =
            (0..system.nodes.len()).filter(|&node| Some(node) != system.unknown).collect();
        // Only half-spaces keep the goal's scale on their way back, so only they can share a slack.
        let mut is_widened =
            !system.is_guarded() && goal.clauses.iter().all(|faces| faces.len() == 1);
        let ending = loop {
            let (clauses, before) = (goal.at_least(threshold), judge.nominal());
            let slack = if is_widened && before.is_finite() {
                SLACK * (threshold - before).max(0.0)
            } else {
                0.0
            };
            let ending = prover.prove(&clauses, &nodes, (work, slack), |ending| {
                if let Ending::Hit(path, clause) = ending {
                    realize(judge, system, goal, path, *clause);
                }
                slack > 0.0 || judge.nominal() >= threshold
            });
            if slack == 0.0 || judge.nominal() >= threshold || !matches!(ending, Ending::Hit(..)) {
                break ending;
            }
            is_widened = judge.nominal() > before + (1.0 - SLACK) / 2.0 * (threshold - before);
        };
        self.is_endless = matches!(ending, Ending::Endless);
        if matches!(ending, Ending::Closed) {
            self.upper = self.upper.min(threshold);
        }
        ending
    }

    /// Looks for an unsafe run that is shorter than the judge's. Returns whether there is none.
    fn shorten(&mut self) -> bool {
        let Some(steps) = self.judge.failure.as_ref().map(|failure| failure.steps) else {
            return false;
        };
        let Some(fewer) = steps.checked_sub(1) else { return true };
        self.prover.shorten(fewer);
        // The bound is not one for the question's own steps.
        let upper = self.upper;
        let ending = self.try_threshold(0.0, 20 * EASY);
        self.upper = upper;
        match (ending, &self.judge.failure) {
            (Ending::Hit(path, _), Some(failure)) => failure.steps <= path.edges.len(),
            (ending, _) => matches!(ending, Ending::Closed),
        }
    }

    /// Runs the ascent until it has had `count` starts.
    fn ascend(&mut self, count: u64) {
        let (system, goal) = (self.system, self.goal);
        let most_steps = self.steps.unwrap_or(usize::MAX).min(2 * self.horizon + 16);
        let single = goal
            .clauses
            .iter()
            .enumerate()
            .filter(|(_, faces)| faces.len() == 1 && !system.is_guarded());
        for seed in std::mem::replace(&mut self.ascents, count)..count {
            for (clause, faces) in single.clone().take_while(|_| !self.clock.is_past_share(0.25)) {
                let best = self.judge.closest.first().map_or(0, |attempt| attempt.steps);
                // The best run's length, and the whole span, a half, a third and a quarter of it.
                let steps =
                    if seed % 2 == 0 { best } else { most_steps / (1 + seed as usize / 2 % 4) };
                if let Some(path) = ascent::ascend(system, &faces[0].row, steps, most_steps, seed) {
                    realize(&mut self.judge, system, goal, &path, clause);
                }
            }
        }
    }
}

/// Gives the judge the best run along `path` for a clause.
fn realize(judge: &mut Judge<'_>, system: &System, goal: &Goal<'_>, path: &Path, clause: usize) {
    for clearance in CLEARANCES {
        match steer::steer(system, path, &goal.clauses[clause], clearance) {
            Some(run) if !judge.assess(&run) => {}
            _ => return,
        }
    }
}
