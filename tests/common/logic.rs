//! Switching logic made from a seed.

use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom, SliceRandom};
use rand_pcg::Pcg64;
use switchlearn::model::{Automaton, EventId, First, LocationId, ModeId};

use super::Plant;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Logic {
    Random,
    /// The first event counts up to the last location, which alone has the second mode. Any other
    /// event resets the count.
    Watchdog,
    /// The controller of a machine. A location accepts a few events, and all others lead to a sink
    /// with a mode of its own. Some locations are dead ends, and some differ from another only in
    /// that they still wait for an event. It needs 4 locations, 4 events and 2 modes.
    Machine,
}

/// A mode and a row of targets for each location.
type Table = Vec<(usize, Vec<usize>)>;

impl Logic {
    pub(super) fn build(self, plant: &Plant, rng: &mut Pcg64) -> Automaton {
        let table = match self {
            Self::Random => random(plant, rng),
            Self::Watchdog => watchdog(plant),
            Self::Machine => machine(plant, rng),
        };
        let mut automaton = Automaton::new(plant.first, plant.events);
        table.iter().for_each(|&(mode, _)| _ = automaton.add_location(ModeId::new(mode)));
        for (from, (_, row)) in automaton.locations().zip(table) {
            for (event, target) in EventId::all(plant.events).zip(row) {
                automaton.set_next(from, event, LocationId::new(target));
                if from.index() == 0 && plant.first == First::Event {
                    automaton.set_next(automaton.origin(), event, LocationId::new(target));
                }
            }
        }
        automaton
    }
}

fn random(&Plant { locations, events, modes, .. }: &Plant, rng: &mut Pcg64) -> Table {
    let mut modes: Vec<_> = (0..locations).map(|at| at % modes).collect();
    modes.shuffle(rng);
    let mut targets: Vec<_> =
        (0..locations * events).map(|_| rng.random_range(0..locations)).collect();
    // Each location is the target of a transition of its own from an earlier one.
    let mut unused: Vec<usize> = Vec::new();
    for at in 1..locations {
        unused.extend((at - 1) * events..at * events);
        targets[unused.swap_remove(rng.random_range(0..unused.len()))] = at;
    }
    modes.into_iter().zip(targets.chunks(events).map(<[_]>::to_vec)).collect()
}

fn watchdog(&Plant { locations, events, .. }: &Plant) -> Table {
    let location = |at: usize| {
        let mut row = vec![0; events];
        row[0] = (at + 1).min(locations - 1);
        (usize::from(at + 1 == locations), row)
    };
    (0..locations).map(location).collect()
}

fn machine(&Plant { locations, events, modes, .. }: &Plant, rng: &mut Pcg64) -> Table {
    const SINK: usize = 1;
    let accept = |row: &mut [usize], target: usize, rng: &mut Pcg64| {
        row.iter_mut().filter(|to| **to == SINK).choose(rng).map(|to| *to = target).is_some()
    };
    let location = |rng: &mut Pcg64| (rng.random_range(1..modes), vec![SINK; events]);
    let mut table = vec![location(rng), (0, vec![SINK; events])];
    let plain = locations - locations / 5;
    while table.len() < plain {
        // A recent parent makes long sequences of commands and replies.
        let (new, parent) = (table.len(), table.len() - rng.random_range(1..=table.len().min(4)));
        if parent != SINK && accept(&mut table[parent].1, new, rng) {
            table.push(location(rng));
        }
    }
    let any_target = |rng: &mut Pcg64| (0..plain).filter(|&at| at != SINK).choose(rng).unwrap();
    for _ in 0..plain {
        let (from, to) = (any_target(rng), any_target(rng));
        accept(&mut table[from].1, to, rng);
    }
    for _ in plain..locations {
        let from = any_target(rng);
        let live: Vec<_> = (0..events).filter(|&event| table[from].1[event] != SINK).collect();
        if let [taken, awaited] = live.choose_multiple(rng, 2).copied().collect::<Vec<_>>()[..] {
            let mut twin = table[table[from].1[taken]].clone();
            twin.1[awaited] = any_target(rng);
            table[from].1[taken] = table.len();
            table.push(twin);
        }
    }
    table
}
