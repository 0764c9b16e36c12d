//! Writes switched linear systems for verification tools, and reads them back.
//!
//! Each format is an [`Exporter`]. [`ExportOptions`] holds the safety question that an export poses.
//!
//! ```
//! use switchlearn_exporters::{ExportOptions, Exporter, Region, SpaceEx};
//! use switchlearn_model::Model;
//!
//! let model = Model::from_json(r#"{
//!     "format": "switchlearn-model", "version": 1,
//!     "variables": ["x"], "events": ["tick"],
//!     "modes": [{"name": "double", "a": [[2]]}],
//!     "locations": [{"name": "q0", "mode": "double", "next": {"tick": "q0"}}],
//!     "initial": "q0"
//! }"#)?;
//! let too_high = Region::parse("x >= 100", model.interface())?;
//! let options = ExportOptions::new().with_steps(10).with_unsafe(too_high);
//!
//! let mut xml = Vec::new();
//! SpaceEx.export(&model, &options, &mut xml)?;
//! assert!(String::from_utf8(xml)?.contains("x' == 2*x"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod affine;
mod dot;
mod draft;
mod error;
mod exporter;
mod graph;
mod html;
mod identifiers;
mod logic;
mod options;
mod overview;
mod palette;
mod promela;
mod reach;
mod record;
mod smtlib;
mod spaceex;
mod text;

pub use dot::Dot;
pub use error::ExportError;
pub use exporter::{Exporter, Feature, Json, built_in};
pub use html::Html;
pub use options::ExportOptions;
pub use overview::Overview;
pub use promela::Promela;
pub use smtlib::{SmtLib, Witness};
pub use spaceex::SpaceEx;
pub use switchlearn_model::expression::{Comparison, Region, Relation, Term, parse_box};
pub use switchlearn_model::{ParseError, Run as ObservedRun};
