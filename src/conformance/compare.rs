//! Holds one run against a model, whether a simulator made it or a rig.

use switchlearn_model::{EventId, First, LocationId, Model, Position, Run, Stepper, Trajectory};

use crate::numerics::{ErrorModel, Miss, Predictor, Samples, ScaledRows};

/// A step in which the system does not do what the model says.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mismatch {
    /// The shortest failing word that was found. Its last step is the one that fails.
    pub word: Vec<EventId>,
    /// The system's run on that word, from its initial state. It has no hidden variables.
    pub states: Trajectory,
    /// The inputs of that run, a row for each step, row after row.
    pub inputs: Vec<f64>,
    /// The model's location in the failing step.
    pub location: LocationId,
    /// The variable that is furthest off, as a position in the model's state.
    pub variable: usize,
    /// Its value after the step according to the model, from the system's state before it.
    pub predicted: f64,
    /// Its value after the step according to the system.
    pub observed: f64,
    /// The largest difference that noise, rounding and the model's error bound explain.
    pub allowed: f64,
}

impl Mismatch {
    pub(crate) fn run(&self) -> Run {
        Run::new(self.word.clone(), self.states.clone()).with_inputs(self.inputs.clone())
    }
}

/// How far a run does what a model says.
pub(crate) struct Comparison {
    /// The steps before the first that fails, overflows or takes an unknown transition.
    pub(crate) agreeing: usize,
    pub(crate) meets_unknown: bool,
    pub(crate) mismatch: Option<Mismatch>,
}

/// `errors` are those of the reported variables. The run begins where `stepper` stands.
pub(crate) fn compare(
    model: &Model,
    mut stepper: Stepper<'_>,
    run: &Run,
    errors: &ErrorModel,
) -> Comparison {
    let mut comparison = Comparison { agreeing: 0, meets_unknown: false, mismatch: None };
    let start = ScaledRows::of_states(errors, run.states.state(0));
    let Some(start) = start.get(0) else { return comparison };
    let (interface, mut predictor) = (model.interface(), Predictor::new(model, errors, start));
    let mut events = interface.first().step_events(&run.word);
    for samples in Samples::chunks(errors, run) {
        for (sample, event) in samples.iter().zip(events.by_ref()) {
            let input = run.input(comparison.agreeing, interface.inputs().len());
            let Some(location) = stepper.step(event, predictor.state(), input) else {
                return Comparison { meets_unknown: true, ..comparison };
            };
            if let Some(miss) = predictor.step(model.mode_at(location), input, sample.outputs) {
                let Miss { variable, predicted, observed, allowed } = miss;
                let Run { word, states, inputs, .. } =
                    head(run, interface.first(), comparison.agreeing + 1);
                let mismatch = Mismatch {
                    word,
                    states,
                    inputs,
                    location,
                    variable,
                    predicted,
                    observed,
                    allowed,
                };
                return Comparison { mismatch: Some(mismatch), ..comparison };
            }
            comparison.agreeing += 1;
        }
    }
    comparison
}

/// The location of each step of `run`, up to the first unknown transition. Guards must read only
/// what is reported.
pub(crate) fn locations<'a>(model: &'a Model, run: &'a Run) -> impl Iterator<Item = LocationId> {
    locations_from(model, model.automaton().origin(), run)
}

/// The same for a run that begins at `start`.
pub(crate) fn locations_from<'a>(
    model: &'a Model,
    start: Position,
    run: &'a Run,
) -> impl Iterator<Item = LocationId> {
    let (interface, mut stepper) = (model.interface(), Stepper::at(model, start));
    let steps = interface.first().step_events(&run.word).zip(run.states.states()).enumerate();
    steps.take(run.states.steps()).map_while(move |(step, (event, state))| {
        stepper.step(event, state, run.input(step, interface.inputs().len()))
    })
}

/// The first `steps` steps of a run, or all if it has fewer.
pub(crate) fn head(run: &Run, first: First, steps: usize) -> Run {
    let steps = steps.min(run.states.steps()).min(first.steps(run.word.len()));
    let inputs = run.inputs.len() / run.states.steps().max(1);
    let values = run.states.states().take(steps + 1).flatten().copied().collect();
    let states = Trajectory::new(run.states.dimension(), values).expect("these are whole states");
    Run::new(run.word[..steps.saturating_sub(first.steps(0))].to_vec(), states)
        .with_inputs(run.inputs[..steps * inputs].to_vec())
}
