//! FMUs and options that cannot work get their cause and their remedy.

use std::fs;

use zip::write::SimpleFileOptions;

use super::package::Package;
use super::{SWITCH, has_unpacked_fmu};
use crate::support::{Scratch, assert_says};

#[track_caller]
fn assert_refused(scratch: &Scratch, options: &str, status: i32, parts: &[&str]) {
    let printed = scratch.call(&format!("serve plant.fmu {options}"), status);
    assert_says(&printed, &["plant.fmu"]);
    assert_says(printed, parts);
    assert!(!has_unpacked_fmu(scratch));
}

#[test]
fn files_that_cannot_run_here() {
    let text = Scratch::new();
    assert_refused(&text, "", 2, &["cannot be read"]);
    fs::write(text.path("plant.fmu"), "a page that says: not found").unwrap();
    assert_refused(&text, "", 2, &["not a zip"]);

    let fmu = || Package::new(2);
    let for_windows = |name: &str| {
        if name.starts_with("binaries") { "binaries/win64/plant.dll" } else { name }.into()
    };
    for (package, parts) in [
        (fmu().rename(for_windows), ["no binary for this platform", "win64"]),
        (fmu().rename(|name| format!("plant/{name}")), ["top of the zip", "contents"]),
        (fmu().edit("<CoSimulation", "<ModelExchange"), ["model exchange only", "co-simulation"]),
        (fmu().edit(r#"fmiVersion="2.0""#, r#"fmiVersion="1.0""#), ["FMI 1.0", "2.0 or 3.0"]),
        (fmu().edit(r#"valueReference="4""#, r#"valueReference="four""#), ["line 16", "four"]),
        (fmu().edit("</fmiModelDescription>", ""), ["modelDescription.xml", "cut short"]),
        (fmu().edit("<Outputs>", &"<a>".repeat(1_000)), ["line 25", "nested past the limit"]),
        (Package::new(3).edit("<Int8", "<Clock"), ["the clock level", "without clocks"]),
        (
            fmu().edit("<Boolean start=\"false\"", "<Integer start=\"0\""),
            ["integer input gate", "--event"],
        ),
    ] {
        assert_refused(&package.zipped(), "", 2, &parts);
    }
}

#[test]
fn unpacking_stays_inside_its_folder() {
    let options = SimpleFileOptions::default();
    for name in ["../escaped", "resources\\..\\..\\escaped"] {
        let scratch = Package::new(2).zipped_with(|zip| zip.start_file(name, options).unwrap());
        assert_refused(&scratch, "", 2, &["leads outside"]);
        assert!(!scratch.path("escaped").exists());
    }
    let scratch =
        Package::new(2).zipped_with(|zip| zip.add_symlink("resources", "..", options).unwrap());
    assert_refused(&scratch, "", 2, &["leads outside"]);
    assert!(!scratch.path("decay.txt").exists());
}

#[test]
fn an_archive_past_the_size_limit_is_refused_before_it_is_unpacked() {
    let options = SimpleFileOptions::default();
    let scratch = Package::new(2).zipped_with(|zip| {
        ["a", "b", "c"].into_iter().for_each(|name| zip.start_file(name, options).unwrap());
    });
    // Makes the central directory state nearly 4 GiB for each of the first three entries.
    let mut bytes = fs::read(scratch.path("plant.fmu")).unwrap();
    let entries: Vec<usize> =
        (0..bytes.len()).filter(|&at| bytes[at..].starts_with(b"PK\x01\x02")).collect();
    entries[..3].iter().for_each(|at| bytes[at + 27] = 0xf0);
    fs::write(scratch.path("plant.fmu"), bytes).unwrap();
    assert_refused(&scratch, "", 2, &["limit of 8 GiB"]);
}

#[test]
fn names_and_values_that_do_not_fit() {
    let scratch = Package::new(3).zipped();
    for (options, parts) in [
        ("--event on:gaet=1", ["no variable \"gaet\"", "Did you mean gate"]),
        ("--variables x[3]", ["outside x", "start at 1"]),
        ("--variables gate", ["Boolean", "locations"]),
        ("--event on:gate=2", ["cannot be \"2\"", "true, false"]),
        ("--event on:gear=3", ["the event on", "forward (1), reverse (2)"]),
        ("--event on:level=200", ["level", "-128 to 127"]),
        ("--event on:leak=1", ["cannot change during a run", "--set"]),
        ("--inputs gate", ["Boolean", "--event"]),
        ("--inputs leak", ["--inputs", "cannot change during a run"]),
        ("--inputs u,u", ["--inputs", "u is used twice"]),
        ("--inputs u --event on:u=1", ["u is used twice", "--event"]),
        ("--inputs u --variables u", ["used twice", "for a variable and for an input"]),
        ("--set y=1", ["y cannot be set", "name a parameter"]),
        ("--set x=1", ["each run chooses x[1]", "--range"]),
        ("--start x=y_first", ["x has 2 elements", "y_first has 1"]),
        ("--variables x --start y=y_first", ["--start", "not among --variables"]),
    ] {
        assert_refused(&scratch, options, 2, &parts);
    }
}

#[test]
fn an_fmu_that_fails_is_refused_with_its_log() {
    for version in [2, 3] {
        let scratch = Package::new(version).zipped();
        for (flaw, parts) in [
            (5, ["DoStep returned Error", "[Error] solver diverged in leak at 0.5"]),
            (6, ["in step 3", "terminated the simulation"]),
            (7, ["ended before it answered", "SIGABRT"]),
        ] {
            assert_refused(&scratch, &format!("{SWITCH} --set flaw={flaw}"), 3, &parts);
        }
        assert_refused(
            &scratch,
            "--variables y --start y=leak",
            3,
            &["ignores its start state", "leak"],
        );
    }
}

#[test]
fn an_fmu_that_hangs_passes_the_timeout() {
    let scratch = Package::new(2).zipped();
    let learn = format!("learn --fmu plant.fmu {SWITCH} --set flaw=9 --timeout 0.2 -o model.json");
    assert_says(scratch.call(&learn, 3), &["the FMU plant.fmu", "timeout of 0.2 s"]);
    assert!(!has_unpacked_fmu(&scratch));
}

#[test]
fn a_library_that_does_not_load_or_instantiate_is_refused() {
    let mut package = Package::new(2);
    package.0[1].1 = b"no library".to_vec();
    assert_refused(&package.zipped(), "", 3, &["cannot be loaded"]);
    let unlicensed = Package::new(3).edit("{plant}", "{other}").zipped();
    assert_refused(&unlicensed, "", 3, &["refused to be instantiated"]);
}
