//! Holds one run against a model, whether a simulator made it or a rig.

use switchlearn_model::{
    EventId, First, LocationId, Model, Position, Run, Stepper, Target, Trajectory,
};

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
    /// The last step of `run` fails.
    fn new(run: Run, location: LocationId, miss: Miss) -> Self {
        let (Run { word, states, inputs, .. }, Miss { variable, predicted, observed, allowed }) =
            (run, miss);
        Self { word, states, inputs, location, variable, predicted, observed, allowed }
    }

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
    stepper: Stepper<'_>,
    run: &Run,
    errors: &ErrorModel,
) -> Comparison {
    let mut comparison = Comparison { agreeing: 0, meets_unknown: false, mismatch: None };
    let start = ScaledRows::of_states(errors, run.states.state(0));
    let Some(start) = start.get(0) else { return comparison };
    let (interface, predictor) = (model.interface(), Predictor::new(model, errors, start));
    let (mut ways, mut next) = (vec![(stepper.position(), predictor)], Vec::new());
    let (mut events, mut targets) = (interface.first().step_events(&run.word), Vec::new());
    for samples in Samples::chunks(errors, run) {
        for (sample, event) in samples.iter().zip(events.by_ref()) {
            let (input, mut failure) =
                (run.input(comparison.agreeing, interface.inputs().len()), None);
            for (position, predictor) in ways.drain(..) {
                let target = Stepper::at(model, position).target(event);
                possible_targets(model, &target, &predictor, input, &mut targets);
                let predictors = std::iter::repeat_n(predictor, targets.len());
                for (location, mut predictor) in targets.drain(..).zip(predictors) {
                    let Some(location) = location else {
                        return Comparison { meets_unknown: true, ..comparison };
                    };
                    match predictor.step(model.mode_at(location), input, sample.outputs) {
                        Some(miss) => failure = failure.or(Some((location, miss))),
                        None if next.iter().any(|&(at, _)| at == location.into()) => {}
                        None => next.push((Position::At(location), predictor)),
                    }
                }
            }
            if let Some((location, miss)) = failure.filter(|_| next.is_empty()) {
                let failing = head(run, interface.first(), comparison.agreeing + 1);
                return Comparison {
                    mismatch: Some(Mismatch::new(failing, location, miss)),
                    ..comparison
                };
            }
            std::mem::swap(&mut ways, &mut next);
            comparison.agreeing += 1;
        }
    }
    comparison
}

/// Adds where `target` may lead, the model's own choice first. A guard may say either inside its
/// band, or as far as the state is in doubt.
fn possible_targets(
    model: &Model,
    target: &Target,
    predictor: &Predictor<'_>,
    input: &[f64],
    targets: &mut Vec<Option<LocationId>>,
) {
    let Target::Choice(choice) = target else { return targets.push(target.location()) };
    let guard = &model.guards()[choice.guard.index()];
    let weights = guard.state_weights().iter().enumerate();
    let doubt: f64 =
        weights.map(|(variable, weight)| weight.abs() * predictor.doubt(variable)).sum();
    let margin = guard.margin(predictor.state(), input);
    let branches = if margin >= 0.0 {
        [&choice.then, &choice.otherwise]
    } else {
        [&choice.otherwise, &choice.then]
    };
    for branch in &branches[..=usize::from(margin.abs() <= guard.band() + doubt)] {
        possible_targets(model, branch, predictor, input, targets);
    }
}

/// The location of each step of `run`, up to the first unknown transition.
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
    let is_tracked = !model.guards().is_empty() && !interface.hidden().is_empty();
    let (reported, mut whole) =
        (interface.reported_positions(), interface.initial_state(run.states.state(0)));
    steps.take(run.states.steps()).map_while(move |(step, (event, state))| {
        let input = run.input(step, interface.inputs().len());
        if !is_tracked {
            return stepper.step(event, state, input);
        }
        // Guards may read hidden variables, which follow from the reported ones.
        reported.iter().zip(state).for_each(|(&at, &value)| whole[at] = value);
        let location = stepper.step(event, &whole, input)?;
        whole = model.mode_at(location).step(&whole, input).collect();
        Some(location)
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
