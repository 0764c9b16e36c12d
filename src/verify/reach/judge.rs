//! Runs what the searches find through the model itself, and keeps the worst.

use nalgebra::{DMatrix, DVector};
use switchlearn_model::{LocationId, Model, Scenario, Stepper, Target};

use super::goal::Goal;
use crate::verify::system::{Path, System, dot, middle};

/// How many of the worst runs are kept, to be tried on a black box.
const KEPT: usize = 5;

/// A run up to one of its states.
#[derive(Clone)]
pub(in crate::verify) struct Attempt {
    pub(in crate::verify) scenario: Scenario,
    pub(in crate::verify) steps: usize,
    /// The goal's value at that state.
    pub(in crate::verify) value: f64,
}

pub(in crate::verify) struct Judge<'a> {
    model: &'a Model,
    system: &'a System,
    goal: &'a Goal<'a>,
    most_steps: usize,
    /// The runs with the highest values, the highest first.
    pub(in crate::verify) closest: Vec<Attempt>,
    /// The run with the highest value that every system within the error bounds reaches.
    pub(in crate::verify) certain: Option<Attempt>,
    /// The shortest run on which every such system is unsafe.
    pub(in crate::verify) failure: Option<Attempt>,
}

impl<'a> Judge<'a> {
    pub(super) fn new(
        model: &'a Model,
        system: &'a System,
        goal: &'a Goal<'a>,
        steps: Option<usize>,
    ) -> Self {
        let most_steps = steps.unwrap_or(usize::MAX);
        Self { model, system, goal, most_steps, closest: Vec::new(), certain: None, failure: None }
    }

    /// The highest value of the model's own runs so far.
    pub(super) fn nominal(&self) -> f64 {
        self.closest.first().map_or(f64::NEG_INFINITY, |attempt| attempt.value)
    }

    pub(super) fn lower(&self) -> f64 {
        self.certain.as_ref().map_or(f64::NEG_INFINITY, |attempt| attempt.value)
    }

    /// Returns whether every system within the error bounds takes the guards as `path` does.
    pub(super) fn assess(&mut self, path: &Path) -> bool {
        let (system, interface) = (self.system, self.model.interface());
        let mut scenario = system.scenario(path);
        let (request, inputs) = (&mut scenario.request, system.input_range.len());
        if request.inputs.len() < inputs * interface.first().steps(0) {
            request.inputs.extend(system.input_range.iter().copied().map(middle));
        }
        let (mut stepper, mut state) =
            (Stepper::at(self.model, scenario.start), request.x0.clone());
        let mut events = interface.first().step_events(&request.word).take(self.most_steps);
        let (mut doubt, mut follows) = (Doubt::new(system), true);
        let (mut highest, mut certain, mut failure) =
            ((0, f64::NEG_INFINITY), (0, f64::NEG_INFINITY), None);
        for step in 0.. {
            let kept: Vec<_> = system.variables.iter().map(|&at| state[at]).collect();
            let (value, least) =
                (self.goal.value(&kept, |_| 0.0), self.goal.value(&kept, |row| doubt.along(row)));
            if !kept.iter().all(|entry| entry.is_finite()) {
                break;
            }
            highest = if value > highest.1 { (step, value) } else { highest };
            if doubt.is_on_path {
                certain = if least > certain.1 { (step, least) } else { certain };
                let is_unsafe =
                    self.goal.is_unsafe(&state, value) && (least == value || least > 0.0);
                failure = failure.or(is_unsafe.then_some((step, value)));
            }
            let Some(event) = events.next() else { break };
            let (input, target) = (request.input(step, inputs), stepper.target(event));
            let Some(location) = stepper.step(event, &state, input) else { break };
            let point = [&kept, input, &[1.0]].concat();
            let mut conditions =
                path.edges.get(step).into_iter().flat_map(|&edge| &system.edges[edge].conditions);
            follows &= conditions.all(|condition| dot(&condition.row, &point) > 0.0);
            doubt.is_on_path &= self.is_forced(&target, location, &state, input, &doubt);
            doubt.step(system, self.model.automaton().mode(location).index(), &kept, input);
            state = self.model.mode_at(location).step(&state, input).collect();
        }
        drop(events);
        let until = |(steps, value)| Attempt {
            scenario: truncated(&scenario, steps, self.model),
            steps,
            value,
        };
        if certain.1 > self.lower() {
            self.certain = Some(until(certain));
        }
        if let Some(found) =
            failure.filter(|found| self.failure.as_ref().is_none_or(|known| found.0 < known.steps))
        {
            self.failure = Some(until(found));
        }
        self.keep(until(highest));
        doubt.is_on_path && follows
    }

