//! Other people's tools.

use std::process::Command;

use serde_json::json;

use super::package::Package;
use super::{SWITCH, served};
use crate::support::{Scratch, assert_behaves, assert_says, project, said};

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
