//! The elements of a SpaceEx file, before any is given a meaning.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use crate::ParseError;

const MAX_DEPTH: usize = 20;

#[derive(Default)]
pub(super) struct Element {
    pub(super) tag: String,
    pub(super) line: usize,
    attributes: HashMap<String, String>,
    /// Equal texts are shared, since a file repeats each matrix on many transitions.
    text: Rc<str>,
    pub(super) children: Vec<Element>,
}

impl Element {
    pub(super) fn attribute(&self, name: &str) -> &str {
        self.attributes.get(name).map_or("", |value| value.trim())
    }

    pub(super) fn all<'a>(&'a self, tag: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.tag == tag)
    }

    /// The text of the one child with this tag, or nothing.
    pub(super) fn text_of(&self, tag: &str) -> Result<&str, ParseError> {
        let mut found = self.children.iter().filter(|child| child.tag == tag);
        match (found.next(), found.next()) {
            (_, Some(second)) => Err(second.error(format_args!("a second <{tag}>; merge the two"))),
            (only, None) => Ok(only.map_or("", |child| &child.text)),
        }
    }

    pub(super) fn error(&self, problem: impl std::fmt::Display) -> ParseError {
        ParseError::at_line(self.line, problem)
    }
}

/// The document, as an element without a tag.
pub(super) fn parse(xml: &str) -> Result<Element, ParseError> {
    let mut reader = Reader::from_str(xml);
    reader.config_mut().expand_empty_elements = true;
    let (mut open, mut current, mut text) = (Vec::new(), Element::default(), String::new());
    let (mut line, mut counted, mut texts) = (1, 0, HashSet::<Rc<str>>::new());
    loop {
        let event = reader.read_event();
        let position = usize::try_from(reader.buffer_position())
            .map_or(xml.len(), |at| at.clamp(counted, xml.len()));
        line += xml.as_bytes()[counted..position].iter().filter(|&&byte| byte == b'\n').count();
        counted = position;
        let malformed = |error: &dyn std::fmt::Display| {
            ParseError::at_line(line, format_args!("malformed XML: {error}"))
        };
        match event.map_err(|error| malformed(&error))? {
            Event::Start(_) if open.len() > MAX_DEPTH => {
                return Err(malformed(&"it is nested too deeply"));
            }
            Event::Start(start) => {
                let child = element(&start, line).map_err(|error| malformed(&error))?;
                open.push(std::mem::replace(&mut current, child));
                text.clear();
            }
            Event::Text(part) => text += &String::from_utf8_lossy(&part),
            Event::CData(part) => text += &String::from_utf8_lossy(&part),
            Event::GeneralRef(name) => {
                let entity = format!("&{};", String::from_utf8_lossy(&name));
                text += &unescape(&entity).map_err(|error| malformed(&error))?;
            }
            Event::End(_) => {
                current.text =
                    texts.get(text.trim()).cloned().unwrap_or_else(|| text.trim().into());
                texts.insert(current.text.clone());
                text.clear();
                let parent = open.pop().ok_or_else(|| malformed(&"a tag closes nothing"))?;
                let child = std::mem::replace(&mut current, parent);
                current.children.push(child);
            }
            Event::Eof if open.is_empty() => return Ok(current),
            Event::Eof => {
                return Err(malformed(&format_args!("the file ends inside <{}>", current.tag)));
            }
            _ => {}
        }
    }
}

fn element(start: &BytesStart<'_>, line: usize) -> Result<Element, quick_xml::Error> {
    let mut attributes = HashMap::new();
    for attribute in start.attributes() {
        let attribute = attribute?;
        let value = unescape(&String::from_utf8_lossy(&attribute.value))?.into_owned();
        attributes.insert(String::from_utf8_lossy(attribute.key.as_ref()).into_owned(), value);
    }
    let tag = String::from_utf8_lossy(start.local_name().as_ref()).into_owned();
    Ok(Element { tag, line, attributes, ..Element::default() })
}
