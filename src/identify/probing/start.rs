//! Which start values take effect, and so how widely the states of one word can be spread.

use switchlearn_model::Interval;

use super::{BlackBox, Experiment};
use crate::numerics::Overrides;
use crate::numerics::selection::without_redundant;
use crate::numerics::statistics::{BOUNDING_DEVIATIONS, NO_REACH, extend_reach, largest};
use crate::traces::listed;
use crate::{Cause, LearnError, Refusal};

/// An echo of `x0` that is off by this share of half the range is no sensor's error.
const WORST_ECHO: f64 = 0.1;
/// Among a few runs, noise takes none further from the truth than this many times the largest
/// difference of two.
const NOISE_REACH: f64 = 3.0;

impl BlackBox<'_> {
    /// Finds the variables that do not start where they are asked to. Their range says nothing of
    /// their size, so that is taken from the runs.
    pub(super) fn find_ignored_starts(&mut self, pairs: &[[Experiment; 2]], overrides: Overrides) {
        let mut reach = vec![NO_REACH; self.errors.variables()];
        pairs.iter().for_each(|[it, _]| extend_reach(&mut reach, &it.run.states));
        for (variable, reach) in reach.into_iter().enumerate() {
            let first = |it: &Experiment| it.run.states.state(0)[variable];
            let gap = largest(pairs.iter().map(|[it, _]| (first(it) - it.x0[variable]).abs()));
            let scatter = largest(pairs.iter().map(|[a, b]| (first(a) - first(b)).abs()));
            let share = WORST_ECHO.max(BOUNDING_DEVIATIONS * overrides.noise.unwrap_or(0.0));
            if gap > (share * self.errors.half_width(variable)).max(NOISE_REACH * scatter) {
                self.ignored.push(variable);
                if reach.radius() > NOISE_REACH * scatter {
                    self.errors.set_spread(variable, reach);
                }
            }
        }
    }

    /// With the errors known, gives the ignored variables the range in which they really start.
    pub(super) fn settle_starts(&mut self, runs: &[&Experiment]) -> Result<(), LearnError> {
        let mut range = self.interface.range().to_vec();
        for (variable, range) in range.iter_mut().enumerate() {
            let first = |it: &&Experiment| it.run.states.state(0)[variable];
            let is_ignored = self.ignored.contains(&variable);
            let start = first(&runs[0]);
            let mean =
                start + runs.iter().map(|it| first(it) - start).sum::<f64>() / runs.len() as f64;
            let wanted = |it: &Experiment| if is_ignored { mean } else { it.x0[variable] };
            let gap = |it: &&Experiment| (first(it) - wanted(it)).abs();
            let allowed = |it: &&Experiment| self.errors.deviation(variable, wanted(it));
            let is_kept = runs.iter().all(|it| gap(it) <= BOUNDING_DEVIATIONS * allowed(it));
            if is_ignored {
                *range =
                    if is_kept { Interval::new(mean, mean) } else { self.errors.spread(variable) };
                self.errors.set_unit(variable, range.unit());
            } else if !is_kept {
                // What an echo is off by beyond rounding is a sensor's error.
                let worst = largest(runs.iter().map(gap));
                self.errors.set_noise(variable, worst, self.errors.noise(variable).1);
            }
        }
        let is_free = |at: &usize| range[*at].radius() > 0.0 && !self.ignored.contains(at);
        self.free_starts = (0..range.len()).filter(is_free).count();
        self.interface = self.interface.clone().with_range(range)?;
        let (ignored, runs) = (self.ignored.iter().copied(), runs.iter().map(|it| &it.run));
        self.errors = without_redundant(self.errors.clone(), ignored, runs);
        Ok(())
    }

    /// The numbers of a request that step `index` can depend on. Runs of one word arrive there in
    /// no more directions than that.
    pub(super) fn freedom(&self, index: usize) -> usize {
        let inputs = self.interface.input_range().iter().filter(|it| it.radius() > 0.0).count();
        self.free_starts + (index + 1) * inputs
    }

    /// Whether any input can vary.
    pub(super) fn has_inputs(&self) -> bool {
        self.freedom(0) > self.free_starts
    }

    /// What was found about starts that do not take effect, as a sentence.
    pub(crate) fn describe_starts(&self) -> Option<String> {
        let describe = |&variable: &usize| {
            let (name, range) =
                (&self.interface.variables()[variable], self.interface.range()[variable]);
            match range.radius() > 0.0 {
                true => format!("{name} follows the others"),
                false => format!("{name} starts at {}", range.low),
            }
        };
        (!self.ignored.is_empty()).then(|| {
            let starts = listed(self.ignored.iter().map(describe));
            format!("Some start values cannot be set, and the model's range says so: {starts}.")
        })
    }

    /// For methods that cannot do without setting the whole state.
    pub(crate) fn require_settable(&self) -> Result<(), Refusal> {
        let Some(&variable) = self.ignored.first() else { return Ok(()) };
        let explanation = format!(
            "the simulator ignores x0: {} does not start where it is asked to. Use the default algorithm",
            self.interface.variables()[variable]
        );
        Err(Refusal::new(Cause::IgnoresInitialState, explanation))
    }
}
