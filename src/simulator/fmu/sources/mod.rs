//! Builds the library of an FMU that brings only C sources for this machine.

use std::env::consts::DLL_SUFFIX;
use std::ffi::OsString;
use std::path::{self, Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use super::archive::{inner_path, names_in};
use super::description::{BuildConfiguration, Description};
use super::folder::Folder;
use super::platform;
use crate::simulator::child::Child;
use crate::simulator::worker::{Fault, Patience};

/// The standard leaves its headers to the importer. One file holds the three of each version.
const HEADERS: [(&str, &str); 6] = [
    ("fmi2TypesPlatform.h", FMI2),
    ("fmi2FunctionTypes.h", FMI2),
    ("fmi2Functions.h", FMI2),
    ("fmi3PlatformTypes.h", FMI3),
    ("fmi3FunctionTypes.h", FMI3),
    ("fmi3Functions.h", FMI3),
];
const FMI2: &str = include_str!("fmi2.h");
const FMI3: &str = include_str!("fmi3.h");
/// Generated code is written for lenient compilers. More optimisation takes longer than it saves.
const FLAGS: [&str; 8] =
    ["-shared", "-fPIC", "-O1", "-std=gnu11", "-fcommon", "-fpermissive", "-w", "-Wfatal-errors"];

/// A library in a temporary folder of its own.
pub(super) struct Built {
    pub(super) library: PathBuf,
    _folder: Folder,
}

/// The compiler's command, which `CC` may give.
pub(super) fn compiler() -> Vec<String> {
    let words = env::var("CC").ok().and_then(|command| shell_words::split(&command).ok());
    words.filter(|words| !words.is_empty()).unwrap_or_else(|| vec!["cc".to_owned()])
}

/// Builds the sources of the FMU that is unpacked in `fmu`.
pub(super) fn build(
    fmu: &Path,
    description: &Description,
    patience: &Patience,
) -> Result<Built, Fault> {
    let cannot = |why: String| {
        Fault::setup(format!(
            "cannot be built from its sources: {why}; export it for this platform"
        ))
    };
    let (command, built) = prepare(fmu, description).map_err(cannot)?;
    let no_compiler = |_| {
        cannot(format!(
            "the C compiler `{}` does not start. Install one, or name it in CC",
            compiler()[0]
        ))
    };
    let mut child = Child::spawn(command).map_err(no_compiler)?;
    match child.wait(patience) {
        Ok(status) if status.success() => Ok(built),
        Ok(status) => Err(child.fail(cannot(format!("the C compiler failed ({status})")))),
        Err(expired) => Err(child.fail(expired)),
    }
}

fn prepare(fmu: &Path, description: &Description) -> Result<(Command, Built), String> {
    let no_room = |error: io::Error| format!("{error}. Set TMPDIR to a folder with room");
    let sources = path::absolute(fmu.join("sources")).map_err(|error| error.to_string())?;
    let inside = |name: &String| {
        let path = inner_path(name).ok_or_else(|| format!("{name:?} lies outside its sources"))?;
        Ok::<_, String>(sources.join(path))
    };
    let configuration = configuration(&sources, description)?;
    let folder = Folder::temporary().map_err(no_room)?;
    for (name, text) in HEADERS {
        fs::write(folder.path().join(name), text).map_err(no_room)?;
    }
    let library = folder.path().join(format!("model{DLL_SUFFIX}"));

    let compiler = compiler();
    let mut command = Command::new(&compiler[0]);
    command.args(&compiler[1..]).args(FLAGS).arg("-I").arg(&sources);
    for name in &configuration.include_folders {
        command.arg("-I").arg(inside(name)?);
    }
    // FMI 2.0 has no way to name folders of headers. Those of the FMU go before ours.
    let subfolders = sorted_names(&sources).into_iter().map(|name| sources.join(name));
    for headers in subfolders.filter(|it| it.is_dir()).chain([folder.path().to_owned()]) {
        command.args([OsString::from("-idirafter"), headers.into()]);
    }
    command.args(configuration.definitions.iter().map(|definition| format!("-D{definition}")));
    for name in &configuration.files {
        command.arg(inside(name)?);
    }
    if cfg!(target_os = "linux") {
        // A function of the model named `step` or `time` must not give way to the C library's.
        command.arg("-Wl,-Bsymbolic");
    }
    command.args(["-lm", "-o"]).arg(&library);
    Ok((command, Built { library, _folder: folder }))
}

/// From the build description, else from the model description, else the C files that there are.
fn configuration(sources: &Path, description: &Description) -> Result<BuildConfiguration, String> {
    let mut configuration = BuildConfiguration::default();
    if let Ok(xml) = fs::read(sources.join(BuildConfiguration::FILE)) {
        let parse =
            |model| BuildConfiguration::parse(&xml, model, &platform::folders(description.version));
        configuration = parse(description.co_simulation.as_deref())?;
        if configuration.files.is_empty() {
            // A model may have been renamed since its build description was written.
            configuration = parse(None)?;
        }
    }
    if configuration.files.is_empty() {
        configuration.files.clone_from(&description.source_files);
    }
    if configuration.files.is_empty() {
        configuration.files = sorted_names(sources);
        // By custom, this one includes all others.
        let has_all = configuration.files.iter().any(|name| name == "all.c");
        configuration
            .files
            .retain(|name| if has_all { name == "all.c" } else { name.ends_with(".c") });
    }
    configuration.files.retain(|name| !name.ends_with(".h"));
    Ok(configuration)
}

fn sorted_names(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> = names_in(folder.to_owned()).collect();
    names.sort();
    names
}
