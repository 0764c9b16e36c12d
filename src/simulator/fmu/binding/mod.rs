//! The C interface of FMI 2.0 and 3.0, and the only `unsafe` code.
//!
//! Every call relies on the FMU to export its functions with the signatures of the standard.
#![allow(unsafe_code)]

mod access;
mod instance;
mod library;
mod log;
mod status;

use std::cell::Cell;
use std::ffi::{CString, c_char, c_int, c_void};
use std::path::{self, Path, PathBuf};
use std::ptr::{self, NonNull};
use std::rc::Rc;

use libloading::Library;

use super::description::{Description, Version};
pub(super) use instance::{Experiment, Instance};
pub(super) use log::take_warnings;

const CO_SIMULATION: c_int = 1;

type Text = *const c_char;
type Instantiate2 =
    unsafe extern "C" fn(Text, c_int, Text, Text, *const Callbacks, c_int, c_int) -> *mut c_void;
type Instantiate3 = unsafe extern "C" fn(
    Text,
    Text,
    Text,
    bool,
    bool,
    bool,
    bool,
    *const u32,
    usize,
    *mut c_void,
    log::Logger3,
    *const c_void,
) -> *mut c_void;

/// `fmi2CallbackFunctions`. FMUs keep the pointer, so it is static.
#[repr(C)]
struct Callbacks {
    logger: log::Logger2,
    allocate_memory: unsafe extern "C" fn(usize, usize) -> *mut c_void,
    free_memory: unsafe extern "C" fn(*mut c_void),
    step_finished: Option<extern "C" fn(*mut c_void, c_int)>,
    environment: Option<&'static u8>,
}

static CALLBACKS: Callbacks = Callbacks {
    logger: log::switchlearn_fmi2_logger,
    allocate_memory: calloc,
    free_memory: free,
    step_finished: None,
    environment: None,
};

unsafe extern "C" {
    fn calloc(count: usize, size: usize) -> *mut c_void;
    fn free(memory: *mut c_void);
}

/// The functions of a loaded FMU.
struct Api {
    library: &'static Library,
    version: Version,
    /// What a library that was built from sources may put before each name.
    prefix: String,
    /// After a fatal status, the standard forbids every call, also for another instance.
    is_lost: Cell<bool>,
}

impl Api {
    /// The first of `libraries` that has the standard's functions.
    fn find(libraries: &[PathBuf], description: &Description) -> Result<Self, String> {
        let (version, mut first_problem) = (description.version, None);
        let identifier = description.co_simulation.as_deref().unwrap_or_default();
        let load = |path: &Path| {
            let (library, stem) = (library::load(path)?, path.file_stem().unwrap_or_default());
            let api = |prefix| Self { library, version, prefix, is_lost: Cell::new(false) };
            let prefixes =
                [String::new(), format!("{identifier}_"), format!("{}_", stem.display())];
            // SAFETY: a pointer to a function is as large as any other, and this one is not called.
            let has_functions =
                |api: &Self| unsafe { api.function::<*const c_void>("DoStep") }.is_ok();
            (prefixes.into_iter().map(api).find(has_functions))
                .ok_or_else(|| format!("its library lacks the function fmi{}DoStep", version as u8))
        };
        for path in libraries {
            match load(path) {
                Ok(api) => return Ok(api),
                Err(problem) => _ = first_problem.get_or_insert(problem),
            }
        }
        Err(first_problem.unwrap_or_else(|| "it has no library".to_owned()))
    }

    /// The standard's full name, such as `fmi2DoStep` for `DoStep`.
    fn name(&self, function: &str) -> String {
        format!("fmi{}{function}", self.version as u8)
    }

    /// # Safety
    /// `F` is the type that the standard gives the function.
    unsafe fn function<F: Copy>(&self, function: &str) -> Result<F, String> {
        if self.is_lost.get() {
            return Err("it has returned Fatal, after which it may not be called".to_owned());
        }
        let name = format!("{}{}", self.prefix, self.name(function));
        // SAFETY: the caller vouches for the type, and the library is never unloaded.
        let symbol = unsafe { self.library.get::<F>(name.as_bytes()) };
        symbol.map(|symbol| *symbol).map_err(|_| format!("its library lacks the function {name}"))
    }
}

