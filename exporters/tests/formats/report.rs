//! The report as text. `tests/report` drives it in a browser.

use proptest::prelude::*;
use switchlearn_exporters::{ExportOptions, Html, ObservedRun, Overview};
use switchlearn_model::{
    EventId, Evidence, Interval, Model, Outcome, Property, Question, Region, Request, Scenario,
    Trajectory, Verdict,
};

use crate::{edited, export, fixture, one_mode, plain, random};

fn with_run(model: &Model, word: Vec<EventId>, values: Vec<f64>) -> String {
    let states = Trajectory::new(model.interface().dimension(), values).unwrap();
    export(&Html, model, &ExportOptions::new().with_runs(vec![ObservedRun::new(word, states)]))
}

fn captions(page: &str) -> Vec<&str> {
    page.split("<figcaption><b>").skip(1).map(|rest| rest.split_once("</b>").unwrap().0).collect()
}

#[test]
fn a_run_shows_how_far_the_prediction_is_off_and_where_it_ends() {
    let model = fixture("models/partial");
    let word = model.interface().word(["go", "go"]).unwrap();
    let page = with_run(&model, word, vec![8.0, 4.0, 1.25, 100.0]);
    assert!(page.contains("largest gap 2.5e-1"), "{page}");
    assert!(page.contains("The prediction ends at an unknown transition."));
}

#[test]
fn a_prediction_of_held_out_rows_is_drawn_in_place_of_the_run_of_the_model() {
    let model = one_mode("[[1, 0], [0, 1]]", "[0, 0]");
    let rows = |last: f64| Trajectory::new(2, vec![1.0, 1.0, 1.0, 1.0, last, 1.0]).unwrap();
    let options =
        ExportOptions::new().with_runs(vec![ObservedRun::new(vec![EventId::new(0)], rows(1.0))]);
    let own = export(&Html, &model, &options);
    assert!(!own.contains("held out") && !own.contains("largest gap 5.0e-1"), "{own}");
    let page = export(&Html, &model, &options.with_held_out(vec![rows(1.5)]));
    assert!(page.contains("held out") && page.contains("largest gap 5.0e-1"), "{page}");
}

#[test]
fn a_run_is_plotted_with_its_inputs_and_without_the_hidden_variables() {
    let motor = fixture("exports/driven");
    let states = Trajectory::new(1, vec![1.0, 0.0, 2.5]).unwrap();
    let run = ObservedRun::new(vec![EventId::new(0)], states).with_inputs(vec![2.0, 1.0, 0.0, 0.0]);
    let page = export(&Html, &motor, &ExportOptions::new().with_runs(vec![run]));
    assert_eq!(captions(&page), ["speed", "volts", "load[1]"]);
    assert!(page.contains("largest gap 5.0e-1") && page.contains("time / s"));
}

#[test]
fn a_run_is_followed_from_the_start_that_explains_it_and_shows_the_guards() {
    let relay = fixture("exports/guarded");
    let states = Trajectory::new(1, vec![21.0, 22.375, 20.578125]).unwrap();
    let run = ObservedRun::new(vec![EventId::new(0); 2], states).with_inputs(vec![8.0; 2]);
    let page = export(&Html, &relay, &ExportOptions::new().with_runs(vec![run]));
    assert_eq!(captions(&page), ["room", "0.5*room + outside", "outside"]);
    assert!(page.contains("largest gap 0.0e0") && page.contains("\nwarm\n</text>"), "{page}");
}

#[test]
fn a_long_run_makes_a_small_page() {
    let values = (0..200_002).map(|at| f64::from(at % 7)).collect();
    let page =
        with_run(&one_mode("[[1, 0], [0, 1]]", "[0, 0]"), vec![EventId::new(0); 99_999], values);
    assert!(page.len() < 200_000, "{}", page.len());
}

#[test]
fn a_verdict_comes_first_with_its_run_against_the_limit() {
    let motor = fixture("exports/driven");
    let region = Region::parse("2*speed >= 3", motor.interface()).unwrap();
    let mut verdict = Verdict::new(Property::Unsafe(region), Question::new());
    let request =
        Request::new(vec![1.0, 0.0], vec![EventId::new(0)]).with_inputs(vec![2.0, 0.0, 0.0, 0.0]);
    verdict.witness = Some(Scenario::new(motor.automaton().origin(), request));
    verdict.envelope = vec![vec![Interval::new(0.0, 3.0); 2]; 3];
    (verdict.outcome, verdict.findings) = (Outcome::Fails, vec!["Too <fast>.".to_owned()]);
    let page = export(&Html, &motor, &ExportOptions::new().with_verdict(verdict));
    let top = page.split_once("id=\"explorer\"").unwrap().0;
    assert_eq!(captions(top), ["speed", "volts", "load[1]"]);
    assert!(
        ["Too &lt;fast&gt;.", "limit 1.5", "<polygon"].iter().all(|part| top.contains(part)),
        "{top}"
    );
}

