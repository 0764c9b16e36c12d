//! Scratch folders, simulators written in `sh`, and assertions.

use std::fmt::Debug;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::{Duration, Instant};

use switchlearn::model::{EventId, Model};
use switchlearn::simulator::{Pool, PoolOptions, Program, Request, Simulator, SimulatorError};
use tempfile::TempDir;

pub(crate) const PROGRAM: &str = env!("CARGO_BIN_EXE_switchlearn");

/// Defines `greet`, and `answer`, which gives a request of [`request`] its `x0` twice.
const PRELUDE: &str = r#"
greet() { echo '{"protocol":"switchlearn/1","variables":["x"],"events":["e"],"first":"event"}'; }
answer() { x=${request#*[}; x=${x%%]*}; echo "{\"states\":[[$x],[$x]]}"; }
serve() { while read -r request; do answer; done; }
"#;

pub(crate) fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub(crate) struct Scratch(TempDir);

impl Scratch {
    pub(crate) fn new() -> Self {
        Self(TempDir::with_prefix("a b%").unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    pub(crate) fn model(&self, name: &str) -> Model {
        Model::from_json(&self.read(name)).unwrap()
    }

    /// A simulator that runs `script` in this folder.
    pub(crate) fn script(&self, script: &str) -> Program {
        let script = format!("cd \"$0\"; {PRELUDE}{script}");
        Program::new("sh", ["-c".as_ref(), script.as_ref(), self.0.path().as_os_str()])
            .with_name("mock")
    }

    /// Saves `script` as a simulator, and returns the command that runs it in this folder.
    pub(crate) fn script_file(&self, script: &str) -> &'static str {
        fs::write(self.path("simulator.sh"), format!("{PRELUDE}{script}")).unwrap();
        "sh simulator.sh"
    }

    pub(crate) fn pool(&self, script: &str, options: PoolOptions) -> Result<Pool, SimulatorError> {
        Pool::start([self.script(script)], options)
    }

    /// `switchlearn` with these arguments, to run in this folder, which is also its `TMPDIR`.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command.args(shell_words::split(arguments).unwrap());
        command.current_dir(&self.0).env("TMPDIR", self.0.path()).env("SWITCHLEARN", PROGRAM);
        command
    }

    /// Runs `switchlearn`, requires the exit `status`, and returns all that it printed.
    #[track_caller]
    pub(crate) fn call(&self, arguments: &str, status: i32) -> String {
        said(&self.command(arguments).output().unwrap(), status)
    }
}

#[track_caller]
pub(crate) fn said(output: &Output, status: i32) -> String {
    let said = String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into_owned();
    assert_eq!(output.status.code(), Some(status), "{said}");
    said
}

pub(crate) fn compile(source: &str, flags: &[&str], output: &Path) {
    let mut compiler = Command::new("cc");
    compiler
        .args(["-Wall", "-Wextra", "-Werror", "-ffp-contract=off"])
        .arg(project(source))
        .args(flags);
    said(&compiler.arg("-o").arg(output).output().unwrap(), 0);
}

pub(crate) fn jobs(count: usize) -> PoolOptions {
    PoolOptions::default().with_jobs(count.try_into().unwrap())
}

/// A run of one event from `x`.
pub(crate) fn request(x: f64) -> Request {
    Request::new(vec![x], vec![EventId::new(0)])
}

/// The last number of each run, in the order of `requests`.
pub(crate) fn ends(
    simulator: &mut dyn Simulator,
    requests: &[Request],
) -> Result<Vec<f64>, SimulatorError> {
    let mut ends = vec![None; requests.len()];
    simulator.run_batch(requests, &mut |index, run| {
        assert_eq!(ends[index].replace(*run.values().last().unwrap()), None, "delivered twice");
        Ok(())
    })?;
    Ok(ends.into_iter().map(Option::unwrap).collect())
}

/// Requires each of `count` different requests to get its own answer from a [`Scratch::script`].
#[track_caller]
pub(crate) fn assert_answers(simulator: &mut dyn Simulator, count: u32) {
    let starts: Vec<f64> = (0..count).map(f64::from).collect();
    let requests: Vec<Request> = starts.iter().copied().map(request).collect();
    assert_eq!(ends(simulator, &requests).unwrap(), starts);
}

/// Requires `model` to give the states of `truth` on every word of six events.
#[track_caller]
pub(crate) fn assert_behaves(model: &Model, x0: &[f64], truth: impl Fn(&[&str]) -> Vec<f64>) {
    let events = model.interface().events().len();
    for code in 0..events.pow(6) {
        let word: Vec<EventId> =
            (0..6).map(|at| EventId::new(code / events.pow(at) % events)).collect();
        assert_close(
            model.run(x0, &word).unwrap().values(),
            &truth(&model.interface().names(&word)),
        );
    }
}

#[track_caller]
pub(crate) fn assert_close(got: &[f64], wanted: &[f64]) {
    let is_close =
        got.len() == wanted.len() && got.iter().zip(wanted).all(|(a, b)| (a - b).abs() < 1e-9);
    assert!(is_close, "got {got:?}, wanted {wanted:?}");
}

#[track_caller]
pub(crate) fn assert_says(text: impl ToString, parts: &[&str]) {
    let text = text.to_string();
    parts.iter().for_each(|part| assert!(text.contains(part), "{part:?} is not in:\n{text}"));
}

/// The error of `outcome`, for values that cannot be shown.
#[track_caller]
pub(crate) fn error_of<T, E: Debug>(outcome: Result<T, E>) -> E {
    outcome.map(drop).unwrap_err()
}

#[track_caller]
pub(crate) fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let began = Instant::now();
    while !holds() {
        assert!(began.elapsed() < Duration::from_secs(60), "never happened: {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// Requires every process whose id is in `ids` to end. A zombie has ended.
#[track_caller]
pub(crate) fn assert_all_end(ids: &str) {
    assert!(!ids.is_empty());
    for id in ids.split_whitespace() {
        let pid = rustix::process::Pid::from_raw(id.parse().unwrap()).unwrap();
        eventually(&format!("the end of process {id}"), || {
            rustix::process::test_kill_process(pid).is_err()
                || fs::read_to_string(format!("/proc/{id}/stat"))
                    .is_ok_and(|stat| stat.contains(") Z "))
        });
    }
}
