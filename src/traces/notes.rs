//! What the reader tells about its choices, and the wording that its messages share.

/// Sentences in order of first mention, each once however many files gave rise to it.
#[derive(Clone, Debug, Default)]
pub(super) struct Notes(Vec<String>);

impl Notes {
    /// More would bury the ones that matter.
    const MOST: usize = 40;

    pub(super) fn add(&mut self, note: impl Into<String>) {
        let note = note.into();
        if self.0.len() < Self::MOST && !self.0.contains(&note) {
            self.0.push(note);
        }
    }

    pub(super) fn as_slice(&self) -> &[String] {
        &self.0
    }
}

/// The first few items, joined by commas.
pub(crate) fn listed(items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    const SHOWN: usize = 12;
    let mut items = items.into_iter();
    let shown: Vec<_> = items.by_ref().take(SHOWN).map(|item| excerpt(item.as_ref())).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// The start of a text of any length, fit for one line of a terminal.
pub(super) fn excerpt(text: &str) -> String {
    const SHOWN: usize = 60;
    let printable = |letter: char| if letter.is_control() { '\u{fffd}' } else { letter };
    let ellipsis = text.chars().nth(SHOWN).map(|_| '…');
    text.chars().take(SHOWN).map(printable).chain(ellipsis).collect()
}

/// `1 row`, `2 rows`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
