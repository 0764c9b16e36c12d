use switchlearn_model::{EventId, Model, ModelError};

use crate::{EVENT_FIRST, PARTIAL, SQUARE, read};

fn run(model: &Model, x0: &[f64], events: &[&str]) -> Result<Vec<f64>, ModelError> {
    Ok(model.run(x0, &model.interface().word(events)?)?.values().to_vec())
}

#[test]
fn the_papers_square_gives_the_papers_states() {
    let states = run(&read(SQUARE), &[0.5, 0.5], &["e1", "e2", "e1", "e2", "e2"]).unwrap();
    let wanted = [
        0.5, 0.5, 0.65, 0.95, 1.445, 1.135, 1.486, -0.3305, 0.33, -1.2385, -0.04155, -1.2552,
        -1.02078, -0.724035,
    ];
    assert_eq!(states.len(), wanted.len());
    assert!(
        states.iter().zip(wanted).all(|(got, wanted)| (got - wanted).abs() < 1e-14),
        "{states:?}"
    );
}

#[test]
fn event_first_makes_a_step_for_each_event_and_no_other() {
    let pump = read(EVENT_FIRST);
    assert_eq!(run(&pump, &[4.0], &[]).unwrap(), [4.0]);
    assert_eq!(run(&pump, &[4.0], &["fill", "fill", "fill"]).unwrap(), [4.0, 5.0, 6.0, 3.0]);
}

#[test]
fn an_unknown_transition_is_an_error_and_not_a_shorter_run() {
    let error = run(&read(PARTIAL), &[1.0], &["stop", "go", "go"]).unwrap_err();
    assert_eq!(
        error.to_string(),
        "events[2]: the transition from q1 on \"go\" is unknown: it was never observed"
    );
}

#[test]
fn foreign_states_and_events_are_errors() {
    let model = read(PARTIAL);
    assert_eq!(run(&model, &[1.0, 2.0], &[]).unwrap_err().place(), "x0");
    assert_eq!(run(&model, &[1.0], &["go", "og"]).unwrap_err().place(), "events[1]");
    assert_eq!(model.run(&[1.0], &[EventId::new(2)]).unwrap_err().place(), "events[0]");
}
