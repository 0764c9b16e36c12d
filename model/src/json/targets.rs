//! Reads `next` and `initial`: names, maps by event, and choices by guards.

use std::collections::{HashMap, HashSet};
use std::fmt;

use serde::Deserialize;
use serde::de::{self, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use crate::error::{require, require_distinct};
use crate::{Automaton, EventId, GuardId, LocationId, ModelError, Position, Target};

/// A target as the file has it. A map is a list of pairs, so that a repeated key is noticed.
pub(super) enum Entry {
    Null,
    Name(String),
    Map(Vec<(String, Entry)>),
    /// No target, though a choice may have such a field of someone else's.
    Other,
}

impl Entry {
    /// Whether this is a map from events to targets, and not itself a target.
    pub(super) fn is_by_event(&self, events: &[String]) -> bool {
        let Self::Map(pairs) = self else { return false };
        pairs.iter().all(|(key, _)| key != "if") || events.iter().any(|event| event == "if")
    }
}

impl<'de> Deserialize<'de> for Entry {
    fn deserialize<D: Deserializer<'de>>(reader: D) -> Result<Self, D::Error> {
        reader.deserialize_any(EntryVisitor)
    }
}

struct EntryVisitor;

impl<'de> Visitor<'de> for EntryVisitor {
    type Value = Entry;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a location's name, or a map from events to locations")
    }

    fn visit_unit<E: de::Error>(self) -> Result<Entry, E> {
        Ok(Entry::Null)
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<Entry, E> {
        Ok(Entry::Name(name.to_owned()))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Entry, A::Error> {
        let pairs = std::iter::from_fn(|| map.next_entry().transpose());
        pairs.collect::<Result<_, _>>().map(Entry::Map)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Entry, A::Error> {
        IgnoredAny.visit_seq(list).map(|_| Entry::Other)
    }

    fn visit_bool<E: de::Error>(self, _: bool) -> Result<Entry, E> {
        Ok(Entry::Other)
    }

    fn visit_u64<E: de::Error>(self, _: u64) -> Result<Entry, E> {
        Ok(Entry::Other)
    }

    fn visit_i64<E: de::Error>(self, _: i64) -> Result<Entry, E> {
        Ok(Entry::Other)
    }

    fn visit_f64<E: de::Error>(self, _: f64) -> Result<Entry, E> {
        Ok(Entry::Other)
    }
}

/// Turns entries into targets.
pub(super) struct Resolver<'a> {
    pub(super) events: Names<'a>,
    pub(super) locations: Names<'a>,
    pub(super) guards: Names<'a>,
    pub(super) is_version_1: bool,
}

impl Resolver<'_> {
    /// Sets the transitions that leave `from`.
    pub(super) fn connect(
        &self,
        automaton: &mut Automaton,
        from: Position,
        entry: &Entry,
        place: &str,
    ) -> Result<(), ModelError> {
        let Entry::Map(pairs) = entry else {
            return Err(ModelError::new(place, "give a map from events to locations"));
        };
        let mut given = HashSet::new();
        for (name, to) in pairs {
            let event = EventId::new(self.events.find(name, place)?);
            require!(given.insert(event), place, "the event {name:?} is given twice; keep one");
            automaton.set_target(from, event, self.target(to, place)?);
        }
        Ok(())
    }

    pub(super) fn target(&self, entry: &Entry, place: &str) -> Result<Target, ModelError> {
        match entry {
            Entry::Name(name) => Ok(LocationId::new(self.locations.find(name, place)?).into()),
            Entry::Other => Err(ModelError::new(place, "give a location's name, in quotes")),
            _ if self.is_version_1 => Err(ModelError::new(
                place,
                "give a location's name; a choice by a guard, or null, needs \"version\": 2",
            )),
            Entry::Null => Ok(Target::Unknown),
            Entry::Map(pairs) => self.choice(pairs, place),
        }
    }

    fn choice(&self, pairs: &[(String, Entry)], place: &str) -> Result<Target, ModelError> {
        let field = |wanted: &str| {
            let mut values = pairs.iter().filter(|(key, _)| key == wanted).map(|(_, value)| value);
            let value = values.next().unwrap_or(&Entry::Null);
            require!(values.next().is_none(), place, "{wanted:?} is given twice; keep one");
            Ok(value)
        };
        let Entry::Name(guard) = field("if")? else {
            let form = r#"write a choice as {"if": GUARD, "then": LOCATION, "else": LOCATION}"#;
            return Err(ModelError::new(place, form));
        };
        let guard = GuardId::new(self.guards.find(guard, place)?);
        let (then, otherwise) = (field("then")?, field("else")?);
        Ok(Target::choice(guard, self.target(then, place)?, self.target(otherwise, place)?))
    }
}

/// The position of each name in one of the document's lists.
pub(super) struct Names<'a> {
    list: &'static str,
    positions: HashMap<&'a str, usize>,
}

impl<'a> Names<'a> {
    pub(super) fn new(
        list: &'static str,
        names: impl Iterator<Item = &'a str> + Clone,
    ) -> Result<Self, ModelError> {
        require_distinct(list, names.clone())?;
        Ok(Self { list, positions: names.zip(0..).collect() })
    }

    pub(super) fn find(&self, name: &str, place: &str) -> Result<usize, ModelError> {
        self.positions.get(name).copied().ok_or_else(|| {
            ModelError::new(
                place,
                format!("{name:?} is not in {:?}; add it there, or correct the name", self.list),
            )
        })
    }
}
