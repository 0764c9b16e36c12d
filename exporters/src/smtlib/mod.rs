//! SMT-LIB: bounded safety as a question in linear real arithmetic.

mod bounds;
mod syntax;
mod witness;
mod write;

use std::io::Write;

use switchlearn_model::{Interface, Model};

use crate::identifiers::Scope;
use crate::{ExportError, ExportOptions, Exporter, ParseError, Region};
pub use witness::Witness;

/// A script for z3, cvc5 or another SMT solver. `unsat` means safe.
///
/// `sat` means that a run reaches the unsafe region or takes an unknown transition.
/// [`read_witness`](Self::read_witness) finds that run in the solver's answer.
#[derive(Clone, Copy, Debug, Default)]
pub struct SmtLib;

impl SmtLib {
    /// The run that a solver printed after `sat`, for an export of a model with this interface.
    ///
    /// # Errors
    /// If the answer is not `sat`, or holds no run of such a model.
    pub fn read_witness(answer: &str, interface: &Interface) -> Result<Witness, ParseError> {
        witness::read(answer, &Symbols::new(interface))
    }
}

impl Exporter for SmtLib {
    fn extension(&self) -> &str {
        "smt2"
    }

    fn write(
        &self,
        model: &Model,
        options: &ExportOptions,
        out: &mut dyn Write,
    ) -> Result<(), ExportError> {
        self.check(model.interface(), options)?;
        let (steps, region) = question(options)?;
        Ok(write::write(model, options.init(model.interface()), steps, region, out)?)
    }

    fn check(&self, interface: &Interface, options: &ExportOptions) -> Result<(), ExportError> {
        question(options)?;
        options.check(interface)
    }
}

fn question(options: &ExportOptions) -> Result<(usize, &Region), ExportError> {
    options.steps().zip(options.unsafe_region()).ok_or_else(|| {
        let problem = "an SMT-LIB file asks whether an unsafe state can be reached in so many \
                       steps; give both --steps and --unsafe";
        ExportError::Options(problem.into())
    })
}

/// Every symbol of a script has an `@` or a dot, so none can be a word of the language.
struct Symbols {
    variables: Vec<String>,
    events: Vec<String>,
}

impl Symbols {
    fn new(interface: &Interface) -> Self {
        Self {
            variables: Scope::new(&[]).assign(interface.variables()),
            events: Scope::new(&[]).assign(interface.events()),
        }
    }

    /// The variables after `steps` steps.
    fn state(&self, steps: usize) -> Vec<String> {
        self.variables.iter().map(|variable| format!("{variable}@{steps}")).collect()
    }

    /// For each event, whether it is the `nth` of the run, counted from 1.
    fn choices(&self, nth: usize) -> Vec<String> {
        self.events.iter().map(|event| format!("event.{event}@{nth}")).collect()
    }
}
