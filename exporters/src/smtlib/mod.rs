//! SMT-LIB: bounded safety as a question in linear real arithmetic.

mod script;
mod symbols;
mod syntax;
mod witness;
mod write;

use std::io::Write;

use switchlearn_model::{Interface, Model};

use crate::logic::Logic;
use crate::{ExportError, ExportOptions, Exporter, Feature, ParseError, Region};
use script::Script;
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
        witness::read(answer, interface)
    }
}

impl Exporter for SmtLib {
    fn extension(&self) -> &str {
        "smt2"
    }

    fn supports(&self, _: Feature) -> bool {
        true
    }

    fn write(
        &self,
        model: &Model,
        options: &ExportOptions,
        out: &mut dyn Write,
    ) -> Result<(), ExportError> {
        self.check(model.interface(), options)?;
        let (steps, region) = question(options)?;
        let logic = Logic::new(model, options)?;
        Ok(write::write(Script::new(model, options, out), logic, steps, region)?)
    }

    fn check(&self, interface: &Interface, options: &ExportOptions) -> Result<(), ExportError> {
        question(options)?;
        options.check(interface)
    }

    fn caveats(&self, model: &Model, options: &ExportOptions) -> Vec<String> {
        options.caveats(model)
    }
}

fn question(options: &ExportOptions) -> Result<(usize, &Region), ExportError> {
    options.steps().zip(options.unsafe_region()).ok_or_else(|| {
        let problem = "an SMT-LIB file asks whether an unsafe state can be reached in so many \
                       steps; give both --steps and --unsafe";
        ExportError::Options(problem.into())
    })
}
