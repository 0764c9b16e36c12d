//! Graphviz DOT.

mod label;
mod moore;
mod numbers;
mod read;
mod syntax;
mod write;

use std::io::Write;

use switchlearn_model::Model;

use crate::{ExportError, ExportOptions, Exporter, Feature, ParseError};

/// The invisible node by which automata tools mark the start.
const START: &str = "__start0";
/// The node whose edges lead to the other starts.
const OTHER_START: &str = "__start1";
const UNKNOWN: &str = "__unknown";
/// The graph attribute that holds the [`Record`](crate::record::Record).
const RECORD: &str = "switchlearn";

/// A drawing for Graphviz, with a colour for each mode, that also holds the whole model.
///
/// In its [portable](ExportOptions::with_portable) form, it is the logic alone, as a Moore machine.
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

    fn supports(&self, _: Feature) -> bool {
        true
    }

    fn write(
        &self,
        model: &Model,
        options: &ExportOptions,
        out: &mut dyn Write,
    ) -> Result<(), ExportError> {
        if options.portable { moore::write(model, out) } else { Ok(write::write(model, out)?) }
    }
}
