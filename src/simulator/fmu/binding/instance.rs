//! The life of one instance: initialise, step, terminate, reset, free.

use std::ffi::{c_int, c_void};
use std::ptr::NonNull;
use std::rc::Rc;
use std::time::Instant;

use super::status::{self, DISCARD, FATAL, OK, PENDING, WARNING};
use super::{Api, log};
use crate::simulator::child::nap;
use crate::simulator::fmu::description::Version;

/// `fmi2DoStepStatus`, a kind of status.
const STEP_STATUS: c_int = 0;
/// `fmi2Terminated`, a kind of status.
const TERMINATED: c_int = 3;

pub(super) type Handle = NonNull<c_void>;
/// `fmi2SetupExperiment` and `fmi3EnterInitializationMode`, which differ in their booleans.
type SetUp<Bool> = unsafe extern "C" fn(Handle, Bool, f64, f64, Bool, f64) -> c_int;
type Step2 = unsafe extern "C" fn(Handle, f64, f64, c_int) -> c_int;
/// `fmi2GetStatus` and `fmi2GetBooleanStatus`.
type GetStatus = unsafe extern "C" fn(Handle, c_int, &mut c_int) -> c_int;
/// The flags are bytes, since an FMU may store what is no Rust `bool`.
type Step3 =
    unsafe extern "C" fn(Handle, f64, f64, bool, &mut u8, &mut u8, &mut u8, &mut f64) -> c_int;

pub(crate) struct Experiment {
    pub(crate) start_time: f64,
    pub(crate) stop_time: Option<f64>,
    pub(crate) tolerance: f64,
}

pub(crate) struct Instance {
    pub(super) api: Rc<Api>,
    pub(super) handle: Handle,
}

impl Instance {
    pub(crate) fn enter_configuration(&mut self) -> Result<(), String> {
        self.change_mode("EnterConfigurationMode")
    }

    pub(crate) fn exit_configuration(&mut self) -> Result<(), String> {
        self.change_mode("ExitConfigurationMode")
    }

    /// FMI 2.0 is told the experiment here, and 3.0 when it enters initialization.
    pub(crate) fn set_up(&mut self, experiment: &Experiment) -> Result<(), String> {
        match self.api.version {
            // SAFETY: `fmi2Boolean` is `int`.
            Version::Two => unsafe { self.tell::<c_int>("SetupExperiment", experiment) },
            Version::Three => Ok(()),
        }
    }

    pub(crate) fn enter_initialization(&mut self, experiment: &Experiment) -> Result<(), String> {
        match self.api.version {
            Version::Two => self.change_mode("EnterInitializationMode"),
            // SAFETY: `fmi3Boolean` is `bool`.
            Version::Three => unsafe { self.tell::<bool>("EnterInitializationMode", experiment) },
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
        let mut status =
            unsafe { self.api.function::<Step2>("DoStep")?(self.handle, time, size, 1) };
        if status == PENDING {
            status = self.await_step()?;
        }
        if status == DISCARD && self.ask("GetBooleanStatus", TERMINATED).is_ok_and(|it| it != 0) {
            return Err(terminated());
        }
        self.check("DoStep", status).map_err(blame_solver)
    }

    /// The status of a step that the FMU makes in the background. A timeout ends the process.
    fn await_step(&mut self) -> Result<c_int, String> {
        let began = Instant::now();
        loop {
            match self.ask("GetStatus", STEP_STATUS) {
                Ok(PENDING) => nap(began),
                Ok(status) => return Ok(status),
                Err(problem) => {
                    // The run has failed whatever this gives, but nothing else may be called first.
                    let _ = self.change_mode("CancelStep");
                    return Err(format!("fmi2DoStep returned Pending, and {problem}"));
                }
            }
        }
    }

    fn ask(&mut self, function: &str, kind: c_int) -> Result<c_int, String> {
        let mut value = if kind == STEP_STATUS { PENDING } else { 0 };
        // SAFETY: both functions that are asked write an `int`, and the handle is live.
        let status =
            unsafe { self.api.function::<GetStatus>(function)?(self.handle, kind, &mut value) };
        // Some FMUs return the answer as well.
        if status == PENDING { Ok(PENDING) } else { self.check(function, status).map(|()| value) }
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
    /// `function` has the type `SetUp<Bool>`.
    unsafe fn tell<Bool: From<bool>>(
        &mut self,
        function: &str,
        experiment: &Experiment,
    ) -> Result<(), String> {
        let Experiment { start_time, stop_time, tolerance } = *experiment;
        let (has_stop, stop_time) = (stop_time.is_some().into(), stop_time.unwrap_or_default());
        // SAFETY: the caller vouches for the type, and the handle is live.
        let status = unsafe {
            let call = self.api.function::<SetUp<Bool>>(function)?;
            call(self.handle, true.into(), tolerance, start_time, has_stop, stop_time)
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
        let outcome = || format!("{} returned {}", self.api.name(function), status::name(status));
        log::end_call((status == WARNING).then(outcome));
        if status == FATAL {
            self.api.is_lost.set(true);
        }
        if matches!(status, OK | WARNING) { Ok(()) } else { Err(outcome()) }
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: the type is that of `FreeInstance`, and the handle is not used again.
        unsafe {
            if let Ok(free) = self.api.function::<unsafe extern "C" fn(Handle)>("FreeInstance") {
                free(self.handle);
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
