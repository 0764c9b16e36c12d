//! Reads our own export. The equations say what the model does; the notes say what it is called.

use std::collections::HashMap;

use switchlearn_model::{EventId, Interface, LocationId, Model};

use super::component::{self, Location};
use super::elements::{self, Element};
use super::equations::Parameters;
use super::modes::add_modes;
use super::note::{Note, Origin};
use crate::ParseError;
use crate::draft::{Draft, Place};

pub(super) fn read(xml: &str) -> Result<Model, ParseError> {
    let document = elements::parse(xml)?;
    let component = component::only(&document)?;
    let mut notes = component.all("location").map(note).collect::<Result<Vec<_>, _>>()?;
    let (first, mut origin) = take_origin(component, &mut notes)?;
    let bookkeeping: Vec<_> =
        [origin.clock.clone()].into_iter().chain(origin.counter.clone()).collect();
    let (names, dimension) = parameters(component, &bookkeeping)?;
    let (locations, transitions) = component::read(component, &Parameters::new(&names, dimension))?;

    let original = |id: &str| origin.originals.get(id).map_or(id, String::as_str).to_owned();
    let variables: Vec<_> = names[..dimension].iter().map(|id| original(id)).collect();
    if variables != origin.model.variables {
        let problem = format!(
            "the variables are no longer {:?}, whose range the note gives",
            origin.model.variables
        );
        return Err(component.error(problem));
    }
    let labels: Vec<_> = declared(component, "label").collect();
    origin.model.events = labels.iter().map(|id| original(id)).collect();
    let events: HashMap<_, _> = labels.iter().copied().zip(EventId::all(labels.len())).collect();

    let (mut ends, mut stepping) = (Vec::new(), Vec::new());
    for (index, (location, note)) in locations.iter().zip(&notes).enumerate() {
        ends.push(role(location, note, index == first)?.unwrap_or_else(|| {
            stepping.push((location, note));
            Place::At(LocationId::new(stepping.len() - 1))
        }));
    }
    origin.model.step = step(&origin, stepping.iter().map(|&(location, _)| location))?;

    let mut draft = Draft::new(&origin.model);
    let modes = add_modes(&mut draft, &origin.model, &stepping)?;
    for ((Location { element, .. }, note), mode) in stepping.into_iter().zip(modes) {
        let name = note.name.as_deref().unwrap_or(element.attribute("name"));
        draft.add_location(name.to_owned(), mode, element.line)?;
    }
    if ends[first] != Place::Start {
        draft.set_initial(ends[first], locations[first].element.line)?;
    }
    for transition in transitions {
        let missing =
            || transition.element.error("a transition without a declared label has no event");
        let event = *events.get(transition.label).ok_or_else(missing)?;
        let [from, to] = transition.ends.map(|end| ends[end]);
        draft.connect(from, event, to, transition.element.line)?;
    }
    draft.finish()
}

/// Other people's notes are prose, and say nothing.
fn note(location: &Element) -> Result<Note, ParseError> {
    let text = location.text_of("note")?;
    if !text.starts_with('{') {
        return Ok(Note::default());
    }
    serde_json::from_str(text)
        .map_err(|error| location.error(format_args!("the note cannot be read: {error}")))
}

/// The location in which runs begin, and what its note records.
fn take_origin(component: &Element, notes: &mut [Note]) -> Result<(usize, Origin), ParseError> {
    let mut origins =
        (0..).zip(notes).filter_map(|(index, note)| Some((index, note.switchlearn.take()?)));
    match (origins.next(), origins.next()) {
        (Some(only), None) => Ok(only),
        (Some(_), Some(_)) => {
            Err(component.error("two locations have the note that marks the start; keep one"))
        }
        (None, _) => Err(foreign(component).err().unwrap_or_else(|| {
            component.error(
                "switchlearn did not write this file: no <note> marks the initial location, \
                 or tells the state from the clock",
            )
        })),
    }
}

/// Finds the construct that keeps someone else's model from being a switched linear system.
fn foreign(component: &Element) -> Result<(), ParseError> {
    let every = |tag, part, name: &str, value: &str| {
        let wanted = format!("{name}'=={value}");
        let has = |text: &str| {
            text.split('&').any(|part| part.replace(char::is_whitespace, "") == wanted)
        };
        component.all(tag).all(|element| element.text_of(part).is_ok_and(has))
    };
    let clock = declared(component, "real").find(|name| every("location", "flow", name, "1"));
    let counts = |name: &&str| every("transition", "assignment", name, &format!("{name}+1"));
    let counter = declared(component, "real").find(|name| Some(*name) != clock && counts(name));
    let bookkeeping: Vec<_> =
        clock.into_iter().chain(clock.and(counter)).map(str::to_owned).collect();
    let (names, dimension) = parameters(component, &bookkeeping)?;
    component::read(component, &Parameters::new(&names, dimension)).map(drop)
}

fn declared<'a>(component: &'a Element, kind: &'a str) -> impl Iterator<Item = &'a str> {
    component
        .all("param")
        .filter(move |param| param.attribute("type") == kind)
        .map(|param| param.attribute("name"))
}

/// The names that [`Parameters`] wants, and how many are the state's.
fn parameters(
    component: &Element,
    bookkeeping: &[String],
) -> Result<(Vec<String>, usize), ParseError> {
    for param in component.all("param") {
        let (name, kind) = (param.attribute("name"), param.attribute("type"));
        let construct = match (kind, param.attribute("dynamics")) {
            (_, "const") => "a symbolic constant".to_owned(),
            ("real" | "label", _) => continue,
            _ => format!("a parameter of type {kind:?}"),
        };
        return Err(param.error(format_args!("{name} is {construct}, which cannot be represented")));
    }
    let state =
        declared(component, "real").filter(|name| !bookkeeping.iter().any(|other| other == name));
    let mut names: Vec<_> = state.map(str::to_owned).collect();
    let (dimension, limit) = (names.len(), Interface::MAX_VARIABLES);
    if dimension > limit {
        return Err(component
            .error(format_args!("{dimension} variables are more than the limit of {limit}")));
    }
    names.extend_from_slice(bookkeeping);
    let primed: Vec<_> = names.iter().map(|name| format!("{name}'")).collect();
    Ok(([names, primed].concat(), dimension))
}

/// What a location stands for, if it is not one of the model's own.
fn role(location: &Location<'_>, note: &Note, is_first: bool) -> Result<Option<Place>, ParseError> {
    match (note.unknown, location.wait > 0.0) {
        (true, _) => Ok(Some(Place::Unknown)),
        (false, true) => Ok(None),
        (false, false) if is_first && !location.jumps() => Ok(Some(Place::Start)),
        (false, false) => {
            Err(location.element.error("a step that takes no time cannot be represented"))
        }
    }
}

/// Flows run in seconds. The clocked form counts steps, and the note says how long one is.
fn step<'a>(
    origin: &Origin,
    mut locations: impl Iterator<Item = &'a Location<'a>>,
) -> Result<f64, ParseError> {
    let Some(first) = locations.next() else { return Ok(origin.model.step) };
    match locations.find(|location| location.wait != first.wait) {
        Some(other) => Err(other.element.error(format_args!(
            "steps of different lengths, {} and {}, cannot be represented",
            first.wait, other.wait
        ))),
        None if origin.continuous => Ok(first.wait),
        None => Ok(first.wait * origin.model.step),
    }
}
