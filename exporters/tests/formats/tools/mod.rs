//! The programs that the exports are for.

mod parsers;
mod schema;
mod solvers;
mod spin;

use std::fs;
use std::process::Command;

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
        let mut words = command.split(' ');
        let mut process = Command::new(words.next().unwrap());
        let output = process.args(words).current_dir(&self.0).output().expect(command);
        let [said, warned] =
            [output.stdout, output.stderr].map(|b| String::from_utf8_lossy(&b).into_owned());
        assert!(output.status.success() && warned.is_empty(), "{command}: {said}{warned}");
        said
    }
}
