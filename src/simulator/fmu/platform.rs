//! Which of an FMU's code runs on this machine.

use std::env::consts::{ARCH, DLL_SUFFIX, OS};
use std::path::{Path, PathBuf};

use super::archive::Archive;
use super::description::{Description, Version};
use super::value::Kind;

/// The variable that tells the system's loader where else to look for libraries.
pub(super) const LIBRARY_PATH: &str = match OS.as_bytes() {
    b"windows" => "PATH",
    b"macos" => "DYLD_LIBRARY_PATH",
    _ => "LD_LIBRARY_PATH",
};

/// What an FMU brings for this machine.
pub(super) enum Code {
    Binaries {
        /// Inside the FMU.
        folder: PathBuf,
        /// The files that may be its library, the likeliest first.
        libraries: Vec<String>,
        has_other_files: bool,
    },
    /// Only C sources.
    Sources,
}

pub(super) fn find_code(description: &Description, archive: &Archive) -> Result<Code, String> {
    let identifier = description.co_simulation.as_ref().ok_or_else(|| {
        let offers = description.other_interface.unwrap_or("no interface");
        format!(
            "it offers {offers} only, and has no solver of its own; export it for co-simulation"
        )
    })?;
    if let Some(clock) = description.variables.iter().find(|it| it.kind == Kind::Clock) {
        return Err(format!(
            "it has the clock {}, which needs an importer with event mode; export it without clocks",
            clock.name
        ));
    }
    let (binaries, folders) = (archive.binaries(), folders(description.version));
    let proper = format!("{identifier}{DLL_SUFFIX}");
    let files_in = |folder: &str| -> Vec<String> {
        binaries.iter().filter(|it| it.0 == folder).map(|it| it.1.clone()).collect()
    };
    let code_in = |folder: &String, is_wanted: &dyn Fn(&String) -> bool| {
        let files = files_in(folder);
        let mut libraries: Vec<_> = files.iter().filter(|file| is_wanted(file)).cloned().collect();
        libraries.sort_by_key(|file| !file.to_lowercase().contains(&identifier.to_lowercase()));
        (!libraries.is_empty()).then(|| Code::Binaries {
            folder: Path::new("binaries").join(folder),
            libraries,
            has_other_files: files.len() > 1,
        })
    };
    // Some exporters name the library after the file, and not after the model.
    let code = (folders.iter().find_map(|folder| code_in(folder, &|file| *file == proper)))
        .or_else(|| folders.iter().find_map(|it| code_in(it, &|file| file.ends_with(DLL_SUFFIX))))
        .or_else(|| archive.has_c_sources().then_some(Code::Sources));
    code.ok_or_else(|| {
        let mut offered: Vec<&str> =
            binaries.iter().map(|(platform, _)| platform.as_str()).collect();
        offered.dedup();
        let offered = if offered.is_empty() { "none".to_owned() } else { offered.join(", ") };
        format!(
            "it has no binary for this platform, which would be binaries/{}/{proper} (its \
             platforms: {offered}), and no C sources; export it for this platform, or with sources",
            folders[0]
        )
    })
}

/// The version's own name for this platform, then the other's, which some exporters use.
pub(super) fn folders(version: Version) -> [String; 2] {
    let system = if OS == "macos" { "darwin" } else { OS };
    let architecture = if ARCH == "arm" { "aarch32" } else { ARCH };
    let tuple = format!("{architecture}-{system}");
    let short = format!("{}{}", if OS == "windows" { "win" } else { system }, usize::BITS);
    match version {
        // The short names of FMI 2.0 are those of Intel's processors.
        Version::Two if ARCH.starts_with("x86") => [short, tuple],
        Version::Two | Version::Three => [tuple, short],
    }
}
