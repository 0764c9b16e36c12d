//! The callbacks through which an FMU logs.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::sync::OnceLock;

/// A process hosts one FMU, and not every FMU hands back the pointer that it was given.
static SINK: OnceLock<fn(&str)> = OnceLock::new();

pub(super) type Logger2 =
    unsafe extern "C" fn(*mut c_void, *const c_char, c_int, *const c_char, *const c_char, ...);
pub(super) type Logger3 = unsafe extern "C" fn(*mut c_void, c_int, *const c_char, *const c_char);

unsafe extern "C" {
    /// Formats the message, and passes it to [`switchlearn_fmi_log`]. It is in `logger.c`.
    pub(super) fn switchlearn_fmi2_logger(
        environment: *mut c_void,
        instance: *const c_char,
        status: c_int,
        category: *const c_char,
        format: *const c_char,
        ...
    );
}

pub(super) fn send_to(sink: fn(&str)) {
    SINK.get_or_init(|| sink);
}

pub(super) fn status_name(status: c_int) -> &'static str {
    let names = ["OK", "Warning", "Discard", "Error", "Fatal", "Pending"];
    usize::try_from(status).ok().and_then(|index| names.get(index)).unwrap_or(&"an unknown status")
}

/// # Safety
/// `message` is null or a C string.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn switchlearn_fmi_log(
    _environment: *mut c_void,
    status: c_int,
    _category: *const c_char,
    message: *const c_char,
) {
    if let Some(sink) = SINK.get().filter(|_| !message.is_null()) {
        // SAFETY: the caller passes a C string, and it is not null.
        let message = unsafe { CStr::from_ptr(message) }.to_string_lossy();
        sink(&format!("[{}] {message}", status_name(status)));
    }
}
