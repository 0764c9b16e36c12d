//! Libraries that are not where and as the standard says, and FMUs that bring only sources.

use std::env::consts::DLL_SUFFIX;
use std::fs;

use super::package::{Package, library};
use super::{assert_switches, has_unpacked_fmu, learn_switch};
use crate::support::{Scratch, assert_says, compile, said};

#[test]
fn a_library_under_another_name_with_prefixed_functions_and_a_helper_is_loaded() {
    let build = Scratch::new();
    let helper = format!("libhelper{DLL_SUFFIX}");
    compile("tests/simulators/fmu/helper.c", &["-shared", "-fPIC"], &build.path(&helper));
    let functions = "Instantiate SetupExperiment EnterInitializationMode ExitInitializationMode \
        SetReal SetInteger SetBoolean GetReal DoStep Terminate Reset FreeInstance";
    let mut flags: Vec<_> =
        functions.split_whitespace().map(|name| format!("-Dfmi2{name}=plant_fmi2{name}")).collect();
    flags.extend([
        "-DFMI=2".into(),
        "-DHELPER".into(),
        format!("-L{}", build.path("").display()),
        "-lhelper".into(),
    ]);

    let mut package = Package::new(2).rename(|name| name.replace("/plant.", "/model."));
    package.0[1].1 = library(&flags.iter().map(String::as_str).collect::<Vec<_>>());
    let beside = package.0[1].0.replace(&format!("model{DLL_SUFFIX}"), &helper);
    package.0.push((beside, fs::read(build.path(&helper)).unwrap()));
    assert_switches(&package.zipped(), "");
}

fn with_sources(version: u8, main: &str) -> Package {
    let listing = r#"modelIdentifier="plant"><SourceFiles><File name="main.c"/><File name="types.c"/></SourceFiles></CoSimulation>"#;
    let build = r#"<fmiBuildDescription><BuildConfiguration modelIdentifier="old_name"><SourceFileSet>
        <SourceFile name="plant.c"/><SourceFile name="types.c"/><PreprocessorDefinition name="FMI" value="3"/>
        </SourceFileSet></BuildConfiguration></fmiBuildDescription>"#;
    let types = format!("#include \"fmi{version}Functions.h\"\nfmi{version}DoStepTYPE *unused;\n");
    let (package, own) = match version {
        2 => (Package::new(2).edit(r#"modelIdentifier="plant"/>"#, listing), ("main.c", main)),
        _ => (Package::new(3), ("buildDescription.xml", build)),
    };
    let mut package = package.rename(|name| name.replace("binaries/", "binaries/other-"));
    let files = [own, ("plant.c", include_str!("plant.c")), ("types.c", &types)];
    package.0.extend(files.map(|(name, text)| (format!("sources/{name}"), text.into())));
    package
}

#[test]
fn an_fmu_with_only_sources_is_built() {
    for version in [2, 3] {
        let scratch = with_sources(version, "#define FMI 2\n#include \"plant.c\"\n").zipped();
        assert_says(learn_switch(&scratch, ""), &["building its C sources"]);
    }
}

#[test]
fn sources_that_cannot_be_built_are_refused_with_the_cause() {
    let scratch = with_sources(2, "#error no licence header\n").zipped();
    assert_says(scratch.call("serve plant.fmu", 2), &["compiler failed", "no licence header"]);
    let without_compiler =
        scratch.command("serve plant.fmu").env("CC", "./nowhere").output().unwrap();
    assert_says(said(&without_compiler, 2), &["./nowhere", "Install one"]);
    assert!(!has_unpacked_fmu(&scratch));
    let astray = with_sources(2, "").edit("types.c", "../../types.c").zipped();
    assert_says(astray.call("serve plant.fmu", 2), &["outside its sources"]);
}
