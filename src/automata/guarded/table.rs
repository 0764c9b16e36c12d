//! The transitions of an automaton with choices, in a form that is quick to follow and to change.

use switchlearn_model::{Automaton, EventId, First, GuardId, LocationId, ModeId, Position, Target};

use super::{GuardSet, ReadRun, Reading, bit, members};

/// Like every automaton of the search, it starts event first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Table {
    pub(super) events: usize,
    pub(super) modes: Vec<ModeId>,
    /// A row for each [`Position::index`].
    pub(super) targets: Vec<Target>,
    /// If runs begin anywhere, the location in which most do.
    pub(super) usual_start: Option<LocationId>,
}

impl Table {
    pub(crate) fn locations(&self) -> usize {
        self.modes.len()
    }

    pub(crate) fn choices(&self) -> usize {
        self.targets.iter().map(|target| target.choices().count()).sum()
    }

    /// The guards that some choice reads.
    pub(crate) fn guards(&self) -> impl Iterator<Item = GuardId> + use<> {
        members(self.targets.iter().fold(0, |set, target| set | read_by(target)))
    }

    pub(super) fn slot(&self, from: Position, event: EventId) -> usize {
        from.index() * self.events + event.index()
    }

    /// Lets each choice read another guard, with its branches swapped if so told.
    pub(crate) fn rename_guards(&mut self, rename: impl Fn(GuardId) -> (GuardId, bool)) {
        let open = Reading { holding: 0, unsure: GuardSet::MAX };
        self.targets.iter_mut().for_each(|target| *target = renamed(target, open, &rename));
    }

    /// Where a transition was seen on one side only of a guard that its like read, the other side
    /// becomes unknown. Its like leave locations of the same mode, or one that it leads to.
    pub(crate) fn open_untaken_sides(&mut self, runs: &[ReadRun<'_>]) {
        let mut seen = vec![[0; 2]; self.targets.len()];
        for run in runs {
            self.follow(run, |step, from| {
                let Reading { holding, unsure } = run.readings[step];
                let [failed, held] = &mut seen[self.slot(from, run.sequence.events[step])];
                (*failed, *held) = (*failed | !holding, *held | holding | unsure);
            });
        }
        let rows = self.targets.chunks(self.events);
        let read: Vec<_> =
            rows.map(|row| row.iter().fold(0, |set, it| set | read_by(it))).collect();
        let read_in = |mode: ModeId| {
            let alike = self.modes.iter().zip(&read[1..]).filter(|(other, _)| **other == mode);
            alike.fold(0, |set, (_, read)| set | read)
        };
        for (slot, (target, [failed, held])) in self.targets.iter_mut().zip(seen).enumerate() {
            let alike = (slot / self.events).checked_sub(1).map_or(0, |at| read_in(self.modes[at]));
            let likely =
                target.leaves().flatten().fold(alike, |set, to| set | read[to.index() + 1]);
            for guard in members(likely & (failed ^ held) & !read_by(target)) {
                let known = std::mem::take(target);
                *target = match held & bit(guard) {
                    0 => Target::choice(guard, Target::Unknown, known),
                    _ => Target::choice(guard, known, Target::Unknown),
                };
            }
        }
    }

    /// The minimal automaton, starting as the runs do.
    pub(crate) fn to_automaton(&self, first: First) -> Automaton {
        let mut automaton = Automaton::new(First::Event, self.events);
        for &mode in &self.modes {
            automaton.add_location(mode);
        }
        for from in automaton.positions() {
            let like = from.location().or(self.usual_start).map_or(from, Position::At);
            for event in automaton.events() {
                automaton.set_target(from, event, self.targets[self.slot(like, event)].clone());
            }
        }
        if first == First::Step {
            automaton.set_opening(self.usual_start.map_or(self.targets[0].clone(), Target::from));
        }
        if self.usual_start.is_some() && self.locations() > 1 {
            automaton.set_other_starts(automaton.locations().collect());
        }
        automaton.minimized()
    }
}

pub(super) fn read_by(target: &Target) -> GuardSet {
    target.choices().fold(0, |set, choice| set | bit(choice.guard))
}

/// Two guards may become one, and then a choice is `known` from one further out.
fn renamed(
    target: &Target,
    known: Reading,
    rename: &impl Fn(GuardId) -> (GuardId, bool),
) -> Target {
    let Target::Choice(choice) = target else { return target.clone() };
    let (guard, is_swapped) = rename(choice.guard);
    let branch = |holds: bool| {
        let next = if holds != is_swapped { &choice.then } else { &choice.otherwise };
        renamed(next, known.with(guard, Some(holds)), rename)
    };
    known.side(guard).map_or_else(|| Target::choice(guard, branch(true), branch(false)), branch)
}
