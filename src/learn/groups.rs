//! Groups of steps that are likely to share a mode even where the automaton has missed some logic.
//!
//! Modes that differ by less than the error of one step are taken for one, and the logic between
//! them goes unseen. The steps of such a group still show the difference together.

use switchlearn_model::{EventId, LocationId, Model};

/// The memory for the fits of all groups.
const BYTES: usize = 64 << 20;
/// The groups of one kind. More would each be too small to show anything.
const BUCKETS: std::ops::RangeInclusive<usize> = 4..=64;
const KINDS: usize = 6;
/// Up to this step, many runs share all their events.
const EARLY_STEPS: usize = 3;
/// The most groups that a sentence names.
const NAMED: usize = 4;

/// Numbers that stand for locations and events are taken modulo the number of buckets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Group {
    Location(usize),
    Event(usize),
    /// By the location before, the event, and the event before that.
    Transition(usize),
    /// By all events since the start.
    Start(usize),
    /// An event, and the binary logarithm of how often in a row it came: counters show here.
    Repeat(usize, u32),
    /// The binary logarithm of the step's number: drift shows here.
    Time(u32),
}

pub(super) struct Grouping<'a> {
    model: &'a Model,
    buckets: usize,
}

/// Follows one run.
pub(super) struct History<'a, E> {
    grouping: &'a Grouping<'a>,
    events: E,
    steps: usize,
    location: usize,
    event: Option<EventId>,
    repeats: usize,
    start: usize,
    groups: Vec<Group>,
}

impl<'a> Grouping<'a> {
    pub(super) fn new(model: &'a Model) -> Self {
        let (variables, inputs) = (model.interface().dimension(), model.interface().inputs().len());
        let fit = size_of::<f64>() * (variables + inputs + 1) * (2 * variables + inputs + 1);
        let buckets = BYTES / (KINDS * model.modes().len().max(1) * fit);
        Self { model, buckets: buckets.clamp(*BUCKETS.start(), *BUCKETS.end()) }
    }

    pub(super) fn follow(
        &'a self,
        word: &'a [EventId],
    ) -> History<'a, impl Iterator<Item = Option<EventId>>> {
        let events = self.model.interface().first().step_events(word);
        let (steps, location, event, repeats, start, groups) = Default::default();
        History { grouping: self, events, steps, location, event, repeats, start, groups }
    }

    /// What completes "the steps …".
    pub(super) fn describe(&self, groups: &[Group]) -> String {
        let (locations, events) = (self.model.location_names(), self.model.interface().events());
        let name = |names: &[String], at: usize| {
            (at + self.buckets >= names.len()).then(|| format!("{:?}", names[at]))
        };
        let describe = |&group: &Group| match group {
            Group::Location(at) => Some(format!("in {}", name(locations, at)?)),
            Group::Event(at) => Some(format!("after {}", name(events, at)?)),
            Group::Repeat(at, power) => {
                Some(format!("after {} times {} in a row", 1_u64 << power, name(events, at)?))
            }
            Group::Time(power) => Some(format!("from step {} of a run on", 1_u64 << power)),
            Group::Transition(_) | Group::Start(_) => None,
        };
        let named: Vec<_> = groups.iter().filter_map(describe).take(NAMED).collect();
        if named.is_empty() { "after some events".to_owned() } else { named.join(", and ") }
    }
}

impl<E: Iterator<Item = Option<EventId>>> History<'_, E> {
    /// The groups of the next step, which runs in `location`.
    pub(super) fn step(&mut self, location: LocationId) -> &[Group] {
        let (event, buckets) = (self.events.next().flatten(), self.grouping.buckets);
        let base = self.grouping.model.interface().events().len() + 1;
        let append = |key: usize, event: Option<EventId>| {
            key.wrapping_mul(base).wrapping_add(event.map_or(0, |event| event.index() + 1))
        };
        let transition = append(append(self.location, self.event), event);
        self.repeats = if event == self.event { self.repeats + 1 } else { 1 };
        (self.location, self.event) = (location.index() + 1, event);
        self.steps += 1;

        self.groups.clear();
        self.groups.push(Group::Location(location.index() % buckets));
        // Modulo a power of two, a base that is one too would drop the earlier events.
        self.groups.push(Group::Transition(transition % (buckets - 1)));
        if self.steps <= EARLY_STEPS {
            self.start = append(self.start, event);
            self.groups.push(Group::Start(self.start % (buckets - 1)));
        } else {
            self.groups.push(Group::Time(self.steps.ilog2()));
        }
        if let Some(event) = event.map(|event| event.index() % buckets) {
            self.groups.push(Group::Event(event));
            self.groups
                .extend((self.repeats > 1).then(|| Group::Repeat(event, self.repeats.ilog2())));
        }
        &self.groups
    }
}
