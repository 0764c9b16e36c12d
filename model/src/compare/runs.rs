//! Compares what two models report on the same runs.

use std::collections::{HashMap, VecDeque};

use nalgebra::{DMatrix, DVector};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::subspace::ROUNDING;
use super::{Difference, error_bound};
use crate::{EventId, First, Interface, Interval, Model, ModelError, Position, Request, Stepper};

/// Random runs only confirm a difference, so they get a moment: this many steps in all.
const RANDOM_STEPS: usize = 50_000;
/// A random run has this many steps for each location, to get through its dwell times.
const STEPS_PER_LOCATION: usize = 20;

pub(super) struct Pair<'a> {
    models: [&'a Model; 2],
    tolerance: f64,
    /// What the left model reports, with a range that holds the right one's.
    shown: Interface,
    /// Where each of those variables, inputs and events stands in each model.
    variables: [Vec<usize>; 2],
    inputs: [Vec<usize>; 2],
    events: [Vec<usize>; 2],
}

/// One run through both models.
#[derive(Clone)]
struct Twin<'a> {
    request: Request,
    steps: usize,
    sides: [Side<'a>; 2],
}

#[derive(Clone)]
struct Side<'a> {
    stepper: Stepper<'a>,
    state: Vec<f64>,
    /// The sum, over the errors of all steps so far, of the outer product of each one's effect.
    spread: DMatrix<f64>,
}

impl<'a> Pair<'a> {
    pub(super) fn new(
        left: &'a Model,
        right: &'a Model,
        tolerance: f64,
    ) -> Result<Self, ModelError> {
        let (ours, theirs) = (left.interface().reported(), right.interface().reported());
        let (variables, events) = ours.places_in(&theirs)?;
        let inputs = ours.input_places_in(&theirs)?;
        let range =
            ours.range().iter().zip(&variables).map(|(range, &at)| range.hull(theirs.range()[at]));
        let positions = right.interface().reported_positions();
        Ok(Self {
            models: [left, right],
            tolerance,
            shown: ours.clone().with_range(range.collect())?,
            variables: [
                left.interface().reported_positions(),
                variables.iter().map(|&at| positions[at]).collect(),
            ],
            inputs: [(0..inputs.len()).collect(), inputs],
            events: [(0..events.len()).collect(), events],
        })
    }

    /// A shortest run that differs, for models without guards. The joint states in a pair of
    /// locations span a subspace, so a run is extended only if it brings a new direction there.
    pub(super) fn span(&self, starts: (Position, Position)) -> Option<Difference> {
        let initial = frame(self.shown.range()).into_iter().map(|x0| self.start(starts, x0));
        let (mut queue, inputs) = (VecDeque::from_iter(initial), frame(self.shown.input_range()));
        let mut bases = HashMap::<_, Vec<DVector<f64>>>::new();
        while let Some(twin) = queue.pop_front() {
            let events: Vec<_> = match (twin.steps, self.shown.first()) {
                (0, First::Step) => vec![None],
                _ => self.models[0].automaton().events().map(Some).collect(),
            };
            for (event, input) in
                events.iter().flat_map(|event| inputs.iter().map(move |it| (*event, it)))
            {
                let mut next = twin.clone();
                match self.step(&mut next, event, input) {
                    Err(difference) => return Some(difference),
                    Ok(false) => {}
                    Ok(true) => {
                        let basis = bases
                            .entry(next.sides.each_ref().map(|side| side.stepper.position()))
                            .or_default();
                        if let Some(direction) = self.new_direction(&next, basis) {
                            basis.push(direction);
                            queue.push_back(next);
                        }
                    }
                }
            }
        }
        None
    }

    /// The shortest of some random runs that differs in a state.
    pub(super) fn sample(&self, starts: (Position, Position)) -> Option<Difference> {
        let mut rng = Pcg64::seed_from_u64(0);
        let draw = |rng: &mut Pcg64, range: &[Interval]| -> Vec<f64> {
            range
                .iter()
                .map(|it| {
                    (it.center() + it.radius() * rng.random_range(-1.2..1.2)).clamp(it.low, it.high)
                })
                .collect()
        };
        let locations = self.models.iter().map(|model| model.location_names().len()).sum::<usize>();
        // A step costs the cube of the dimension, which starts to tell at about ten.
        let mut budget = RANDOM_STEPS / (1 + self.models[0].interface().dimension() / 10).pow(3);
        let (mut longest, mut found) = (STEPS_PER_LOCATION * locations, None);
        while budget > 0 && longest > 0 {
            let mut twin = self.start(starts, draw(&mut rng, self.shown.range()));
            // Some runs change their event and input at each step, and others seldom.
            let (change, mut event, mut input) =
                (rng.random::<f64>().powi(2), EventId::new(0), Vec::new());
            while twin.steps < longest && budget > 0 {
                budget -= 1;
                if twin.steps == 0 || rng.random_bool(change) {
                    event = EventId::new(rng.random_range(0..self.shown.events().len()));
                    input = draw(&mut rng, self.shown.input_range());
                }
                let is_opening = twin.steps == 0 && self.shown.first() == First::Step;
                match self.step(&mut twin, (!is_opening).then_some(event), &input) {
                    Ok(true) => {}
                    Err(difference @ Difference::Run { .. }) => {
                        (longest, found) = (twin.steps - 1, Some(difference))
                    }
                    Ok(false) | Err(_) => break,
                }
            }
        }
        found
    }

