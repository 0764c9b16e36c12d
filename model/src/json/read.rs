use std::collections::HashMap;
use std::fmt;

use serde::Deserialize;
use serde::de::{self, DeserializeOwned, Deserializer, MapAccess, Visitor};

use super::{FORMAT, VERSION};
use crate::error::{require, require_distinct};
use crate::{
    Automaton, EventId, Evidence, First, Interface, Interval, LocationId, Mode, ModeEvidence,
    ModeId, Model, ModelError, Position,
};

impl Model {
    /// Reads a model file. Fields that this version does not know are ignored.
    ///
    /// # Errors
    /// If the text is no valid model, or a model of a later version. The error names the place.
    pub fn from_json(text: &str) -> Result<Self, ModelError> {
        let text = text.trim_start_matches('\u{feff}');
        // The header goes first: a later version may have changed the shape of everything else.
        let Header { format, version } = parse(text)?;
        require!(
            format.as_deref() == Some(FORMAT),
            "format",
            "this is no model file, which has \"format\": {FORMAT:?}"
        );
        require!(version.is_some_and(|v| v >= 1.0), "version", "give \"version\": {VERSION}");
        require!(
            version <= Some(VERSION as f64),
            "version",
            "the file has version {}, and this release reads up to {VERSION}; upgrade switchlearn",
            version.unwrap_or_default()
        );
        parse::<Document>(text)?.into_model()
    }
}

fn parse<T: DeserializeOwned>(text: &str) -> Result<T, ModelError> {
    let mut reader = serde_json::Deserializer::from_str(text);
    let value = serde_path_to_error::deserialize(&mut reader).map_err(|error| {
        let path = error.path().to_string();
        let place = if matches!(path.as_str(), "." | "?") { "model" } else { &path };
        ModelError::new(place, error.inner().to_string())
    })?;
    reader.end().map_err(|error| ModelError::new("model", error.to_string()))?;
    Ok(value)
}

#[derive(Deserialize)]
#[serde(expecting = "a JSON object")]
struct Header {
    format: Option<String>,
    version: Option<f64>,
}

#[derive(Deserialize)]
struct Document {
    variables: Vec<String>,
    events: Vec<String>,
    #[serde(default, deserialize_with = "not_null")]
    step: Option<f64>,
    #[serde(default, deserialize_with = "not_null")]
    range: Option<Vec<Interval>>,
    modes: Vec<ModeEntry>,
    locations: Vec<LocationEntry>,
    initial: Targets,
    #[serde(default, deserialize_with = "ours")]
    evidence: Option<Evidence>,
}

#[derive(Deserialize)]
#[serde(expecting = "a mode: an object with \"name\" and \"a\"")]
struct ModeEntry {
    name: String,
    a: Vec<Vec<f64>>,
    #[serde(default, deserialize_with = "not_null")]
    c: Option<Vec<f64>>,
    #[serde(default, deserialize_with = "ours")]
    evidence: Option<ModeEvidence>,
}

#[derive(Deserialize)]
#[serde(expecting = "a location: an object with \"name\", \"mode\" and \"next\"")]
struct LocationEntry {
    name: String,
    mode: String,
    next: Targets,
}

/// Many writers spell NaN as `null`, which must not pass for a field that was left out.
fn not_null<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    reader: D,
) -> Result<Option<T>, D::Error> {
    T::deserialize(reader).map(Some)
}

/// Other writers are free to keep evidence of their own shape under the same key.
fn ours<'de, D: Deserializer<'de>, T: DeserializeOwned + Recognizable>(
    reader: D,
) -> Result<Option<T>, D::Error> {
    let mut value = serde_json::Value::deserialize(reader)?;
    // Tools that know only doubles save the count 2 as 2.0.
    for field in value.as_object_mut().into_iter().flat_map(|fields| fields.values_mut()) {
        let is_count =
            |number: &f64| field.is_f64() && (*number as u64 as f64).to_bits() == number.to_bits();
        if let Some(count) = field.as_f64().filter(is_count) {
            *field = (count as u64).into();
        }
    }
    if T::KEYS.iter().all(|key| value.get(key).is_some()) {
        serde_json::from_value(value).map(Some).map_err(de::Error::custom)
    } else {
        Ok(None)
    }
}

trait Recognizable {
    const KEYS: &[&str];
}

impl Recognizable for Evidence {
    const KEYS: &[&str] = &["unfinished"];
}

impl Recognizable for ModeEvidence {
    const KEYS: &[&str] = &["error_bound", "rank", "samples"];
}

/// One location, or one for each event. A list of pairs, so that a repeated event is noticed.
enum Targets {
    One(String),
    ByEvent(Vec<(String, String)>),
}

