//! The subcommands that handle only models.

mod convert;
mod diff;
mod inspect;
mod manners;
mod simulate;
mod verify;

use std::fs;
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

/// A scratch folder with a copy of each model among the fixtures.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        let desk = Self(TempDir::new().unwrap());
        for folder in ["fixtures/plants", "fixtures/models"] {
            for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap() {
                let entry = entry.unwrap();
                fs::copy(entry.path(), desk.0.path().join(entry.file_name())).unwrap();
            }
        }
        desk
    }

    fn read(&self, name: &str) -> Option<String> {
        fs::read_to_string(self.0.path().join(name)).ok()
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), contents).unwrap();
    }

    /// Writes `edited.json`: the model `name` with `old` replaced.
    fn edit(&self, name: &str, old: &str, new: &str) {
        self.write("edited.json", self.read(name).unwrap().replace(old, new));
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_switchlearn"));
        command.args(shell_words::split(arguments).unwrap()).current_dir(&self.0);
        command
    }

    /// Requires the exit `status`, and returns standard output and standard error.
    #[track_caller]
    fn call(&self, arguments: &str, status: i32) -> [String; 2] {
        let output = self.command(arguments).output().unwrap();
        let said = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(status), "{arguments}: {said:?}");
        said
    }

    #[track_caller]
    fn json(&self, arguments: &str, status: i32) -> serde_json::Value {
        serde_json::from_str(&self.call(arguments, status)[0]).unwrap()
    }

    /// Requires wrong usage, with `problem` in the message and no result.
    #[track_caller]
    fn refuses(&self, arguments: &str, problem: &str) {
        let [result, message] = self.call(arguments, 2);
        assert!(result.is_empty() && message.contains(problem), "{result}{message}");
    }
}
