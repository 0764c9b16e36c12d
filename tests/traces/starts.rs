//! Runs that do not begin in the initial location.

use switchlearn::TraceLearner;
use switchlearn::model::{First, Model, Trajectory};
use switchlearn::traces::TraceReader;

use crate::common::Plant;
use crate::learning::rotations;
use crate::rig::Rig;
use crate::support::{assert_exact, assert_says};

fn truth(first: First) -> Model {
    Plant { first, ..rotations(8, 3, 3) }.build(2)
}

#[test]
fn empty_cells_cost_only_their_steps_even_where_the_logic_has_memory() {
    for first in [First::Event, First::Step] {
        let truth = truth(first);
        let mut log = Rig::new(100, 30).record(&truth);
        for (run, (_, states)) in log.runs.iter_mut().enumerate() {
            states.values_mut()[3 * (2 + run % 5)] = f64::NAN;
        }
        let traces = TraceReader::new().read_bytes("log.csv", &log.csv()).unwrap();
        let learner = TraceLearner::new().with_range(truth.interface().range().to_vec());
        let model = learner.learn(&traces).unwrap().model;
        assert_exact(&truth, &model, 1e-9);
        assert!(model.is_plain());
        let outcome = learner.check(&truth, &traces).unwrap();
        assert!(outcome.mismatch.is_none() && outcome.compared == 1.0);
    }
}

#[test]
fn logging_may_begin_in_mid_operation() {
    let truth = truth(First::Event);
    let recorded = |seed| {
        let mut log = Rig { seed, ..Rig::new(150, 50) }.record(&truth);
        for (run, (word, states)) in log.runs.iter_mut().enumerate() {
            let skipped = 5 + run % 15;
            word.drain(..skipped);
            *states = Trajectory::new(3, states.values()[3 * skipped..].to_vec()).unwrap();
        }
        log.traces()
    };
    let model = TraceLearner::new().learn(&recorded(0)).unwrap().model;
    let locations = model.automaton().locations().len();
    assert!(
        locations <= truth.automaton().locations().len()
            && !model.automaton().other_starts().is_empty()
    );
    assert_says(&model.caveats().join(" "), &["mid-operation"]);
    let outcome = TraceLearner::new().check(&model, &recorded(1)).unwrap();
    assert!(outcome.mismatch.is_none() && outcome.compared == 1.0);
}
