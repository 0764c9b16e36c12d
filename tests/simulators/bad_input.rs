//! `learn` on a simulator that cannot work: the exit status, the cause, and no model.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;

use crate::support::{Scratch, assert_says};

#[track_caller]
fn assert_fails(script: &str, status: i32, parts: &[&str]) {
    let scratch = Scratch::new();
    let simulator = scratch.script_file(script);
    assert_says(scratch.call(&format!("learn --sim '{simulator}' -o model.json"), status), parts);
    assert!(!scratch.path("model.json").exists());
}

#[test]
fn a_command_that_cannot_be_run() {
    let scratch = Scratch::new();
    scratch.script_file("greet; serve");
    fs::write(scratch.path("foreign"), b"\x7fELF").unwrap();
    fs::set_permissions(scratch.path("foreign"), Permissions::from_mode(0o700)).unwrap();
    for (command, parts) in [
        ("./foreign", ["`./foreign`", "Build it for this machine"]),
        ("./foreign/sim", ["`./foreign/sim`", "could not be started"]),
        ("./foreign --jobs 2001", ["2001 jobs", "limit of 2000"]),
        ("'no-such-simulator --fast'", ["`no-such-simulator --fast`", "needs ./ before its name"]),
        ("./simulator.sh", ["Permission denied", "Make it executable"]),
        ("''", ["--sim", "the command is empty"]),
        (r#""sh 'simulator.sh""#, ["--sim", "quote"]),
    ] {
        assert_says(scratch.call(&format!("learn --sim {command} -o model.json"), 2), &parts);
    }
}

#[test]
fn a_simulator_that_dies() {
    let death = "echo 'no licence' >&2; exit 7";
    assert_fails(death, 3, &["before its greeting", "exit status: 7", "no licence"]);
    let parts = ["before it answered", "exit status: 7", r#"{"x0":["#, "no licence"];
    assert_fails(&format!("greet; read -r _; {death}"), 3, &parts);
}

#[test]
fn a_simulator_that_answers_nonsense() {
    let script = "greet; while read -r _; do echo 'in the solver' >&2; echo '{42}'; done";
    assert_fails(script, 3, &["answered {42}", "one line of JSON", "in the solver"]);
}

#[test]
fn a_simulator_that_gives_the_wrong_number_of_states() {
    let script = r#"echo 'version 3' >&2; greet | sed 's/:"event"/:"step"/'
        while read -r _; do echo '{"states":[[0]]}'; done"#;
    let ways = [r#""first":"step""#, r#""first":"event""#];
    assert_fails(script, 3, &[ways[0], ways[1], "says step first", "version 3"]);
}

#[test]
fn a_file_that_cannot_be_written_is_found_before_any_run() {
    let scratch = Scratch::new();
    let simulator = scratch.script_file("greet; while read -r request; do touch ran; answer; done");
    fs::create_dir(scratch.path("folder.json")).unwrap();
    for (options, name) in [
        ("-o model.json -o missing/model.dot", "missing/model.dot"),
        ("-o folder.json", "folder.json"),
        ("-o model.docx", "model.docx"),
        ("-o model.json --journal missing/runs.jsonl", "missing/runs.jsonl"),
    ] {
        assert_says(scratch.call(&format!("learn --sim '{simulator}' {options}"), 2), &[name]);
        assert!(!scratch.path("ran").exists() && !scratch.path("model.json").exists());
    }
}
