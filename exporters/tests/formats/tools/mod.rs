//! The programs that the exports are for.

mod aalpy;
mod parsers;
mod schema;
mod solvers;
mod spin;

use std::fs;
use std::process::{Command, Output};

use tempfile::TempDir;

/// A folder that holds one export.
struct Bench(TempDir);

impl Bench {
    fn with(name: &str, text: &str) -> Self {
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join(name), text).unwrap();
        Self(folder)
    }

    /// What the command prints. It must succeed, and without a word on standard error.
    #[track_caller]
    fn run(&self, command: &str) -> String {
        let output = self.output(command);
        let [said, warned] =
            [output.stdout, output.stderr].map(|b| String::from_utf8_lossy(&b).into_owned());
        assert!(output.status.success() && warned.is_empty(), "{command}: {said}{warned}");
        said
    }

    /// What the command prints, also if it ends in an error.
    fn answer(&self, command: &str) -> String {
        String::from_utf8_lossy(&self.output(command).stdout).into_owned()
    }

    fn output(&self, command: &str) -> Output {
        let mut words = command.split(' ');
        let mut process = Command::new(words.next().unwrap());
        process.args(words).current_dir(&self.0).output().expect(command)
    }
}
