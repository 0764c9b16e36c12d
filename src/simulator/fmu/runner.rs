//! Makes runs on an FMU that is loaded into this process.

use std::collections::HashMap;

use switchlearn_model::Trajectory;

use super::binding::{Binary, Experiment, Instance, take_warnings};
use super::description::{Causality, Description};
use super::orders::{Orders, Restart};
use super::plan::{Assignment, Plan};
use super::value::Value;
use crate::simulator::{Answer, Request};

pub(super) struct Runner {
    binary: Binary,
    description: Description,
    plan: Plan,
    orders: Orders,
    /// The instance of the last run, if it is to be reset for the next.
    spare: Option<Instance>,
    /// They count for every run of the instance, so that no count depends on the number of workers.
    warnings_of_instantiation: Vec<String>,
}

impl Runner {
    pub(super) fn new(
        binary: Binary,
        description: Description,
        plan: Plan,
        orders: Orders,
    ) -> Self {
        Self {
            binary,
            description,
            plan,
            orders,
            spare: None,
            warnings_of_instantiation: Vec::new(),
        }
    }

    pub(super) fn run(&mut self, request: &Request) -> Result<Answer, String> {
        let instance = self.fresh_instance()?;
        let (description, plan, orders) = (&self.description, &self.plan, &self.orders);
        let mut run =
            Run { instance, description, plan, orders, values: plan.initial_values.clone() };
        run.initialize(request)?;
        let states = Trajectory::new(plan.state.len(), run.follow(request)?);
        let warnings = [self.warnings_of_instantiation.clone(), take_warnings()].concat();
        // The states are in hand, so an FMU that objects to ending only loses its instance.
        if run.instance.terminate().is_ok() && orders.restart == Restart::Reset {
            self.spare = Some(run.instance);
        }
        Ok(Answer { states: states.map_err(|error| error.to_string())?, warnings })
    }

    /// What the FMU warns of between two runs belongs to neither.
    fn fresh_instance(&mut self) -> Result<Instance, String> {
        if let Some(mut instance) = self.spare.take() {
            instance.reset()?;
            take_warnings();
            return Ok(instance);
        }
        take_warnings();
        let instance = self.binary.instantiate()?;
        self.warnings_of_instantiation = take_warnings();
        Ok(instance)
    }
}

/// One run, in the order of calls that the standard prescribes.
struct Run<'a> {
    instance: Instance,
    description: &'a Description,
    plan: &'a Plan,
    orders: &'a Orders,
    /// What each variable in use was last set to.
    values: HashMap<usize, Vec<Value>>,
}

impl Run<'_> {
    fn initialize(&mut self, request: &Request) -> Result<(), String> {
        let (plan, variables) = (self.plan, &self.description.variables);
        let starts = (self.orders.starters.iter().zip(&request.x0))
            .filter_map(|(&starter, &x)| Some((starter?, Value::Real(x))));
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
        let experiment = Experiment {
            start_time: self.description.start_time,
            stop_time: self.orders.has_stop_time.then(|| self.stop_time(request)),
            tolerance: plan.solver_tolerance,
        };
        // In some FMUs this erases the start values, so they come after it.
        self.instance.set_up(&experiment)?;
        self.set(&start_values)?;
        self.instance.enter_initialization(&experiment)?;
        self.set(&inputs)?;
        self.instance.exit_initialization()
    }

    /// At least a step after the run's end, and a whole number of default experiments from its
    /// start, since some FMUs simulate only whole days.
    fn stop_time(&self, request: &Request) -> f64 {
        let (interface, start) = (self.plan.interface(), self.description.start_time);
        let needed = (interface.first().steps(request.word.len()) + 1) as f64 * interface.step();
        let usual = self.description.stop_time.map(|stop| stop - start).filter(|&it| it > 0.0);
        start + usual.map_or(needed, |usual| (needed / usual).ceil() * usual)
    }

    /// The initial state, and the state after each step.
    fn follow(&mut self, request: &Request) -> Result<Vec<f64>, String> {
        let (plan, interface) = (self.plan, self.plan.interface());
        let size = self.orders.step_bias.apply(interface.step());
        let (mut states, mut time) = (self.state()?, self.description.start_time);
        for (step, event) in interface.first().step_events(&request.word).enumerate() {
            // After an overflow, many solvers would fail or hang; the steps before stay usable.
            if states.iter().rev().take(interface.dimension()).any(|x| !x.is_finite()) {
                states.extend(vec![f64::NAN; interface.dimension()]);
                continue;
            }
            let mut settings = event.map_or_else(Vec::new, |it| plan.events[it.index()].clone());
            let inputs = request.input(step, plan.inputs.len()).iter().map(|&u| Value::Real(u));
            settings.extend(plan.inputs.iter().copied().zip(inputs));
            (self.set(&settings).and_then(|()| self.instance.step(time, size)))
                .map_err(|problem| format!("in step {}, from time {time}, {problem}", step + 1))?;
            states.extend(self.state()?);
            // The standard defines the next time as this sum, and some FMUs compare every bit.
            time += size;
        }
        Ok(states)
    }

    fn set(&mut self, assignments: &[Assignment]) -> Result<(), String> {
        for group in assignments.chunk_by(|a, b| a.0.variable == b.0.variable) {
            let position = group[0].0.variable;
            let values = self.values.entry(position).or_default();
            group.iter().for_each(|(slot, value)| values[slot.index] = value.clone());
            let variable = &self.description.variables[position];
            (self.instance.set(variable, values))
                .map_err(|problem| format!("{problem} for {}", variable.name))?;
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
