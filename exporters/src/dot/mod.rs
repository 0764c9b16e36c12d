//! Graphviz DOT.

mod label;
mod write;

use std::io::Write;

use switchlearn_model::Model;

use crate::{ExportError, ExportOptions, Exporter};

/// The invisible node by which automata tools mark the start.
const START: &str = "__start0";
const UNKNOWN: &str = "__unknown";
/// The graph attribute that holds the [`Record`](crate::record::Record).
const RECORD: &str = "switchlearn";

/// A drawing for Graphviz, with a colour for each mode, that also holds the whole model.
#[derive(Clone, Copy, Debug, Default)]
pub struct Dot;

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
