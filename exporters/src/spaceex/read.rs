//! Reads our own export. The equations say what the model does; the notes say what it is called.

use std::collections::HashMap;

use switchlearn_model::{EventId, LocationId, Model};

use super::component::{self, Location, Transition};
use super::declarations::{declared, foreign, own_names};
use super::elements::{self, Element};
use super::equations::Parameters;
use super::form::Form;
use super::modes::add_modes;
use super::note::{Note, Origin};
use crate::ParseError;
use crate::draft::{Draft, Guards};
use crate::graph::{Arrow, Cause, Place};

pub(super) fn read(xml: &str) -> Result<Model, ParseError> {
    let document = elements::parse(xml)?;
    let component = component::only(&document)?;
    let mut notes = component.all("location").map(note).collect::<Result<Vec<_>, _>>()?;
    let (first, mut origin) = take_origin(component, &mut notes)?;
    let (form, units, names) = (origin.form(), origin.units(), own_names(component, &origin)?);
    let (dimension, inputs) = (origin.model.variables.len(), origin.model.inputs.len());
    let parameters = Parameters::new(&names, dimension, inputs, origin.held.len());
    let (locations, transitions) =
        component::read(component, &notes, &parameters, (form, origin.other_start.as_deref()))?;
    let causes = causes(component, &mut origin);

    let (mut ends, mut stepping) = (Vec::new(), Vec::new());
    for (index, (location, note)) in locations.iter().zip(&notes).enumerate() {
        ends.push(role(location, note, index == first, form)?.unwrap_or_else(|| {
            stepping.push((location, note));
            Place::At(LocationId::new(stepping.len() - 1))
        }));
    }
    origin.model.step = step(&origin, stepping.iter().map(|&(location, _)| location))?;

    let guards =
        Guards::new(&origin.model, |condition| units.stated(&condition, form).infix(&names));
    let mut draft = Draft::new(&origin.model, guards);
    let modes = add_modes(&mut draft, &origin.model, &units, &stepping)?;
    for ((Location { element, .. }, note), mode) in stepping.into_iter().zip(modes) {
        let name = note.name.as_deref().unwrap_or(element.attribute("name"));
        draft.add_location(name.to_owned(), mode, element.line)?;
    }
    if ends[first] != Place::Start {
        let opening = Arrow { cause: Cause::Opening, conditions: Vec::new(), to: ends[first] };
        draft.connect(Place::Start, opening, locations[first].element.line)?;
    }
    for (index, Transition { element, ends: [from, to], label, conditions }) in
        transitions.into_iter().enumerate()
    {
        let cause = match causes.get(label) {
            Some(Cause::OtherStart(_)) => Cause::OtherStart(index),
            Some(&cause) => cause,
            None => return Err(element.error("a transition without a declared label has no event")),
        };
        let guard = |comparison| {
            draft
                .guards
                .find(&parameters.spell(comparison), || Ok(units.inverse().comparison(comparison)))
        };
        let conditions = conditions
            .iter()
            .map(guard)
            .collect::<Result<_, _>>()
            .map_err(|problem| element.error(problem))?;
        draft.connect(ends[from], Arrow { cause, conditions, to: ends[to] }, element.line)?;
    }
    draft.finish()
}

/// What each label stands for. The declared events become the model's.
fn causes(component: &Element, origin: &mut Origin) -> HashMap<String, Cause> {
    let special = [(&origin.opening, Cause::Opening), (&origin.other_start, Cause::OtherStart(0))];
    let mut causes: HashMap<_, _> =
        special.into_iter().filter_map(|(label, cause)| Some((label.clone()?, cause))).collect();
    let events: Vec<_> =
        declared(component, "label").filter(|&label| !causes.contains_key(label)).collect();
    origin.model.events = events.iter().map(|label| origin.original(label)).collect();
    causes.extend(
        events
            .iter()
            .map(|&label| label.to_owned())
            .zip(EventId::all(events.len()).map(Cause::Event)),
    );
    causes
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
        (Some((_, origin)), None) if origin.assumed => Err(component.error(
            "the file holds only the runs that --assume allows, and so not the whole model; \
             read an export that was written without it",
        )),
        (Some((first, origin)), None) => match origin.check() {
            Ok(()) => Ok((first, origin)),
            Err(problem) => {
                Err(component.error(format_args!("the note cannot be read: {problem}")))
            }
        },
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

/// What a location stands for, if it is not one of the model's own.
fn role(
    location: &Location<'_>,
    note: &Note,
    is_first: bool,
    form: Form,
) -> Result<Option<Place>, ParseError> {
    match (note.unknown, location.wait > 0.0) {
        (true, _) => Ok(Some(Place::Unknown)),
        _ if is_first && form == Form::Entering => Ok(Some(Place::Start)),
        _ if is_first && form == Form::Flowing && location.jumps() => {
            Err(location.element.error("the first step would not jump as the later ones here do"))
        }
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
        None if origin.form() == Form::Flowing => Ok(first.wait * origin.units().time),
        None => Ok(first.wait * origin.model.step),
    }
}
