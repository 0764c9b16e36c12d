//! The question of an export, from the command line.

use std::fs;
use std::process::Command;

use tempfile::TempDir;

const MOTOR: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/exports/driven.json");

/// Converts the motor to these files. Returns standard error, and each file that was written.
#[track_caller]
fn convert(files: &[&str], options: &[&str], status: i32) -> (String, Vec<String>) {
    let folder = TempDir::new().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_switchlearn"));
    command.args(["convert", MOTOR, "--steps", "2", "--unsafe", "speed > 9", "-o"]);
    let output = command.args(files).args(options).current_dir(&folder).output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(status), "{said}");
    let written = fs::read_dir(&folder)
        .unwrap()
        .map(|file| fs::read_to_string(file.unwrap().path()).unwrap());
    (said, written.collect())
}

#[test]
fn a_question_beyond_the_range_is_warned_of_once_and_in_every_file() {
    let files = ["q.xml", "q.smt2"];
    assert_eq!(convert(&files, &["--init", "speed=0.5", "--input-range", "volts=0..1"], 0).0, "");
    for (option, beyond) in [("--init", "speed=0..5"), ("--input-range", "volts=-3..0")] {
        let (said, written) = convert(&files, &[option, beyond], 0);
        assert!(said.starts_with("warning: ") && said.matches(beyond).count() == 1, "{said}");
        assert_eq!(written.iter().filter(|file| file.contains(beyond)).count(), 3);
    }
}

#[test]
fn assumptions_reach_every_file_that_takes_them() {
    let assumptions = ["--assume", "at most 1 miss in 3", "--assume", "known"];
    let (said, written) = convert(&["q.xml", "q.smt2", "q.pml"], &assumptions, 0);
    let has_both = |file: &&String| {
        file.contains("Assumed: at most 1 miss in 3") && file.contains("Assumed: known")
    };
    assert_eq!((said.as_str(), written.iter().filter(has_both).count()), ("", 4));
    assert!(convert(&["q.dot"], &assumptions, 0).0.contains("--assume affects only"));
}

#[test]
fn a_question_that_cannot_be_read_writes_nothing() {
    for (option, text) in [
        ("--assume", "never lost"),
        ("--input-range", "speed=0..1"),
        ("--input-range", "volts=2..1"),
    ] {
        let (said, written) = convert(&["q.json", "q.smt2"], &[option, text], 2);
        assert!(said.starts_with(&format!("error: {option} ")) && written.is_empty(), "{said}");
    }
}
