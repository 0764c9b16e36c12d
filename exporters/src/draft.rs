//! A model as a reader collects it from a file that someone may have edited.

use std::collections::HashSet;

use switchlearn_model::{Automaton, EventId, First, LocationId, ModeId, Model, Position};

use crate::ParseError;
use crate::affine::Affine;
use crate::record::Record;

/// A location of a file: one of the model's, or one of the two that an export may add.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Place {
    At(LocationId),
    /// Where runs begin that start event first.
    Start,
    /// Where unknown transitions lead.
    Unknown,
}

impl From<Position> for Place {
    fn from(position: Position) -> Self {
        position.location().map_or(Self::Start, Self::At)
    }
}

pub(crate) struct Draft<'a> {
    record: &'a Record,
    modes: Vec<(String, Affine)>,
    locations: Vec<String>,
    automaton: Automaton,
    initial: Option<LocationId>,
    connected: HashSet<(Place, EventId)>,
}

impl<'a> Draft<'a> {
    pub(crate) fn new(record: &'a Record) -> Self {
        Self {
            record,
            modes: Vec::new(),
            locations: Vec::new(),
            automaton: Automaton::new(First::Event, record.events.len()),
            initial: None,
            connected: HashSet::new(),
        }
    }

    pub(crate) fn add_mode(&mut self, name: String, numbers: Affine) -> ModeId {
        self.modes.push((name, numbers));
        ModeId::new(self.modes.len() - 1)
    }

    pub(crate) fn add_location(
        &mut self,
        name: String,
        mode: ModeId,
        line: usize,
    ) -> Result<Place, ParseError> {
        self.locations.push(name);
        if self.locations.len().saturating_mul(self.record.events.len()) > Model::MAX_TRANSITIONS {
            let problem =
                format!("this passes the limit of {} transitions", Model::MAX_TRANSITIONS);
            return Err(ParseError::at_line(line, problem));
        }
        Ok(Place::At(self.automaton.add_location(mode)))
    }

    pub(crate) fn set_initial(&mut self, initial: Place, line: usize) -> Result<(), ParseError> {
        match initial {
            Place::At(location) if self.initial.replace(location).is_none() => Ok(()),
            _ => Err(ParseError::at_line(line, "a model has one initial location")),
        }
    }

    pub(crate) fn connect(
        &mut self,
        from: Place,
        event: EventId,
        to: Place,
        line: usize,
    ) -> Result<(), ParseError> {
        let refuse = |problem: &str| Err(ParseError::at_line(line, problem));
        if !self.connected.insert((from, event)) {
            let name = &self.record.events[event.index()];
            return refuse(&format!(
                "a second transition on {name:?} makes the logic nondeterministic; keep one"
            ));
        }
        match (from, to) {
            (Place::Unknown, _) => return refuse("no transition can leave the unknown location"),
            (_, Place::Start) => return refuse("no transition can lead back to the start"),
            (_, Place::Unknown) => {}
            (Place::Start, Place::At(to)) => self.automaton.set_next(Position::Start, event, to),
            (Place::At(from), Place::At(to)) => self.automaton.set_next(from, event, to),
        }
        Ok(())
    }

    pub(crate) fn finish(mut self) -> Result<Model, ParseError> {
        let starts_on_events = self.connected.iter().any(|&(from, _)| from == Place::Start);
        match (self.initial, starts_on_events) {
            (Some(initial), false) => self.automaton.set_initial(initial),
            (None, true) => {}
            _ => {
                let problem = "it needs either one initial location or transitions on events";
                return Err(ParseError::new("the start", problem));
            }
        }
        (self.record.restore(self.modes, self.automaton, self.locations))
            .map_err(|error| ParseError::new("the model", error))
    }
}
