//! Holding a model against a simulator that may have changed.

use switchlearn::Learner;
use switchlearn::conformance::{Checker, Outcome};
use switchlearn::model::{EventId, LocationId, Model};

use crate::common::{Flawed, Logic, Matrices, Plant, Sensor};
use crate::learn_exactly;

fn check(model: &Model, system: &Model, sensor: Sensor) -> Outcome {
    Checker::new().check(model, &mut Flawed::new(system, sensor, 1)).unwrap()
}

fn watchdog(locations: usize) -> Model {
    let plant = Plant::new(locations, 3, 2, 3);
    Plant { logic: Logic::Watchdog, matrices: Matrices::Rotation, ..plant }.build(0)
}

#[test]
fn a_learned_model_passes_on_its_own_simulator() {
    let sensors = [Sensor::Exact, Sensor::Single, Sensor::Digits(5), Sensor::Noise(1e-3)];
    for matrices in [Matrices::Gaussian, Matrices::Singular, Matrices::Positive, Matrices::Sampled]
    {
        for (seed, sensor) in (0..).zip(sensors) {
            let truth = Plant { matrices, is_affine: true, ..Plant::new(6, 2, 3, 3) }.build(seed);
            let model = learn_exactly(&truth, sensor, Learner::new());
            for model in [&model, &truth] {
                assert_eq!(check(model, &truth, sensor).mismatch, None, "{matrices:?} {sensor:?}");
            }
        }
    }
}

#[test]
fn a_changed_counter_gives_the_shortest_word() {
    for sensor in [Sensor::Exact, Sensor::Noise(1e-3)] {
        let mismatch = check(&watchdog(12), &watchdog(9), sensor).mismatch.unwrap();
        assert_eq!(mismatch.word, [EventId::new(0); 8]);
        assert_eq!((mismatch.location, mismatch.states.steps()), (LocationId::new(8), 9));
        assert!((mismatch.predicted - mismatch.observed).abs() > mismatch.allowed);
    }
}

#[test]
fn a_changed_entry_names_its_variable() {
    let twins = |gap| Plant { matrices: Matrices::Twins(gap), ..Plant::new(4, 2, 2, 3) }.build(0);
    let mismatch = check(&twins(0.1), &twins(0.1 + 1e-8), Sensor::Exact).mismatch.unwrap();
    assert_eq!(mismatch.variable, 1);
}
