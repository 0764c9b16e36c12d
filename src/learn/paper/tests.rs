//! The paper's three worked examples.

use nalgebra::DMatrix;

use super::*;
use crate::identify::Meter;
use crate::numerics::Overrides;
use crate::simulator::ModelSimulator;

const SQUARE: &str = include_str!("../../../fixtures/plants/paper_square.json");
const PLANT: &str = include_str!("../../../fixtures/plants/paper_plant.json");

fn with_table(json: &str, test: impl FnOnce(&mut Table<'_>, &Model)) {
    let truth = Model::from_json(json).unwrap();
    let mut simulator = ModelSimulator::new(truth.clone());
    let black_box = BlackBox::calibrate(
        Meter::new(&mut simulator, None, Box::new(|_| ())),
        0,
        Overrides::default(),
    )
    .unwrap();
    test(&mut Table::new(Outputs::new(black_box, 10), 10), &truth);
}

fn spelled(truth: &Model, words: &[Word]) -> Vec<String> {
    words.iter().map(|word| truth.interface().names(word).join(" ")).collect()
}

#[test]
fn algorithm_1_on_the_square() {
    with_table(SQUARE, |table, truth| {
        let word = truth.interface().word(["e1", "e2"]).unwrap();
        let (before, after) = table.outputs.states(&word).unwrap();
        let solved = table.outputs.solve(&word).unwrap().matrix;
        let expected = [
            (before, [1.69, 1.2, 1.67, 0.6]),
            (after, [2.012, 0.96, -0.181, -0.48]),
            (solved, [0.4, 0.8, -0.7, 0.6]),
        ];
        for (got, rows) in expected {
            assert!((&got - DMatrix::from_row_slice(2, 2, &rows)).amax() < 1e-12, "{got}");
        }
    });
}

#[test]
fn algorithm_2_on_the_square() {
    with_table(SQUARE, |table, truth| {
        table.close().unwrap();
        assert_eq!(table.automaton.locations().len(), 3);
        table.split(&truth.interface().word(["e1", "e2", "e2"]).unwrap()).unwrap();
        table.close().unwrap();
        assert_eq!(spelled(truth, &table.access_words), ["", "e1", "e2", "e1 e2"]);
        assert_eq!(spelled(truth, &table.test_words), ["", "e2"]);
        assert_eq!(table.automaton.locations().len(), 4);
        assert_eq!(truth.difference(&table.model().unwrap(), 0.0), None);
    });
}

#[test]
fn algorithm_2_on_the_fault_plant() {
    with_table(PLANT, |table, truth| {
        table.close().unwrap();
        assert_eq!(table.automaton.locations().len(), 2);
        table.split(&truth.interface().word(["ideal"; 3]).unwrap()).unwrap();
        table.close().unwrap();
        assert_eq!(spelled(truth, &table.test_words), ["", "ideal"]);
        assert_eq!(table.automaton.locations().len(), 4);
        assert_eq!(truth.difference(&table.model().unwrap(), 0.0), None);
    });
}
