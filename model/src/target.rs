use std::collections::BTreeSet;
use std::sync::Arc;

use crate::{GuardId, LocationId};

/// Where a transition leads. It is cheap to clone.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub enum Target {
    /// Never observed.
    #[default]
    Unknown,
    /// Always this location.
    Location(LocationId),
    /// A guard chooses.
    Choice(Arc<Choice>),
}

/// Two targets, and the guard that chooses between them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Choice {
    /// It reads the state before the step, and that step's input.
    pub guard: GuardId,
    /// The target where the guard holds.
    pub then: Target,
    /// The target where it does not.
    pub otherwise: Target,
}

/// One way through the choices of a [`Target`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Branch {
    /// Each guard on the way, and whether it holds.
    pub conditions: Vec<(GuardId, bool)>,
    /// Where the branch leads, if that is known.
    pub to: Option<LocationId>,
}

impl From<LocationId> for Target {
    fn from(location: LocationId) -> Self {
        Self::Location(location)
    }
}

impl From<Option<LocationId>> for Target {
    fn from(location: Option<LocationId>) -> Self {
        location.map_or(Self::Unknown, Self::Location)
    }
}

impl Target {
    /// `then` where `guard` holds, and else `otherwise`. If they are equal, there is no choice.
    pub fn choice(guard: GuardId, then: impl Into<Self>, otherwise: impl Into<Self>) -> Self {
        let (then, otherwise) = (then.into(), otherwise.into());
        if then == otherwise {
            then
        } else {
            Self::Choice(Arc::new(Choice { guard, then, otherwise }))
        }
    }

    /// The location, if it is known and no guard chooses.
    pub fn location(&self) -> Option<LocationId> {
        if let Self::Location(location) = self { Some(*location) } else { None }
    }

    /// The location, if it is known, given which guards hold.
    pub fn choose(&self, mut holds: impl FnMut(GuardId) -> bool) -> Option<LocationId> {
        let mut target = self;
        while let Self::Choice(choice) = target {
            target = if holds(choice.guard) { &choice.then } else { &choice.otherwise };
        }
        target.location()
    }

    /// Where each branch leads, `then` before `otherwise`. `None` is unknown.
    pub fn leaves(&self) -> impl Iterator<Item = Option<LocationId>> {
        self.nodes().filter(|node| !matches!(node, Self::Choice(_))).map(Self::location)
    }

    /// Every choice, the outermost first.
    pub fn choices(&self) -> impl Iterator<Item = &Choice> {
        self.nodes()
            .filter_map(|node| if let Self::Choice(choice) = node { Some(&**choice) } else { None })
    }

    /// Every branch with its conditions, `then` before `otherwise`.
    pub fn branches(&self) -> Vec<Branch> {
        let (mut branches, mut pending) = (Vec::new(), vec![(self, Vec::new())]);
        while let Some((target, conditions)) = pending.pop() {
            if let Self::Choice(choice) = target {
                for (side, holds) in [(&choice.otherwise, false), (&choice.then, true)] {
                    pending.push((side, [&conditions[..], &[(choice.guard, holds)]].concat()));
                }
            } else {
                branches.push(Branch { conditions, to: target.location() });
            }
        }
        branches
    }

    /// The same choices between other locations. Choices that no longer matter are dropped.
    #[must_use]
    pub fn map(&self, rename: &impl Fn(LocationId) -> Option<LocationId>) -> Self {
        match self {
            Self::Unknown => Self::Unknown,
            Self::Location(location) => rename(*location).into(),
            Self::Choice(it) => {
                Self::choice(it.guard, it.then.map(rename), it.otherwise.map(rename))
            }
        }
    }

    /// The same choices by other guards.
    pub(crate) fn map_guards(&self, rename: &impl Fn(GuardId) -> GuardId) -> Self {
        let Self::Choice(it) = self else { return self.clone() };
        Self::choice(rename(it.guard), it.then.map_guards(rename), it.otherwise.map_guards(rename))
    }

    /// The same function of the guards, read in the order of their ids, so that equal functions
    /// are equal targets.
    pub(crate) fn ordered(self) -> Self {
        /// Each guard can double the size, so a target with more is left as it is.
        const MOST_GUARDS: usize = 12;
        let guards: BTreeSet<_> = self.choices().map(|choice| choice.guard).collect();
        let Some(&first) = guards.first().filter(|_| guards.len() <= MOST_GUARDS) else {
            return self;
        };
        Self::choice(first, self.given(first, true).ordered(), self.given(first, false).ordered())
    }

    /// What is left once it is known whether `guard` holds.
    fn given(&self, guard: GuardId, holds: bool) -> Self {
        match self {
            Self::Choice(it) if it.guard == guard => {
                if holds { &it.then } else { &it.otherwise }.given(guard, holds)
            }
            Self::Choice(it) => Self::choice(
                it.guard,
                it.then.given(guard, holds),
                it.otherwise.given(guard, holds),
            ),
            _ => self.clone(),
        }
    }

    fn nodes(&self) -> impl Iterator<Item = &Self> {
        let mut pending = Vec::new();
        std::iter::successors(Some(self), move |node| match node {
            Self::Choice(choice) => {
                pending.push(&choice.otherwise);
                Some(&choice.then)
            }
            _ => pending.pop(),
        })
    }
}
