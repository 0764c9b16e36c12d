use std::collections::BTreeMap;

use crate::{Choice, EventId, First, GuardId, LocationId, ModeId, Target};

/// Where a run stands between events.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Position {
    /// Before the first event of a system that starts event first.
    Start,
    /// In a location.
    At(LocationId),
}

impl Position {
    /// The location, unless the run has yet to start.
    pub fn location(self) -> Option<LocationId> {
        match self {
            Self::Start => None,
            Self::At(location) => Some(location),
        }
    }

    /// A dense index: 0 for [`Start`](Self::Start), then one for each location.
    pub fn index(self) -> usize {
        self.location().map_or(0, |location| location.index() + 1)
    }
}

impl From<LocationId> for Position {
    fn from(location: LocationId) -> Self {
        Self::At(location)
    }
}

/// The switching logic: a deterministic automaton with a mode in each location.
///
/// A transition may be unknown, which means never observed, not impossible. Like slices, the
/// methods panic on ids that are out of bounds; [`Model::new`](crate::Model::new) checks the rest.
///
/// Where a guard chooses, the word alone does not tell the location. [`next`](Self::next),
/// [`path`](Self::path) and [`walk`](Self::walk) then have no answer, as for an unknown
/// transition; [`target`](Self::target) and a [`Stepper`](crate::Stepper) do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Automaton {
    event_count: usize,
    origin: Position,
    modes: Vec<ModeId>,
    /// A row of `event_count` targets for each [`Position::index`].
    next: Vec<Option<LocationId>>,
    /// The choices by guards, by their place in `next`, which holds `None` there.
    choices: BTreeMap<usize, Target>,
    /// The choice of the step before any event. With one, `origin` is the start.
    opening: Option<Target>,
    other_starts: Vec<LocationId>,
}

impl Automaton {
    /// An automaton without locations. If it starts step first, then in the first location added.
    pub fn new(first: First, event_count: usize) -> Self {
        let origin = match first {
            First::Step => Position::At(LocationId::new(0)),
            First::Event => Position::Start,
        };
        let (modes, choices, opening, other_starts) = Default::default();
        Self {
            event_count,
            origin,
            modes,
            next: vec![None; event_count],
            choices,
            opening,
            other_starts,
        }
    }

    /// Adds a location whose transitions are all unknown.
    pub fn add_location(&mut self, mode: ModeId) -> LocationId {
        self.modes.push(mode);
        self.next.resize(self.next.len() + self.event_count, None);
        LocationId::new(self.modes.len() - 1)
    }

    /// Makes the automaton start step first, in `location`.
    pub fn set_initial(&mut self, location: LocationId) {
        self.set_opening(location.into());
    }

    /// Makes the automaton start step first, where `target` says.
    pub fn set_opening(&mut self, target: Target) {
        (self.origin, self.opening) = match target {
            Target::Location(location) => (location.into(), None),
            choice => (Position::Start, Some(choice)),
        };
        self.next[..self.event_count].fill(None);
        self.choices = self.choices.split_off(&self.event_count);
    }

    /// Sets the locations that a run may also be in before its first event.
    pub fn set_other_starts(&mut self, locations: Vec<LocationId>) {
        self.other_starts = locations;
    }

    /// Sets where `event` leads.
    pub fn set_next(&mut self, from: impl Into<Position>, event: EventId, to: LocationId) {
        self.set_target(from, event, to.into());
    }

    /// Sets where `event` leads, which may be a choice by guards.
    pub fn set_target(&mut self, from: impl Into<Position>, event: EventId, target: Target) {
        let row = from.into().index() * self.event_count;
        self.next[row..][..self.event_count][event.index()] = target.location();
        if let Target::Choice(_) = target {
            self.choices.insert(row + event.index(), target);
        } else {
            self.choices.remove(&(row + event.index()));
        }
    }

    /// Renames the guards in every choice.
    pub(crate) fn rename_guards(&mut self, rename: impl Fn(GuardId) -> GuardId) {
        for (slot, choice) in std::mem::take(&mut self.choices) {
            let from = (slot / self.event_count).checked_sub(1).map(LocationId::new);
            let event = EventId::new(slot % self.event_count);
            self.set_target(
                from.map_or(Position::Start, Position::At),
                event,
                choice.map_guards(&rename),
            );
        }
        if let Some(opening) = self.opening() {
            self.set_opening(opening.map_guards(&rename));
        }
    }

