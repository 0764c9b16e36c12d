//! The report as text. `tests/report` drives it in a browser.

use proptest::prelude::*;
use switchlearn_exporters::{ExportOptions, Html, ObservedRun, Overview};
use switchlearn_model::{EventId, Model, Trajectory};

use crate::{export, fixture, one_mode, plain, random};

fn with_run(model: &Model, word: Vec<EventId>, values: Vec<f64>) -> String {
    let states = Trajectory::new(model.interface().dimension(), values).unwrap();
    export(&Html, model, &ExportOptions::new().with_runs(vec![ObservedRun::new(word, states)]))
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
    fn the_page_is_repeatable_draws_every_location_and_holds_the_model(model in random::anything()) {
        let page = plain(&Html, &model);
        prop_assert_eq!(&page, &plain(&Html, &model));
        let automaton = model.automaton();
        let nodes = 1 + automaton.locations().len() + usize::from(automaton.unknown_transitions() > 0);
        prop_assert_eq!(page.matches("<g class=\"node\"").count(), nodes);
        let json = page.split("type=\"application/json\">").nth(1).unwrap().split('<').next().unwrap();
        prop_assert_eq!(Model::from_json(json)?, model);
    }
}
