use crate::{EventId, First, LocationId, ModeId};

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
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Automaton {
    event_count: usize,
    origin: Position,
    modes: Vec<ModeId>,
    /// A row of `event_count` targets for each [`Position::index`].
    next: Vec<Option<LocationId>>,
}

impl Automaton {
    /// An automaton without locations. If it starts step first, then in the first location added.
    pub fn new(first: First, event_count: usize) -> Self {
        let origin = match first {
            First::Step => Position::At(LocationId::new(0)),
            First::Event => Position::Start,
        };
        Self { event_count, origin, modes: Vec::new(), next: vec![None; event_count] }
    }

    /// Adds a location whose transitions are all unknown.
    pub fn add_location(&mut self, mode: ModeId) -> LocationId {
        self.modes.push(mode);
        self.next.resize(self.next.len() + self.event_count, None);
        LocationId::new(self.modes.len() - 1)
    }

    /// Makes the automaton start step first, in `location`.
    pub fn set_initial(&mut self, location: LocationId) {
        self.origin = Position::At(location);
        self.next[..self.event_count].fill(None);
    }

    /// Sets where `event` leads.
    pub fn set_next(&mut self, from: impl Into<Position>, event: EventId, to: LocationId) {
        let row = from.into().index() * self.event_count;
        self.next[row..][..self.event_count][event.index()] = Some(to);
    }

    /// Sets the mode of a location.
    pub fn set_mode(&mut self, location: LocationId, mode: ModeId) {
        self.modes[location.index()] = mode;
    }

    /// Where every run begins.
    pub fn origin(&self) -> Position {
        self.origin
    }

    /// How a run starts.
    pub fn first(&self) -> First {
        match self.origin {
            Position::Start => First::Event,
            Position::At(_) => First::Step,
        }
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
        let start = (self.origin == Position::Start).then_some(Position::Start);
        start.into_iter().chain(self.locations().map(Position::At))
    }

    /// The mode of a location.
    pub fn mode(&self, location: LocationId) -> ModeId {
        self.modes[location.index()]
    }

    /// Where `event` leads, if that is known.
    pub fn next(&self, from: impl Into<Position>, event: EventId) -> Option<LocationId> {
        self.row(from.into())[event.index()]
    }

    /// Every transition, with `None` as the target of an unknown one.
    pub fn transitions(&self) -> impl Iterator<Item = (Position, EventId, Option<LocationId>)> {
        self.positions().flat_map(move |from| {
            self.events().map(move |event| (from, event, self.next(from, event)))
        })
    }

    /// The number of transitions that are unknown.
    pub fn unknown_transitions(&self) -> usize {
        self.transitions().filter(|(_, _, to)| to.is_none()).count()
    }

    /// The location of each step of a run on `word`, up to the first unknown transition.
    pub fn path<'a>(&'a self, word: &'a [EventId]) -> impl Iterator<Item = LocationId> + 'a {
        let moves = word.iter().scan(self.origin, |at, &event| {
            let to = self.next(*at, event)?;
            *at = to.into();
            Some(to)
        });
        self.origin.location().into_iter().chain(moves.fuse())
    }

    /// Where `word` leads from `from`, unless it takes an unknown transition.
    pub fn walk(&self, from: Position, word: &[EventId]) -> Option<Position> {
        word.iter().try_fold(from, |at, &event| self.next(at, event).map(Position::At))
    }

    /// Searches breadth first for the shortest word to each location.
    pub fn shortest_words(&self) -> ShortestWords {
        let mut parents = vec![None; self.modes.len() + 1];
        let mut order = vec![self.origin];
        let mut visited = 0;
        while let Some(&from) = order.get(visited) {
            visited += 1;
            for event in self.events() {
                let Some(to) = self.next(from, event).map(Position::At) else { continue };
                if to != self.origin && parents[to.index()].is_none() {
                    parents[to.index()] = Some((from, event));
                    order.push(to);
                }
            }
        }
        ShortestWords { order, parents }
    }

    pub(crate) fn row(&self, from: Position) -> &[Option<LocationId>] {
        &self.next[from.index() * self.event_count..][..self.event_count]
    }
}

/// The shortest word to each reachable position of an [`Automaton`].
#[derive(Clone, Debug)]
pub struct ShortestWords {
    order: Vec<Position>,
    parents: Vec<Option<(Position, EventId)>>,
}

impl ShortestWords {
    /// The reachable positions, nearest first.
    pub fn reachable(&self) -> &[Position] {
        &self.order
    }

    /// The shortest word that leads to `target`, if any does.
    pub fn to(&self, target: impl Into<Position>) -> Option<Vec<EventId>> {
        let (mut at, mut word) = (target.into(), Vec::new());
        while let Some((parent, event)) = *self.parents.get(at.index())? {
            word.push(event);
            at = parent;
        }
        word.reverse();
        (at == self.order[0]).then_some(word)
    }
}
