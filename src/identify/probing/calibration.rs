//! The first runs of a job, which measure the error model.

use switchlearn_model::{EventId, Interval};

use super::{BlackBox, Experiment, Meter};
use crate::numerics::statistics::{largest, median};
use crate::numerics::{Overrides, ROUNDOFF, Rounding};
use crate::{Cause, LearnError};

/// Two words from three starts each give 60 values of every variable to read its rounding off.
const WORDS: usize = 2;
const STARTS_PER_WORD: usize = 3;
const WORD_LENGTH: usize = 10;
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
        black_box.find_ignored_starts(&pairs, overrides);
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
        black_box.settle_starts(&runs)?;
        Ok(black_box)
    }

    fn calibration_pairs(&mut self) -> Result<Vec<[Experiment; 2]>, LearnError> {
        let events = self.interface().events().len();
        let mut requests = Vec::new();
        for first in 0..WORDS {
            let rest = self.random_word(WORD_LENGTH - 1);
            let word: Vec<_> = [EventId::new(first % events)].into_iter().chain(rest).collect();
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
        let growth = |variable: usize| {
            let range = self.errors.spread(variable);
            let early =
                runs.iter().flat_map(|run| run.run.states.states().skip(1).take(EARLY_STEPS));
            median(early.map(|state| state[variable].abs() / range.unit()).collect()).max(1.0)
        };
        let growths: Vec<_> = (0..self.errors.variables()).map(growth).collect();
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
}

/// Only values that depend on `x0` count: a timer that was reset is round without being rounded.
/// Where the start is fixed, none does, and all count.
fn rounding(runs: &[&Experiment], variable: usize) -> Rounding {
    let is_fixed = runs[0].run.states == runs[1].run.states;
    let detect = |skipped: usize| {
        Rounding::detect(runs.chunks(STARTS_PER_WORD).flat_map(|same_word| {
            let at = move |state: usize| {
                same_word.iter().map(move |run| run.run.states.state(state)[variable])
            };
            let varies = move |&state: &usize| {
                is_fixed || at(state).zip(at(state).skip(1)).any(|(a, b)| a != b)
            };
            (skipped..=same_word[0].run.states.steps()).filter(varies).flat_map(at)
        }))
    };
    // Some simulators echo `x0` in full and round only what they compute.
    Some(detect(1)).filter(|rounding| *rounding != Rounding::default()).unwrap_or_else(|| detect(0))
}
