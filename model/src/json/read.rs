use serde::Deserialize;
use serde::de::{self, DeserializeOwned, Deserializer};
use serde_json::Value;

use super::targets::{Entry, Names, Resolver};
use super::{FORMAT, VERSION};
use crate::error::{convert, require};
use crate::{
    Automaton, Evidence, First, Guard, Interface, Interval, LocationId, Mode, ModeEvidence, ModeId,
    Model, ModelError, Position,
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
        require!(
            version.is_some_and(|v| v >= 1.0),
            "version",
            "give \"version\": 1, or {VERSION} with inputs, hidden variables or guards"
        );
        require!(
            version <= Some(VERSION as f64),
            "version",
            "the file has version {}, and this release reads up to {VERSION}; upgrade switchlearn",
            version.unwrap_or_default()
        );
        parse::<Document>(text)?.into_model(version < Some(2.0))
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
    initial: Entry,
    // The fields of version 2 may have any shape in version 1.
    #[serde(default, deserialize_with = "not_null")]
    inputs: Option<Value>,
    #[serde(default, deserialize_with = "not_null")]
    input_range: Option<Value>,
    #[serde(default, deserialize_with = "not_null")]
    hidden: Option<Value>,
    #[serde(default, deserialize_with = "not_null")]
    guards: Option<Value>,
    #[serde(default, deserialize_with = "not_null")]
    other_starts: Option<Value>,
    #[serde(default, deserialize_with = "ours")]
    evidence: Option<Evidence>,
}

#[derive(Deserialize)]
#[serde(expecting = "a mode: an object with \"name\" and \"a\"")]
struct ModeEntry {
    name: String,
    a: Vec<Vec<f64>>,
    #[serde(default, deserialize_with = "not_null")]
    b: Option<Value>,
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
    next: Entry,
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
    let mut value = Value::deserialize(reader)?;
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

impl Document {
    /// Drops the fields of version 2, which in version 1 are someone else's, and names them.
    fn drop_later_fields(&mut self) -> Vec<&'static str> {
        let b = self.modes.iter_mut().fold(None, |found, mode| mode.b.take().or(found));
        let fields = [
            ("inputs", self.inputs.take()),
            ("input_range", self.input_range.take()),
            ("b", b),
            ("hidden", self.hidden.take()),
            ("guards", self.guards.take()),
            ("other_starts", self.other_starts.take()),
        ];
        fields.into_iter().filter_map(|(name, value)| value.map(|_| name)).collect()
    }

    fn into_model(mut self, is_version_1: bool) -> Result<Model, ModelError> {
        let unread_fields = if is_version_1 { self.drop_later_fields() } else { Vec::new() };
        let is_by_event = self.initial.is_by_event(&self.events);
        let interface = self.interface(if is_by_event { First::Event } else { First::Step })?;
        let guards = field::<Vec<Guard>>("guards", &self.guards)?.unwrap_or_default();
        let automaton = self.automaton(interface.first(), &guards, is_version_1)?;
        let modes = convert("modes", self.modes, ModeEntry::into_mode)?;
        let names = self.locations.into_iter().map(|entry| entry.name).collect();
        let mut model =
            Model::guarded(interface, modes, guards, automaton)?.with_location_names(names)?;
        model.unread_fields = unread_fields;
        let Some(evidence) = self.evidence else { return Ok(model) };
        evidence.check(model.interface().dimension())?;
        Ok(model.with_evidence(evidence))
    }

    fn interface(&self, first: First) -> Result<Interface, ModelError> {
        let mut interface = Interface::new(&self.variables, &self.events)?
            .with_first(first)
            .with_step(self.step.unwrap_or(1.0))?
            .with_inputs(field::<Vec<String>>("inputs", &self.inputs)?.unwrap_or_default())?
            .with_hidden(field::<Vec<String>>("hidden", &self.hidden)?.unwrap_or_default())?;
        if let Some(range) = &self.range {
            interface = interface.with_range(range.clone())?;
        }
        if let Some(range) = field("input_range", &self.input_range)? {
            interface = interface.with_input_range(range)?;
        }
        Ok(interface)
    }

    fn automaton(
        &self,
        first: First,
        guards: &[Guard],
        is_version_1: bool,
    ) -> Result<Automaton, ModelError> {
        let (size, limit) =
            (self.locations.len().saturating_mul(self.events.len()), Model::MAX_TRANSITIONS);
        require!(
            size <= limit,
            "locations",
            "{size} transitions are more than the limit of {limit}"
        );
        let events = Names::new("events", self.events.iter().map(String::as_str))?;
        let modes = Names::new("modes", self.modes.iter().map(|entry| entry.name.as_str()))?;
        let resolver = Resolver {
            events,
            locations: Names::new(
                "locations",
                self.locations.iter().map(|entry| entry.name.as_str()),
            )?,
            guards: Names::new("guards", guards.iter().map(Guard::name))?,
            is_version_1,
        };

        let mut automaton = Automaton::new(first, self.events.len());
        for (index, entry) in self.locations.iter().enumerate() {
            let mode = modes.find(&entry.mode, &format!("locations[{index}].mode"))?;
            let from = automaton.add_location(ModeId::new(mode));
            resolver.connect(
                &mut automaton,
                from.into(),
                &entry.next,
                &format!("locations[{index}].next"),
            )?;
        }
        require!(
            !matches!(self.initial, Entry::Null),
            "initial",
            "give a location's name, or a map from events to locations"
        );
        match first {
            First::Step => automaton.set_opening(resolver.target(&self.initial, "initial")?),
            First::Event => {
                resolver.connect(&mut automaton, Position::Start, &self.initial, "initial")?
            }
        }
        let starts = field::<Vec<String>>("other_starts", &self.other_starts)?.unwrap_or_default();
        let find =
            |name: &String| resolver.locations.find(name, "other_starts").map(LocationId::new);
        automaton.set_other_starts(starts.iter().map(find).collect::<Result<_, _>>()?);
        Ok(automaton)
    }
}

impl ModeEntry {
    fn into_mode(self) -> Result<Mode, ModelError> {
        let mut mode = Mode::new(self.name, self.a)?;
        if let Some(b) = field::<Vec<Vec<f64>>>("b", &self.b)? {
            mode = mode.with_input_gains(b)?;
        }
        if let Some(c) = self.c {
            mode = mode.with_offset(c)?;
        }
        Ok(match self.evidence {
            Some(evidence) => mode.with_evidence(evidence),
            None => mode,
        })
    }
}

/// Reads a field of version 2.
fn field<T: DeserializeOwned>(name: &str, value: &Option<Value>) -> Result<Option<T>, ModelError> {
    value.as_ref().map(serde_path_to_error::deserialize).transpose().map_err(|error| {
        let path = error.path().to_string();
        ModelError::new(format!("{name}{}", path.trim_matches('.')), error.inner().to_string())
    })
}
