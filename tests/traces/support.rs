//! A scratch folder to run the program in, and assertions.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use switchlearn::model::Model;
use tempfile::TempDir;

use crate::common::judge;

pub(crate) const PROGRAM: &str = env!("CARGO_BIN_EXE_switchlearn");

pub(crate) struct Folder(TempDir);

impl Folder {
    pub(crate) fn new() -> Self {
        Self(TempDir::with_prefix("my traces").unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub(crate) fn model(&self, name: &str) -> Model {
        Model::from_json(&fs::read_to_string(self.path(name)).unwrap()).unwrap()
    }

    /// Runs a command line here, requires the exit `status`, and returns all that it printed.
    #[track_caller]
    pub(crate) fn call(&self, line: &str, status: i32) -> String {
        let words = shell_words::split(line).unwrap();
        let mut command = Command::new(if words[0] == "switchlearn" { PROGRAM } else { &words[0] });
        fs::create_dir_all(self.path("tmp dir")).unwrap();
        command.args(&words[1..]).current_dir(&self.0).env("TMPDIR", self.path("tmp dir"));
        let output = command.output().unwrap();
        let printed = String::from_utf8([output.stderr, output.stdout].concat()).unwrap();
        assert_eq!(output.status.code(), Some(status), "{line}\n{printed}");
        printed
    }
}

#[track_caller]
pub(crate) fn assert_says(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "{phrase:?} is not in: {text}");
    }
}

/// Requires the true logic, and matrices within both `error` and their own bounds.
#[track_caller]
pub(crate) fn assert_exact(truth: &Model, learned: &Model, error: f64) {
    assert_eq!(learned.interface().first(), truth.interface().first());
    let judgement = judge(truth, learned);
    assert!(judgement.has_same_logic && judgement.is_minimal, "{judgement:?}");
    assert!(judgement.error <= error && judgement.of_bound <= 1.0, "{judgement:?}");
}
