//! What the FMUs of real tools do, and the rules of the standard that they rely on.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::json;

use super::package::Package;
use super::{SWITCH, assert_switches, learn_switch, served, switch};
use crate::support::{Scratch, assert_close, assert_says};

/// Long enough for rounded times to go wrong many times.
const LONG_WORD: [&str; 300] = ["on"; 300];

/// `y` in a run of two steps that is asked to start at 4.
fn run_of_y(scratch: &Scratch, options: &str) -> Vec<f64> {
    let request = json!({"x0": [4], "events": ["e", "e"]});
    served(scratch, &format!("--variables y --event e {options}"), &request).1
}

#[test]
fn rounded_times_are_not_learned_as_logic() {
    for (flaw, finding) in [(11, "too short"), (12, "too long")] {
        let printed =
            learn_switch(&Package::new(2).zipped(), &format!("--set flaw={flaw} --step 0.1"));
        assert_says(printed, &[finding]);
    }
    let printed = learn_switch(&Package::new(3).zipped(), "--set flaw=13 --step 0.1");
    assert!(!printed.contains("warned") && !printed.contains("rounded"), "{printed}");
}

#[test]
fn every_step_has_the_same_number_of_internal_steps() {
    let scratch = Package::new(2).edit("y_first", "y_initial").zipped();
    for (flaw, step, count) in [(11, 0.3, 3), (12, 0.3, 3), (11, 0.7, 7), (12, 0.2, 2)] {
        let options = format!("--variables y --event on --set flaw={flaw} --step {step}");
        let (_, states) =
            served(&scratch, &options, &json!({"x0": [1e200], "events": LONG_WORD[..150]}));
        let ratios: Vec<_> = states.windows(2).map(|pair| pair[1] / pair[0]).collect();
        assert_close(&ratios, &[0.5_f64.powi(count); 150]);
    }
}

#[test]
fn each_warning_is_shown_once_with_its_count_whatever_the_workers_and_the_journal() {
    for version in [2, 3] {
        let scratch = Package::new(version).zipped();
        let warnings = |options: &str| {
            let printed = learn_switch(&scratch, &format!("--set flaw=14 {options}"));
            let lines = printed.lines().filter(|line| line.contains("the simulator warned in"));
            lines.map(str::to_owned).collect::<Vec<_>>()
        };
        let first = warnings("--journal runs.jsonl");
        assert_eq!(first.len(), 2, "{first:?}");
        assert_says(
            first.concat(),
            &[" runs: gain is high at 0.5, see note #4", "DoStep returned Warning"],
        );
        assert_eq!(warnings("--journal runs.jsonl"), first);
        assert_eq!(warnings("--jobs 3"), first);
    }
}

#[test]
fn a_stop_time_is_given_to_an_fmu_that_needs_one_at_once_or_late() {
    for (version, flaw) in [(2, 15), (3, 15), (2, 16)] {
        let request = json!({"x0": [0.75, 1.5], "events": LONG_WORD[..]});
        let options = format!("{SWITCH} --set flaw={flaw}");
        assert_close(
            &served(&Package::new(version).zipped(), &options, &request).1,
            &switch(&LONG_WORD),
        );
    }
}

#[test]
fn nothing_is_called_after_a_fatal_status() {
    let scratch = Package::new(3).zipped();
    fs::write(scratch.path("no-call-after-fatal"), "").unwrap();
    assert_switches(&scratch, "--set flaw=17");
    assert!(scratch.path("no-call-after-fatal").exists());
}

#[test]
fn an_fmu_of_one_instance_gets_no_second_even_if_asked() {
    let declaration = r#"<CoSimulation canBeInstantiatedOnlyOncePerProcess="true""#;
    let scratch = Package::new(2).edit("<CoSimulation", declaration).zipped();
    let printed = learn_switch(&scratch, "--set flaw=8 --restart instantiate --tests 5");
    assert!(printed.contains("new process") && !printed.contains("restarting"), "{printed}");
}

#[test]
fn a_pending_step_is_awaited() {
    assert_switches(&Package::new(2).zipped(), "--set flaw=18");
}

#[test]
fn an_fmu_without_resources_gets_no_path_to_them() {
    let mut package = Package::new(3).edit("{plant}", "{bare}");
    package.0.pop();
    assert_switches(&package.zipped(), "");
}

