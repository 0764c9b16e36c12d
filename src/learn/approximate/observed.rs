//! Runs from any source, as fits on free runs take them.

use switchlearn_model::{Evidence, First, Interface, Interval, Run, Trajectory};

use crate::conformance::head;
use crate::identify::output_error::{HeldOut, Series, Signals};
use crate::numerics::statistics::{NO_REACH, extend_reach};

/// The runs that a report shows, and the steps of each: enough for a short log to show whole.
const EXAMPLES: usize = 3;
const EXAMPLE_STEPS: usize = 2_500;

/// Finite runs of a black box, each with at least one step.
pub(in crate::learn) struct Observed {
    pub(in crate::learn) interface: Interface,
    pub(in crate::learn) runs: Vec<Run>,
    /// Where each run stood among those that were given.
    pub(super) origins: Vec<usize>,
    /// A number for each step of each run: its event, or one past those for a step before any.
    pub(super) labels: Vec<Vec<usize>>,
}

impl Observed {
    /// `None` if no run has a step.
    pub(in crate::learn) fn new(interface: Interface, runs: Vec<Run>) -> Option<Self> {
        let (origins, runs): (Vec<_>, Vec<_>) =
            runs.into_iter().enumerate().filter(|(_, run)| run.states.steps() > 0).unzip();
        let labels = |run: &Run| {
            let events = interface.first().step_events(&run.word).take(run.states.steps());
            events
                .map(|event| event.map_or(interface.events().len(), |event| event.index()))
                .collect()
        };
        let labels = runs.iter().map(labels).collect();
        (!runs.is_empty()).then_some(Self { interface, runs, origins, labels })
    }

    pub(super) fn label_count(&self) -> usize {
        self.interface.events().len() + usize::from(self.interface.first() == First::Step)
    }

    pub(super) fn with_signals<T>(&self, job: impl FnOnce(&Signals) -> T) -> T {
        let runs = self.runs.iter().zip(&self.labels);
        let series: Vec<_> = runs
            .map(|(run, events)| Series { states: &run.states, events, inputs: &run.inputs })
            .collect();
        job(&Signals::new(&series, self.interface.inputs().len(), self.label_count()))
    }

    /// The runs, the steps, and how far the states reached.
    pub(super) fn evidence(&self, hidden: &[Interval]) -> Evidence {
        let mut evidence = Evidence::default();
        evidence.runs = self.runs.len() as u64;
        evidence.steps = self.labels.iter().map(|labels| labels.len() as u64).sum();
        evidence.with_reached([self.reached(), hidden.to_vec()].concat())
    }

    pub(super) fn reached(&self) -> Vec<Interval> {
        let mut reached = vec![NO_REACH; self.interface.dimension()];
        self.runs.iter().for_each(|run| extend_reach(&mut reached, &run.states));
        reached
    }

    /// The starts of the runs, with about `steps` steps in all.
    pub(super) fn head(&self, steps: usize) -> Option<Self> {
        let heads = self.runs.iter().scan(steps, |left, run| {
            let head = (*left > 0).then(|| head(run, self.interface.first(), *left))?;
            *left -= head.states.steps();
            Some(head)
        });
        Self::new(self.interface.clone(), heads.collect())
    }

    /// The first few stretches that were held out, and their predictions.
    pub(super) fn held_out(&self, all: &[HeldOut]) -> (Vec<Run>, Vec<Trajectory>) {
        let (interface, first) = (&self.interface, self.interface.first());
        // Only the start of a run has the step before any event.
        let shown = all.iter().filter(|it| first == First::Event || it.stretch.from == 0);
        let pair = |HeldOut { stretch, states }: &HeldOut| {
            let (run, steps) = (&self.runs[stretch.run], stretch.steps().min(EXAMPLE_STEPS));
            let rows = |values: &[f64]| {
                Trajectory::new(
                    interface.dimension(),
                    values[..(steps + 1) * interface.dimension()].to_vec(),
                )
                .ok()
            };
            let word = &run.word[stretch.from..][..steps - first.steps(0)];
            let inputs = &run.inputs[stretch.from * interface.inputs().len()..]
                [..steps * interface.inputs().len()];
            let recorded = rows(&run.states.values()[stretch.from * interface.dimension()..])?;
            Some((Run::new(word.to_vec(), recorded).with_inputs(inputs.to_vec()), rows(states)?))
        };
        shown.filter_map(pair).take(EXAMPLES).unzip()
    }

    /// The starts of the first runs.
    pub(in crate::learn) fn examples(&self) -> Vec<Run> {
        self.runs
            .iter()
            .take(EXAMPLES)
            .map(|run| head(run, self.interface.first(), EXAMPLE_STEPS))
            .collect()
    }
}
