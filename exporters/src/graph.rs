//! The automaton as arrows: one for each branch of each transition, and for each way to start.

use std::collections::HashMap;

use switchlearn_model::{Automaton, EventId, GuardId, LocationId, Position, Target};

/// A location of a file: one of the model's, or one of the two that an export may add.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Place {
    /// Before the first step.
    Start,
    /// Where unknown transitions lead.
    Unknown,
    At(LocationId),
}

impl Place {
    pub(crate) fn location(self) -> Option<LocationId> {
        if let Self::At(location) = self { Some(location) } else { None }
    }
}

impl From<Position> for Place {
    fn from(position: Position) -> Self {
        position.location().map_or(Self::Start, Self::At)
    }
}

/// What makes a run take an arrow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Cause {
    /// The step before any event.
    Opening,
    Event(EventId),
    /// The run begins in this one of the other starts. A step follows only if runs start step first.
    OtherStart(usize),
}

impl Cause {
    pub(crate) fn event(self) -> Option<EventId> {
        if let Self::Event(event) = self { Some(event) } else { None }
    }
}

/// Guards, and whether each holds, from the outermost choice inwards.
pub(crate) type Conditions = Vec<(GuardId, bool)>;

#[derive(Clone, Debug)]
pub(crate) struct Arrow<To = Place> {
    pub(crate) cause: Cause,
    pub(crate) conditions: Conditions,
    pub(crate) to: To,
}

/// The start, and every location.
pub(crate) fn sources(automaton: &Automaton) -> impl Iterator<Item = Place> + Clone + use<> {
    [Place::Start].into_iter().chain(automaton.locations().map(Place::At))
}

/// Every arrow that leaves `from`.
pub(crate) fn arrows(automaton: &Automaton, from: Place) -> Vec<Arrow> {
    let on_events = |from: Position| {
        automaton.events().map(move |event| (Cause::Event(event), automaton.target(from, event)))
    };
    let mut targets: Vec<(Cause, Target)> = match (from, automaton.opening()) {
        (Place::Unknown, _) => Vec::new(),
        (Place::At(location), _) => on_events(location.into()).collect(),
        (Place::Start, None) => on_events(Position::Start).collect(),
        (Place::Start, Some(opening)) => vec![(Cause::Opening, opening)],
    };
    if from == Place::Start {
        let others = automaton.other_starts().iter().enumerate();
        targets.extend(others.map(|(nth, &at)| (Cause::OtherStart(nth), at.into())));
    }
    let branches = |(cause, target): (Cause, Target)| {
        target.branches().into_iter().map(move |branch| Arrow {
            cause,
            conditions: branch.conditions,
            to: branch.to.map_or(Place::Unknown, Place::At),
        })
    };
    targets.into_iter().flat_map(branches).collect()
}

/// Joins the arrows that differ only in their event: the first of each kind, with all its events.
pub(crate) fn merged<To: Copy + Eq + std::hash::Hash>(
    arrows: Vec<Arrow<To>>,
) -> Vec<(Arrow<To>, Vec<EventId>)> {
    let (mut edges, mut slots) = (Vec::new(), HashMap::new());
    for arrow in arrows {
        let event = arrow.cause.event();
        let kind = (event.is_none().then_some(arrow.cause), arrow.conditions.clone(), arrow.to);
        let slot = *slots.entry(kind).or_insert_with(|| {
            edges.push((arrow, Vec::new()));
            edges.len() - 1
        });
        edges[slot].1.extend(event);
    }
    edges
}
