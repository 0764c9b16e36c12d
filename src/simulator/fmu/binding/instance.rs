//! The life of one instance: initialise, step, terminate, reset, free.

use std::ffi::{c_int, c_void};
use std::ptr::NonNull;

use super::{Api, log};
use crate::simulator::fmu::description::Version;

const OK: c_int = 0;
const WARNING: c_int = 1;
const DISCARD: c_int = 2;
const FATAL: c_int = 4;
/// `fmi2Terminated`, a kind of status.
const TERMINATED: c_int = 3;

pub(super) type Handle = NonNull<c_void>;
/// `fmi2SetupExperiment` and `fmi3EnterInitializationMode`, which differ in their booleans.
type Experiment<Bool> = unsafe extern "C" fn(Handle, Bool, f64, f64, Bool, f64) -> c_int;
type Step2 = unsafe extern "C" fn(Handle, f64, f64, c_int) -> c_int;
type BooleanStatus = unsafe extern "C" fn(Handle, c_int, &mut c_int) -> c_int;
/// The flags are bytes, since an FMU may store what is no Rust `bool`.
type Step3 =
    unsafe extern "C" fn(Handle, f64, f64, bool, &mut u8, &mut u8, &mut u8, &mut f64) -> c_int;

pub(crate) struct Instance {
    pub(super) api: Api,
    pub(super) handle: Handle,
    /// After a fatal status, the standard forbids every call.
    is_lost: bool,
}

impl Instance {
    pub(super) fn new(api: Api, handle: Handle) -> Self {
        Self { api, handle, is_lost: false }
    }

    pub(crate) fn enter_configuration(&mut self) -> Result<(), String> {
        self.change_mode("EnterConfigurationMode")
    }

    pub(crate) fn exit_configuration(&mut self) -> Result<(), String> {
        self.change_mode("ExitConfigurationMode")
    }

    /// No stop time is set, since runs have any length.
    pub(crate) fn enter_initialization(
        &mut self,
        start: f64,
        tolerance: f64,
    ) -> Result<(), String> {
        match self.api.version {
            Version::Two => {
                // SAFETY: `fmi2Boolean` is `int`.
                unsafe { self.experiment::<c_int>("SetupExperiment", start, tolerance) }?;
                self.change_mode("EnterInitializationMode")
            }
            // SAFETY: `fmi3Boolean` is `bool`.
            Version::Three => unsafe {
                self.experiment::<bool>("EnterInitializationMode", start, tolerance)
            },
        }
    }

    pub(crate) fn exit_initialization(&mut self) -> Result<(), String> {
        self.change_mode("ExitInitializationMode").map_err(blame_solver)
    }

    pub(crate) fn step(&mut self, time: f64, size: f64) -> Result<(), String> {
        match self.api.version {
            Version::Two => self.step2(time, size),
            Version::Three => self.step3(time, size),
        }
    }

    pub(crate) fn terminate(&mut self) -> Result<(), String> {
        self.change_mode("Terminate")
    }

    pub(crate) fn reset(&mut self) -> Result<(), String> {
        self.change_mode("Reset")
    }

    fn step2(&mut self, time: f64, size: f64) -> Result<(), String> {
        // SAFETY: the type is `fmi2DoStepTYPE`, and the handle is live.
        let status = unsafe { self.api.function::<Step2>("DoStep")?(self.handle, time, size, 1) };
        let mut has_terminated = 0;
        if status == DISCARD {
            // SAFETY: the type is `fmi2GetBooleanStatusTYPE`, and the handle is live.
            unsafe {
                let ask = self.api.function::<BooleanStatus>("GetBooleanStatus");
                ask.map(|ask| ask(self.handle, TERMINATED, &mut has_terminated)).unwrap_or(OK);
            }
        }
        if has_terminated != 0 {
            Err(terminated())
        } else {
            self.check("DoStep", status).map_err(blame_solver)
        }
    }

    fn step3(&mut self, time: f64, size: f64) -> Result<(), String> {
        let (mut has_event, mut has_terminated, mut is_early, mut reached) = (0, 0, 0, time + size);
        // SAFETY: the type is `fmi3DoStepTYPE`, and the handle is live.
        let status = unsafe {
            self.api.function::<Step3>("DoStep")?(
                self.handle,
                time,
                size,
                true,
                &mut has_event,
                &mut has_terminated,
                &mut is_early,
                &mut reached,
            )
        };
        if has_terminated != 0 && status <= DISCARD {
            return Err(terminated());
        }
        self.check("DoStep", status).map_err(blame_solver)?;
        if is_early != 0 && reached < time + size * (1.0 - 1e-9) {
            return Err(format!("fmi3DoStep returned early, at time {reached}"));
        }
        Ok(())
    }

    /// # Safety
    /// `function` has the type `Experiment<Bool>`.
    unsafe fn experiment<Bool: From<bool>>(
        &mut self,
        function: &str,
        start: f64,
        tolerance: f64,
    ) -> Result<(), String> {
        // SAFETY: the caller vouches for the type, and the handle is live.
        let status = unsafe {
            let call = self.api.function::<Experiment<Bool>>(function)?;
            call(self.handle, true.into(), tolerance, start, false.into(), 0.0)
        };
        self.check(function, status).map_err(blame_solver)
    }

    fn change_mode(&mut self, function: &str) -> Result<(), String> {
        // SAFETY: every function that changes the mode takes the handle alone, which is live.
        let status = unsafe {
            self.api.function::<unsafe extern "C" fn(Handle) -> c_int>(function)?(self.handle)
        };
        self.check(function, status)
    }

    pub(super) fn check(&mut self, function: &str, status: c_int) -> Result<(), String> {
        self.is_lost |= status == FATAL;
        match status {
            OK | WARNING => Ok(()),
            _ => Err(format!("{} returned {}", self.api.name(function), log::status_name(status))),
        }
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: the type is that of `FreeInstance`, and the handle is not used again.
        unsafe {
            match self.api.function::<unsafe extern "C" fn(Handle)>("FreeInstance") {
                Ok(free) if !self.is_lost => free(self.handle),
                _ => {}
            }
        }
    }
}

fn terminated() -> String {
    "it terminated the simulation. Every run must last as long as is asked, so keep clear of its \
     stop condition with --range or --set"
        .to_owned()
}

fn blame_solver(problem: String) -> String {
    format!("{problem}. If its solver gave up, ask less of it, as with --solver-tolerance 1e-6")
}