    /// Every choice, at any depth.
    pub(crate) fn choices(&self) -> impl Iterator<Item = &Choice> {
        self.choices.values().chain(&self.opening).flat_map(Target::choices)
    }

    /// Sets the mode of a location.
    pub fn set_mode(&mut self, location: LocationId, mode: ModeId) {
        self.modes[location.index()] = mode;
    }

    /// Where a run begins, unless it does in one of the [`other_starts`](Self::other_starts).
    pub fn origin(&self) -> Position {
        self.origin
    }

    /// How a run starts.
    pub fn first(&self) -> First {
        if self.origin == Position::Start && self.opening.is_none() {
            First::Event
        } else {
            First::Step
        }
    }

    /// The location of the step before any event, if runs start step first. If that is a choice,
    /// the [`origin`](Self::origin) is [`Position::Start`], which no event leaves.
    pub fn opening(&self) -> Option<Target> {
        self.origin.location().map(Target::Location).or_else(|| self.opening.clone())
    }

    /// The locations that a run may also be in before its first event. If runs start step first,
    /// such a location runs that step.
    pub fn other_starts(&self) -> &[LocationId] {
        &self.other_starts
    }

    /// Every position in which a run may begin: the origin, then the other starts.
    pub fn starts(&self) -> impl Iterator<Item = Position> + Clone {
        std::iter::once(self.origin).chain(self.other_starts.iter().map(|&at| at.into()))
    }

    /// Whether a guard chooses anywhere.
    pub fn has_choices(&self) -> bool {
        !self.choices.is_empty() || self.opening.is_some()
    }

    /// Every event.
    pub fn events(&self) -> impl ExactSizeIterator<Item = EventId> + Clone + use<> {
        EventId::all(self.event_count)
    }

    /// Every location.
    pub fn locations(&self) -> impl ExactSizeIterator<Item = LocationId> + Clone + use<> {
        LocationId::all(self.modes.len())
    }

    /// Everything that transitions leave: the start if runs begin there, and every location.
    pub fn positions(&self) -> impl Iterator<Item = Position> + Clone + use<> {
        let start = (self.first() == First::Event).then_some(Position::Start);
        start.into_iter().chain(self.locations().map(Position::At))
    }

    /// The mode of a location.
    pub fn mode(&self, location: LocationId) -> ModeId {
        self.modes[location.index()]
    }

    /// Where `event` leads, if that is known and no guard chooses.
    pub fn next(&self, from: impl Into<Position>, event: EventId) -> Option<LocationId> {
        self.next[from.into().index() * self.event_count..][..self.event_count][event.index()]
    }

    /// Where `event` leads, with any choice by guards.
    pub fn target(&self, from: impl Into<Position>, event: EventId) -> Target {
        let from = from.into();
        let choice = || self.choices.get(&(from.index() * self.event_count + event.index()));
        self.next(from, event)
            .map(Target::Location)
            .or_else(|| choice().cloned())
            .unwrap_or_default()
    }

    /// Every transition, with any choice by guards.
    pub fn targets(&self) -> impl Iterator<Item = (Position, EventId, Target)> {
        self.transitions().map(|(from, event, _)| (from, event, self.target(from, event)))
    }

    /// Every transition, with `None` as the target of an unknown one, and of a choice.
    pub fn transitions(&self) -> impl Iterator<Item = (Position, EventId, Option<LocationId>)> {
        self.positions().flat_map(move |from| {
            self.events().map(move |event| (from, event, self.next(from, event)))
        })
    }

    /// The number of transitions that are unknown, wholly or in a branch.
    pub fn unknown_transitions(&self) -> usize {
        let targets = self.targets().map(|(_, _, target)| target).chain(self.opening());
        targets.filter(|target| target.leaves().any(|to| to.is_none())).count()
    }

    /// The location of each step of a run on `word`, up to the first unknown transition or choice.
    pub fn path<'a>(&'a self, word: &'a [EventId]) -> impl Iterator<Item = LocationId> + 'a {
        let moves = word.iter().scan(self.origin, |at, &event| {
            let to = self.next(*at, event)?;
            *at = to.into();
            Some(to)
        });
        self.origin.location().into_iter().chain(moves.fuse())
    }

    /// Where `word` leads from `from`, unless it takes an unknown transition or a choice.
    pub fn walk(&self, from: Position, word: &[EventId]) -> Option<Position> {
        word.iter().try_fold(from, |at, &event| self.next(at, event).map(Position::At))
    }
}
