//! The parameters that a component declares.

use switchlearn_model::Interface;

use super::component;
use super::elements::Element;
use super::equations::Parameters;
use super::form::Form;
use super::note::{Note, Origin};
use crate::ParseError;

/// The names that [`Parameters`] wants, in a file of ours.
pub(super) fn own_names(component: &Element, origin: &Origin) -> Result<Vec<String>, ParseError> {
    let bookkeeping: Vec<_> =
        origin.held.iter().chain([&origin.clock]).chain(&origin.counter).cloned().collect();
    let (names, count) = parameters(component, &bookkeeping)?;
    let operands = origin.model.operands();
    if names[..count].iter().map(|name| origin.original(name)).ne(operands.iter().cloned()) {
        let problem =
            format!("the variables are no longer {operands:?}, whose range the note gives");
        return Err(component.error(problem));
    }
    Ok(names)
}

/// Finds the construct that keeps someone else's model from being a switched linear system.
pub(super) fn foreign(component: &Element) -> Result<(), ParseError> {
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
    let notes: Vec<_> = component.all("location").map(|_| Note::default()).collect();
    let parameters = Parameters::new(&names, dimension, 0, 0);
    component::read(component, &notes, &parameters, (Form::Leaving, None)).map(drop)
}

pub(super) fn declared<'a>(component: &'a Element, kind: &'a str) -> impl Iterator<Item = &'a str> {
    component
        .all("param")
        .filter(move |param| param.attribute("type") == kind)
        .map(|param| param.attribute("name"))
}

/// The names that [`Parameters`] wants, and how many come before the `bookkeeping`.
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
    let (dimension, limit) = (names.len(), Interface::MAX_VARIABLES + Interface::MAX_INPUTS);
    if dimension > limit {
        return Err(component
            .error(format_args!("{dimension} variables are more than the limit of {limit}")));
    }
    names.extend_from_slice(bookkeeping);
    let primed: Vec<_> = names.iter().map(|name| format!("{name}'")).collect();
    Ok(([names, primed].concat(), dimension))
}
