//! What `modelDescription.xml` says, the same for both versions.

mod build;
mod element;
mod parse;

use std::sync::Arc;

use super::value::Kind;
pub(super) use build::BuildConfiguration;

/// The version of the standard.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Version {
    /// FMI 2.0
    #[default]
    Two = 2,
    /// FMI 3.0
    Three = 3,
}

/// What an FMU says of itself.
#[derive(Debug, Default)]
pub struct Description {
    /// The version of the standard.
    pub version: Version,
    /// The model's name.
    pub name: String,
    /// The tool that exported it.
    pub tool: Option<String>,
    /// Every variable, in the order of the file.
    pub variables: Vec<Variable>,
    /// The GUID or instantiation token.
    pub(super) token: String,
    /// The model identifier, which names the library, if the FMU offers co-simulation.
    pub(super) co_simulation: Option<String>,
    pub(super) other_interface: Option<&'static str>,
    pub(super) has_one_instance_a_process: bool,
    pub(super) source_files: Vec<String>,
    pub(super) start_time: f64,
    pub(super) stop_time: Option<f64>,
    pub(super) step: Option<f64>,
    pub(super) internal_step: Option<f64>,
}

/// A variable's part in the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Causality {
    Parameter,
    StructuralParameter,
    Input,
    Output,
    Local,
    /// Time, and parameters that the FMU calculates.
    Other,
}

/// A scalar or an array.
#[derive(Clone, Debug)]
pub struct Variable {
    /// Its name.
    pub name: String,
    /// Its type.
    pub kind: Kind,
    /// Its part in the model.
    pub causality: Causality,
    /// Its start value as written; an array's are separated by spaces.
    pub start: Option<String>,
    /// Whether it is a continuous state.
    pub is_state: bool,
    /// Whether the standard lets an importer give it a start value.
    pub takes_start: bool,
    /// Whether it may be set between steps.
    pub is_tunable: bool,
    /// The names and values of an enumeration.
    pub items: Arc<[(String, i64)]>,
    /// Whether its start value only tells a solver where to begin its search.
    pub(super) start_is_guess: bool,
    pub(super) reference: u32,
    pub(super) aliases: Vec<String>,
    pub(super) limits: Limits,
    pub(super) dimensions: Vec<Dimension>,
}

impl Variable {
    /// Whether it is an array of FMI 3.0.
    pub fn is_array(&self) -> bool {
        !self.dimensions.is_empty()
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Limits {
    pub(super) min: Option<f64>,
    pub(super) max: Option<f64>,
    pub(super) nominal: Option<f64>,
}

/// The size of an array along one axis.
#[derive(Clone, Copy, Debug)]
pub(super) enum Dimension {
    Fixed(usize),
    /// The value of the variable with this reference.
    Variable(u32),
}