    /// Whether the guards lead to `location` wherever within their bands they lie.
    fn is_forced(
        &self,
        target: &Target,
        location: LocationId,
        state: &[f64],
        input: &[f64],
        doubt: &Doubt,
    ) -> bool {
        let Target::Choice(choice) = target else { return target.location() == Some(location) };
        let guard = &self.model.guards()[choice.guard.index()];
        let weights: Vec<_> =
            self.system.variables.iter().map(|&at| guard.state_weights()[at]).collect();
        let (margin, blur) = (guard.margin(state, input), guard.band() + doubt.along(&weights));
        (margin < -blur || self.is_forced(&choice.then, location, state, input, doubt))
            && (margin >= blur || self.is_forced(&choice.otherwise, location, state, input, doubt))
    }

    fn keep(&mut self, attempt: Attempt) {
        if !self.closest.iter().any(|known| known.scenario == attempt.scenario) {
            let place = self.closest.partition_point(|known| known.value >= attempt.value);
            self.closest.insert(place, attempt);
            self.closest.truncate(KEPT);
        }
    }
}

/// `scenario` up to the state after `steps` steps, or after the step that comes before any event.
fn truncated(scenario: &Scenario, steps: usize, model: &Model) -> Scenario {
    let (mut scenario, first) = (scenario.clone(), model.interface().first());
    scenario.request.word.truncate(steps.saturating_sub(first.steps(0)));
    scenario
        .request
        .inputs
        .truncate(first.steps(scenario.request.word.len()) * model.interface().inputs().len());
    scenario
}

/// How far the model's errors can have taken a system from the model's own run.
struct Doubt {
    /// The square of the shape of an ellipsoid around that, unless the model is exact.
    spread: Option<DMatrix<f64>>,
    /// Whether the system is still sure to be in the model's location.
    is_on_path: bool,
}

impl Doubt {
    fn new(system: &System) -> Self {
        Self {
            spread: (!system.is_exact())
                .then(|| DMatrix::zeros(system.dimension(), system.dimension())),
            is_on_path: true,
        }
    }

    fn along(&self, weights: &[f64]) -> f64 {
        self.spread.as_ref().map_or(0.0, |spread| {
            let weights = DVector::from_column_slice(weights);
            weights.dot(&(spread * &weights)).abs().sqrt()
        })
    }

    fn step(&mut self, system: &System, mode: usize, state: &[f64], input: &[f64]) {
        let (Some(spread), mode) = (&self.spread, &system.modes[mode]) else { return };
        let of_state =
            state.iter().enumerate().map(|(at, value)| value.abs() + spread[(at, at)].abs().sqrt());
        let sizes: Vec<_> = of_state.chain(input.iter().map(|it| it.abs())).chain([1.0]).collect();
        let error = |errors: &Vec<f64>| state.len() as f64 * dot(errors, &sizes).powi(2);
        let fresh = DMatrix::from_diagonal(&DVector::from_iterator(
            state.len(),
            mode.errors.iter().map(error),
        ));
        let carried = &mode.a * spread * mode.a.transpose();
        // The ellipsoid of least trace around the sum of two.
        let size = |square: &DMatrix<f64>| {
            (0..state.len())
                .map(|at| square[(at, at)].abs() / system.units[at].powi(2))
                .sum::<f64>()
                .sqrt()
        };
        let (one, other) = (size(&carried), size(&fresh));
        let factor = |own: f64| if own > 0.0 { (one + other) / own } else { 1.0 };
        self.spread = Some(carried * factor(one) + fresh * factor(other));
    }
}
