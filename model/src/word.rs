//! Words as text. Names may hold commas themselves, as in `ACK+PSH(V,V,1)`.

use std::collections::{BTreeSet, HashMap};

use crate::{EventId, Interface, ModelError};

impl Interface {
    /// Reads names of events joined by commas, or a JSON list of them.
    ///
    /// # Errors
    /// If a name is no event's, or the commas can be read in two ways.
    pub fn parse_word(&self, text: &str) -> Result<Vec<EventId>, ModelError> {
        let listed = serde_json::from_str::<Vec<String>>(text).ok();
        match listed.filter(|_| self.event(text).is_none()) {
            Some(names) => self.word(names),
            None if text.is_empty() => Ok(Vec::new()),
            None => split(text, self).map_err(|problem| ModelError::new("events", problem)),
        }
    }

    /// `word` as [`parse_word`](Self::parse_word) reads it.
    pub fn write_word(&self, word: &[EventId]) -> String {
        let names = self.names(word);
        let plain = names.join(",");
        let is_clear = self.parse_word(&plain).as_deref() == Ok(word) && plain.trim() == plain;
        if is_clear && !plain.contains(char::is_control) {
            plain
        } else {
            serde_json::Value::from(names).to_string()
        }
    }
}

/// How the first so many pieces can be read: the last event, where it began, and whether there is
/// another way.
#[derive(Clone, Copy)]
struct Reading {
    event: EventId,
    start: usize,
    is_ambiguous: bool,
}

/// The one way to cut `text` at commas into names of events.
fn split(text: &str, interface: &Interface) -> Result<Vec<EventId>, String> {
    let names = interface.events();
    let ids: HashMap<_, _> =
        names.iter().map(String::as_str).zip(EventId::all(names.len())).collect();
    let lengths: BTreeSet<_> = names.iter().map(|name| name.split(',').count()).collect();
    let pieces: Vec<_> = text.split(',').collect();
    let mut readings: Vec<Option<Reading>> = vec![None; pieces.len() + 1];
    for start in 0..pieces.len() {
        let before = readings[start];
        if start > 0 && before.is_none() {
            continue;
        }
        for end in lengths.range(..=pieces.len() - start).map(|length| start + length) {
            let name = pieces[start..end].join(",");
            let Some(&event) = ids.get(name.as_str()).or(ids.get(name.trim())) else { continue };
            let is_ambiguous = readings[end].is_some() || before.is_some_and(|r| r.is_ambiguous);
            readings[end] = Some(Reading { event, start, is_ambiguous });
        }
    }
    match readings[pieces.len()] {
        None => {
            let stuck = pieces[readings.iter().rposition(Option::is_some).unwrap_or(0)];
            Err(format!("there is no event {stuck:?}; use one of {names:?}"))
        }
        Some(Reading { is_ambiguous: true, .. }) => {
            Err("the commas can be read in two ways; give a JSON list, such as [\"a\",\"b\"]"
                .to_owned())
        }
        last => {
            let backwards = std::iter::successors(last, |reading| readings[reading.start]);
            let mut word: Vec<_> = backwards.map(|reading| reading.event).collect();
            word.reverse();
            Ok(word)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn interface() -> Interface {
        Interface::new(["x"], ["a", "b", "a,b", "ACK(V,V,1)"]).unwrap()
    }

    fn names(text: &str) -> Result<String, String> {
        let word = interface().parse_word(text).map_err(|error| error.problem().to_owned())?;
        Ok(interface().names(&word).join(" "))
    }

    #[test]
    fn commas_inside_a_name_do_not_split_it() {
        assert_eq!(names("b, ACK(V,V,1),a").unwrap(), "b ACK(V,V,1) a");
        assert_eq!(names("").unwrap(), "");
    }

    #[test]
    fn two_readings_are_refused_and_a_list_settles_them() {
        assert!(names("a,b,b").unwrap_err().contains("two ways"));
        assert_eq!(names(r#"["a,b","b"]"#).unwrap(), "a,b b");
        let word = interface().word(["a", "b"]).unwrap();
        assert_eq!(interface().write_word(&word), r#"["a","b"]"#);
    }

    #[test]
    fn the_first_unknown_name_is_reported() {
        assert!(names("b,c,a").unwrap_err().starts_with("there is no event \"c\""));
        assert!(names("b,").unwrap_err().starts_with("there is no event \"\""));
    }
}
