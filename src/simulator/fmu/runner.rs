//! Makes runs on an FMU that is loaded into this process.

use std::collections::HashMap;

use switchlearn_model::{First, Interface, Trajectory};

use super::binding::{Binary, Instance};
use super::description::{Causality, Description};
use super::plan::{Assignment, Plan};
use super::restart::Restart;
use super::value::Value;
use crate::simulator::{Request, Simulator, SimulatorError};

pub(super) struct Runner {
    binary: Binary,
    description: Description,
    plan: Plan,
    restart: Restart,
    /// The instance of the last run, if it is to be reset for the next.
    spare: Option<Instance>,
}

impl Runner {
    pub(super) fn new(
        binary: Binary,
        description: Description,
        plan: Plan,
        restart: Restart,
    ) -> Self {
        Self { binary, description, plan, restart, spare: None }
    }

    fn simulate(&mut self, request: &Request) -> Result<Vec<f64>, String> {
        let instance = match self.spare.take() {
            Some(mut instance) => instance.reset().map(|()| instance)?,
            None => self.binary.instantiate()?,
        };
        let (description, plan) = (&self.description, &self.plan);
        let mut run = Run { instance, description, plan, values: plan.initial_values.clone() };
        run.initialize(&request.x0)?;
        let states = run.follow(request)?;
        // The states are in hand, so an FMU that objects to ending only loses its instance.
        if run.instance.terminate().is_ok() && self.restart == Restart::Reset {
            self.spare = Some(run.instance);
        }
        Ok(states)
    }
}

impl Simulator for Runner {
    fn interface(&self) -> &Interface {
        self.plan.interface()
    }

    fn run(&mut self, request: &Request) -> Result<Trajectory, SimulatorError> {
        let states = self.simulate(request).map_err(SimulatorError::Failed)?;
        Ok(Trajectory::new(self.interface().dimension(), states)?)
    }
}

/// One run, in the order of calls that the standard prescribes.
struct Run<'a> {
    instance: Instance,
    description: &'a Description,
    plan: &'a Plan,
    /// What each variable in use was last set to.
    values: HashMap<usize, Vec<Value>>,
}

impl Run<'_> {
    fn initialize(&mut self, x0: &[f64]) -> Result<(), String> {
        let (plan, variables) = (self.plan, &self.description.variables);
        let starts = plan.state.iter().zip(x0).map(|(it, &x)| (it.starter, Value::Real(x)));
        let settings = plan.parameters.iter().cloned().chain(starts);
        let with = |causality| {
            move |(slot, _): &Assignment| variables[slot.variable].causality == causality
        };
        let (structure, rest): (Vec<_>, Vec<_>) =
            settings.partition(with(Causality::StructuralParameter));
        let (inputs, start_values): (Vec<_>, Vec<_>) =
            rest.into_iter().partition(with(Causality::Input));
        if !structure.is_empty() {
            self.instance.enter_configuration()?;
            self.set(&structure)?;
            self.instance.exit_configuration()?;
        }
        self.set(&start_values)?;
        self.instance.enter_initialization(self.description.start_time, plan.solver_tolerance)?;
        self.set(&inputs)?;
        self.instance.exit_initialization()
    }

    /// The initial state, and the state after each step.
    fn follow(&mut self, request: &Request) -> Result<Vec<f64>, String> {
        let (plan, interface) = (self.plan, self.plan.interface());
        let no_event = (interface.first() == First::Step).then_some(&[][..]);
        let events = request.word.iter().map(|event| &plan.events[event.index()][..]);
        let mut states = self.state()?;
        for (step, settings) in no_event.into_iter().chain(events).enumerate() {
            // After an overflow, many solvers would fail or hang; the steps before stay usable.
            if states.iter().rev().take(interface.dimension()).any(|x| !x.is_finite()) {
                states.extend(vec![f64::NAN; interface.dimension()]);
                continue;
            }
            let time = self.description.start_time + step as f64 * interface.step();
            (self.set(settings).and_then(|()| self.instance.step(time, interface.step())))
                .map_err(|problem| format!("in step {}, from time {time}, {problem}", step + 1))?;
            states.extend(self.state()?);
        }
        Ok(states)
    }

    fn set(&mut self, assignments: &[Assignment]) -> Result<(), String> {
        for group in assignments.chunk_by(|a, b| a.0.variable == b.0.variable) {
            let position = group[0].0.variable;
            let values = self.values.entry(position).or_default();
            group.iter().for_each(|(slot, value)| values[slot.index] = value.clone());
            let variable = &self.description.variables[position];
            self.instance.set(variable, values).map_err(|problem| {
                let name = &variable.name;
                if variable.takes_start {
                    format!("{problem} for {name}")
                } else {
                    format!(
                        "the start value of {name} cannot be set, since the FMU calculates it \
                         ({problem}). If a parameter sets it, say so with --start '{name}=PARAMETER'"
                    )
                }
            })?;
        }
        Ok(())
    }

    fn state(&mut self) -> Result<Vec<f64>, String> {
        let mut state = Vec::with_capacity(self.plan.state.len());
        for group in self.plan.state.chunk_by(|a, b| a.slot.variable == b.slot.variable) {
            let position = group[0].slot.variable;
            let variable = &self.description.variables[position];
            let values = (self.instance.get(variable, self.values[&position].len()))
                .map_err(|problem| format!("{problem} for {}", variable.name))?;
            state.extend(group.iter().map(|it| values[it.slot.index]));
        }
        Ok(state)
    }
}
