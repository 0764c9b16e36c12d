//! SpaceEx XML, and the configuration file that poses the question.
//!
//! A location waits for one period of a clock, and [`form`] tells how the state makes its step
//! meanwhile. An input is a parameter that nothing controls, and that every invariant bounds.

mod component;
mod config;
mod declarations;
mod elements;
mod equations;
mod flow;
mod form;
mod invariants;
mod layout;
mod modes;
mod motion;
mod note;
mod plan;
mod read;
mod sizes;
mod symbols;
mod units;
mod write;

use std::io::Write;

use switchlearn_model::{Interface, Model};

use crate::{ExportError, ExportOptions, Exporter, Feature, ParseError};

/// A hybrid automaton for SpaceEx, and for the tools that Hyst translates to.
///
/// Its [`companion`](Exporter::companion) is the `.cfg` file.
#[derive(Clone, Copy, Debug, Default)]
pub struct SpaceEx;

impl SpaceEx {
    /// Reads back a file of this exporter, following its equations where they have been edited.
    ///
    /// # Errors
    /// If the file is someone else's, or has a construct that a model cannot represent.
    pub fn read(xml: &str) -> Result<Model, ParseError> {
        read::read(xml)
    }
}

impl Exporter for SpaceEx {
    fn extension(&self) -> &str {
        "xml"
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
        write::write(&plan::Plan::new(model, options)?, out)
    }

    fn check(&self, interface: &Interface, options: &ExportOptions) -> Result<(), ExportError> {
        if options.is_continuous() && options.steps() == Some(0) {
            return Err(ExportError::Options("a continuous model needs at least one step".into()));
        }
        options.check(interface)
    }

    fn caveats(&self, model: &Model, options: &ExportOptions) -> Vec<String> {
        plan::caveats(model, options)
    }

    fn companion(&self) -> Option<&dyn Exporter> {
        Some(&config::Config)
    }
}
