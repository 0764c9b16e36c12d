//! The native part of the Python package. Numbers cross as flat lists, and records as JSON; the
//! package gives them their Python form.

mod function;
mod model;

use std::ffi::OsString;
use std::fmt::Display;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use switchlearn::cli;

/// Runs a command line, and returns its exit status. `interpreter` and its `first` arguments start
/// another.
#[pyfunction]
fn main(
    py: Python<'_>,
    arguments: Vec<OsString>,
    interpreter: OsString,
    first: Vec<OsString>,
) -> u8 {
    cli::embedded::set_interpreter(interpreter, first);
    py.detach(|| cli::run(arguments))
}

/// `name` as one item of a list on the command line.
#[pyfunction]
fn quote_name(name: &str) -> String {
    switchlearn::simulator::quote_name(name).into_owned()
}

fn invalid(problem: impl Display) -> PyErr {
    PyValueError::new_err(problem.to_string())
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<model::Model>()?;
    module.add_function(wrap_pyfunction!(function::learn, module)?)?;
    module.add_function(wrap_pyfunction!(quote_name, module)?)?;
    module.add_function(wrap_pyfunction!(main, module)?)
}
