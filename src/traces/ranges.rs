//! The boxes that the recorded starts and inputs lie in.

use switchlearn_model::Interval;

use super::{LoggedRun, Traces};

impl Traces {
    /// The box of the initial states. Where these hardly vary, as in a single run, it is widened
    /// to where the runs spend their first steps.
    pub fn range(&self) -> Vec<Interval> {
        let started = self.runs.iter().filter(|run| !run.resumes).count();
        let spread = |variable: usize, states: usize, trimmed: usize| {
            let counts = |run: &&LoggedRun| !run.resumes || started == 0 || states > 3;
            let runs =
                self.runs.iter().filter(counts).map(|run| &run.states).take(100_000 / states);
            let mut values: Vec<_> =
                runs.flat_map(|run| run.states().take(states)).map(|x| x[variable]).collect();
            values.sort_unstable_by(f64::total_cmp);
            let cut = values.len() * trimmed / 100;
            Interval::new(values[cut], values[values.len() - 1 - cut])
        };
        let interval = |variable| {
            let (start, later) = (spread(variable, 1, 0), spread(variable, 1_000, 10));
            if started >= 5 && start.radius() > 0.1 * spread(variable, 3, 10).radius() {
                return start;
            }
            Interval::new(start.low.min(later.low), start.high.max(later.high))
        };
        (0..self.variables.len()).map(interval).collect()
    }

    /// The least and the greatest value of each input.
    pub fn input_range(&self) -> Vec<Interval> {
        let interval = |input: usize| {
            let values = (self.runs.iter())
                .flat_map(|run| run.inputs.iter().skip(input).step_by(self.inputs.len()));
            values.fold(Interval::new(f64::INFINITY, f64::NEG_INFINITY), |seen, &value| {
                Interval::new(seen.low.min(value), seen.high.max(value))
            })
        };
        (0..self.inputs.len()).map(interval).collect()
    }
}