impl<'de> Deserialize<'de> for Targets {
    fn deserialize<D: Deserializer<'de>>(reader: D) -> Result<Self, D::Error> {
        struct TargetsVisitor;

        impl<'de> Visitor<'de> for TargetsVisitor {
            type Value = Targets;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a location's name, or a map from events to locations")
            }

            fn visit_str<E: de::Error>(self, name: &str) -> Result<Targets, E> {
                Ok(Targets::One(name.to_owned()))
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Targets, A::Error> {
                std::iter::from_fn(|| map.next_entry().transpose())
                    .collect::<Result<_, _>>()
                    .map(Targets::ByEvent)
            }
        }

        reader.deserialize_any(TargetsVisitor)
    }
}

impl Document {
    fn into_model(self) -> Result<Model, ModelError> {
        let first = match self.initial {
            Targets::One(_) => First::Step,
            Targets::ByEvent(_) => First::Event,
        };
        let mut interface = Interface::new(&self.variables, &self.events)?
            .with_first(first)
            .with_step(self.step.unwrap_or(1.0))?;
        if let Some(range) = &self.range {
            interface = interface.with_range(range.clone())?;
        }
        let automaton = self.automaton(first)?;
        let modes = (self.modes.into_iter().enumerate())
            .map(|(index, entry)| {
                entry.into_mode().map_err(|error| error.within(&format!("modes[{index}]")))
            })
            .collect::<Result<_, _>>()?;
        let names = self.locations.into_iter().map(|entry| entry.name).collect();
        let model = Model::new(interface, modes, automaton)?.with_location_names(names)?;
        Ok(match self.evidence {
            Some(evidence) => model.with_evidence(evidence),
            None => model,
        })
    }

    fn automaton(&self, first: First) -> Result<Automaton, ModelError> {
        let (size, limit) =
            (self.locations.len().saturating_mul(self.events.len()), Model::MAX_TRANSITIONS);
        require!(
            size <= limit,
            "locations",
            "{size} transitions are more than the limit of {limit}"
        );
        let events = Names::new("events", self.events.iter().map(String::as_str))?;
        let modes = Names::new("modes", self.modes.iter().map(|entry| entry.name.as_str()))?;
        let locations =
            Names::new("locations", self.locations.iter().map(|entry| entry.name.as_str()))?;

        let mut automaton = Automaton::new(first, self.events.len());
        let connect =
            |automaton: &mut Automaton, from: Position, pairs: &[(String, String)], place: &str| {
                for (name, to) in pairs {
                    let event = EventId::new(events.find(name, place)?);
                    require!(
                        automaton.next(from, event).is_none(),
                        place,
                        "the event {name:?} is given twice; keep one"
                    );
                    automaton.set_next(from, event, LocationId::new(locations.find(to, place)?));
                }
                Ok(())
            };
        for (index, entry) in self.locations.iter().enumerate() {
            let mode = modes.find(&entry.mode, &format!("locations[{index}].mode"))?;
            let from = automaton.add_location(ModeId::new(mode));
            let place = format!("locations[{index}].next");
            let Targets::ByEvent(pairs) = &entry.next else {
                return Err(ModelError::new(place, "give a map from events to locations"));
            };
            connect(&mut automaton, from.into(), pairs, &place)?;
        }
        match &self.initial {
            Targets::One(name) => {
                automaton.set_initial(LocationId::new(locations.find(name, "initial")?))
            }
            Targets::ByEvent(pairs) => connect(&mut automaton, Position::Start, pairs, "initial")?,
        }
        Ok(automaton)
    }
}

impl ModeEntry {
    fn into_mode(self) -> Result<Mode, ModelError> {
        let mut mode = Mode::new(self.name, self.a)?;
        if let Some(c) = self.c {
            mode = mode.with_offset(c)?;
        }
        Ok(match self.evidence {
            Some(evidence) => mode.with_evidence(evidence),
            None => mode,
        })
    }
}

/// The position of each name in one of the document's lists.
struct Names<'a> {
    list: &'static str,
    positions: HashMap<&'a str, usize>,
}

impl<'a> Names<'a> {
    fn new(
        list: &'static str,
        names: impl Iterator<Item = &'a str> + Clone,
    ) -> Result<Self, ModelError> {
        require_distinct(list, names.clone())?;
        Ok(Self { list, positions: names.zip(0..).collect() })
    }

    fn find(&self, name: &str, place: &str) -> Result<usize, ModelError> {
        self.positions.get(name).copied().ok_or_else(|| {
            ModelError::new(
                place,
                format!("{name:?} is not in {:?}; add it there, or correct the name", self.list),
            )
        })
    }
}
