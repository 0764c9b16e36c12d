//! Automata that choose by guards. A guard is an event that the system raises itself: a letter is
//! an event together with what each guard says, and the search is that for any other recordings.

mod choices;
mod letters;
mod replay;
mod table;

use switchlearn_model::GuardId;

use super::passive::Sequence;
pub(crate) use letters::{contradiction, search};
pub(crate) use table::Table;

/// A set of guards, a bit for each.
type GuardSet = u32;

/// What the guards say before one step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Reading {
    holding: GuardSet,
    /// Those that may say either, since the state is so near them.
    unsure: GuardSet,
}

impl Reading {
    pub(crate) const MOST_GUARDS: usize = GuardSet::BITS as usize;

    pub(crate) fn is_sure(self) -> bool {
        self.unsure == 0
    }

    fn side(self, guard: GuardId) -> Option<bool> {
        (self.unsure & bit(guard) == 0).then_some(self.holding & bit(guard) != 0)
    }

    fn with(self, guard: GuardId, side: Option<bool>) -> Self {
        let set = |set: GuardSet, is_in| if is_in { set | bit(guard) } else { set & !bit(guard) };
        Self {
            holding: set(self.holding, side == Some(true)),
            unsure: set(self.unsure, side.is_none()),
        }
    }
}

/// Whether each guard holds, or `None` if that is unsure.
impl FromIterator<Option<bool>> for Reading {
    fn from_iter<I: IntoIterator<Item = Option<bool>>>(sides: I) -> Self {
        let sides = GuardId::all(Self::MOST_GUARDS).zip(sides);
        sides.fold(Self::default(), |reading, (guard, side)| reading.with(guard, side))
    }
}

/// The events and modes of a run, and what the guards said before each step.
#[derive(Clone, Debug)]
pub(crate) struct ReadRun<'a> {
    pub(crate) sequence: Sequence<'a>,
    pub(crate) readings: Vec<Reading>,
    /// Whether its first step may run in any location.
    pub(crate) is_loose: bool,
}

fn bit(guard: GuardId) -> GuardSet {
    1 << guard.index()
}

fn members(set: GuardSet) -> impl Iterator<Item = GuardId> + Clone {
    GuardId::all((GuardSet::BITS - set.leading_zeros()) as usize)
        .filter(move |&guard| set & bit(guard) != 0)
}
