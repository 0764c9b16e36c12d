//! Inputs and guards in the files, and what edits to them mean.

use switchlearn_exporters::{Dot, ExportOptions, Exporter, Promela, SpaceEx};
use switchlearn_model::{Assumption, Model, Question, Request};

use crate::{edited, export, fixture, fixture_text, plain};

const RELAY: &str = "exports/guarded";
const MOTOR: &str = "exports/driven";

fn continuous(model: &Model) -> String {
    export(&SpaceEx, model, &ExportOptions::new().with_steps(20).with_continuous(true))
}

#[test]
fn an_edited_threshold_is_followed_and_loses_its_band() {
    let relay = fixture(RELAY);
    let raised = |text: String| edited(&edited(&text, "= 22", "= 23"), " 22", " 23");
    let wanted =
        Model::from_json(&edited(&fixture_text(RELAY), "22, \"band\": 0.001", "23")).unwrap();
    for model in [
        Dot::read(&raised(plain(&Dot, &relay))).unwrap(),
        SpaceEx::read(&raised(plain(&SpaceEx, &relay))).unwrap(),
        SpaceEx::read(&raised(continuous(&relay))).unwrap(),
    ] {
        let spelled =
            model.guards().iter().map(|guard| (guard.spell(true, model.interface()), guard.band()));
        assert_eq!(spelled.collect::<Vec<_>>()[2..], [("room >= 23".to_owned(), 0.0)]);
        let request = Request::new(vec![20.0], model.interface().word(["tick"; 9]).unwrap())
            .with_inputs(vec![8.0; 9]);
        assert_eq!(model.simulate(&request).unwrap(), wanted.simulate(&request).unwrap());
        assert_ne!(model.simulate(&request).unwrap(), relay.simulate(&request).unwrap());
    }
}

#[test]
fn branches_that_overlap_or_leave_a_gap_are_refused() {
    let dot = plain(&Dot, &fixture(RELAY));
    for new in ["room <= 22", "room < 21", "room == 22", "room < 22 & room > 0", "room*room < 22"] {
        let error = Dot::read(&edited(&dot, "room < 22", new)).unwrap_err().to_string();
        assert!(error.starts_with("line ") && error.contains("guard"), "{new}: {error}");
    }
}

#[test]
fn a_deleted_branch_becomes_unknown() {
    let model = Dot::read(&edited(&plain(&Dot, &fixture(RELAY)), "on -> on", "//")).unwrap();
    let wanted = edited(&fixture_text(RELAY), "\"else\": \"on\"", "\"else\": null");
    assert_eq!(model, Model::from_json(&wanted).unwrap());
}

#[test]
fn an_edited_gain_is_followed() {
    let motor = fixture(MOTOR);
    let wanted = Model::from_json(&edited(&fixture_text(MOTOR), "[1, 0]]", "[3, 0]]")).unwrap();
    assert_eq!(Dot::read(&edited(&plain(&Dot, &motor), "; 1 0\"", "; 3 0\"")).unwrap(), wanted);
    assert_eq!(Dot::read(&edited(&plain(&Dot, &motor), "[1     0]", "[3 0]")).unwrap(), wanted);
    assert_eq!(
        SpaceEx::read(&edited(&plain(&SpaceEx, &motor), "+ volts", "+ 3*volts")).unwrap(),
        wanted
    );
}

#[test]
fn an_input_that_is_not_free_and_held_is_refused() {
    let xml = continuous(&fixture(RELAY));
    for (old, new, problem) in [
        ("outside_held' == outside", "outside_held' == 0", "be set to outside"),
        ("outside_held' == 0", "outside_held' == 1", "must rest"),
        ("*outside_held", "*outside", "depends on outside"),
        ("clk' == 1", "clk' == 1 &amp; outside' == 0", "is an input"),
        ("clk &lt;= 60", "clk &lt;= 60 &amp; room &lt;= 22", "depends on the state"),
    ] {
        let error = SpaceEx::read(&edited(&xml, old, new)).unwrap_err().to_string();
        assert!(error.contains(problem), "{new}: {error}");
    }
}

#[test]
fn an_invariant_lies_just_past_the_step_that_crosses_the_guard() {
    // One step from the threshold gives at most 0.875 * 22 + 1 + 3, and at least 0.875 * 20.
    let xml = continuous(&fixture(RELAY));
    let bound = |after: &str| {
        let invariant =
            xml.lines().find(|line| line.contains("<invariant>") && line.contains(after));
        invariant
            .unwrap()
            .split_once(after)
            .unwrap()
            .1
            .split(' ')
            .next()
            .unwrap()
            .parse::<f64>()
            .unwrap()
    };
    assert!((23.25..23.3).contains(&bound("room &lt;= ")), "{xml}");
    assert!((17.45..=17.5).contains(&bound("room &gt;= ")), "{xml}");
}

#[test]
fn among_guards_a_mode_without_a_flow_is_a_reset() {
    let bouncing = edited(
        &fixture_text(RELAY),
        "[[0.875]], \"b\": [[0.125]], \"c\"",
        "[[-0.5]], \"b\": [[0.125]], \"c\"",
    );
    let model = Model::from_json(&bouncing).unwrap();
    let xml = continuous(&model);
    // Three arrows enter the location with a step.
    assert_eq!(xml.matches("<assignment>room' == -0.5*room + 0.125*outside + 3 ").count(), 3);
    assert!(xml.contains("Mode \"heating\" has no flow"));
    assert_eq!(SpaceEx::read(&xml), Ok(model));
}

#[test]
fn an_export_under_assumptions_is_not_taken_for_the_model() {
    let motor = fixture(MOTOR);
    let assumption = Assumption::parse("never miss", motor.interface()).unwrap();
    let options = ExportOptions::new().with_question(Question::new().assuming(assumption));
    let xml = export(&SpaceEx, &motor, &options);
    assert!(
        !xml.contains("<label>miss")
            && !export(&Promela, &motor, &options).contains("= event_miss")
    );
    assert!(SpaceEx::read(&xml).unwrap_err().to_string().contains("not the whole model"));
}

#[test]
fn a_run_that_no_event_may_follow_still_makes_its_last_step() {
    let motor = fixture(MOTOR);
    let assumptions = ["never hit", "never miss,miss"]
        .map(|it| Assumption::parse(it, motor.interface()).unwrap());
    let options = ExportOptions::new()
        .with_question(assumptions.into_iter().fold(Question::new(), Question::assuming));
    assert!(export(&SpaceEx, &motor, &options).contains("<assignment>speed' == 2*speed"));
}

#[test]
fn a_moore_machine_has_no_guards() {
    let options = ExportOptions::new().with_portable(true);
    let error = Dot.export(&fixture(RELAY), &options, &mut Vec::new()).unwrap_err();
    assert!(error.to_string().contains("neither guards nor other starts"));
}
