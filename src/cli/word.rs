//! Words on the command line.

use switchlearn::model::{EventId, Interface};

/// `word` as `--events` reads it, quoted for a shell.
pub(super) fn argument(word: &[EventId], interface: &Interface) -> String {
    shell_words::quote(&interface.write_word(word)).into_owned()
}
