//! Writes one export, so that its files are either whole or untouched.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use switchlearn::exporters::{self, ExportError, ExportOptions, Exporter};
use switchlearn::model::Model;
use tempfile::NamedTempFile;

use crate::cli::failure::tell;
use crate::cli::interrupt;

const LARGE_BYTES: u64 = 100_000_000;

/// Is told the path and the bytes of a large file, and gives the flag that stops its writing.
type OnLarge = fn(&Path, u64) -> io::Result<Arc<AtomicBool>>;

/// A path to write, and the format that its extension picks.
pub(in crate::cli) struct Output<'a> {
    pub(super) path: &'a Path,
    pub(in crate::cli) format: &'static dyn Exporter,
}

impl<'a> Output<'a> {
    pub(in crate::cli) fn new(path: &'a Path) -> Result<Self, String> {
        let extension = path.extension().unwrap_or_default();
        let formats = exporters::built_in().iter().copied();
        match formats.clone().find(|format| extension.eq_ignore_ascii_case(format.extension())) {
            Some(format) => Ok(Self { path, format }),
            None => {
                let known: Vec<_> = formats.map(|format| format.extension()).collect();
                let (path, known) = (path.display(), known.join(", ."));
                Err(format!("{path}: the extension picks the format; use one of .{known}"))
            }
        }
    }

    pub(super) fn check_writable(&self) -> Result<(), String> {
        self.files().try_for_each(|(path, _)| stage(&path).map(drop).map_err(|e| cannot(&path, e)))
    }

    /// Returns the files written. None is replaced until all are whole.
    pub(in crate::cli) fn write(
        &self,
        model: &Model,
        options: &ExportOptions,
        on_large: OnLarge,
    ) -> Result<Vec<PathBuf>, String> {
        let mut staged = Vec::new();
        for (path, format) in self.files() {
            let file = fill(&path, format, model, options, on_large)
                .map_err(|error| cannot(&path, error))?;
            staged.push((path, file));
        }
        let commit = |(path, file): (PathBuf, NamedTempFile)| match file.persist(destination(&path))
        {
            Ok(_) => Ok(path),
            Err(error) => Err(cannot(&path, error.error)),
        };
        staged.into_iter().map(commit).collect()
    }

    fn files(&self) -> impl Iterator<Item = (PathBuf, &'static dyn Exporter)> {
        let companion = self.format.companion();
        let companion =
            companion.map(|format| (self.path.with_extension(format.extension()), format));
        std::iter::once((self.path.to_owned(), self.format)).chain(companion)
    }
}

/// Dying of a signal would leave gigabytes behind, in a hidden file.
pub(super) fn warn_of_size(path: &Path, bytes: u64) -> io::Result<Arc<AtomicBool>> {
    let (stop, path, megabytes) = (interrupt::watch()?, path.display(), bytes / 1_000_000);
    tell(format_args!("warning: {path} will take {megabytes} MB; Ctrl-C stops it"));
    Ok(stop)
}

fn cannot(path: &Path, error: impl std::fmt::Display) -> String {
    format!("cannot write {}: {error}", path.display())
}

fn fill(
    path: &Path,
    format: &dyn Exporter,
    model: &Model,
    options: &ExportOptions,
    on_large: OnLarge,
) -> Result<NamedTempFile, ExportError> {
    let mut size = ByteCount(0);
    format.export(model, options, &mut size)?;
    let stop = if size.0 > LARGE_BYTES { on_large(path, size.0)? } else { Arc::default() };
    let file = stage(path)?;
    let mut out = BufWriter::new(Stoppable { file: file.as_file(), stop });
    format.export(model, options, &mut out)?;
    out.into_inner().map_err(io::IntoInnerError::into_error)?.file.sync_all()?;
    Ok(file)
}

/// A symbolic link stays, and the file behind it is replaced.
fn destination(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

/// An empty file that can later be renamed to `path`, with the permissions that `path` should have.
fn stage(path: &Path) -> io::Result<NamedTempFile> {
    let path = destination(path);
    let existing = match fs::metadata(&path) {
        Ok(found) if !found.is_file() => return Err(io::Error::other("it is not a plain file")),
        Ok(found) => OpenOptions::new().append(true).open(&path).map(|_| Some(found))?,
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    let folder = path.parent().filter(|folder| folder != &Path::new("")).unwrap_or(Path::new("."));
    if !folder.is_dir() {
        return Err(io::Error::other(format!(
            "there is no folder {}; create it",
            folder.display()
        )));
    }
    let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
    let file = tempfile::Builder::new().prefix(".switchlearn-").make_in(folder, create)?;
    if let Some(existing) = existing {
        file.as_file().set_permissions(existing.permissions())?;
    }
    Ok(file)
}

struct Stoppable<'a> {
    file: &'a File,
    stop: Arc<AtomicBool>,
}

impl Write for Stoppable<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.stop.load(Ordering::Relaxed) {
            return Err(io::Error::other("stopped on request"));
        }
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

struct ByteCount(u64);

impl Write for ByteCount {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0 += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
