//! Graphviz DOT.

mod label;
mod read;
mod syntax;
mod write;

use std::io::Write;

use switchlearn_model::Model;

use crate::{ExportError, ExportOptions, Exporter, ParseError};

/// The invisible node by which automata tools mark the start.
const START: &str = "__start0";
const UNKNOWN: &str = "__unknown";
/// The graph attribute that holds the [`Record`](crate::record::Record).
const RECORD: &str = "switchlearn";

/// A drawing for Graphviz, with a colour for each mode, that also holds the whole model.
#[derive(Clone, Copy, Debug, Default)]
pub struct Dot;

impl Dot {
    /// Reads back a file of this exporter, following its labels and numbers where they have been edited.
    ///
    /// # Errors
    /// If the file is someone else's, or draws something that is no model.
    pub fn read(dot: &str) -> Result<Model, ParseError> {
        read::read(dot)
    }
}

impl Exporter for Dot {
    fn extension(&self) -> &str {
        "dot"
    }

    fn write(
        &self,
        model: &Model,
        _: &ExportOptions,
        out: &mut dyn Write,
    ) -> Result<(), ExportError> {
        Ok(write::write(model, out)?)
    }
}
