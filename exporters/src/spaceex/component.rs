//! Checks that a component is a clocked switched system, and finds what each location does.

use std::collections::HashMap;
use std::rc::Rc;

use super::elements::Element;
use super::equations::{Bounds, Kind, Parameters, Update};
use super::form::Form;
use super::note::Note;
use crate::{Comparison, ParseError, Relation};

pub(super) struct Location<'a> {
    pub(super) element: &'a Element,
    /// How long the location lasts.
    pub(super) wait: f64,
    pub(super) flow: Rc<Update>,
    /// What every transition that applies its mode assigns, if there is one.
    pub(super) jump: Option<Rc<Update>>,
}

pub(super) struct Transition<'a> {
    pub(super) element: &'a Element,
    /// Positions in the list of locations.
    pub(super) ends: [usize; 2],
    pub(super) label: &'a str,
    pub(super) conditions: Vec<Comparison>,
}

/// The one component of `document`.
pub(super) fn only(document: &Element) -> Result<&Element, ParseError> {
    let root = (document.all("sspaceex").next()).ok_or_else(|| {
        ParseError::at_line(1, "this is no SpaceEx file, whose root is <sspaceex>")
    })?;
    if let Some(bind) = root.all("component").flat_map(|component| component.all("bind")).next() {
        return Err(bind.error("a network of components (<bind>) cannot be represented"));
    }
    match root.all("component").collect::<Vec<_>>()[..] {
        [component] => Ok(component),
        ref others => Err(root.error(format_args!(
            "{} components cannot be represented; a model is one",
            others.len()
        ))),
    }
}

/// `other_start` is the label of the transitions that only place a run in a location.
pub(super) fn read<'a>(
    component: &'a Element,
    notes: &[Note],
    parameters: &Parameters<'_>,
    (form, other_start): (Form, Option<&str>),
) -> Result<(Vec<Location<'a>>, Vec<Transition<'a>>), ParseError> {
    let mut reader = Reader { parameters, form, updates: HashMap::new(), last_count: None };
    let (mut locations, mut ids) = (Vec::new(), HashMap::new());
    for (element, note) in component.all("location").zip(notes) {
        if ids.insert(element.attribute("id"), locations.len()).is_some() {
            return Err(element.error("another location has the same id"));
        }
        locations.push(reader.location(element, note)?);
    }
    let mut transitions = Vec::new();
    for element in component.all("transition") {
        let end = |name| {
            let missing =
                || element.error(format_args!("the {name} of the transition is no location's id"));
            ids.get(element.attribute(name)).copied().ok_or_else(missing)
        };
        let ends = [end("source")?, end("target")?];
        let label = element.text_of("label")?;
        let (conditions, jump) =
            reader.transition(element, &locations[ends[0]], Some(label) != other_start)?;
        let (owner, link) =
            if form == Form::Leaving { (ends[0], "out of") } else { (ends[1], "into") };
        if let Some(jump) = jump.filter(|_| !notes[owner].unknown)
            && locations[owner].jump.get_or_insert_with(|| jump.clone()).state != jump.state
        {
            let problem = format!(
                "another transition {link} there assigns something else, and a location has one \
                 mode; give all of them the same equations"
            );
            return Err(unrepresentable(
                element,
                "assignment",
                link,
                locations[owner].element,
                problem,
            ));
        }
        transitions.push(Transition { element, ends, label, conditions });
    }
    Ok((locations, transitions))
}

struct Reader<'a, 'p> {
    parameters: &'p Parameters<'p>,
    form: Form,
    updates: HashMap<(&'a str, Kind), Rc<Update>>,
    /// The bound on the counter, once a transition has shown whether there is one.
    last_count: Option<Option<f64>>,
}

impl<'a> Reader<'a, '_> {
    fn location(&mut self, element: &'a Element, note: &Note) -> Result<Location<'a>, ParseError> {
        let refuse = |part, problem| unrepresentable(element, part, "of", element, problem);
        let flow = self
            .update(element.text_of("flow")?, Kind::Flow)
            .map_err(|problem| refuse("flow", problem))?;
        let is_of_question = |bound: &Comparison| {
            self.parameters.bounds_an_input(bound)
                || note.implied.contains(&self.parameters.spell(bound))
        };
        let wait = (self.parameters.bounds(
            element.text_of("invariant")?,
            Relation::AtMost,
            is_of_question,
        ))
        .map_err(|problem| refuse("invariant", problem))?
        .clock;
        match flow.clock {
            _ if flow.counter.is_some_and(|rate| rate != [0.0, 0.0]) => {
                Err(refuse("flow", "the counter of steps must rest".into()))
            }
            Some(1.0) => Ok(Location { element, wait, flow, jump: None }),
            _ => Err(refuse("flow", "it has no clock of rate 1".into())),
        }
    }

    /// The conditions of a transition, and its assignment if it `is_regular`.
    fn transition(
        &mut self,
        element: &'a Element,
        source: &Location<'a>,
        is_regular: bool,
    ) -> Result<(Vec<Comparison>, Option<Rc<Update>>), ParseError> {
        let refuse =
            |part, problem| unrepresentable(element, part, "out of", source.element, problem);
        // Where the transition applies the mode that it leaves, its guard would see a stale state.
        let is_guard = |_: &Comparison| self.form != Form::Leaving;
        let Bounds { clock: wait, counter: last_count, conditions } =
            (self.parameters.bounds(element.text_of("guard")?, Relation::AtLeast, is_guard))
                .map_err(|problem| refuse("guard", problem))?;
        if !is_regular {
            return Ok((conditions, None));
        }
        if wait != source.wait {
            let problem =
                format!("it opens at {wait}, but the location lasts until {}", source.wait);
            return Err(refuse("guard", problem));
        }
        let jump = (self.update(element.text_of("assignment")?, Kind::Assignment))
            .map_err(|problem| refuse("assignment", problem))?;
        if jump.clock != Some(0.0) {
            return Err(refuse("assignment", "it does not reset the clock to 0".into()));
        }
        // The counter belongs to the question. Used in any other way, it would be part of the logic.
        let is_step = wait > 0.0;
        if last_count != if is_step { *self.last_count.get_or_insert(last_count) } else { None } {
            let problem = "the counter of steps must have the same bound at the end of every step";
            return Err(refuse("guard", problem.into()));
        }
        if jump.counter.is_some_and(|counter| counter != [1.0, f64::from(is_step)]) {
            return Err(refuse("assignment", "the counter of steps must gain 1 in a step".into()));
        }
        Ok((conditions, Some(jump)))
    }

    fn update(&mut self, text: &'a str, kind: Kind) -> Result<Rc<Update>, String> {
        if !self.updates.contains_key(&(text, kind)) {
            self.updates.insert((text, kind), Rc::new(self.parameters.update(text, kind)?));
        }
        Ok(self.updates[&(text, kind)].clone())
    }
}

impl Location<'_> {
    pub(super) fn rests(&self) -> bool {
        self.flow.state.0.iter().flatten().all(|&entry| entry == 0.0)
    }

    pub(super) fn jumps(&self) -> bool {
        self.jump.as_ref().is_some_and(|jump| !jump.state.is_identity())
    }
}

fn unrepresentable(
    at: &Element,
    part: &str,
    link: &str,
    location: &Element,
    problem: String,
) -> ParseError {
    let name = location.attribute("name");
    at.error(format_args!("the {part} {link} {name} cannot be represented: {problem}"))
}
