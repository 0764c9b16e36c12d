//! What a function of an FMU returns.

use std::ffi::c_int;

pub(super) const OK: c_int = 0;
pub(super) const WARNING: c_int = 1;
pub(super) const DISCARD: c_int = 2;
pub(super) const FATAL: c_int = 4;
pub(super) const PENDING: c_int = 5;

pub(super) fn name(status: c_int) -> &'static str {
    let names = ["OK", "Warning", "Discard", "Error", "Fatal", "Pending"];
    usize::try_from(status).ok().and_then(|index| names.get(index)).unwrap_or(&"an unknown status")
}
