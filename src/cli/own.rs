//! How this program starts another of its kind, for an FMU or for the demonstration.

use std::env;
use std::ffi::OsString;
use std::sync::OnceLock;

use super::failure::Failure;

static COMMAND: OnceLock<(OsString, Vec<OsString>)> = OnceLock::new();

/// Says that this program runs inside an `interpreter`, which these `arguments` make run it.
pub fn set_interpreter(interpreter: OsString, arguments: Vec<OsString>) {
    COMMAND.get_or_init(|| (interpreter, arguments));
}

/// The executable, and the arguments that come before a subcommand.
pub(super) fn command() -> Result<(OsString, Vec<OsString>), Failure> {
    match COMMAND.get() {
        Some(command) => Ok(command.clone()),
        None => env::current_exe()
            .map(|program| (program.into(), Vec::new()))
            .map_err(|error| Failure::usage(format_args!("cannot find this program: {error}"))),
    }
}
