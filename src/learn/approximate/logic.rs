//! Searches for what logic remembers, by how much each memory improves the free runs.

use switchlearn_model::{EventId, Interface};

use super::Observed;
use super::memory::{Memory, Relabelled};
use crate::identify::output_error::Approximation;
use crate::traces::listed;

/// The steps that memories are compared on, from the starts of the runs.
const STEPS: usize = 3_000;
/// With more events, the pairs that may make a latch are too many to try.
const MOST_EVENTS: usize = 6;
/// Each label gets a mode, and a short log bears out few.
const MOST_LABELS: usize = 10;
/// The entries of all those modes. A fit's work grows with their square, and a search takes dozens.
const MOST_ENTRIES: usize = 80;
const MOST_MEMORIES: usize = 3;
/// The counts that are tried first. Each is about a third more than the last.
const COUNTS: [usize; 14] = [2, 3, 4, 6, 8, 11, 15, 20, 27, 36, 48, 64, 85, 113];
/// The best memories by a quick regression get a fit on whole runs.
const FINALISTS: usize = 3;
/// A count is as good as the best unless that makes the runs a thousand times as likely.
const RIVAL_DEVIANCE: f64 = 14.0;

/// Memories, the most telling first.
#[derive(Clone, Debug, Default)]
pub(super) struct Logic {
    pub(super) memories: Vec<Memory>,
    /// Those with other counts that fit as well.
    rivals: Vec<Memory>,
}

impl Logic {
    pub(super) fn describe(&self, interface: &Interface) -> String {
        let each: Vec<_> = self.memories.iter().map(|it| it.spell(interface)).collect();
        format!("The mode also depends on {}.", each.join(", and on "))
    }

    pub(super) fn doubts(&self, interface: &Interface) -> String {
        let rivals = self.rivals.iter().filter_map(|rival| match rival {
            Memory::Held(event, steps) => {
                Some(format!("{steps} of {:?}", interface.events()[event.index()]))
            }
            _ => None,
        });
        let rivals = Some(listed(rivals)).filter(|it| !it.is_empty());
        format!(
            "The logic was chosen among counts, latches and toggles by the fit of whole runs, and other \
             logic may fit as well{}.",
            rivals.map(|it| format!("; these counts do: {it}")).unwrap_or_default()
        )
    }
}

impl Observed {
    /// The logic of one memory, of two and so on, for as long as a further one improves the fit.
    pub(super) fn logics(&self) -> Vec<Logic> {
        let events = self.interface.events().len();
        let Some(head) = self.head(STEPS).filter(|_| (2..=MOST_EVENTS).contains(&events)) else {
            return Vec::new();
        };
        let (mut search, mut found) =
            (Search { observed: &head, logic: Logic::default() }, Vec::new());
        while found.len() < MOST_MEMORIES && search.grow().is_some() {
            found.push(search.logic.clone());
        }
        found
    }
}

struct Search<'a> {
    observed: &'a Observed,
    logic: Logic,
}

impl Search<'_> {
    /// Adds the best memory, if it is worth its modes.
    fn grow(&mut self) -> Option<()> {
        let known = self.logic.memories.clone();
        let labels = Relabelled::new(self.observed, &known)?.label_count();
        let interface = &self.observed.interface;
        let entries =
            interface.dimension() * (interface.dimension() + interface.inputs().len() + 1);
        let most_labels = MOST_LABELS.min(MOST_ENTRIES / entries);
        let rough = candidates(interface.events().len()).filter_map(|memory| {
            let relabelled = Relabelled::new(self.observed, &[&known[..], &[memory]].concat())?;
            let is_new = (labels + 1..=most_labels).contains(&relabelled.label_count());
            is_new.then(|| {
                (relabelled.observed.with_signals(Approximation::regression_error), memory)
            })
        });
        let mut rough: Vec<_> = rough.collect();
        rough.sort_by(|a, b| a.0.total_cmp(&b.0));
        let finalists = rough.into_iter().take(FINALISTS).map(|(_, memory)| {
            let memories = [&known[..], &[memory]].concat();
            (self.cost(&memories), memories)
        });
        let (_, mut memories) = finalists.min_by(|a, b| a.0.total_cmp(&b.0))?;
        // An earlier count has done some of the work of this one.
        let rivals =
            (0..memories.len()).rev().flat_map(|at| self.tune(&mut memories, at)).collect();
        let is_better = self.cost(&memories) < self.cost(&known) - RIVAL_DEVIANCE;
        is_better.then(|| self.logic = Logic { memories, rivals })
    }

    /// Moves a count to where it fits best. Returns the others that fit about as well.
    fn tune(&self, memories: &mut [Memory], at: usize) -> Vec<Memory> {
        let Memory::Held(event, first) = memories[at] else { return Vec::new() };
        let mut cost = |steps: usize| {
            memories[at] = Memory::Held(event, steps);
            (self.cost(memories), steps)
        };
        let mut costs = vec![cost(first)];
        let least = |costs: &[(f64, usize)]| {
            costs.iter().copied().fold((f64::INFINITY, first), |a, b| if b.0 < a.0 { b } else { a })
        };
        let lower: Vec<_> = (COUNTS[0].max(first / 2)..first).rev().collect();
        for way in [lower, (first + 1..=2 * first).collect()] {
            for steps in way {
                costs.push(cost(steps));
                if costs[costs.len() - 1].0 > least(&costs).0 + RIVAL_DEVIANCE {
                    break;
                }
            }
        }
        let (least, best) = least(&costs);
        memories[at] = Memory::Held(event, best);
        costs.retain(|&(cost, steps)| steps != best && cost <= least + RIVAL_DEVIANCE);
        costs.sort_by_key(|&(_, steps)| steps);
        costs.into_iter().map(|(_, steps)| Memory::Held(event, steps)).collect()
    }

    fn cost(&self, memories: &[Memory]) -> f64 {
        let relabelled = Relabelled::new(self.observed, memories);
        relabelled.map_or(f64::INFINITY, |it| {
            it.observed.with_signals(Approximation::information_criterion)
        })
    }
}

fn candidates(events: usize) -> impl Iterator<Item = Memory> {
    EventId::all(events).flat_map(move |event| {
        let held = COUNTS.map(|steps| Memory::Held(event, steps));
        let others = EventId::all(events).filter(move |&other| other != event);
        let latches = others.map(move |other| Memory::Latched(event, other));
        held.into_iter().chain(latches).chain([Memory::Toggled(event)])
    })
}