    fn start(&self, starts: (Position, Position), x0: Vec<f64>) -> Twin<'a> {
        let sides = [(0, starts.0), (1, starts.1)].map(|(side, start)| {
            let mut state = self.models[side].interface().initial_state(&[]);
            self.variables[side].iter().zip(&x0).for_each(|(&at, &value)| state[at] = value);
            let spread = DMatrix::zeros(state.len(), state.len());
            Side { stepper: Stepper::at(self.models[side], start), state, spread }
        });
        Twin { request: Request::new(x0, Vec::new()), steps: 0, sides }
    }

    /// Makes a step in both models. Returns whether the run can go on, or else how they differ.
    fn step(
        &self,
        twin: &mut Twin<'a>,
        event: Option<EventId>,
        input: &[f64],
    ) -> Result<bool, Difference> {
        twin.request.word.extend(event);
        twin.request.inputs.extend(input);
        let mut moved = [false; 2];
        for (index, side) in twin.sides.iter_mut().enumerate() {
            let mut own_input = input.to_vec();
            self.inputs[index].iter().zip(input).for_each(|(&at, &value)| own_input[at] = value);
            let event = event.map(|event| EventId::new(self.events[index][event.index()]));
            if side.is_near_a_guard(self.models[index], &own_input, twin.steps) {
                return Ok(false);
            }
            moved[index] = side.step(self.models[index], event, &own_input, self.tolerance / 2.0);
        }
        twin.steps += 1;
        if moved[0] != moved[1] {
            let word = twin.request.word.clone();
            return Err(Difference::Unknown { word, in_left: moved[1], conditions: Vec::new() });
        }
        let [left, right] = &twin.sides;
        let gaps = self.variables[0].iter().zip(&self.variables[1]).map(|(&ours, &theirs)| {
            let allowed = left.error(ours, twin.steps) + right.error(theirs, twin.steps);
            let values = (left.state[ours], right.state[theirs]);
            ((values.0 - values.1).abs() / allowed, ours, values)
        });
        match gaps.filter(|gap| gap.0 > 1.0).max_by(|one, other| one.0.total_cmp(&other.0)) {
            Some((_, variable, values)) => {
                Err(Difference::Run { request: twin.request.clone(), variable, values })
            }
            None => Ok(moved[0] && left.state.iter().chain(&right.state).all(|it| it.is_finite())),
        }
    }

    /// The part of the joint state outside `basis`, unless errors could account for it.
    fn new_direction(&self, twin: &Twin<'_>, basis: &[DVector<f64>]) -> Option<DVector<f64>> {
        let (mut entries, mut error) = (vec![1.0], 0.0_f64);
        for (side, model) in twin.sides.iter().zip(self.models) {
            for (at, range) in model.interface().range().iter().enumerate() {
                entries.push(side.state[at] / range.unit());
                error = error.hypot(side.error(at, twin.steps) / range.unit());
            }
        }
        let mut rest = DVector::from_vec(entries);
        // Twice, since one pass leaves the rounding of the parts that it takes away.
        for known in basis.iter().chain(basis) {
            rest -= known * known.dot(&rest);
        }
        (basis.is_empty() || (rest.norm() > error && basis.len() < rest.len()))
            .then(|| rest.normalize())
    }
}

impl Side<'_> {
    fn step(
        &mut self,
        model: &Model,
        event: Option<EventId>,
        input: &[f64],
        tolerance: f64,
    ) -> bool {
        let Some(location) = self.stepper.step(event, &self.state, input) else { return false };
        let (mode, interface) = (model.mode_at(location), model.interface());
        let values = self
            .state
            .iter()
            .chain(input)
            .zip(interface.range().iter().chain(interface.input_range()));
        let size = 1.0 + values.map(|(value, range)| value.abs() / range.unit()).sum::<f64>();
        let a = DMatrix::from_row_iterator(
            mode.dimension(),
            mode.dimension(),
            mode.rows().flatten().copied(),
        );
        self.spread = &a * &self.spread * a.transpose();
        for (at, range) in interface.range().iter().enumerate() {
            self.spread[(at, at)] +=
                ((tolerance + error_bound(mode) + ROUNDING) * size * range.unit()).powi(2);
        }
        self.state = mode.step(&self.state, input).collect();
        true
    }

    /// How far a variable may be off after `steps` steps, by the inequality of Cauchy and Schwarz.
    fn error(&self, variable: usize, steps: usize) -> f64 {
        ((steps * self.state.len()) as f64 * self.spread[(variable, variable)].abs()).sqrt()
    }

    fn is_near_a_guard(&self, model: &Model, input: &[f64], steps: usize) -> bool {
        model.guards().iter().any(|guard| {
            let errors = guard
                .state_weights()
                .iter()
                .enumerate()
                .map(|(at, weight)| weight.abs() * self.error(at, steps));
            guard.margin(&self.state, input).abs() < guard.band() + errors.sum::<f64>()
        })
    }
}

/// The lowest corner of a box, and its neighbours. Together they span the box.
fn frame(range: &[Interval]) -> Vec<Vec<f64>> {
    let corner = |raised: Option<usize>| {
        range
            .iter()
            .enumerate()
            .map(|(at, it)| if raised == Some(at) { it.high } else { it.low })
            .collect()
    };
    let free = (0..range.len()).filter(|&at| range[at].radius() > 0.0);
    std::iter::once(None).chain(free.map(Some)).map(corner).collect()
}