#[test]
fn a_start_parameter_is_used_only_if_a_trial_confirms_it() {
    let fixed = r#"valueReference="3" causality="parameter" variability="fixed""#;
    let tunable =
        || Package::new(2).edit("y_first", "y0").edit(fixed, &fixed.replace("fixed", "tunable"));
    assert_close(&run_of_y(&tunable().zipped(), ""), &[4.0, 2.0, 1.0]);

    // Here y0 is also the position at which y comes to rest.
    let resting = tunable().zipped();
    assert_close(&run_of_y(&resting, "--set flaw=19"), &[0.0; 3]);
    assert!(!resting.call("inspect plant.fmu", 0).contains("y=y0"));

    // The first namesake is something else, and the second is right.
    let two = Package::new(2).edit("leak", "y_start").edit("y_first", "start_y").zipped();
    assert_close(&run_of_y(&two, ""), &[4.0, 2.0, 1.0]);
    assert_says(two.call("serve plant.fmu --variables y", 0), &["start_y for y"]);
}

#[test]
fn a_start_parameter_goes_before_a_start_that_is_only_a_guess() {
    let package = Package::new(3)
        .edit("y_first", "y_start")
        .edit(r#"min="-3""#, r#"initial="approx" start="0" min="-3""#);
    assert_close(&run_of_y(&package.zipped(), ""), &[4.0, 2.0, 1.0]);
}

#[test]
fn an_fmu_whose_start_cannot_be_set_reports_its_own() {
    let scratch = Package::new(2).zipped();
    // With flaw 20, y shows what it is set to, but the next step does not follow from it.
    for flaw in [0, 20] {
        assert_close(
            &run_of_y(&scratch, &format!("--set flaw={flaw},y_first=8")),
            &[8.0, 4.0, 2.0],
        );
    }
    let request = json!({"x0": [1, 1], "events": ["off"]});
    let options = format!("{SWITCH} --set flaw=4");
    assert_close(&served(&scratch, &options, &request).1, &[1.0, 0.0, 0.5, 0.0]);
    assert_says(
        scratch.call(&format!("serve plant.fmu {options}"), 0),
        &["chooses the start of x[2];"],
    );
}

#[test]
fn a_real_input_that_is_a_switch_is_refused_with_the_events_for_it() {
    // The plant multiplies u by the gain, so a gain of zero would hide the switch.
    let serve = "serve plant.fmu --inputs gain,u --input-range gain=1..3 --set flaw=22";
    assert_says(Package::new(2).zipped().call(serve, 3), &["u as a switch", "--event 'off:u=0'"]);
}

#[test]
fn an_alias_is_the_same_variable() {
    let alias = r#"<ScalarVariable name="opening" valueReference="7" variability="discrete"><Boolean/></ScalarVariable></ModelVariables>"#;
    let with_unit = r#"start="1"><Alias name="opening" displayUnit="%"/></Float64>"#;
    let request = json!({"x0": [1, 1], "events": ["e"]});
    for (package, options, end) in [
        (Package::new(2).edit("</ModelVariables>", alias), "", [0.7, 1.1]),
        (
            Package::new(3).edit(r#"tunable" start="1"/>"#, &format!("tunable\" {with_unit}")),
            "--set u=2,gain=0",
            [2.6, 0.8],
        ),
    ] {
        let options = format!("--variables x --event e:opening=1 {options}");
        assert_close(&served(&package.zipped(), &options, &request).1[2..], &end);
    }
}

#[test]
fn a_step_is_found_on_which_the_dynamics_show() {
    let scratch =
        Package::new(2).edit(r#"stepSize="0.25""#, "").edit("y_first", "y_start").zipped();
    let step =
        |options| served(&scratch, options, &json!({"x0": [1], "events": []})).0["step"].clone();
    // The time constant is 1/300 s with flaw 21. Without it, the FMU ignores the step.
    assert_eq!(step("--variables y --set flaw=21"), json!(1e-3));
    assert_eq!(step("--variables y"), json!(1.0));
    assert!(!scratch.call("inspect plant.fmu", 0).lines().last().unwrap().contains("--step"));
}

#[test]
fn an_fmu_that_does_not_answer_gets_a_notice() {
    let scratch = Package::new(2).zipped();
    let mut learn =
        scratch.command(&format!("learn --fmu plant.fmu {SWITCH} --set flaw=9 -o model.json"));
    let mut job = learn.stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(job.stderr.take().unwrap()).lines().map_while(Result::ok);
    let notice = lines.find(|line| line.contains("no answer"));
    job.kill().and_then(|()| job.wait()).unwrap();
    assert_says(notice.unwrap(), &["the FMU plant.fmu", "--timeout"]);
}
