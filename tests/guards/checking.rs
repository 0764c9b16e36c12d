//! Holding a model with guards against a system.

use switchlearn::conformance::Checker;
use switchlearn::model::{Guard, Model};
use switchlearn::simulator::Simulator;

use crate::common::{Flawed, Sensor, fixture};
use crate::{learn, relay};

fn agrees(model: &Model, simulator: &mut dyn Simulator) -> bool {
    Checker::new().check(model, simulator).unwrap().mismatch.is_none()
}

/// The thermostat, with its upper threshold moved by `shift` and given a `band`.
fn thermostat(shift: f64, band: f64) -> Model {
    let truth = fixture("thermostat");
    let warm = Guard::new("warm", vec![1.0, 0.0], 22.0 + shift).unwrap().with_band(band).unwrap();
    let guards = vec![truth.guards()[0].clone(), warm];
    Model::guarded(
        truth.interface().clone(),
        truth.modes().to_vec(),
        guards,
        truth.automaton().clone(),
    )
    .unwrap()
}

#[test]
fn a_guard_may_be_off_by_its_band_and_no_more() {
    let system = &mut Flawed::new(&thermostat(0.0, 0.0), Sensor::Exact, 0);
    assert!(agrees(&thermostat(0.0, 0.0), system));
    assert!(agrees(&thermostat(0.05, 0.051), system));
    assert!(!agrees(&thermostat(0.05, 0.04), system));
    assert!(!agrees(&thermostat(1e-5, 0.0), system), "only an aimed test finds this");
}

#[test]
fn noise_may_put_a_state_on_either_side() {
    let system = &mut Flawed::new(&thermostat(0.0, 0.0), Sensor::Noise(1e-3), 0);
    assert!(agrees(&thermostat(0.0, 0.0), system));
    assert!(!agrees(&thermostat(0.2, 0.0), system));
}

#[test]
fn steps_that_switch_on_their_way_are_allowed_for() {
    assert!(agrees(&learn(&mut relay(1000)).unwrap(), &mut relay(1000)));
    assert!(!agrees(&learn(&mut relay(1)).unwrap(), &mut relay(1000)));
}
