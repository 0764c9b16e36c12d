//! The files of an FMU: a zip, or a folder into which one was unpacked.

use std::fs::{self, File};
use std::io::{self, BufReader, Read};
use std::path::{Component, Path, PathBuf};

use zip::ZipArchive;

use super::description::BuildConfiguration;
use super::folder::Folder;

const DESCRIPTION: &str = "modelDescription.xml";
const MAX_DESCRIPTION_BYTES: u64 = 512 << 20;
const MAX_UNPACKED_BYTES: u64 = 8 << 30;
const MAX_ENTRIES: usize = 200_000;
const MAX_LINK_BYTES: u64 = 255;

type Zip = ZipArchive<BufReader<File>>;

pub(super) enum Archive {
    Zip(Zip),
    Folder(PathBuf),
}

impl Archive {
    pub(super) fn open(path: &Path) -> Result<Self, String> {
        if path.is_dir() {
            return Ok(Self::Folder(path.to_owned()));
        }
        let file = File::open(path).map_err(|error| format!("cannot be read: {error}"))?;
        ZipArchive::new(BufReader::new(file)).map(Self::Zip).map_err(|error| {
            format!(
                "this is not a zip file, as an FMU must be ({error}). If it is cut short or a \
                 Git LFS pointer, fetch it again; otherwise export it again"
            )
        })
    }

    /// The bytes of the model description.
    pub(super) fn description(&mut self) -> Result<Vec<u8>, String> {
        let unreadable = |error: io::Error| format!("{DESCRIPTION} cannot be read: {error}");
        let file: Box<dyn Read> = match self {
            Self::Folder(path) => Box::new(File::open(path.join(DESCRIPTION)).map_err(unreadable)?),
            Self::Zip(zip) => {
                let is_it = |name: &&str| parts(name).eq([DESCRIPTION]);
                let name =
                    zip.file_names().find(is_it).ok_or_else(|| no_description(zip))?.to_owned();
                Box::new(zip.by_name(&name).map_err(|error| unreadable(error.into()))?)
            }
        };
        let mut bytes = Vec::new();
        let size =
            file.take(MAX_DESCRIPTION_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
        if size as u64 > MAX_DESCRIPTION_BYTES {
            let limit = MAX_DESCRIPTION_BYTES >> 20;
            return Err(format!("{DESCRIPTION} is larger than the limit of {limit} MiB"));
        }
        Ok(bytes)
    }

    /// The platform and the file name of everything at `binaries/PLATFORM/FILE`.
    pub(super) fn binaries(&self) -> Vec<(String, String)> {
        let mut binaries: Vec<_> = match self {
            Self::Zip(zip) => (zip.file_names())
                .filter_map(|name| match parts(name).collect::<Vec<_>>()[..] {
                    ["binaries", platform, file] => Some((platform.to_owned(), file.to_owned())),
                    _ => None,
                })
                .collect(),
            Self::Folder(path) => (names_in(path.join("binaries")))
                .flat_map(|platform| {
                    let files = names_in(path.join("binaries").join(&platform));
                    files.map(move |file| (platform.clone(), file))
                })
                .collect(),
        };
        binaries.sort();
        binaries
    }

    pub(super) fn has_c_sources(&self) -> bool {
        match self {
            Self::Zip(zip) => (zip.file_names())
                .any(|name| parts(name).next() == Some("sources") && name.ends_with(".c")),
            Self::Folder(path) => names_in(path.join("sources"))
                .any(|name| name.ends_with(".c") || name == BuildConfiguration::FILE),
        }
    }

    pub(super) fn unpack(&mut self) -> Result<Folder, String> {
        match self {
            Self::Folder(path) => Ok(Folder::given(path)),
            Self::Zip(zip) => {
                let folder = Folder::temporary().map_err(|error| no_room(&error))?;
                unpack(zip, folder.path())?;
                Ok(folder)
            }
        }
    }
}

fn unpack(zip: &mut Zip, folder: &Path) -> Result<(), String> {
    let too_large = || {
        let gibibytes = MAX_UNPACKED_BYTES >> 30;
        format!(
            "it unpacks to more than the limit of {gibibytes} GiB or {MAX_ENTRIES} files; \
             unzip it yourself, and name the folder"
        )
    };
    if zip.len() > MAX_ENTRIES || zip.decompressed_size() > Some(MAX_UNPACKED_BYTES.into()) {
        return Err(too_large());
    }
    // The sizes that a zip states may be false.
    let mut room = MAX_UNPACKED_BYTES;
    for index in 0..zip.len() {
        let mut entry = zip.by_index(index).map_err(|error| format!("it is damaged: {error}"))?;
        let name = entry.name().to_owned();
        let path = folder.join(inner_path(&name).ok_or_else(|| outside(&name))?);
        let failed = |error: io::Error| match error.kind() {
            io::ErrorKind::StorageFull => no_room(&error),
            _ => format!("{name:?} cannot be unpacked: {error}; export the FMU again"),
        };
        if entry.is_dir() {
            fs::create_dir_all(&path).map_err(failed)?;
            continue;
        }
        path.parent().map_or(Ok(()), fs::create_dir_all).map_err(failed)?;
        if entry.is_symlink() {
            let target = io::read_to_string(entry.take(MAX_LINK_BYTES)).map_err(failed)?;
            // A link that can only lead down, never up, keeps every path inside the folder.
            link(&inner_path(&target).ok_or_else(|| outside(&name))?, &path).map_err(failed)?;
        } else {
            let mut file = create(&path).map_err(failed)?;
            let size = io::copy(&mut entry.by_ref().take(room + 1), &mut file).map_err(failed)?;
            room = room.checked_sub(size).ok_or_else(too_large)?;
        }
    }
    Ok(())
}

/// Some Windows tools write backslashes, although the standard forbids them.
fn parts(name: &str) -> impl Iterator<Item = &str> {
    name.split(['/', '\\']).filter(|part| !matches!(*part, "" | "."))
}

/// `name` as a path, unless it could lead out of the folder that it is joined to.
pub(super) fn inner_path(name: &str) -> Option<PathBuf> {
    let is_plain = |part: &str| {
        Path::new(part).components().all(|component| matches!(component, Component::Normal(_)))
    };
    (!name.starts_with(['/', '\\']) && parts(name).all(is_plain)).then(|| parts(name).collect())
}

/// Files may be run: some FMUs start helper programs, and many zips record no permissions.
fn create(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o700);
    options.write(true).create(true).truncate(true).open(path)
}

fn link(target: &Path, path: &Path) -> io::Result<()> {
    #[cfg(unix)]
    return std::os::unix::fs::symlink(target, path);
    // Elsewhere, links are in the binaries of other platforms.
    #[cfg(not(unix))]
    return Ok(_ = (target, path));
}

pub(super) fn names_in(folder: PathBuf) -> impl Iterator<Item = String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().into_string().ok())
}

fn no_description(zip: &Zip) -> String {
    match zip.file_names().find(|name| parts(name).last() == Some(DESCRIPTION)) {
        Some(name) => format!(
            "{DESCRIPTION} must be at the top of the zip, but is at {name:?}; \
             zip the contents of that folder, not the folder"
        ),
        None => format!("this zip has no {DESCRIPTION}, so it is no FMU"),
    }
}

fn outside(name: &str) -> String {
    format!(
        "its entry {name:?} leads outside its folder, so it was not unpacked; if you trust it, \
         unzip it yourself, and name the folder"
    )
}

fn no_room(error: &io::Error) -> String {
    format!("it cannot be unpacked: {error}; set TMPDIR to a folder with room")
}
