//! A model as a reader collects it from a file that someone may have edited.

mod guards;

use std::collections::BTreeMap;

use switchlearn_model::{Automaton, First, GuardId, ModeId, Model, Position, Target};

use crate::ParseError;
use crate::affine::Affine;
use crate::graph::{Arrow, Cause, Place};
use crate::record::Record;
pub(crate) use guards::Guards;

/// As deep as choices can be nested in a model file.
const MAX_CONDITIONS: usize = 128;

pub(crate) struct Draft<'a> {
    record: &'a Record,
    pub(crate) guards: Guards<'a>,
    modes: Vec<(String, Affine)>,
    locations: Vec<String>,
    automaton: Automaton,
    /// The branches of each transition, with their lines.
    transitions: BTreeMap<(Place, Cause), Vec<(Arrow, usize)>>,
}

impl<'a> Draft<'a> {
    pub(crate) fn new(record: &'a Record, guards: Guards<'a>) -> Self {
        Self {
            record,
            guards,
            modes: Vec::new(),
            locations: Vec::new(),
            automaton: Automaton::new(First::Event, record.events.len()),
            transitions: BTreeMap::new(),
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

    pub(crate) fn connect(
        &mut self,
        from: Place,
        arrow: Arrow,
        line: usize,
    ) -> Result<(), ParseError> {
        let problem = match (from, arrow.cause, arrow.to) {
            (Place::Unknown, ..) => "no transition can leave the unknown location",
            (.., Place::Start) => "no transition can lead back to the start",
            (Place::At(_), Cause::Opening | Cause::OtherStart(_), _) => {
                "only a transition out of the start can do without an event"
            }
            (_, Cause::OtherStart(_), to)
                if to == Place::Unknown || !arrow.conditions.is_empty() =>
            {
                "another start is a location, without a guard"
            }
            _ if arrow.conditions.len() > MAX_CONDITIONS => {
                "it has more guards than a model can nest"
            }
            _ => {
                self.transitions.entry((from, arrow.cause)).or_default().push((arrow, line));
                return Ok(());
            }
        };
        Err(ParseError::at_line(line, problem))
    }

    pub(crate) fn finish(mut self) -> Result<Model, ParseError> {
        let from_start = |is_kind: fn(Cause) -> bool| {
            self.transitions.keys().any(|&(from, cause)| from == Place::Start && is_kind(cause))
        };
        if from_start(|cause| cause == Cause::Opening)
            == from_start(|cause| cause.event().is_some())
        {
            let problem = "it needs either one initial location or transitions on events";
            return Err(ParseError::new("the start", problem));
        }
        let (guards, ids) = self.guards.finish();
        let mut other_starts = Vec::new();
        for ((from, cause), branches) in self.transitions {
            let target = tree(&branches.iter().collect::<Vec<_>>(), 0, &ids).map_err(|line| {
                ParseError::at_line(line, overlap(cause, &branches, self.record))
            })?;
            match cause {
                Cause::Opening => self.automaton.set_opening(target),
                Cause::OtherStart(_) => other_starts.extend(target.location()),
                Cause::Event(event) => {
                    let from = from.location().map_or(Position::Start, Position::At);
                    self.automaton.set_target(from, event, target);
                }
            }
        }
        self.automaton.set_other_starts(other_starts);
        (self.record.restore(self.modes, guards, self.automaton, self.locations))
            .map_err(|error| ParseError::new("the model", error))
    }
}

/// The choice between branches that agree on `depth` conditions, or the line of one that does not
/// part from the others by one guard. A side without a branch is unknown.
fn tree(branches: &[&(Arrow, usize)], depth: usize, ids: &[GuardId]) -> Result<Target, usize> {
    let guard_of =
        |(arrow, _): &(Arrow, usize)| arrow.conditions.get(depth).map(|&(guard, _)| guard);
    let Some((&first, others)) = branches.split_first() else { return Ok(Target::Unknown) };
    let guard = guard_of(first);
    if let Some((_, line)) = others.iter().find(|other| guard.is_none() || guard_of(other) != guard)
    {
        return Err(*line);
    }
    let Some(guard) = guard else { return Ok(first.0.to.location().into()) };
    let (then, otherwise): (Vec<_>, Vec<_>) =
        branches.iter().copied().partition(|(arrow, _)| arrow.conditions[depth].1);
    let (then, otherwise) = (tree(&then, depth + 1, ids)?, tree(&otherwise, depth + 1, ids)?);
    Ok(Target::choice(ids[guard.index()], then, otherwise))
}

fn overlap(cause: Cause, branches: &[(Arrow, usize)], record: &Record) -> String {
    let second = match cause.event() {
        Some(event) => format!("a second transition on {:?}", record.events[event.index()]),
        None => "a second initial location".to_owned(),
    };
    let remedy = if branches.iter().all(|(arrow, _)| arrow.conditions.is_empty()) {
        "keep one"
    } else {
        "two branches must share their first guards and then part on one, as x >= 1 and x < 1 do"
    };
    format!("{second} makes the logic nondeterministic; {remedy}")
}
