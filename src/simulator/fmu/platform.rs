//! Which of an FMU's libraries runs on this machine.

use std::env::consts::{ARCH, DLL_SUFFIX, OS};

use super::description::{Description, Version};
use super::value::Kind;

/// The path of the co-simulation library among `binaries`, each a platform and a file name.
pub(super) fn find_library(
    description: &Description,
    binaries: &[(String, String)],
) -> Result<String, String> {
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
    let file = format!("{identifier}{DLL_SUFFIX}");
    let folders = folders(description.version);
    let has_library = |folder: &&String| binaries.iter().any(|(p, f)| p == *folder && *f == file);
    if let Some(folder) = folders.iter().find(has_library) {
        return Ok(format!("binaries/{folder}/{file}"));
    }
    let mut offered: Vec<&str> = binaries.iter().map(|(platform, _)| platform.as_str()).collect();
    offered.dedup();
    let offered = if offered.is_empty() { "none".to_owned() } else { offered.join(", ") };
    Err(format!(
        "it has no binary for this platform, which would be binaries/{}/{file} (its platforms: \
         {offered}). Export it for this platform, or, if it has sources, build them, for instance \
         with `fmpy compile`",
        folders[0]
    ))
}

/// The version's own name for this platform, then the other's, which some exporters use.
fn folders(version: Version) -> [String; 2] {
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
