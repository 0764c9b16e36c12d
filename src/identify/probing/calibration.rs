//! The first runs of a job, which measure the error model.

use rand::Rng;
use switchlearn_model::{EventId, Interval};

use super::{BlackBox, Experiment, Meter};
use crate::numerics::statistics::{BOUNDING_DEVIATIONS, largest, median};
use crate::numerics::{Overrides, ROUNDOFF, Rounding, ScaledRows};
use crate::{Cause, LearnError};

/// Two words from three starts each give 60 values of every variable to read its rounding off.
const WORDS: usize = 2;
const STARTS_PER_WORD: usize = 3;
const WORD_LENGTH: usize = 10;
/// A repeatable echo of `x0` that is off by this share of half the range is no rounding.
const WORST_ECHO: f64 = 0.1;
/// In so few steps, a variable grows by its scale and not yet by instability.
const EARLY_STEPS: usize = 3;
/// A variable that outgrows its range by this much more than another has the wrong scale.
const DWARFING: f64 = 1e4;

impl<'a> BlackBox<'a> {
    pub(crate) fn calibrate(
        meter: Meter<'a>,
        seed: u64,
        overrides: Overrides,
    ) -> Result<Self, LearnError> {
        overrides.validate().map_err(LearnError::Invalid)?;
        let mut black_box = Self::uncalibrated(meter, seed);
        let pairs = black_box.calibration_pairs()?;
        let runs: Vec<_> = pairs.iter().map(|[run, _]| run).collect();
        black_box.require_finite_start(&runs)?;
        black_box.measure_scales(&runs);
        for variable in 0..black_box.errors.variables() {
            black_box.errors.set_rounding(variable, rounding(&runs, variable));
        }
        // A tolerance just short of the roundoff would split modes by that error.
        let tolerance = overrides.tolerance.filter(|&share| share > 0.0);
        black_box.errors.set_tolerance(tolerance.map_or(0.0, |share| share.max(ROUNDOFF)));
        match overrides.noise {
            Some(share) => {
                black_box.errors.set_noise_share(share);
                black_box.noise_reach = f64::INFINITY;
            }
            None => black_box.measure_repeatability(&pairs)?,
        }
        black_box.measure_echo(&runs)?;
        black_box.require_dependence_on_start(&runs)?;
        Ok(black_box)
    }

    fn calibration_pairs(&mut self) -> Result<Vec<[Experiment; 2]>, LearnError> {
        let events = self.interface().events().len();
        let mut requests = Vec::new();
        for first in 0..WORDS {
            let rest = (1..WORD_LENGTH).map(|_| self.rng.random_range(0..events));
            let word: Vec<_> = [first % events].into_iter().chain(rest).map(EventId::new).collect();
            requests.extend((0..STARTS_PER_WORD).map(|_| self.random_request(&word)));
        }
        self.run_pairs(requests)
    }

    fn require_finite_start(&self, runs: &[&Experiment]) -> Result<(), LearnError> {
        match runs.iter().find(|run| self.states(run).get(1).is_none()) {
            Some(&run) => Err(self.refuse(
                Cause::Numerics,
                "the very first step of a run is not finite, which no linear dynamics explain. \
                 Check that the range holds only states that the simulator accepts. The run:",
                [run],
                0,
            )),
            None => Ok(()),
        }
    }

    /// A range that was left at its default may say nothing of a variable's size. One that at once
    /// dwarfs the others would drown them in its rounding errors, so it is scaled down.
    fn measure_scales(&mut self, runs: &[&Experiment]) {
        let growth = |(variable, range): (usize, &Interval)| {
            let early =
                runs.iter().flat_map(|run| run.run.states.states().skip(1).take(EARLY_STEPS));
            median(early.map(|state| state[variable].abs() / range.unit()).collect()).max(1.0)
        };
        let growths: Vec<_> = self.interface().range().iter().enumerate().map(growth).collect();
        let least = growths.iter().copied().fold(f64::INFINITY, f64::min);
        let excesses: Vec<_> = growths.iter().map(|growth| growth / least).collect();
        if (DWARFING..f64::INFINITY).contains(&largest(excesses.iter().copied())) {
            for (variable, excess) in excesses.into_iter().enumerate() {
                let (centre, radius) = (
                    self.errors.spread(variable).center(),
                    excess * self.errors.half_width(variable),
                );
                self.errors.set_spread(variable, Interval::new(centre - radius, centre + radius));
            }
        }
    }

