//! The folder that an FMU runs from.

use std::io;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

/// A temporary folder is removed when this is dropped, or when the process is killed.
pub(super) struct Folder {
    path: PathBuf,
    temporary: Option<TempDir>,
    janitor: Option<Child>,
}

impl Folder {
    /// A folder of the user's, which stays.
    pub(super) fn given(path: &Path) -> Self {
        Self { path: path.to_owned(), temporary: None, janitor: None }
    }

    pub(super) fn temporary() -> io::Result<Self> {
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let temporary = builder.prefix("switchlearn-fmu-").tempdir()?;
        let path = temporary.path().to_owned();
        let janitor = spawn_janitor(&path).ok();
        Ok(Self { path, temporary: Some(temporary), janitor })
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        drop(self.temporary.take());
        if let Some(janitor) = &mut self.janitor {
            // It fails only if the janitor is gone already.
            let _ = janitor.kill().and_then(|()| janitor.wait());
        }
    }
}

/// Starts a shell that removes `path` once a pipe that only we hold is closed.
fn spawn_janitor(path: &Path) -> io::Result<Child> {
    let mut command = Command::new("/bin/sh");
    command.args(["-c", r#"read _; rm -rf -- "$0""#]).arg(path);
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()
}
