//! The JSON in a location's `<note>`, the one place for free text that every tool accepts and keeps.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::record::Record;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Note {
    /// The original name, where the identifier differs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) name: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) mode: Option<String>,
    /// Marks the location to which unknown transitions lead.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) unknown: bool,
    /// Marks the location in which runs begin.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) switchlearn: Option<Origin>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Origin {
    pub(super) continuous: bool,
    pub(super) clock: String,
    pub(super) counter: Option<String>,
    /// The original name of each variable and label whose identifier differs.
    pub(super) originals: BTreeMap<String, String>,
    pub(super) model: Record,
}
