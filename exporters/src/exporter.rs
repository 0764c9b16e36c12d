use std::io::Write;

use switchlearn_model::{Interface, Model};

use crate::{Dot, ExportError, ExportOptions, Html, Promela, SmtLib, SpaceEx};

/// A file format for models.
///
/// An export must not look safer than the system. So it repeats [`Model::warnings`], and it sends
/// unknown transitions to a place of their own rather than leaving them out. A format that
/// [`supports`](Self::supports) every [`Feature`] repeats [`Model::caveats`] instead.
pub trait Exporter {
    /// The extension of the format's files, in lower case and without the dot.
    fn extension(&self) -> &str;

    /// Streams `model` to `out` in many small writes, which the caller should buffer.
    ///
    /// Callers use [`export`](Self::export), which first refuses what the format does not support.
    ///
    /// # Errors
    /// If [`check`](Self::check) fails, the format cannot express the model, or `out` fails.
    fn write(
        &self,
        model: &Model,
        options: &ExportOptions,
        out: &mut dyn Write,
    ) -> Result<(), ExportError>;

    /// Whether [`write`](Self::write) knows of this feature. By default it knows of none.
    fn supports(&self, _: Feature) -> bool {
        false
    }

    /// Writes `model`, unless the format would leave out one of its features.
    ///
    /// # Errors
    /// If the model has a feature that the format does not support, and as [`write`](Self::write).
    fn export(
        &self,
        model: &Model,
        options: &ExportOptions,
        out: &mut dyn Write,
    ) -> Result<(), ExportError> {
        let logic = [
            (Feature::Guards, !model.guards().is_empty()),
            (Feature::OtherStarts, !model.automaton().other_starts().is_empty()),
        ];
        require(self, Feature::of(model.interface()).into_iter().chain(logic))?;
        self.write(model, options, out)
    }

    /// Finds out what it can before there is a model, so that no simulator run is wasted.
    ///
    /// # Errors
    /// If no model with this interface could be written with these options.
    fn check(&self, interface: &Interface, options: &ExportOptions) -> Result<(), ExportError> {
        require(self, Feature::of(interface))?;
        options.check(interface)
    }

    /// What the file warns of besides the model's own caveats, a sentence each. If it poses the
    /// question, that includes [`Question::caveats`](switchlearn_model::Question::caveats).
    fn caveats(&self, _: &Model, _: &ExportOptions) -> Vec<String> {
        Vec::new()
    }

    /// The format of a second file that belongs beside this one, under the same stem.
    fn companion(&self) -> Option<&dyn Exporter> {
        None
    }
}

/// What a model may have beyond `x' = A x + c` and transitions on events.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Feature {
    /// [`Interface::inputs`]
    Inputs,
    /// [`Interface::hidden`]
    HiddenVariables,
    /// [`Model::guards`]
    Guards,
    /// [`Automaton::other_starts`](switchlearn_model::Automaton::other_starts)
    OtherStarts,
}

impl Feature {
    /// The features that an interface tells of, and whether it has each.
    fn of(interface: &Interface) -> [(Self, bool); 2] {
        [
            (Self::Inputs, !interface.inputs().is_empty()),
            (Self::HiddenVariables, !interface.hidden().is_empty()),
        ]
    }

    fn name(self) -> &'static str {
        match self {
            Self::Inputs => "inputs",
            Self::HiddenVariables => "hidden variables",
            Self::Guards => "guards",
            Self::OtherStarts => "other starts",
        }
    }
}

fn require(
    format: &(impl Exporter + ?Sized),
    features: impl IntoIterator<Item = (Feature, bool)>,
) -> Result<(), ExportError> {
    match features.into_iter().find(|&(feature, is_used)| is_used && !format.supports(feature)) {
        None => Ok(()),
        Some((feature, _)) => Err(ExportError::Unsupported(format!(
            "the model has {}, which the .{} format does not support",
            feature.name(),
            format.extension()
        ))),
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

    fn supports(&self, _: Feature) -> bool {
        true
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
