//! Records a model under random events, as a test rig would.

#![allow(dead_code, reason = "the benchmark uses only a part")]

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use switchlearn::model::{EventId, Interface, Model, Trajectory};
use switchlearn::simulator::{Request, Simulator};
use switchlearn::traces::{TraceReader, Traces, write_trace};

use crate::common::{Flawed, Sensor};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Rig {
    pub(crate) runs: usize,
    pub(crate) events: usize,
    /// The chance that an event repeats the last.
    pub(crate) hold: f64,
    pub(crate) sensor: Sensor,
    pub(crate) seed: u64,
}

impl Rig {
    pub(crate) fn new(runs: usize, events: usize) -> Self {
        Self { runs, events, hold: 0.0, sensor: Sensor::Exact, seed: 0 }
    }

    pub(crate) fn record(&self, model: &Model) -> Log {
        let (interface, mut rng) = (model.interface(), Pcg64::seed_from_u64(self.seed));
        let mut simulator = Flawed::new(model, self.sensor, self.seed);
        let run = |_| {
            let mut word: Vec<EventId> = Vec::new();
            for _ in 0..self.events {
                let fresh = EventId::new(rng.random_range(0..interface.events().len()));
                word.push(
                    word.last().copied().filter(|_| rng.random_bool(self.hold)).unwrap_or(fresh),
                );
            }
            let x0 = interface.range().iter().map(|range| rng.random_range(range.low..range.high));
            let states = simulator.run(&Request::new(x0.collect(), word.clone())).unwrap();
            (word, states)
        };
        Log { interface: interface.clone(), runs: (0..self.runs).map(run).collect() }
    }
}

/// Runs, for a test to tamper with.
#[derive(Clone)]
pub(crate) struct Log {
    pub(crate) interface: Interface,
    pub(crate) runs: Vec<(Vec<EventId>, Trajectory)>,
}

impl Log {
    /// Moves each event a row down.
    pub(crate) fn late(mut self) -> Self {
        self.runs.iter_mut().for_each(|(word, _)| word.insert(0, EventId::new(0)));
        self
    }

    /// All runs in one file, each under its own header.
    pub(crate) fn csv(&self) -> Vec<u8> {
        let mut csv = Vec::new();
        for (word, states) in &self.runs {
            write_trace(&self.interface, word, states, &mut csv).unwrap();
        }
        csv
    }

    pub(crate) fn traces(&self) -> Traces {
        TraceReader::new().read_bytes("log.csv", &self.csv()).unwrap()
    }
}
