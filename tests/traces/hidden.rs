//! Recordings whose variables are not the whole state.

use rand::SeedableRng;
use rand_pcg::Pcg64;
use switchlearn::TraceLearner;
use switchlearn::model::{First, Interval, Model, Run};
use switchlearn::traces::TraceReader;

use crate::common::{Matrices, Plant, fixture, free_run_error, random_request};
use crate::support::assert_says;

fn random_runs(truth: &Model, count: usize, events: usize, seed: u64) -> Vec<Run> {
    let (interface, rng) = (truth.interface().reported(), &mut Pcg64::seed_from_u64(seed));
    let run = |_| {
        let request = random_request(&interface, events, false, rng);
        let states = truth.simulate_reported(&request).unwrap();
        Run::answering(request, states)
    };
    (0..count).map(run).collect()
}

/// Learns from the log of a plant with one input and one reported variable, which starts event first.
fn learn(truth: &Model, runs: &[Run]) -> Model {
    let interface = truth.interface().reported();
    let mut csv =
        format!("run,time,event,{},{}\n", interface.inputs()[0], interface.variables()[0]);
    for (number, run) in runs.iter().enumerate() {
        for (row, state) in run.states.states().enumerate() {
            let step = row.min(run.word.len() - 1);
            let event = &interface.events()[run.word[step].index()];
            csv += &format!("{number},{row},{event},{},{}\n", run.inputs[step], state[0]);
        }
    }
    let reader = TraceReader::new().with_run_column("run").with_inputs(interface.inputs());
    let traces = reader.read_bytes("log.csv", csv.as_bytes()).unwrap();
    TraceLearner::new().learn(&traces).unwrap().model
}

#[track_caller]
fn assert_predicts(model: &Model, truth: &Model) {
    for run in random_runs(truth, 20, 60, 1) {
        assert!(free_run_error(model, &run) < 1e-8, "{:e}", free_run_error(model, &run));
    }
}

#[test]
fn one_run_of_a_drivetrain_gives_its_three_variables() {
    let truth = fixture("drivetrain");
    let model = learn(&truth, &random_runs(&truth, 1, 300, 0));
    assert_eq!((model.automaton().locations().len(), model.interface().dimension()), (1, 3));
    assert_predicts(&model, &truth);
}

#[test]
fn a_switched_plant_with_a_hidden_variable_is_exact_in_behaviour() {
    let plant =
        Plant { matrices: Matrices::Rotation, first: First::Event, ..Plant::new(3, 2, 2, 2) };
    let whole = Plant { inputs: 1, ..plant }.build(0);
    let range = vec![Interval::new(-1.0, 1.0), Interval::new(0.25, 0.25)];
    let interface =
        whole.interface().clone().with_range(range).unwrap().with_hidden(["x2"]).unwrap();
    let truth = Model::new(interface, whole.modes().to_vec(), whole.automaton().clone()).unwrap();
    let model = learn(&truth, &random_runs(&truth, 100, 20, 0));
    assert_eq!(model.interface().hidden(), ["x1[-1]", "u1[-1]"]);
    assert_predicts(&model, &truth);
}

#[test]
fn a_dead_time_of_the_events_is_named_and_takes_two_locations() {
    let traces = TraceReader::new().read(["fixtures/traces/dead-time.csv"]).unwrap();
    let learned = TraceLearner::new().learn(&traces).unwrap();
    let model = learned.model;
    assert_says(&model.evidence().unwrap().findings.join(" "), &["dead time of 15 steps"]);
    assert_eq!((model.automaton().locations().len(), model.interface().dimension()), (2, 16));
    let log = traces.runs(&model.interface().reported(), learned.timing).unwrap();
    assert!(free_run_error(&model, &log[0]) < 1e-6);
}
