use switchlearn_exporters::{Exporter, Html, Overview, SpaceEx, built_in};

use crate::{KINDS, export, fixture, question};

#[test]
fn every_format_of_every_kind_of_model() {
    let formats = built_in().iter().copied();
    for format in formats.clone().chain(formats.filter_map(|format| format.companion())) {
        for (kind, name, condition) in KINDS {
            let model = fixture(name);
            let mut text = export(format, &model, &question(&model, 3, condition));
            if format.extension() == Html.extension() {
                text = page_body(&text);
            }
            insta::assert_snapshot!(format!("{}_{kind}", format.extension()), text);
        }
    }
}

#[test]
fn continuous_spaceex() {
    let model = fixture("models/event_first");
    let options = question(&model, 3, "level > 2.5").with_continuous(true);
    insta::assert_snapshot!("continuous_xml", export(&SpaceEx, &model, &options));
    insta::assert_snapshot!(
        "continuous_cfg",
        export(SpaceEx.companion().unwrap(), &model, &options)
    );
}

#[test]
fn overview() {
    insta::assert_snapshot!("overview", Overview::of(&fixture("models/version1")));
}

/// What the page says of the model, without the style, the scripts and the strokes of the plots.
fn page_body(page: &str) -> String {
    let body = &page[page.find("<body>").unwrap()..page.find("<script").unwrap()];
    let is_stroke = |line: &&str| line.starts_with("<polyline") || line.starts_with("<circle");
    let lines: Vec<_> = body.lines().filter(|line| !is_stroke(line)).collect();
    lines.join("\n").replace("<g ", "\n<g ").replace("<div", "\n<div")
}