    /// Row 0 must be the state asked for. What it is off by beyond rounding is a sensor's error.
    fn measure_echo(&mut self, runs: &[&Experiment]) -> Result<(), LearnError> {
        for variable in 0..self.errors.variables() {
            let gap =
                |run: &Experiment| (run.run.states.state(0)[variable] - run.x0[variable]).abs();
            let Some(&worst) = runs.iter().max_by(|a, b| gap(a).total_cmp(&gap(b))) else {
                continue;
            };
            let deviation = self.errors.deviation(variable, worst.x0[variable]);
            if gap(worst) <= BOUNDING_DEVIATIONS * deviation {
                continue;
            }
            if gap(worst) > WORST_ECHO * self.errors.half_width(variable) {
                let explanation = format!(
                    "the simulator ignores x0: asked to start with {} = {}, it reports {} as its first state. \
                     Make it set every variable from x0, and report that state first. The run:",
                    self.interface().variables()[variable],
                    worst.x0[variable],
                    worst.run.states.state(0)[variable]
                );
                return Err(self.refuse(Cause::IgnoresInitialState, &explanation, [worst], 0));
            }
            self.errors.set_noise(variable, gap(worst), self.errors.noise(variable).1);
        }
        Ok(())
    }

    /// Catches a simulator that echoes `x0` and then runs from a state of its own.
    fn require_dependence_on_start(&self, runs: &[&Experiment]) -> Result<(), LearnError> {
        let from = |run: &Experiment, state: usize| {
            ScaledRows::of_states(
                &self.errors,
                &run.run.states.values()[state * self.errors.variables()..],
            )
        };
        let continue_alike = |pair: &[&Experiment]| {
            from(pair[0], 1).first_difference(&from(pair[1], 1), 1.0).is_none()
        };
        let is_fixed = |same_word: &[&Experiment]| same_word.windows(2).all(continue_alike);
        let moves = |run: &&Experiment| from(run, 1).first_difference(&from(run, 2), 1.0).is_some();
        // Under loud noise, even the initial states may look alike.
        let start_apart =
            |pair: &[&Experiment]| self.first_difference(pair[0], pair[1], 3.0) == Some(0);
        let can_vary =
            runs.chunks(STARTS_PER_WORD).flat_map(|runs| runs.windows(2)).any(start_apart);
        if can_vary && runs.chunks(STARTS_PER_WORD).all(is_fixed) && runs.iter().any(moves) {
            let explanation = "the simulator ignores x0: it reports x0 as its first state, but no later state \
                               depends on it. Make it set every variable from x0. These runs continue alike:";
            return Err(self.refuse(
                Cause::IgnoresInitialState,
                explanation,
                runs[..2].iter().copied(),
                1,
            ));
        }
        Ok(())
    }
}

/// Only values that depend on `x0` count: a timer that was reset is round without being rounded.
fn rounding(runs: &[&Experiment], variable: usize) -> Rounding {
    let detect = |skipped: usize| {
        Rounding::detect(runs.chunks(STARTS_PER_WORD).flat_map(|same_word| {
            let at = move |state: usize| {
                same_word.iter().map(move |run| run.run.states.state(state)[variable])
            };
            let varies =
                move |&state: &usize| at(state).zip(at(state).skip(1)).any(|(a, b)| a != b);
            (skipped..=same_word[0].run.states.steps()).filter(varies).flat_map(at)
        }))
    };
    // Some simulators echo `x0` in full and round only what they compute.
    Some(detect(1)).filter(|rounding| *rounding != Rounding::default()).unwrap_or_else(|| detect(0))
}
