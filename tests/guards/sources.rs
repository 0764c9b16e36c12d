//! The two ways to learn a system: from its simulator, and from recordings of it.

use rand::SeedableRng;
use rand_pcg::Pcg64;
use switchlearn::model::{Interface, Model, Run};
use switchlearn::simulator::Simulator;
use switchlearn::traces::{TraceReader, Traces, write_run};
use switchlearn::{LearnError, Learner, TraceLearner};

use crate::plants;

pub(crate) fn learn(simulator: &mut dyn Simulator) -> Result<Model, LearnError> {
    Learner::new().with_max_runs(10_000).learn(simulator).map(|learned| learned.model)
}

pub(crate) fn random_runs(simulator: &mut dyn Simulator, runs: usize, events: usize) -> Vec<Run> {
    let rng = &mut Pcg64::seed_from_u64(1);
    let run = |hold| {
        let request = plants::request(simulator.interface(), events, hold, rng);
        Run::answering(request.clone(), simulator.run(&request).unwrap())
    };
    [0.0, 0.7].into_iter().cycle().take(runs).map(run).collect()
}

pub(crate) fn traces(interface: &Interface, runs: &[Run]) -> Traces {
    let mut csv = Vec::new();
    runs.iter().for_each(|run| write_run(interface, run, &mut csv).unwrap());
    let reader =
        TraceReader::new().with_variables(interface.variables()).with_inputs(interface.inputs());
    reader.read_bytes("log.csv", &csv).unwrap()
}

pub(crate) fn learn_recorded(
    simulator: &mut dyn Simulator,
    runs: usize,
    events: usize,
) -> Result<Model, LearnError> {
    let runs = random_runs(simulator, runs, events);
    TraceLearner::new().learn(&traces(simulator.interface(), &runs)).map(|learned| learned.model)
}
