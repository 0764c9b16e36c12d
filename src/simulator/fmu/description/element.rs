//! The elements of an XML document, one at a time.

use std::borrow::Cow;
use std::str::FromStr;

use encoding_rs::{UTF_8, WINDOWS_1252};
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

/// Nothing that is read lies deeper; annotations may.
const READ_DEPTH: usize = 6;
const MAX_DEPTH: usize = 1_000;

/// An element's attributes.
pub(super) struct Element(Vec<(String, String)>);

impl Element {
    fn new(tag: &BytesStart<'_>, reader: &Reader<&[u8]>) -> Result<Self, quick_xml::Error> {
        let mut attributes = Vec::new();
        // The check for repeated attributes takes quadratic time.
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute?;
            // A stray ampersand in a description is no reason to refuse an FMU.
            let value = (attribute.decode_and_unescape_value(reader.decoder()))
                .unwrap_or_else(|_| String::from_utf8_lossy(&attribute.value));
            let key = String::from_utf8_lossy(attribute.key.as_ref());
            attributes.push((key.into_owned(), value.into_owned()));
        }
        Ok(Self(attributes))
    }

    pub(super) fn text(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    /// Whether a boolean attribute is there and true.
    pub(super) fn is_set(&self, name: &str) -> bool {
        matches!(self.text(name).map(str::trim), Some("true" | "1"))
    }

    pub(super) fn number<T: FromStr>(&self, name: &str) -> Result<Option<T>, String> {
        let parse = |text: &str| {
            text.trim().parse().map_err(|_| format!("{name}={text:?} is not a valid number"))
        };
        self.text(name).map(parse).transpose()
    }

    pub(super) fn required<T: FromStr>(&self, name: &str) -> Result<T, String> {
        self.number(name)?.ok_or_else(|| format!("the attribute {name} is missing"))
    }
}

/// Shows `visit` each element, with the names from the root down to it. Errors get their line.
pub(super) fn walk(
    file: &str,
    xml: &[u8],
    mut visit: impl FnMut(&[&str], &Element) -> Result<(), String>,
) -> Result<(), String> {
    let text = decode(xml);
    let mut reader = Reader::from_str(&text);
    reader.config_mut().expand_empty_elements = true;
    let mut path: Vec<String> = Vec::new();
    loop {
        let outcome = match reader.read_event() {
            Ok(Event::Start(_)) if path.len() == MAX_DEPTH => {
                Err(format!("elements are nested past the limit of {MAX_DEPTH}"))
            }
            Ok(Event::Start(tag)) => {
                path.push(String::from_utf8_lossy(tag.local_name().as_ref()).into_owned());
                if path.len() > READ_DEPTH {
                    continue;
                }
                let names: Vec<&str> = path.iter().map(String::as_str).collect();
                let element = Element::new(&tag, &reader).map_err(|error| error.to_string());
                element.and_then(|element| visit(&names, &element))
            }
            Ok(Event::End(_)) => Ok(_ = path.pop()),
            Ok(Event::Eof) if path.is_empty() => return Ok(()),
            Ok(Event::Eof) => Err("the file is cut short".to_owned()),
            Ok(_) => Ok(()),
            Err(error) => Err(error.to_string()),
        };
        outcome.map_err(|problem| {
            let read = text.bytes().take(reader.buffer_position() as usize);
            let line = 1 + read.filter(|&byte| byte == b'\n').count();
            format!("{file}, line {line}: {problem}")
        })?;
    }
}

/// The standard demands UTF-8, but older exporters write Latin-1.
fn decode(xml: &[u8]) -> Cow<'_, str> {
    match UTF_8.decode(xml) {
        (text, _, false) => text,
        _ => WINDOWS_1252.decode(xml).0,
    }
}
