//! From a target for each letter to a few choices.

use std::collections::BTreeMap;

use switchlearn_model::{GuardId, LocationId, Target};

use super::{GuardSet, ReadRun, Table, bit, members};
use crate::information::entropy;

/// Where a transition led while some guards held, and how often.
#[derive(Clone, Copy, Debug)]
pub(super) struct Example {
    pub(super) holding: GuardSet,
    pub(super) to: LocationId,
    pub(super) visits: usize,
}

/// Choices that give each example its target. The most telling guard is read first.
pub(super) fn decide(examples: &[Example]) -> Target {
    let Some(first) = examples.first() else { return Target::Unknown };
    let varying = examples.iter().fold(0, |set, it| set | (it.holding ^ first.holding));
    let split = |guard: GuardId| -> (Vec<Example>, Vec<Example>) {
        examples.iter().partition(|it| it.holding & bit(guard) != 0)
    };
    let doubts = members(varying).map(|guard| {
        let (holding, failing) = split(guard);
        (doubt(&holding) + doubt(&failing), guard)
    });
    match doubts.min_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((_, guard)) if examples.iter().any(|it| it.to != first.to) => {
            let (holding, failing) = split(guard);
            Target::choice(guard, decide(&holding), decide(&failing))
        }
        _ => first.to.into(),
    }
}

/// The bits that it takes to write down the target of every visit.
fn doubt(examples: &[Example]) -> f64 {
    let mut visits = BTreeMap::new();
    examples.iter().for_each(|it| *visits.entry(it.to).or_insert(0) += it.visits);
    entropy(visits.values().copied())
}

impl Table {
    /// Drops every choice that `runs` can do without. The search gives a rare letter any target
    /// that fits, which is often not that of the letters that it means the same as.
    pub(super) fn drop_needless_choices(&mut self, runs: &[ReadRun<'_>]) {
        let mut users = vec![Vec::new(); self.targets.len()];
        for (number, run) in runs.iter().enumerate() {
            self.follow(run, |step, from| {
                let users = &mut users[self.slot(from, run.sequence.events[step])];
                users.extend((users.last() != Some(&number)).then_some(number));
            });
        }
        let reach = |table: &Self, run| table.first_misfit(run).unwrap_or(usize::MAX);
        let before: Vec<_> = runs.iter().map(|run| reach(self, run)).collect();
        loop {
            let choices = self.choices();
            for (slot, users) in users.iter().enumerate() {
                for simpler in without_one_choice(&self.targets[slot]) {
                    let kept = std::mem::replace(&mut self.targets[slot], simpler);
                    // Other runs may have come to take it since, but those that did fail soonest.
                    let mut all = users.iter().copied().chain(0..runs.len());
                    if all.all(|run| reach(self, &runs[run]) >= before[run]) {
                        break;
                    }
                    self.targets[slot] = kept;
                }
            }
            if self.choices() == choices {
                return;
            }
        }
    }
}

/// Each way to put a branch in the place of its choice, the outermost first.
fn without_one_choice(target: &Target) -> Vec<Target> {
    let Target::Choice(choice) = target else { return Vec::new() };
    let (guard, then, otherwise) = (choice.guard, &choice.then, &choice.otherwise);
    let in_then =
        without_one_choice(then).into_iter().map(|it| Target::choice(guard, it, otherwise.clone()));
    let in_otherwise =
        without_one_choice(otherwise).into_iter().map(|it| Target::choice(guard, then.clone(), it));
    [otherwise.clone(), then.clone()].into_iter().chain(in_then).chain(in_otherwise).collect()
}
