//! FMUs of both versions that work, or can be made to.

mod bad_input;
mod habits;
mod loading;
mod options;
mod package;
mod peers;

use std::fs;
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{Scratch, assert_behaves, assert_close, assert_says, eventually, said};
use package::Package;

const SWITCH: &str = "--variables x --event on:gate=true --event off:gate=0";

/// The greeting and the first reply of `serve plant.fmu`.
fn served(scratch: &Scratch, options: &str, request: &Value) -> (Value, Vec<f64>) {
    fs::write(scratch.path("request"), request.to_string()).unwrap();
    let mut command = scratch.command(&format!("serve plant.fmu {options}"));
    let output = command.stdin(fs::File::open(scratch.path("request")).unwrap()).output().unwrap();
    let all = said(&output, 0);
    let mut lines = all.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let (greeting, reply) = lines.next().zip(lines.next()).unwrap();
    let states: Vec<Vec<f64>> = serde_json::from_value(reply["states"].clone()).expect(&all);
    (greeting, states.concat())
}

/// The states of `plant.c` from (0.75, 1.5) under the events of [`SWITCH`].
fn switch(word: &[&str]) -> Vec<f64> {
    let (mut a, mut b, mut states) = (0.75, 1.5, vec![0.75, 1.5]);
    for step in 0..word.len() {
        (a, b) = match word[..=step] {
            [.., "off"] | [.., "on", "on", "on"] => (0.5 * a + 0.1 * b, 0.8 * b),
            _ => (0.9 * a - 0.2 * b, 0.2 * a + 0.9 * b),
        };
        states.extend([a, b]);
    }
    states
}

#[track_caller]
fn assert_switches(scratch: &Scratch, options: &str) {
    let word = ["on", "on", "on", "off"];
    let request = json!({"x0": [0.75, 1.5], "events": word});
    assert_close(&served(scratch, &format!("{SWITCH} {options}"), &request).1, &switch(&word));
}

/// Learns the switch exactly, and returns what was printed.
#[track_caller]
fn learn_switch(scratch: &Scratch, options: &str) -> String {
    let printed =
        scratch.call(&format!("learn --fmu plant.fmu {SWITCH} {options} -o model.json"), 0);
    let model = scratch.model("model.json");
    assert_eq!((model.location_names().len(), model.modes().len()), (4, 2));
    assert_behaves(&model, &[0.75, 1.5], switch);
    assert!(!has_unpacked_fmu(scratch));
    printed
}

fn has_unpacked_fmu(scratch: &Scratch) -> bool {
    let mut entries = fs::read_dir(scratch.path("")).unwrap();
    entries.any(|entry| entry.unwrap().file_name().to_string_lossy().starts_with("switchlearn-fmu"))
}

#[test]
fn both_versions_are_learned_exactly() {
    for version in [2, 3] {
        let printed = learn_switch(&Package::new(version).zipped(), "--jobs 2");
        assert_says(&printed, &["no event sets these inputs", "u, gear"]);
        assert!(!printed.contains("each run gets"), "{printed}");
    }
}

#[test]
fn an_fmu_that_does_not_start_afresh_is_learned_all_the_same() {
    for (version, flaw, remedy) in
        [(2, 1, "new instance"), (3, 2, "new instance"), (3, 3, "new process")]
    {
        let printed = learn_switch(&Package::new(version).zipped(), &format!("--set flaw={flaw}"));
        assert_says(printed, &[remedy]);
    }
}

#[test]
fn an_fmu_of_one_instance_a_process_is_reset_and_gets_no_second_if_it_says_so() {
    let declaration = r#"<CoSimulation canBeInstantiatedOnlyOncePerProcess="true""#;
    for (opening, says_so) in [(declaration, true), ("<CoSimulation", false)] {
        let scratch = Package::new(2).edit("<CoSimulation", opening).zipped();
        fs::write(scratch.path("instantiated-once"), "").unwrap();
        let printed = learn_switch(&scratch, "--set flaw=8");
        assert!(!printed.contains("each run gets"), "{printed}");
        assert_eq!(scratch.path("instantiated-once").exists(), says_so);
    }
}

#[test]
fn the_solver_is_asked_for_a_tolerance_that_leaves_the_fmu_linear() {
    for version in [2, 3] {
        let scratch =
            Package::new(version).edit("stepSize", r#"tolerance="1e-4" stepSize"#).zipped();
        learn_switch(&scratch, "--set flaw=10");
        let options = format!("{SWITCH} --set flaw=10 --solver-tolerance 0.5");
        let (_, states) = served(&scratch, &options, &json!({"x0": [1, 2], "events": ["off"]}));
        assert_close(&states, &[1.0, 2.0, 0.7 + 0.5, 1.6]);
    }
}

#[test]
fn an_unpacked_fmu_is_learned_and_left_in_place() {
    let scratch = Scratch::new();
    for (name, bytes) in Package::new(3).0 {
        let path = scratch.path("plant.fmu").join(name);
        fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(path, bytes)).unwrap();
    }
    learn_switch(&scratch, "");
    assert_eq!(scratch.read("plant.fmu/resources/decay.txt"), "0.5");
}

#[test]
fn a_journal_serves_an_fmu_and_notices_other_parameters() {
    let scratch = Package::new(2).zipped();
    learn_switch(&scratch, "--journal runs.jsonl");
    assert_says(learn_switch(&scratch, "--journal runs.jsonl"), &["4 were repeated"]);
    let changed = format!("learn --fmu plant.fmu {SWITCH} --set leak=0.7 --journal runs.jsonl");
    assert_says(scratch.call(&format!("{changed} -o other.json"), 2), &["another simulator"]);
}

#[test]
fn a_zip_as_windows_tools_write_it_works() {
    let mut package = Package::new(2).rename(|name| name.replace('/', "\\"));
    package.0[0].1.extend(b"<!-- 20 \xb0C -->");
    let request = json!({"x0": [0.75, 1.5], "events": ["on"]});
    assert_close(&served(&package.zipped(), SWITCH, &request).1, &switch(&["on"]));
}

#[test]
fn the_unpacked_files_go_even_if_the_program_is_killed() {
    let scratch = Package::new(2).zipped();
    let mut command = scratch.command("serve plant.fmu --restart reset");
    let mut server =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    std::io::Read::read_exact(server.stdout.as_mut().unwrap(), &mut [0]).unwrap();
    assert!(has_unpacked_fmu(&scratch));
    server.kill().and_then(|()| server.wait()).unwrap();
    eventually("the removal", || !has_unpacked_fmu(&scratch));
}
