//! Builds FMUs from `plant.c`.

use std::env::consts::{ARCH, DLL_SUFFIX};
use std::fs::{self, File};
use std::io::Write;
use std::sync::LazyLock;

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::support::{Scratch, compile};

static LIBRARIES: LazyLock<[Vec<u8>; 2]> =
    LazyLock::new(|| ["-DFMI=2", "-DFMI=3"].map(|version| library(&[version])));

pub(super) fn library(flags: &[&str]) -> Vec<u8> {
    let scratch = Scratch::new();
    compile(
        "tests/simulators/fmu/plant.c",
        &[&["-shared", "-fPIC"], flags].concat(),
        &scratch.path("plant"),
    );
    fs::read(scratch.path("plant")).unwrap()
}

/// The files of an FMU, by name.
pub(super) struct Package(pub(super) Vec<(String, Vec<u8>)>);

impl Package {
    pub(super) fn new(version: u8) -> Self {
        let system = if cfg!(target_os = "macos") { "darwin" } else { "linux" };
        let (description, platform) = match version {
            2 => (include_str!("fmi2.xml"), format!("{system}64")),
            _ => (include_str!("fmi3.xml"), format!("{ARCH}-{system}")),
        };
        Self(vec![
            ("modelDescription.xml".into(), description.into()),
            (
                format!("binaries/{platform}/plant{DLL_SUFFIX}"),
                LIBRARIES[usize::from(version - 2)].clone(),
            ),
            ("resources/decay.txt".into(), "0.5".into()),
        ])
    }

    /// Replaces text in the model description.
    pub(super) fn edit(mut self, from: &str, to: &str) -> Self {
        let description = String::from_utf8_lossy(&self.0[0].1);
        assert!(description.contains(from));
        self.0[0].1 = description.replace(from, to).into();
        self
    }

    pub(super) fn rename(mut self, rename: impl Fn(&str) -> String) -> Self {
        self.0.iter_mut().for_each(|(name, _)| *name = rename(name));
        self
    }

    /// A folder that holds it as `plant.fmu`.
    pub(super) fn zipped(self) -> Scratch {
        self.zipped_with(|_| {})
    }

    pub(super) fn zipped_with(self, add: impl FnOnce(&mut ZipWriter<File>)) -> Scratch {
        let scratch = Scratch::new();
        let mut zip = ZipWriter::new(File::create(scratch.path("plant.fmu")).unwrap());
        add(&mut zip);
        for (name, bytes) in self.0 {
            zip.start_file(name, SimpleFileOptions::default()).unwrap();
            zip.write_all(&bytes).unwrap();
        }
        zip.finish().unwrap();
        scratch
    }
}