#[test]
fn warnings_that_differ_only_in_their_numbers_are_one() {
    let mut evidence = Evidence::default();
    evidence.caveats = ["Mode m0 is off by 1e-3.", "It rains.", "Mode m1 is off by 2e-3."]
        .map(String::from)
        .into();
    let page = plain(&Html, &fixture("models/event_first").with_evidence(evidence));
    let body = page.split_once("<script").unwrap().0;
    assert!(body.contains(">2 warnings<") && body.contains("1 more like this"));
    assert_eq!(body.matches("is off by").count(), 2);
}

#[test]
fn names_in_plots_stay_text() {
    let text = one_mode("[[1, 0], [0, 1]]", "[0, 0]").to_json();
    let text = edited(&edited(&text, "\"x\"", "\"<u>&\""), "[\"e\"]", "[\"e\", \"<s>\"]");
    let model = Model::from_json(&edited(&text, "\"e\": \"q\"", "\"<s>\": \"q\"")).unwrap();
    let page = with_run(&model, vec![EventId::new(1)], vec![0.0; 6]);
    assert!(page.contains("\n&lt;u&gt;&amp;\n</text>") && page.contains("\n&lt;s&gt;\n</text>"));
    assert!(!page.contains("<u>") && !page.contains("<s>"));
}

#[test]
fn runs_that_are_flat_tiny_or_overflowing_still_plot() {
    let model = one_mode("[[1, 0], [0, 1e300]]", "[0, 0]");
    for value in [0.0, 5e-324, 1e-149, 1.0, 1e149, f64::MAX, f64::INFINITY, f64::NAN] {
        let page = with_run(&model, vec![EventId::new(0)], vec![value; 6]);
        assert_eq!(page.matches("<figcaption>").count(), 2);
        assert_eq!(with_run(&model, Vec::new(), vec![value; 2]).matches("<figcaption>").count(), 2);
    }
}

#[test]
fn eigenvalues_do_not_depend_on_units_or_symmetry() {
    let eigenvalues = |a: &str| {
        let text = Overview::of(&one_mode(a, "[0, 0]")).to_string();
        text.lines().find_map(|line| line.strip_prefix("  eigenvalues")).unwrap().trim().to_owned()
    };
    assert_eq!(eigenvalues("[[0.6, -8e11], [8e-13, 0.6]]"), "0.6 ± 0.8i");
    assert_eq!(eigenvalues("[[0, 2], [0.5, 1.5]]"), "2, -0.5");
    assert_eq!(eigenvalues("[[0, 0], [0, 0]]"), "0, 0");
}

#[test]
fn stability_is_claimed_only_where_the_evidence_carries_it() {
    let verdict = |bound: f64, rank: usize| {
        let evidence =
            format!(r#""evidence": {{"error_bound": {bound}, "rank": {rank}, "samples": 9}}"#);
        Overview::of(&one_mode("[[0.999, 0], [0, 0.5]]", &format!("[0, 0], {evidence}")))
            .to_string()
    };
    assert!(verdict(1e-6, 2).contains("0.999 (stable on its own)"));
    assert!(verdict(1e-3, 2).contains("0.999 (too near the unit circle"));
    assert!(verdict(1e-6, 1).contains("0.999 (of a matrix that is partly unknown)"));
}

proptest! {
    #![proptest_config(random::seeded(100))]

    #[test]
    fn the_page_is_repeatable_draws_every_location_and_holds_the_model(model in prop_oneof![random::anything(), random::extended()]) {
        let page = plain(&Html, &model);
        prop_assert_eq!(&page, &plain(&Html, &model));
        let automaton = model.automaton();
        let nodes = 1 + automaton.locations().len() + usize::from(automaton.unknown_transitions() > 0);
        prop_assert_eq!(page.matches("<g class=\"node\"").count(), nodes);
        let json = page.split("type=\"application/json\">").nth(1).unwrap().split('<').next().unwrap();
        prop_assert_eq!(Model::from_json(json)?, model);
    }
}
