use std::io::Write;

use switchlearn_model::{Interface, Model};

use crate::{Dot, ExportError, ExportOptions, Html, Promela, SmtLib, SpaceEx};

/// A file format for models.
///
/// An export must not look safer than the system. So it repeats [`Model::warnings`], and it sends
/// unknown transitions to a place of their own rather than leaving them out.
pub trait Exporter {
    /// The extension of the format's files, in lower case and without the dot.
    fn extension(&self) -> &str;

    /// Streams `model` to `out` in many small writes, which the caller should buffer.
    ///
    /// # Errors
    /// If [`check`](Self::check) fails, the format cannot express the model, or `out` fails.
    fn write(
        &self,
        model: &Model,
        options: &ExportOptions,
        out: &mut dyn Write,
    ) -> Result<(), ExportError>;

    /// Finds out what it can before there is a model, so that no simulator run is wasted.
    ///
    /// # Errors
    /// If no model with this interface could be written with these options.
    fn check(&self, interface: &Interface, options: &ExportOptions) -> Result<(), ExportError> {
        options.check(interface)
    }

    /// The format of a second file that belongs beside this one, under the same stem.
    fn companion(&self) -> Option<&dyn Exporter> {
        None
    }
}

/// Every format of this crate.
pub fn built_in() -> &'static [&'static dyn Exporter] {
    &[&Json, &Dot, &SpaceEx, &SmtLib, &Promela, &Html]
}

/// The model file, which [`Model::from_json`] reads.
#[derive(Clone, Copy, Debug, Default)]
pub struct Json;

impl Exporter for Json {
    fn extension(&self) -> &str {
        "json"
    }

    fn write(
        &self,
        model: &Model,
        _: &ExportOptions,
        out: &mut dyn Write,
    ) -> Result<(), ExportError> {
        Ok(model.write_json(out)?)
    }
}
