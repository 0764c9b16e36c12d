//! `learn` with several workers, and when it is interrupted or killed.

use std::fs;
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{PROGRAM, Scratch, assert_all_end, assert_says, eventually, project, said};

/// Serves the paper's plant, and notes each request. If the file `limit` holds a number, the
/// simulator hangs in a child process after so many runs.
const SIMULATOR: &str = r#"
limit=$(cat limit 2> /dev/null) runs=0
while read -r request; do
    if [ "$runs" = "$limit" ]; then sleep 600 & echo $$ $! > ids; wait; fi
    runs=$((runs + 1))
    echo >> requests
    printf '%s\n' "$request"
done | "$SWITCHLEARN" serve plant.json
"#;
const LEARN: &str = "learn --sim 'sh simulator.sh'";

/// A folder with the simulator and `whole.json`, and the runs that this model took.
fn prepared() -> (Scratch, usize) {
    let scratch = Scratch::new();
    fs::write(scratch.path("simulator.sh"), SIMULATOR).unwrap();
    fs::copy(project("fixtures/plants/paper_plant.json"), scratch.path("plant.json")).unwrap();
    scratch.call(&format!("{LEARN} -o whole.json"), 0);
    let runs = scratch.read("requests").len();
    fs::remove_file(scratch.path("requests")).unwrap();
    (scratch, runs)
}

/// Starts a job with a journal, and sends it `signal` once it hangs after `runs` runs.
fn stopped(scratch: &Scratch, runs: usize, signal: Signal) -> Child {
    fs::write(scratch.path("limit"), runs.to_string()).unwrap();
    let mut command = scratch.command(&format!("{LEARN} --journal runs.jsonl -o model.json"));
    let job = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    eventually("the hang", || !scratch.read("ids").is_empty());
    kill_process(Pid::from_child(&job), signal).unwrap();
    fs::remove_file(scratch.path("limit")).unwrap();
    job
}

#[test]
fn the_bytes_of_the_model_do_not_depend_on_the_jobs() {
    let (scratch, _) = prepared();
    scratch.call(&format!("{LEARN} --sim 'sh ./simulator.sh' --jobs 5 -o model.json"), 0);
    assert_eq!(scratch.read("model.json"), scratch.read("whole.json"));
}

#[test]
fn a_killed_job_leaves_no_process_and_resumes_to_the_same_bytes() {
    let (scratch, runs) = prepared();
    stopped(&scratch, runs / 2, Signal::KILL).wait().unwrap();
    assert_all_end(&scratch.read("ids"));
    let resumed = scratch.call(&format!("{LEARN} --journal runs.jsonl -o model.json"), 0);
    assert_says(resumed, &["resuming from"]);
    assert_eq!(scratch.read("model.json"), scratch.read("whole.json"));
    // Four runs check the journal, and one may have been answered but not yet recorded.
    assert!((runs + 4..=runs + 5).contains(&scratch.read("requests").len()));
}

#[test]
fn an_interrupted_job_writes_its_model_marked_unfinished() {
    for signal in [Signal::INT, Signal::TERM] {
        let (scratch, runs) = prepared();
        said(&stopped(&scratch, runs - 10, signal).wait_with_output().unwrap(), 4);
        assert_says(scratch.model("model.json").warnings().join("\n"), &["unfinished"]);
        assert_all_end(&scratch.read("ids"));
    }
}

#[test]
fn a_job_that_spends_its_budget_writes_an_unfinished_model_and_resumes() {
    let (scratch, runs) = prepared();
    let learn = format!("{LEARN} --journal runs.jsonl -o model.json");
    scratch.call(&format!("{learn} --max-runs {}", runs / 2), 4);
    assert!(scratch.read("requests").len() <= runs / 2);
    assert_says(scratch.model("model.json").warnings().join("\n"), &["unfinished"]);
    scratch.call(&learn, 0);
    assert_eq!(scratch.read("model.json"), scratch.read("whole.json"));
    assert_eq!(scratch.read("requests").len(), runs + 4);
}

#[test]
fn an_edited_simulator_is_checked_harder_and_another_is_refused() {
    let (scratch, _) = prepared();
    let learn = format!("{LEARN} --journal runs.jsonl -o model.json");
    scratch.call(&learn, 0);
    assert!(!scratch.call(&learn, 0).contains("warning"));

    fs::write(scratch.path("simulator.sh"), format!("{SIMULATOR}# a comment")).unwrap();
    fs::remove_file(scratch.path("requests")).unwrap();
    assert_says(scratch.call(&learn, 0), &["command or files have changed"]);
    assert!(scratch.read("requests").len() >= 34);

    fs::copy(project("fixtures/plants/paper_watchdog10.json"), scratch.path("plant.json")).unwrap();
    assert_says(scratch.call(&learn, 2), &["runs.jsonl", "another simulator"]);
}

#[test]
fn many_workers_fit_under_a_low_limit_on_open_files() {
    let (scratch, _) = prepared();
    let script = format!("ulimit -Sn 32; \"$0\" {LEARN} --jobs 12 -o model.json");
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, PROGRAM]).current_dir(scratch.path("")).env("SWITCHLEARN", PROGRAM);
    let printed = said(&shell.output().unwrap(), 0);
    assert!(!printed.contains("could not be started"), "{printed}");
}

#[test]
fn range_overrides_the_greeting_and_other_options_must_agree_with_it() {
    let (scratch, _) = prepared();
    scratch.call(&format!("{LEARN} --range x2=2..3 -o model.json"), 0);
    let wanted = [[-1.0, 1.0], [2.0, 3.0], [-1.0, 1.0]].map(Into::into);
    assert_eq!(scratch.model("model.json").interface().range(), wanted);
    assert_says(
        scratch.call(&format!("{LEARN} --step 3 -o model.json"), 2),
        &["--step", "greeting"],
    );
    assert_says(scratch.call(&format!("{LEARN} --set a=1 -o model.json"), 2), &["FMUs only"]);
}