/// A loaded FMU, which makes instances.
pub(super) struct Binary {
    api: Rc<Api>,
    name: CString,
    token: CString,
    resources: Option<CString>,
    has_one_instance_a_process: bool,
    was_instantiated: bool,
}

impl Binary {
    /// Loads the FMU in `folder` from one of `libraries`. What it logs goes to `log`.
    pub(super) fn load(
        folder: &Path,
        libraries: &[PathBuf],
        description: &Description,
        log: fn(&str),
    ) -> Result<Self, String> {
        let folder = path::absolute(folder).map_err(|error| error.to_string())?;
        log::send_to(log, description, &folder);
        let resources = folder.join("resources");
        let resources = match description.version {
            Version::Two => Some(resource_uri(&resources, description, log)),
            // Joining nothing adds the separator that FMI 3.0 wants at the end.
            Version::Three => {
                resources.is_dir().then(|| resources.join("").into_os_string().into_encoded_bytes())
            }
        };
        let text = |bytes: &[u8]| CString::new(bytes).map_err(|error| error.to_string());
        Ok(Self {
            api: Rc::new(Api::find(libraries, description)?),
            name: text(description.co_simulation.as_deref().unwrap_or_default().as_bytes())?,
            token: text(description.token.as_bytes())?,
            resources: resources.as_deref().map(text).transpose()?,
            has_one_instance_a_process: description.has_one_instance_a_process,
            was_instantiated: false,
        })
    }

    /// Logging is on, since FMI 3.0 lets an FMU keep even its errors to itself otherwise.
    pub(super) fn instantiate(&mut self) -> Result<Instance, String> {
        if std::mem::replace(&mut self.was_instantiated, true) && self.has_one_instance_a_process {
            return Err("it has lost the one instance that it allows a process".to_owned());
        }
        let (name, token) = (self.name.as_ptr(), self.token.as_ptr());
        let resources = self.resources.as_ref().map_or(ptr::null(), |path| path.as_ptr());
        let (visible, logging, event_mode, early_return) = (false, true, false, false);
        let handle = match self.api.version {
            // SAFETY: the type is `fmi2InstantiateTYPE`, and every pointer outlives the instance.
            Version::Two => unsafe {
                self.api.function::<Instantiate2>("Instantiate")?(
                    name,
                    CO_SIMULATION,
                    token,
                    resources,
                    &CALLBACKS,
                    visible.into(),
                    logging.into(),
                )
            },
            // SAFETY: the type is `fmi3InstantiateCoSimulationTYPE`, which allows these nulls.
            Version::Three => unsafe {
                self.api.function::<Instantiate3>("InstantiateCoSimulation")?(
                    name,
                    token,
                    resources,
                    visible,
                    logging,
                    event_mode,
                    early_return,
                    ptr::null(),
                    0,
                    ptr::null_mut(),
                    log::switchlearn_fmi_log,
                    ptr::null(),
                )
            },
        };
        let handle = NonNull::new(handle).ok_or(
            "it refused to be instantiated; it may lack a licence, a resource or a tool that it needs",
        )?;
        Ok(Instance { api: Rc::clone(&self.api), handle })
    }
}

/// FMI 2.0 wants escapes in the URI, but not every FMU undoes them.
fn resource_uri(path: &Path, description: &Description, log: fn(&str)) -> Vec<u8> {
    let is_literal = description.tool.as_ref().is_some_and(|tool| tool.starts_with("PythonFMU"));
    let bytes = path.as_os_str().as_encoded_bytes();
    let mut uri = Vec::from(if bytes.starts_with(b"/") { "file://" } else { "file:///" });
    for &byte in bytes {
        match char::from(byte) {
            path::MAIN_SEPARATOR => uri.push(b'/'),
            c if is_literal || c.is_ascii_alphanumeric() || "/:-._~".contains(c) => uri.push(byte),
            _ => uri.extend(format!("%{byte:02X}").bytes()),
        }
    }
    if !is_literal && uri.contains(&b'%') {
        log("note: some FMUs fail in a folder with a space or an accent in its path; see TMPDIR");
    }
    uri
}
