//! `--journal`

use std::fs::{self, Metadata};
use std::path::Path;
use std::time::UNIX_EPOCH;

use switchlearn::simulator::{Journal, Pool};

use super::failure::{Failure, tell};

/// Records the runs of `pool`, which `command` started, and tells what is resumed.
pub(super) fn open(path: &Path, pool: Pool, command: &str) -> Result<Journal<Pool>, Failure> {
    let journal = Journal::open(path, pool, &with_file_stamps(command))?;
    if journal.recorded_runs() == 0 {
        return Ok(journal);
    }
    tell(format_args!(
        "resuming from the {} runs in {}; {} were repeated, and agree with the simulator",
        journal.recorded_runs(),
        path.display(),
        journal.repeated_runs()
    ));
    if journal.has_new_source() {
        tell(
            "warning: the simulator's command or files have changed since the journal was \
             started; if its behaviour has too, however rarely, name a new journal",
        );
    }
    Ok(journal)
}

/// `command`, with the size and the time of the files that it names, so that a journal notices an
/// edited simulator. The value of a long option is left out, since it may well be a log.
fn with_file_stamps(command: &str) -> String {
    let words = shell_words::split(command).unwrap_or_default();
    let stamp = |word: &String| {
        let file = fs::metadata(word).ok().filter(Metadata::is_file)?;
        let time = file.modified().ok()?.duration_since(UNIX_EPOCH).ok()?;
        Some(format!(" # {word}: {} bytes, changed at {time:?}", file.len()))
    };
    let is_value = |at: usize| at > 0 && words[at - 1].starts_with("--");
    let files = (0..words.len()).filter(|&at| !is_value(at)).filter_map(|at| stamp(&words[at]));
    [command.to_owned()].into_iter().chain(files).collect()
}
