//! Every format from outside. Tests that need another program are ignored; `.ci/exports` runs them.

mod continuous;
mod edits;
mod exact;
mod guards;
mod own_format;
mod questions;
#[path = "../../../model/tests/model/random.rs"]
mod random;
mod report;
mod round_trips;
mod snapshots;
mod tools;
mod witnesses;

use std::fs;
use std::path::Path;

use switchlearn_exporters::{ExportOptions, Exporter, Region};
use switchlearn_model::Model;

/// A fixture of each kind of model, and a question that it does not answer trivially.
const KINDS: [(&str, &str, &str); 7] = [
    ("linear", "plants/paper_square", "x1 >= 3"),
    ("affine", "plants/boost", "iL >= 2 | vC5 < 5"),
    ("event_first", "models/event_first", "level > 2.5"),
    ("partial", "models/partial", "x >= 2"),
    ("awkward", "models/awkward", "der(x) + 2*a.r_0[1] >= 3 & clk < 1"),
    ("driven", "exports/driven", "speed >= 3"),
    ("guarded", "exports/guarded", "room >= 23"),
];

fn fixture_text(name: &str) -> String {
    fixture_file(&format!("{name}.json"))
}

fn fixture_file(name: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../fixtures").join(name))
        .unwrap()
}

fn fixture(name: &str) -> Model {
    Model::from_json(&fixture_text(name)).unwrap()
}

/// A model of the variables `x` and `y` with one location, in the mode `only`.
fn one_mode(a: &str, c: &str) -> Model {
    Model::from_json(&format!(
        r#"{{"format": "switchlearn-model", "version": 1, "variables": ["x", "y"], "events": ["e"],
        "step": 0.5, "modes": [{{"name": "only", "a": {a}, "c": {c}}}],
        "locations": [{{"name": "q", "mode": "only", "next": {{"e": "q"}}}}], "initial": "q"}}"#
    ))
    .unwrap()
}

fn question(model: &Model, steps: usize, condition: &str) -> ExportOptions {
    let region = Region::parse(condition, model.interface()).unwrap();
    ExportOptions::new().with_steps(steps).with_unsafe(region)
}

fn export(format: &dyn Exporter, model: &Model, options: &ExportOptions) -> String {
    let mut bytes = Vec::new();
    format.export(model, options, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

/// The export without a question.
fn plain(format: &dyn Exporter, model: &Model) -> String {
    export(format, model, &ExportOptions::new())
}

/// `text` with every `old` replaced, of which there must be one.
#[track_caller]
fn edited(text: &str, old: &str, new: &str) -> String {
    assert!(text.contains(old), "no {old} in\n{text}");
    text.replace(old, new)
}
