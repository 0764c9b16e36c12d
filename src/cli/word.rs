//! Words and runs on the command line.

use switchlearn::model::{EventId, Interface, Request};

/// `word` as `--events` reads it, quoted for a shell.
pub(super) fn argument(word: &[EventId], interface: &Interface) -> String {
    shell_words::quote(&interface.write_word(word)).into_owned()
}

/// The arguments with which `simulate` makes this run, quoted for a shell.
pub(super) fn run_arguments(request: &Request, interface: &Interface) -> String {
    let numbers =
        |row: &[f64]| row.iter().map(|value| format!("{value:?}")).collect::<Vec<_>>().join(",");
    let mut text =
        format!("--x0 {} --events {}", numbers(&request.x0), argument(&request.word, interface));
    if !request.inputs.is_empty() {
        let rows: Vec<_> = input_rows(request, interface).into_iter().map(numbers).collect();
        text += &format!(" --inputs {}", shell_words::quote(&rows.join(";")));
    }
    text
}

/// The inputs of each step. Without inputs there are no rows.
pub(super) fn input_rows<'a>(request: &'a Request, interface: &Interface) -> Vec<&'a [f64]> {
    request.inputs.chunks(interface.inputs().len().max(1)).collect()
}
