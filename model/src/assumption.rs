//! What a question takes for granted about the events.

use crate::{EventId, Interface, ParseError};

const FORMS: &str = "write 'at most 2 EVENT in 5', 'at most 3 EVENT in a row', \
                     'never EVENT,EVENT' or 'known'";

/// A restriction on the events of the runs that a question covers.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Assumption {
    /// Any `window` events in a row hold `event` at most `count` times. None came before the start.
    AtMostIn {
        /// The most occurrences.
        count: usize,
        /// The event that is counted.
        event: EventId,
        /// The length of the window.
        window: usize,
    },
    /// `event` occurs at most `count` times in a row.
    AtMostInARow {
        /// The most occurrences.
        count: usize,
        /// The event that is counted.
        event: EventId,
    },
    /// These events never follow each other.
    Never(Vec<EventId>),
    /// Runs take only the transitions that the model has.
    Known,
}

impl Assumption {
    /// Reads `at most 2 miss in 5`, `at most 3 miss in a row`, `never on,on,off` or `known`.
    ///
    /// An event goes by its own name, whatever characters that has.
    ///
    /// # Errors
    /// If the text has none of these forms, or names no event of `interface`.
    pub fn parse(text: &str, interface: &Interface) -> Result<Self, ParseError> {
        Self::read(text.trim(), interface)
            .map_err(|problem| ParseError::new(format_args!("{text:?}"), problem))
    }

    /// The assumption as [`parse`](Self::parse) reads it.
    pub fn spell(&self, interface: &Interface) -> String {
        match self {
            Self::AtMostIn { count, event, window } => {
                format!("at most {count} {} in {window}", interface.write_word(&[*event]))
            }
            Self::AtMostInARow { count, event } => {
                format!("at most {count} {} in a row", interface.write_word(&[*event]))
            }
            Self::Never(word) => format!("never {}", interface.write_word(word)),
            Self::Known => "known".into(),
        }
    }

    fn read(text: &str, interface: &Interface) -> Result<Self, String> {
        if text.eq_ignore_ascii_case("known") {
            return Ok(Self::Known);
        }
        let word = |text| interface.parse_word(text).map_err(|error| error.problem().to_owned());
        if let Some(events) = after(text, &["never"]) {
            return Some(word(events)?)
                .filter(|it| !it.is_empty())
                .map(Self::Never)
                .ok_or(FORMS.into());
        }
        let rest = after(text, &["at", "most"]).ok_or(FORMS)?;
        let (count, rest) = rest.split_once(char::is_whitespace).ok_or(FORMS)?;
        let (name, window) = match before(rest, &["in", "a", "row"]) {
            Some(name) => (name, None),
            None => {
                let (rest, window) = rest.rsplit_once(char::is_whitespace).ok_or(FORMS)?;
                (before(rest, &["in"]).ok_or(FORMS)?, Some(window))
            }
        };
        let number =
            |text: &str| text.parse().map_err(|_| format!("{text:?} is no count; {FORMS}"));
        let [event] = word(name.trim_start())?[..] else {
            return Err("name one event; repeat the assumption for others".into());
        };
        match (number(count)?, window.map(number).transpose()?) {
            (count, None) => Ok(Self::AtMostInARow { count, event }),
            (count, Some(window)) if 0 < window && count <= window => {
                Ok(Self::AtMostIn { count, event, window })
            }
            _ => Err("the window must hold at least one event, and no fewer than the count".into()),
        }
    }

    /// Updates what must be remembered of the past. Returns whether `next` may occur.
    pub(crate) fn admit(&self, memory: &mut Vec<usize>, next: EventId) -> bool {
        match self {
            Self::AtMostIn { count, window, .. } if count >= window => true,
            // The memory is how long ago each occurrence was, the oldest first.
            Self::AtMostIn { count, event, window } => {
                memory.extend((next == *event).then_some(0));
                let is_allowed = memory.len() <= *count;
                memory.iter_mut().for_each(|age| *age += 1);
                // One that enough other events have followed is in no window that is too full.
                while memory.first().is_some_and(|age| age - memory.len() >= window - count) {
                    memory.remove(0);
                }
                is_allowed
            }
            Self::AtMostInARow { count, event } => {
                let streak = memory.pop().unwrap_or(0) + 1;
                memory.extend((next == *event).then_some(streak));
                next != *event || streak <= *count
            }
            // The memory is the length of each beginning of the word that has just occurred.
            Self::Never(word) => {
                memory.push(0);
                memory.retain(|&length| word.get(length) == Some(&next));
                memory.iter_mut().for_each(|length| *length += 1);
                !memory.contains(&word.len())
            }
            Self::Known => true,
        }
    }
}

/// What follows the `keywords` that `text` starts with.
fn after<'a>(text: &'a str, keywords: &[&str]) -> Option<&'a str> {
    keywords.iter().try_fold(text, |text, keyword| {
        let (first, rest) = text.split_once(char::is_whitespace)?;
        first.eq_ignore_ascii_case(keyword).then(|| rest.trim_start())
    })
}

/// What precedes the `keywords` that `text` ends with.
fn before<'a>(text: &'a str, keywords: &[&str]) -> Option<&'a str> {
    keywords.iter().try_rfold(text.trim_end(), |text, keyword| {
        let (rest, last) = text.rsplit_once(char::is_whitespace)?;
        last.eq_ignore_ascii_case(keyword).then(|| rest.trim_end())
    })
}
