//! Ctrl-C and SIGTERM: the first asks the job to stop, and a later one ends the program.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use std::{io, thread};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::failure::tell;

const POLL: Duration = Duration::from_millis(100);
/// `timeout` and batch systems send one signal both to a process and to its group.
const SAME_REQUEST: Duration = Duration::from_secs(1);

/// A flag that is set once the user asks to stop.
pub(super) fn watch() -> io::Result<Arc<AtomicBool>> {
    let (asked, insists) = (Arc::<AtomicBool>::default(), Arc::<AtomicBool>::default());
    for signal in [SIGINT, SIGTERM] {
        flag::register_conditional_default(signal, Arc::clone(&insists))?;
        flag::register(signal, Arc::clone(&asked))?;
    }
    let watched = Arc::clone(&asked);
    thread::Builder::new().spawn(move || {
        while !watched.load(Ordering::Relaxed) {
            thread::sleep(POLL);
        }
        thread::sleep(SAME_REQUEST);
        insists.store(true, Ordering::Relaxed);
        tell("stopping; press Ctrl-C again to quit at once");
    })?;
    Ok(asked)
}
