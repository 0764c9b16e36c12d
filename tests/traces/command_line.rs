//! `learn` and `check` on recordings, as a user calls them.

use std::fs;

use crate::common::{Sensor, fixture};
use crate::learning::rotations;
use crate::rig::Rig;
use crate::support::{Folder, PROGRAM, assert_exact, assert_says};

fn recorded(rig: Rig) -> Folder {
    let (folder, truth) = (Folder::new(), fixture("paper_square"));
    folder.write("truth.json", truth.to_json());
    folder.write("logs/log.csv", rig.record(&truth).csv());
    folder
}

#[test]
fn learn_tells_what_it_understood_and_repeats_itself_to_the_byte() {
    let folder = recorded(Rig { sensor: Sensor::Noise(1e-4), ..Rig::new(50, 12) });
    let learn =
        |name| format!("switchlearn learn --traces logs --range x1=-1..1,x2=-1..1 -o {name}");
    let printed = folder.call(&learn("a.json"), 0);
    let understood =
        ["50 runs with 650 steps", "the step is 1 s", "e1, e2", "x1, x2", "4 locations"];
    assert_says(&printed, &understood);
    assert_exact(&fixture("paper_square").minimized(), &folder.model("a.json"), 1e-3);
    folder.call(&learn("b.json"), 0);
    assert_eq!(fs::read(folder.path("a.json")).unwrap(), fs::read(folder.path("b.json")).unwrap());
}

#[test]
fn check_passes_the_true_model_and_names_the_line_that_differs() {
    let rig = Rig { sensor: Sensor::Digits(6), ..Rig::new(30, 12) };
    let (folder, check) = (recorded(rig), "switchlearn check truth.json --traces logs");
    assert_says(&folder.call(check, 0), &["No difference", "predicts 390 of 390"]);

    let mut log = rig.record(&fixture("paper_square"));
    log.runs[1].1.values_mut()[2 * 4 + 1] += 0.01;
    folder.write("logs/log.csv", log.csv());
    assert_says(&folder.call(check, 1), &["1 of 30 recorded runs", "log.csv, line 21", "x2 is"]);
    assert_says(&folder.call(&format!("{check} --json"), 1), &["\"step\": 4"]);
}

#[test]
fn a_wrong_model_cannot_pass_its_error_off_as_noise() {
    let folder = recorded(Rig { sensor: Sensor::Noise(1e-5), ..Rig::new(30, 12) });
    let json = fixture("paper_square").to_json();
    folder.write("near.json", json.replacen("0.4", "0.401", 1));
    folder.call("switchlearn check truth.json --traces logs", 0);
    folder.call("switchlearn check near.json --traces logs", 1);
    folder.call("switchlearn check near.json --traces logs --tolerance 1e-2", 0);
}

#[test]
fn suggestions_are_input_files_and_overwrite_nothing() {
    let folder = Folder::new();
    folder.write("log.csv", Rig::new(12, 5).record(&rotations(8, 4, 4).build(6)).csv());
    let learn = "switchlearn learn --traces log.csv -o m.json";
    assert_says(&folder.call(learn, 0), &["--suggest", "Unknown transitions"]);
    assert_says(&folder.call(&format!("{learn} --suggest next"), 0), &["experiments to next"]);
    let experiment = fs::read_to_string(folder.path("next/experiment-001.csv")).unwrap();
    assert!(experiment.starts_with("time,event\n0,\n1,e"), "{experiment}");
    assert_says(&folder.call(&format!("{learn} --suggest next"), 2), &["is there already"]);
}

#[test]
fn recordings_go_with_a_simulator() {
    let folder = recorded(Rig::new(30, 12));
    let simulator = shell_words::join([PROGRAM, "serve", "truth.json"]);
    let learn = format!(
        "switchlearn learn --traces logs --sim {} -o m.json",
        shell_words::quote(&simulator)
    );
    assert_says(&folder.call(&learn, 0), &["30 of them counted", "predicts 390 of 390"]);
    assert_exact(&fixture("paper_square").minimized(), &folder.model("m.json"), 1e-9);
}

#[test]
fn failures_have_their_exit_status_and_write_no_model() {
    let folder = recorded(Rig::new(30, 12));
    let cases = [
        ("--traces nowhere", 2, "nowhere: cannot be read"),
        ("--traces logs --event-column gate", 2, "no column \"gate\""),
        ("--traces logs --events a,b", 2, "--event-column"),
        ("--traces logs --extra-locations 1", 2, "--sim"),
        ("--traces logs --event-column none", 3, "--event-column"),
        ("--traces logs --variables x1 --max-order 1", 3, "hidden"),
    ];
    for (options, status, phrase) in cases {
        assert_says(
            &folder.call(&format!("switchlearn learn {options} -o m.json"), status),
            &[phrase],
        );
        assert!(!folder.path("m.json").exists());
    }
}

#[test]
fn a_hidden_variable_that_starts_anywhere_is_warned_of() {
    let said = recorded(Rig::new(30, 12))
        .call("switchlearn learn --traces logs --variables x1 -o m.json", 0);
    assert_says(&said, &["warning: The hidden variables do not start alike", "x1[-1]"]);
}
