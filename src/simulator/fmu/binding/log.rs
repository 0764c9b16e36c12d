//! The callbacks through which an FMU logs, and the warnings that it has given.

use std::collections::HashMap;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use super::status::{self, OK, PENDING};
use crate::simulator::fmu::description::{Description, Version};
use crate::simulator::warnings::distinct;

/// So many warnings of one run are kept before their repeats are dropped.
const MAX_HELD: usize = 200;

/// A process hosts one FMU, and not every FMU hands back the pointer that it was given.
static LOG: OnceLock<Log> = OnceLock::new();
static WARNINGS: Mutex<Warnings> = Mutex::new(Warnings { texts: Vec::new(), is_explained: false });

struct Log {
    sink: fn(&str),
    /// The names of the variables, by what stands for them between two `#`.
    names: HashMap<String, String>,
    /// It is another in each job, so it is left out of messages.
    folder: String,
}

struct Warnings {
    texts: Vec<String>,
    /// Whether the present call has logged one.
    is_explained: bool,
}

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

pub(super) fn send_to(sink: fn(&str), description: &Description, folder: &Path) {
    // Of several aliases, the first is kept.
    let names = description.variables.iter().rev().map(|variable| {
        let letter = if description.version == Version::Two { variable.kind.letter() } else { "" };
        (format!("{letter}{}", variable.reference), variable.name.clone())
    });
    let folder = folder.join("").to_string_lossy().into_owned();
    LOG.get_or_init(|| Log { sink, names: names.collect(), folder });
}

/// The warnings since this was last called.
pub(crate) fn take_warnings() -> Vec<String> {
    let mut warnings = warnings();
    warnings.is_explained = false;
    distinct(&std::mem::take(&mut warnings.texts))
}

/// Ends a call of the FMU. `warning` is kept if the FMU has logged none of its own.
pub(super) fn end_call(warning: Option<String>) {
    let mut warnings = warnings();
    if let Some(text) = warning.filter(|_| !warnings.is_explained) {
        warnings.add(text);
    }
    warnings.is_explained = false;
}

fn warnings() -> MutexGuard<'static, Warnings> {
    WARNINGS.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Warnings {
    fn add(&mut self, text: String) {
        self.texts.push(text);
        self.is_explained = true;
        if self.texts.len() > MAX_HELD {
            self.texts = distinct(&self.texts);
        }
    }
}

impl Log {
    /// Puts names in place of references such as `#r12#`, and one `#` in place of two.
    fn spell_out(&self, message: &str) -> String {
        let (mut text, mut rest) = (String::new(), message);
        while let Some((before, after)) = rest.split_once('#') {
            let (shown, after) = match after.split_once('#') {
                Some(("", after)) => ("#", after),
                Some((key, after)) if self.names.contains_key(key) => (&*self.names[key], after),
                _ => ("#", after),
            };
            text.extend([before, shown]);
            rest = after;
        }
        (text + rest).replace(&self.folder, "")
    }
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
    if let Some(log) = LOG.get().filter(|_| !message.is_null()) {
        // SAFETY: the caller passes a C string, and it is not null.
        let message = log.spell_out(&unsafe { CStr::from_ptr(message) }.to_string_lossy());
        (log.sink)(&format!("[{}] {message}", status::name(status)));
        // An error that the FMU logs and then carries on from is a warning too.
        if ![OK, PENDING].contains(&status) && !message.trim().is_empty() {
            warnings().add(message);
        }
    }
}
