//! Learns from a Python function.

use std::cell::RefCell;
use std::path::PathBuf;

use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use switchlearn::cli::embedded::quiet_listener;
use switchlearn::conformance::{CompleteSuite, RandomTests};
use switchlearn::model::{First, Interface, Interval, ModelError, Request, Trajectory};
use switchlearn::simulator::{Journal, Simulator, SimulatorError};
use switchlearn::{LearnError, Learned, Learner};

use crate::invalid;
use crate::model::Model;

pyo3::import_exception!(switchlearn._errors, Refused);
pyo3::import_exception!(switchlearn._errors, SimulatorFailed);
pyo3::import_exception!(switchlearn._errors, OutOfRuns);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct System {
    variables: Vec<String>,
    events: Vec<String>,
    inputs: Vec<String>,
    is_event_first: bool,
    step: f64,
    range: Vec<(f64, f64)>,
    input_range: Vec<(f64, f64)>,
}

impl System {
    fn interface(self) -> Result<Interface, ModelError> {
        let intervals =
            |ends: Vec<_>| ends.into_iter().map(|(low, high)| Interval::new(low, high)).collect();
        Interface::new(self.variables, self.events)?
            .with_first(if self.is_event_first { First::Event } else { First::Step })
            .with_step(self.step)?
            .with_range(intervals(self.range))?
            .with_inputs(self.inputs)?
            .with_input_range(intervals(self.input_range))
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Settings {
    approximate: bool,
    seed: u64,
    tests: Option<usize>,
    extra_locations: Option<u16>,
    max_runs: Option<u64>,
    max_order: Option<usize>,
    noise: Option<f64>,
    tolerance: Option<f64>,
    journal: Option<PathBuf>,
}

impl Settings {
    fn learner<'a>(&self) -> Learner<'a> {
        let tests = self
            .tests
            .into_iter()
            .fold(RandomTests::new().with_seed(self.seed), RandomTests::with_tests);
        let mut learner =
            Learner::new().with_seed(self.seed).with_oracle(tests).with_progress(quiet_listener());
        learner = self
            .extra_locations
            .map(CompleteSuite::new)
            .into_iter()
            .fold(learner, Learner::with_oracle);
        learner = self.max_runs.into_iter().fold(learner, Learner::with_max_runs);
        learner = self.max_order.into_iter().fold(learner, Learner::with_max_order);
        learner = self.noise.into_iter().fold(learner, Learner::with_noise);
        self.tolerance.into_iter().fold(learner, Learner::with_tolerance)
    }

    fn learn(&self, function: Function<'_>, name: &str) -> Result<Learned, LearnError> {
        let mut simulator: Box<dyn Simulator> = match &self.journal {
            Some(path) => Box::new(Journal::open(path, function, name)?),
            None => Box::new(function),
        };
        match self.learner().learn(&mut simulator) {
            Err(LearnError::Refused(_)) if self.approximate => {
                self.learner().approximate(&mut simulator)
            }
            outcome => outcome,
        }
    }
}

struct Function<'a> {
    interface: Interface,
    /// Takes `x0`, the events and the inputs, and gives the states.
    run: &'a Py<PyAny>,
    /// What it has raised. That ends the job.
    raised: &'a RefCell<Option<PyErr>>,
}

impl Simulator for Function<'_> {
    fn interface(&self) -> &Interface {
        &self.interface
    }

    fn run(&mut self, request: &Request) -> Result<Trajectory, SimulatorError> {
        if self.raised.borrow().is_none() {
            let arguments = (&request.x0, self.interface.names(&request.word), &request.inputs);
            match Python::attach(|py| self.run.call1(py, arguments)?.extract(py)) {
                Ok(values) => return Ok(Trajectory::new(self.interface.dimension(), values)?),
                Err(error) => *self.raised.borrow_mut() = Some(error),
            }
        }
        // The learner answers this with the best model that it has.
        Err(SimulatorError::Interrupted)
    }
}

/// The model of the function `run`, which a journal knows by `name`, and whether Ctrl-C cut it short.
#[pyfunction]
pub(crate) fn learn(
    py: Python<'_>,
    run: Py<PyAny>,
    name: &str,
    system: System,
    settings: Settings,
) -> PyResult<(Model, bool)> {
    let interface = system.interface().map_err(invalid)?;
    let (outcome, raised) = py.detach(|| {
        let raised = RefCell::new(None);
        let outcome = settings.learn(Function { interface, run: &run, raised: &raised }, name);
        (outcome, raised.into_inner())
    });
    match (outcome, raised) {
        (Ok(learned), None) => Ok((learned.into(), false)),
        (Ok(learned), Some(error)) if error.is_instance_of::<PyKeyboardInterrupt>(py) => {
            Ok((learned.into(), true))
        }
        (_, Some(error)) => Err(error),
        (Err(error), None) => Err(exception(error)),
    }
}

fn exception(error: LearnError) -> PyErr {
    match &error {
        LearnError::Refused(refusal) => {
            Refused::new_err((error.to_string(), refusal.cause().name()))
        }
        LearnError::OutOfRuns { .. } => OutOfRuns::new_err(error.to_string()),
        LearnError::Invalid(_) | LearnError::Simulator(SimulatorError::Setup(_)) => invalid(error),
        _ => SimulatorFailed::new_err(error.to_string()),
    }
}
