use switchlearn_exporters::{Dot, Exporter, Html, Overview, Promela, SmtLib, SpaceEx, built_in};
use switchlearn_model::{Assumption, Interval};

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
fn continuous_spaceex_with_guards() {
    let model = fixture("exports/guarded");
    let options = question(&model, 3, "room >= 23").with_continuous(true);
    insta::assert_snapshot!("continuous_xml_guarded", export(&SpaceEx, &model, &options));
}

#[test]
fn assumptions_and_an_input_range() {
    let model = fixture("exports/driven");
    let options = question(&model, 3, "speed >= 3");
    let assumption = Assumption::parse("at most 1 miss in 3", model.interface()).unwrap();
    let runs = options.question().clone().with_input_range(vec![Interval::new(0.0, 1.0); 2]);
    let options = options.with_question(runs.assuming(assumption));
    for format in [&SpaceEx as &dyn Exporter, SpaceEx.companion().unwrap(), &SmtLib, &Promela] {
        insta::assert_snapshot!(
            format!("assumed_{}", format.extension()),
            export(format, &model, &options)
        );
    }
}

#[test]
fn moore_machine() {
    let model = fixture("models/awkward");
    insta::assert_snapshot!(
        "moore",
        export(&Dot, &model, &question(&model, 0, "clk > 0").with_portable(true))
    );
}

#[test]
fn overview() {
    insta::assert_snapshot!("overview_guarded", Overview::of(&fixture("exports/guarded")));
    insta::assert_snapshot!("overview", Overview::of(&fixture("models/version1")));
}

/// What the page says of the model, without the style, the scripts and the strokes of the plots.
fn page_body(page: &str) -> String {
    let body = &page[page.find("<body>").unwrap()..page.find("<script").unwrap()];
    let is_stroke = |line: &&str| line.starts_with("<polyline") || line.starts_with("<circle");
    let lines: Vec<_> = body.lines().filter(|line| !is_stroke(line)).collect();
    lines.join("\n").replace("<g ", "\n<g ").replace("<div", "\n<div")
}
