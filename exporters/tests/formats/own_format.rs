//! A format that knows nothing of inputs, hidden variables, guards or other starts.

use std::io::Write;

use switchlearn_exporters::{ExportError, ExportOptions, Exporter, Feature};
use switchlearn_model::Model;

use crate::{fixture, plain};

/// Writes the warnings, and supports the given features.
struct Own(&'static [Feature]);

impl Exporter for Own {
    fn extension(&self) -> &str {
        "own"
    }

    fn supports(&self, feature: Feature) -> bool {
        self.0.contains(&feature)
    }

    fn write(
        &self,
        model: &Model,
        _: &ExportOptions,
        out: &mut dyn Write,
    ) -> Result<(), ExportError> {
        Ok(write!(out, "{}", model.warnings().join("\n"))?)
    }
}

#[test]
fn each_feature_is_refused_until_it_is_supported() {
    for (name, supported, missing) in [
        ("exports/driven", &[][..], "inputs"),
        ("exports/driven", &[Feature::Inputs], "hidden variables"),
        ("exports/guarded", &[Feature::Inputs], "guards"),
        ("exports/guarded", &[Feature::Inputs, Feature::Guards], "other starts"),
    ] {
        let mut out = Vec::new();
        let error =
            Own(supported).export(&fixture(name), &ExportOptions::new(), &mut out).unwrap_err();
        assert_eq!(
            error.to_string(),
            format!("the model has {missing}, which the .own format does not support")
        );
        assert!(out.is_empty());
    }
    assert!(Own(&[]).check(fixture("exports/driven").interface(), &ExportOptions::new()).is_err());
    assert_eq!(plain(&Own(&[]), &fixture("models/event_first")), "");
}

#[test]
fn a_direct_write_still_warns() {
    let mut out = Vec::new();
    Own(&[]).write(&fixture("exports/driven"), &ExportOptions::new(), &mut out).unwrap();
    assert!(String::from_utf8(out).unwrap().contains("inputs and hidden variables"));
}
