use std::fs;
use std::path::Path;
use std::process::Command;

use super::Bench;
use crate::{edited, fixture_text};

fn passes(json: &str) -> bool {
    let bench = Bench::with("model.json", json);
    let schema = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/model.schema.json");
    let mut validator = Command::new("check-jsonschema");
    validator.args(["model.json", "--schemafile"]).arg(schema).current_dir(&bench.0);
    let output = validator.output().expect("check-jsonschema");
    let said = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() || said.contains("Schema validation errors"), "{output:?}");
    output.status.success()
}

#[test]
#[ignore = "needs check-jsonschema"]
fn every_model_among_the_fixtures_passes() {
    for folder in ["../fixtures/plants", "../fixtures/models"] {
        let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
        let paths = entries.map(|entry| entry.unwrap().path());
        let models: Vec<_> =
            paths.filter(|path| path.extension() == Some("json".as_ref())).collect();
        assert!(!models.is_empty());
        for path in models {
            assert!(passes(&fs::read_to_string(&path).unwrap()), "{path:?}");
        }
    }
}

#[test]
#[ignore = "needs check-jsonschema"]
fn broken_models_fail() {
    for (old, new) in [
        ("\"version\": 1", "\"version\": 3"),
        ("[0.5, -0.25]", "0.5"),
        ("\"rank\":1", "\"rank\":-1"),
        ("{\"on\": \"q0\"}", "[\"q0\"]"),
    ] {
        assert!(!passes(&edited(&fixture_text("models/version1"), old, new)), "{new}");
    }
}
