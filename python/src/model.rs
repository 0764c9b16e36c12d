//! A model, and what can be done with one.

use std::path::PathBuf;
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use pyo3::exceptions::{PyOSError, PyRuntimeError};
use pyo3::prelude::*;
use switchlearn::cli::embedded::{self, QuestionArgs};
use switchlearn::exporters::{ExportOptions, Html};
use switchlearn::model::{self, Expression, Property, Request, Run, Trajectory};
use switchlearn::verify::Verifier;

use crate::invalid;

/// How soon Ctrl-C is noticed during a search.
const POLL: Duration = Duration::from_millis(50);

#[pyclass(frozen, module = "switchlearn._native")]
pub(crate) struct Model {
    model: Arc<model::Model>,
    /// For its report.
    examples: Vec<Run>,
    held_out: Vec<Trajectory>,
}

/// The options of the command line that pose a question.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Question {
    steps: Option<usize>,
    init: Option<String>,
    #[pyo3(item("unsafe"))]
    unsafe_states: Option<String>,
    assume: Vec<String>,
    input_range: Option<String>,
}

impl Question {
    fn options(self, model: &model::Model) -> PyResult<ExportOptions> {
        let Self { steps, init, unsafe_states, assume, input_range } = self;
        let question = QuestionArgs { steps, init, unsafe_states, assume, input_range };
        question.pose(ExportOptions::new(), model.interface()).map_err(invalid)
    }
}

impl From<switchlearn::Learned> for Model {
    fn from(learned: switchlearn::Learned) -> Self {
        Self { examples: learned.examples, held_out: learned.held_out, ..learned.model.into() }
    }
}

impl From<model::Model> for Model {
    fn from(model: model::Model) -> Self {
        Self { model: Arc::new(model), examples: Vec::new(), held_out: Vec::new() }
    }
}

#[pymethods]
impl Model {
    #[new]
    fn from_json(text: &str) -> PyResult<Self> {
        model::Model::from_json(text).map(Self::from).map_err(invalid)
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        py.detach(|| embedded::read_model(&path)).map(Self::from).map_err(invalid)
    }

    fn to_json(&self) -> String {
        self.model.to_json()
    }

    fn caveats(&self) -> Vec<String> {
        self.model.caveats()
    }

    fn guards(&self) -> Vec<String> {
        self.model.guards().iter().map(|guard| guard.spell(true, self.model.interface())).collect()
    }

    fn drawing(&self) -> Option<String> {
        Html::drawing(&self.model)
    }

    /// Returns the files, and what they warn of.
    fn save(
        &self,
        py: Python<'_>,
        path: PathBuf,
        question: Question,
        continuous: bool,
        portable: bool,
    ) -> PyResult<(Vec<PathBuf>, Vec<String>)> {
        let options = question.options(&self.model)?;
        let options = options.with_continuous(continuous).with_portable(portable);
        let options = options.with_runs(self.examples.clone()).with_held_out(self.held_out.clone());
        py.detach(|| embedded::write_model(&self.model, &path, &options))
            .map_err(PyOSError::new_err)
    }

    /// The states of a run, row after row. They have the hidden variables if `x0` does.
    fn simulate(&self, x0: Vec<f64>, events: Vec<String>, inputs: Vec<f64>) -> PyResult<Vec<f64>> {
        let interface = self.model.interface();
        let word = interface.word(events.iter().map(String::as_str)).map_err(invalid)?;
        let request = Request::new(x0, word).with_inputs(inputs);
        let states = match request.x0.len() == interface.dimension() {
            true => self.model.simulate(&request),
            false => self.model.simulate_reported(&request),
        };
        Ok(states.map_err(invalid)?.values().to_vec())
    }

    /// The verdict on the `peak` or the unsafe states, or without either on stability, as JSON.
    fn verify(
        &self,
        py: Python<'_>,
        peak: Option<&str>,
        question: Question,
        gap: f64,
        time_limit: Option<f64>,
    ) -> PyResult<String> {
        let (model, options) = (Arc::clone(&self.model), question.options(&self.model)?);
        let peak = peak.map(|text| Expression::parse(text, model.interface())).transpose();
        let region = options.unsafe_region().cloned().map(Property::Unsafe);
        let property =
            peak.map_err(invalid)?.map(Property::Peak).or(region).unwrap_or(Property::Stable);
        let time_limit =
            time_limit.map(Duration::try_from_secs_f64).transpose().map_err(invalid)?;
        let verifier =
            time_limit.into_iter().fold(Verifier::new().with_gap(gap), Verifier::with_time_limit);
        let verdict =
            interruptibly(py, move || verifier.verify(&model, &property, options.question()))?;
        Ok(embedded::verdict_as_json(&verdict.map_err(invalid)?, &self.model).to_string())
    }
}

/// Waits for a `job` that ends by itself, unless Ctrl-C comes first.
fn interruptibly<T: Send + 'static>(
    py: Python<'_>,
    job: impl FnOnce() -> T + Send + 'static,
) -> PyResult<T> {
    /// That of a main thread, which the searches are written for.
    const STACK_BYTES: usize = 8 << 20;
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().stack_size(STACK_BYTES).spawn(move || drop(sender.send(job())))?;
    py.detach(move || {
        loop {
            match receiver.recv_timeout(POLL) {
                Ok(result) => return Ok(result),
                Err(mpsc::RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())?,
                Err(ended) => return Err(PyRuntimeError::new_err(ended.to_string())),
            }
        }
    })
}
