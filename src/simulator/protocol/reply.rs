//! The line that answers a request.

use std::borrow::Cow;
use std::{fmt, slice};

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use serde::Deserialize;
use serde::de::{self, Deserializer, SeqAccess, Visitor};
use switchlearn_model::{First, Interface, Trajectory};

use super::lines::{error_text, excerpt};
use crate::simulator::Answer;

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

/// Why a reply holds no run.
#[derive(Debug, PartialEq)]
pub(crate) enum BadReply {
    /// The simulator's own text for a run that failed.
    Reported(String),
    /// How the reply breaks the protocol.
    Nonsense(String),
}

#[derive(Deserialize)]
struct Reply<'a> {
    states: Option<Vec<Entry>>,
    #[serde(borrow)]
    states_f64le: Option<Cow<'a, str>>,
    error: Option<serde_json::Value>,
    /// A simulator may have used this name for something else, so it may hold anything.
    #[serde(default)]
    warnings: serde_json::Value,
}

/// The run in `line`, which answers a request with so many `events`.
pub(crate) fn parse_reply(
    line: &[u8],
    interface: &Interface,
    events: usize,
) -> Result<Answer, BadReply> {
    let nonsense = |why| BadReply::Nonsense(format!("answered {}: {why}", excerpt(line)));
    let quoted;
    let reply: Reply<'_> = match serde_json::from_slice(line) {
        Ok(reply) => reply,
        Err(_) => {
            quoted = quote_numbers(line);
            serde_json::from_slice(&quoted).map_err(|error| nonsense(unreadable(&error)))?
        }
    };
    // MATLAB writes a list of one text as that text.
    let warnings =
        reply.warnings.as_array().map_or(slice::from_ref(&reply.warnings), Vec::as_slice);
    let warnings = warnings.iter().filter_map(|it| Some(it.as_str()?.to_owned())).collect();
    let values = match reply {
        Reply { error: Some(error), .. } => return Err(BadReply::Reported(error_text(&error))),
        Reply { states: Some(entries), .. } => flatten(entries, interface.dimension()),
        Reply { states_f64le: Some(text), .. } => decode_states(&text),
        _ => Err(r#"a reply needs "states", "states_f64le" or "error""#.to_owned()),
    };
    let run = Trajectory::new(interface.dimension(), values.map_err(nonsense)?)
        .map_err(|error| nonsense(error.to_string()))?;
    if run.steps() != interface.first().steps(events) {
        return Err(BadReply::Nonsense(wrong_length(run.steps() + 1, events, interface.first())));
    }
    Ok(Answer { states: run, warnings })
}

/// The text of `states_f64le`.
pub(crate) fn encode_states(run: &Trajectory) -> String {
    let bytes: Vec<[u8; 8]> = run.values().iter().map(|value| value.to_le_bytes()).collect();
    BASE64.encode(bytes.as_flattened())
}

/// The numbers in the text of `states_f64le`.
pub(crate) fn decode_states(text: &str) -> Result<Vec<f64>, String> {
    let bytes =
        BASE64.decode(text).map_err(|error| format!("states_f64le is not base64 ({error})"))?;
    match bytes.as_chunks() {
        (numbers, []) => Ok(numbers.iter().copied().map(f64::from_le_bytes).collect()),
        _ => Err(format!("states_f64le has {} bytes, which are not 8-byte doubles", bytes.len())),
    }
}

fn unreadable(error: &serde_json::Error) -> String {
    // The column would count the quotes that `quote_numbers` added.
    let error = error.to_string();
    let cause = error.split(" at line ").next().unwrap_or_default();
    format!(
        "{}; a reply is one line of JSON such as {{\"states\":[[1,2],[3,4]]}}, \
         and no other line may start with {{",
        excerpt(cause.as_bytes())
    )
}

fn wrong_length(states: usize, events: usize, first: First) -> String {
    let declared = if first == First::Step { "step" } else { "event" };
    format!(
        "answered {events} events with {states} states. Counting x0, a system that starts step \
         first (\"first\":\"step\", the default) gives {} states, and one that starts event first \
         (\"first\":\"event\") gives {}; its greeting says {declared} first",
        events + 2,
        events + 1
    )
}

/// MATLAB writes a matrix of one row or one column as a flat list, so that is read too.
fn flatten(entries: Vec<Entry>, dimension: usize) -> Result<Vec<f64>, String> {
    let may_be_flat = dimension == 1 || entries.len() == dimension;
    let mut values = Vec::new();
    for (index, entry) in entries.into_iter().enumerate() {
        match entry {
            Entry::Row(row) if row.len() == dimension => values.extend(row),
            Entry::Number(number) if may_be_flat && values.len() == index => values.push(number),
            Entry::Row(row) => {
                let count = row.len();
                return Err(format!(
                    "states[{index}] has {count} numbers for {dimension} variables; \
                     give a row for each state"
                ));
            }
            Entry::Number(_) => {
                return Err(format!("states[{index}] is no list; give a row for each state"));
            }
        }
    }
    Ok(values)
}

/// Puts quotes around every bare number, so that those which JSON lacks (`NaN`, `-Infinity`,
/// `inf`, `1e999`, `.5`) get past its parser.
fn quote_numbers(line: &[u8]) -> Vec<u8> {
    let in_word = |byte: &u8| byte.is_ascii_alphanumeric() || b"+-.".contains(byte);
    let mut quoted = Vec::with_capacity(line.len() + line.len() / 4);
    let (mut in_string, mut escaped) = (false, false);
    for token in line.chunk_by(|a, b| in_word(a) && in_word(b)) {
        if !in_string && str::from_utf8(token).is_ok_and(|word| word.parse::<f64>().is_ok()) {
            quoted.extend([b"\"", token, b"\""].into_iter().flatten());
        } else {
            quoted.extend(token);
        }
        in_string ^= token == b"\"" && !escaped;
        escaped = token == b"\\" && !escaped;
    }
    quoted
}

/// An element of `states`.
enum Entry {
    Number(f64),
    Row(Vec<f64>),
}

impl<'de> Deserialize<'de> for Entry {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(EntryVisitor)
    }
}

struct EntryVisitor;

impl<'de> Visitor<'de> for EntryVisitor {
    type Value = Entry;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a number")
    }

    fn visit_f64<E>(self, number: f64) -> Result<Entry, E> {
        Ok(Entry::Number(number))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Entry, E> {
        Ok(Entry::Number(number as f64))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Entry, E> {
        Ok(Entry::Number(number as f64))
    }

    fn visit_unit<E>(self) -> Result<Entry, E> {
        Ok(Entry::Number(f64::NAN))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Entry, E> {
        let number = text.parse().map_err(|_| E::invalid_value(de::Unexpected::Str(text), &self));
        number.map(Entry::Number)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut entries: A) -> Result<Entry, A::Error> {
        let mut row = Vec::new();
        while let Some(entry) = entries.next_element()? {
            match entry {
                Entry::Number(number) => row.push(number),
                Entry::Row(_) => return Err(de::Error::invalid_type(de::Unexpected::Seq, &self)),
            }
        }
        Ok(Entry::Row(row))
    }
}
