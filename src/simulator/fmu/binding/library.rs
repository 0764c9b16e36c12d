//! Loads an FMU's shared library, and Python's if the FMU needs it.

use std::path::Path;

use libloading::Library;

/// The library stays loaded for good, since FMUs are known to crash when they are unloaded.
pub(super) fn load(path: &Path) -> Result<&'static Library, String> {
    let library = open(path).or_else(|problem| {
        if !["symbol: Py", "symbol: _Py", "'_Py", "'__Py"].iter().any(|it| problem.contains(it)) {
            return Err(format!(
                "{problem}. It may need a library or a tool that is not installed, be built for \
                 another processor, or lie in a folder that forbids running programs (set TMPDIR)"
            ));
        }
        python::load().and_then(|()| open(path)).map_err(|cause| {
            format!(
                "it needs Python's shared library ({cause}). Install that (on Debian, \
                 `apt install libpython3-dev`), and either put the same Python first on PATH as \
                 python3, or set SWITCHLEARN_LIBPYTHON to the path of its libpython3.X.so"
            )
        })
    });
    let library = library.map_err(|problem| format!("its library cannot be loaded: {problem}"))?;
    Ok(Box::leak(Box::new(library)))
}

fn open(path: &Path) -> Result<Library, String> {
    // SAFETY: the user has chosen to run this FMU's code, and this process exists only to host it.
    unsafe { Library::new(path) }.map_err(|error| error.to_string())
}

#[cfg(unix)]
mod python {
    use std::env;
    use std::ffi::OsString;
    use std::process::Command;

    use libloading::os::unix::{Library, RTLD_GLOBAL, RTLD_NOW};

    const PRINT_LIBRARY: &str = "import os, sysconfig; v = sysconfig.get_config_var; \
        print(os.path.join(v('PYTHONFRAMEWORKPREFIX') or v('LIBDIR'), v('INSTSONAME')))";

    /// PythonFMU's library expects to find Python's symbols in the process already.
    pub(super) fn load() -> Result<(), String> {
        let path = env::var_os("SWITCHLEARN_LIBPYTHON").map_or_else(locate, Ok)?;
        // SAFETY: as for the FMU's own library, which would load this one if it were linked to it.
        let python = unsafe { Library::open(Some(path), RTLD_NOW | RTLD_GLOBAL) };
        python.map(std::mem::forget).map_err(|error| error.to_string())
    }

    fn locate() -> Result<OsString, String> {
        let output = Command::new("python3").args(["-c", PRINT_LIBRARY]).output();
        let output = output.map_err(|error| format!("python3: {error}"))?;
        match String::from_utf8_lossy(&output.stdout).trim() {
            "" => Err("python3 does not say where it is".to_owned()),
            // Conda's Python is linked statically, but has the shared library beside the archive.
            path => Ok(path.strip_suffix(".a").map_or(path.into(), |it| format!("{it}.so").into())),
        }
    }
}

#[cfg(not(unix))]
mod python {
    /// The system finds Python's library on `PATH`.
    pub(super) fn load() -> Result<(), String> {
        Ok(())
    }
}
