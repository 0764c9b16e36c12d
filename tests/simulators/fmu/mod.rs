//! FMUs of both versions that work, or can be made to.

mod bad_input;
mod package;

use std::fs;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::support::{
    Scratch, assert_behaves, assert_close, assert_says, eventually, project, said,
};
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
fn limits_that_leave_no_room_are_ignored_and_range_overrides_the_rest() {
    let scratch = Package::new(3).edit(r#"min="-3" max="5""#, r#"min="0" max="0""#).zipped();
    let options = "--variables x,y --start y=y_first --event e --range x[2]=7..8";
    let (greeting, _) = served(&scratch, options, &json!({"x0": [0, 7, 0], "events": []}));
    assert_eq!(greeting["range"], json!([[0.0, 5.0], [7.0, 8.0], [-1.0, 1.0]]));
}

#[test]
fn a_state_that_is_left_out_gets_a_warning() {
    let scratch = (Package::new(2).edit(r#"<Real min="-3""#, r#"<Real derivative="1" min="-3""#))
        .edit(r#"<Real start="0.8""#, r#"<Real derivative="2" start="0.8""#)
        .zipped();
    assert_says(scratch.call("serve plant.fmu --variables x[1]", 0), &["2 states", "See x[2]\n"]);
    assert!(!scratch.call("serve plant.fmu --variables x", 0).contains("left out"));
}

#[test]
fn the_model_structure_says_which_variables_are_states() {
    let marked = || {
        (Package::new(2).edit(r#"name="y" "#, r#"name="mass.y" "#))
            .edit(r#"causality="output"><Real min"#, "><Real min")
            .edit(r#"<Real start="0.8""#, r#"<Real derivative="3" start="0.8""#)
            .edit(r#"<Real start="1""#, r#"<Real derivative="1" start="1""#)
    };
    let listing = |index: u8| {
        let list = format!(r#"<Derivatives><Unknown index="{index}"/></Derivatives><Outputs>"#);
        marked().edit("y_first", "mass_y0").edit("<Outputs>", &list)
    };
    let request = json!({"x0": [0, 0, 3], "events": ["e"]});
    let (greeting, states) = served(&listing(7).zipped(), "--event e", &request);
    assert_eq!(greeting["variables"], json!(["x[1]", "x[2]", "mass.y"]));
    assert_close(&states, &[0.0, 0.0, 3.0, 0.0, 0.0, 1.5]);
    assert!(!listing(6).zipped().call("serve plant.fmu", 0).contains("mass.y"));

    // A state that nothing is known to start is not dropped in silence.
    let three_states = marked().edit(r#"<Real start="0""#, r#"<Real derivative="2" start="0""#);
    assert_says(three_states.zipped().call("serve plant.fmu", 3), &["--start 'mass.y=PARAMETER'"]);
}

#[test]
fn defaults_come_from_the_model_description() {
    let wanted = json!({
        "protocol": "switchlearn/1", "variables": ["x[1]", "x[2]"], "step": 0.25, "first": "event",
        "range": [[0.0, 5.0], [0.0, 6.0]],
        "events": [
            "gate_off+gear_forward", "gate_off+gear_reverse", "gate_on+gear_forward", "gate_on+gear_reverse"
        ],
    });
    for version in [2, 3] {
        let request = json!({"x0": [1, 1], "events": ["gate_on+gear_reverse"]});
        let (greeting, states) = served(&Package::new(version).zipped(), "", &request);
        assert_eq!(greeting, wanted);
        assert_close(&states, &[1.0, 1.0, 0.7, -1.1]);
    }
}

#[test]
fn events_set_every_type_and_what_they_leave_out_holds() {
    let options = "--variables 'y,x[2],x[1]' --start y=y_first --set leak=0.5,u=2 --first step \
        --event push:u=0.5,gain=4,level=-4,gear=reverse --event wait";
    for version in [2, 3] {
        let request = json!({"x0": [4, 2, 1], "events": ["push", "wait"]});
        let (greeting, states) = served(&Package::new(version).zipped(), options, &request);
        assert_eq!(greeting["range"][0], json!([-3.0, 5.0]));
        assert_close(&states, &[4.0, 2.0, 1.0, 2.0, 1.0, 2.7, 1.0, -0.5, 2.45, 0.5, 0.25, 2.175]);
    }
}

#[test]
fn a_parameter_that_is_named_after_a_variable_starts_it() {
    let scratch = Package::new(2).edit("y_first", "y_start").zipped();
    let (greeting, states) =
        served(&scratch, "--event e", &json!({"x0": [0, 0, 3], "events": ["e"]}));
    assert_eq!(greeting["variables"], json!(["x[1]", "x[2]", "y"]));
    assert_close(&states, &[0.0, 0.0, 3.0, 0.0, 0.0, 1.5]);
}

#[test]
fn a_structural_parameter_sizes_an_array_and_other_elements_keep_their_start() {
    let request = json!({"x0": [1, 8], "events": ["e"]});
    let options = "--set size=3 --variables x[1],x[3] --event e";
    assert_close(&served(&Package::new(3).zipped(), options, &request).1, &[1.0, 8.0, 0.7, 2.0]);
}

#[test]
fn a_zip_as_windows_tools_write_it_works() {
    let mut package = Package::new(2).rename(|name| name.replace('/', "\\"));
    package.0[0].1.extend(b"<!-- 20 \xb0C -->");
    let request = json!({"x0": [0.75, 1.5], "events": ["on"]});
    assert_close(&served(&package.zipped(), SWITCH, &request).1, &switch(&["on"]));
}

#[test]
fn the_command_that_inspect_prints_works() {
    let scratch = Package::new(3).zipped();
    let printed = scratch.call("inspect plant.fmu", 0);
    assert_says(
        &printed,
        &["FMI 3.0", "forward (1), reverse (2)", "leak", "whose start the FMU calculates"],
    );
    scratch.call(printed.lines().last().unwrap().trim().strip_prefix("switchlearn").unwrap(), 0);
    assert_eq!(scratch.model("model.json").modes().len(), 4);
}

#[test]
fn inspect_guesses_the_events_of_an_input_without_choices() {
    let integer = Package::new(2).edit(r#"<Boolean start="false""#, r#"<Integer start="0""#);
    let real = Package::new(3).edit("<Boolean", "<Float64").edit("<Enumeration ", "<Float64 ");
    for (package, event) in [(integer, "'on:gate=1'"), (real, "'on:u=1'")] {
        let facts = package.zipped().call("inspect plant.fmu --json", 0);
        let facts: Value = serde_json::from_str(&facts).unwrap();
        assert_says(facts["command"].as_str().unwrap(), &[event]);
    }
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

#[test]
#[ignore = "needs FMPy"]
fn traces_equal_those_of_fmpy() {
    let gates = "1101111001";
    let events: Vec<_> = gates.chars().map(|gate| if gate == '1' { "on" } else { "off" }).collect();
    for version in [2, 3] {
        let scratch = Package::new(version).zipped();
        let mut fmpy = Command::new("python3");
        fmpy.arg(project("tests/simulators/fmu/fmpy_trace.py"))
            .arg(scratch.path("plant.fmu"))
            .arg(gates);
        let printed = said(&fmpy.output().unwrap(), 0);
        let theirs = printed.lines().find_map(|line| serde_json::from_str::<Vec<f64>>(line).ok());
        let request = json!({"x0": [0.75, 1.5], "events": events});
        assert_eq!(Some(served(&scratch, &format!("{SWITCH} --set leak=0.7"), &request).1), theirs);
    }
}

#[test]
#[ignore = "needs PythonFMU and Python's shared library"]
fn a_python_fmu_is_learned_or_says_what_it_needs() {
    let scratch = Scratch::new();
    let mut build = Command::new("pythonfmu");
    build.args(["build", "-f"]).arg(project("tests/simulators/fmu/python_plant.py"));
    said(&build.current_dir(scratch.path("")).output().unwrap(), 0);
    let learn = "learn --fmu Plant.fmu --step 1 -o model.json";
    scratch.call(learn, 0);
    assert_behaves(&scratch.model("model.json"), &[1.0], |word| {
        let factor = |step| match word[..step] {
            ["gate_on"] | [.., "gate_off", "gate_on"] => 0.9,
            _ => 0.5,
        };
        (0..=word.len()).map(|steps| (1..=steps).map(factor).product()).collect()
    });
    let output = scratch.command(learn).env("SWITCHLEARN_LIBPYTHON", "/nowhere").output().unwrap();
    assert_says(said(&output, 3), &["Python's shared library", "SWITCHLEARN_LIBPYTHON"]);
}
