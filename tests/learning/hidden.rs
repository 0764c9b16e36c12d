//! Black boxes that hide their state, or do not let it be set.

use nalgebra::DMatrix;
use rand::SeedableRng;
use rand_pcg::Pcg64;
use switchlearn::conformance::Checker;
use switchlearn::model::{First, Interface, Model, Property, Question, Run, Trajectory};
use switchlearn::simulator::{Request, Simulator};
use switchlearn::verify::Verifier;
use switchlearn::{Cause, LearnError, Learner, Refusal};

use crate::common::{Flawed, FnSimulator, Matrices, Plant, Sensor, free_run_error, random_request};
use crate::{assert_finds, runs};

fn plant(locations: usize, modes: usize, dimension: usize, inputs: usize) -> Plant {
    let plant = Plant::new(locations, modes, modes, dimension);
    Plant { matrices: Matrices::Rotation, first: First::Event, inputs, ..plant }
}

/// Reports each row of `outputs` times the state. Only the first `settable` start as asked.
fn concealed(truth: &Model, outputs: &[&[f64]], settable: usize) -> impl Simulator + use<> {
    let (truth, outputs): (_, Vec<_>) =
        (truth.clone(), outputs.iter().map(|it| it.to_vec()).collect());
    let (whole, names) = (truth.interface(), (1..=outputs.len()).map(|at| format!("y{at}")));
    let interface = Interface::new(names, whole.events()).unwrap().with_first(whole.first());
    FnSimulator(interface.with_inputs(whole.inputs()).unwrap(), move |request: &Request| {
        let mut x0 = vec![0.25; truth.interface().dimension()];
        x0[..settable].copy_from_slice(&request.x0[..settable]);
        let whole = Request::new(x0, request.word.clone()).with_inputs(request.inputs.clone());
        let states = truth.simulate(&whole).unwrap();
        let report = |x: &[f64], row: &[f64]| row.iter().zip(x).map(|(weight, x)| weight * x).sum();
        let values = states.states().flat_map(|x| outputs.iter().map(move |row| report(x, row)));
        Trajectory::new(outputs.len(), values.collect()).unwrap()
    })
}

/// A simulator of `y` under an input, whose `step` takes its own two numbers and whether the
/// second event came. It reports the first number.
fn two_numbers(step: impl Fn([f64; 2], f64, bool, usize) -> [f64; 2]) -> impl Simulator {
    let interface = Interface::new(["y"], ["a", "b"]).unwrap().with_first(First::Event);
    FnSimulator(interface.with_inputs(["u"]).unwrap(), move |request: &Request| {
        let mut states = vec![[request.x0[0], 0.0]];
        for (index, (event, &input)) in request.word.iter().zip(&request.inputs).enumerate() {
            states.push(step(states[index], input, event.index() == 1, index));
        }
        Trajectory::new(1, states.iter().map(|state| state[0]).collect()).unwrap()
    })
}

/// Learns, and requires that long free runs of the model stay within `tolerance`.
#[track_caller]
fn learn_within<S: Simulator + 'static>(
    make: impl Fn() -> S,
    sensor: Sensor,
    tolerance: f64,
) -> Model {
    let model = Learner::new().learn(&mut Flawed::around(make(), sensor, 0)).unwrap().model;
    let (mut simulator, rng) = (make(), &mut Pcg64::seed_from_u64(1));
    for _ in 0..30 {
        let request = random_request(simulator.interface(), 80, false, rng);
        let states = simulator.run(&request).unwrap();
        let error = free_run_error(&model, &Run::answering(request, states));
        assert!(error < tolerance, "{error:e}");
    }
    let outcome = Checker::new().with_seed(5).check(&model, &mut Flawed::around(make(), sensor, 1));
    assert_eq!(outcome.unwrap().mismatch, None);
    model
}

#[track_caller]
fn refusal(learner: Learner<'_>, simulator: impl Simulator + 'static) -> Refusal {
    let mut simulator = Flawed::around(simulator, Sensor::Exact, 0);
    let outcome = learner.learn(&mut simulator).map(|learned| learned.model.caveats());
    let Err(LearnError::Refused(refusal)) = outcome else { panic!("{outcome:?}") };
    assert!(
        simulator.runs < 4000 && refusal.to_string().len() < 600,
        "{} runs: {refusal}",
        simulator.runs
    );
    refusal
}

fn poles(model: &Model) -> Vec<(f64, f64)> {
    let (size, entries) = (model.interface().dimension(), model.modes()[0].rows().flatten());
    let poles = DMatrix::from_row_iterator(size, size, entries.copied()).complex_eigenvalues();
    let mut poles: Vec<_> = poles.iter().map(|pole| (pole.re, pole.im.abs())).collect();
    poles.sort_by(|a, b| a.0.total_cmp(&b.0));
    poles
}

const WHOLE: [&[f64]; 3] = [&[1.0], &[0.0, 1.0], &[0.0, 0.0, 1.0]];

#[test]
fn a_start_that_cannot_be_set_becomes_a_point_and_adds_no_variable() {
    for (inputs, settable) in [(1, 0), (0, 0), (0, 1), (2, 2)] {
        let truth = Plant { is_affine: true, ..plant(8, 3, 3, inputs) }.build(1);
        let model = learn_within(|| concealed(&truth, &WHOLE, settable), Sensor::Exact, 1e-9);
        assert_eq!(model.automaton().locations().len(), truth.automaton().locations().len());
        assert_eq!(model.interface().range()[2], [0.25, 0.25].into());
        assert!(model.interface().hidden().is_empty());
        assert_finds(&model, "y3 starts at 0.25");
    }
}

#[test]
fn a_plant_of_one_mode_has_one_location_and_its_true_poles() {
    for (outputs, settable, inputs) in [(1, 0, 1), (1, 1, 1), (2, 2, 1), (2, 0, 2), (1, 1, 0)] {
        let truth = plant(1, 1, 5, inputs).build(2);
        let model =
            learn_within(|| concealed(&truth, &WHOLE[..outputs], settable), Sensor::Exact, 1e-8);
        assert_eq!((model.automaton().locations().len(), model.interface().dimension()), (1, 5));
        for (ours, theirs) in poles(&model).into_iter().zip(poles(&truth)) {
            assert!((ours.0 - theirs.0).hypot(ours.1 - theirs.1) < 1e-8, "{ours:?} {theirs:?}");
        }
        assert_eq!(model.caveats(), Vec::<String>::new());
    }
}

#[test]
fn a_switched_plant_is_exact_in_behaviour_and_names_its_windows() {
    for inputs in [1, 0] {
        let truth = plant(4, 2, 2, inputs).build(3);
        let model = learn_within(|| concealed(&truth, &WHOLE[..1], 1), Sensor::Exact, 1e-8);
        assert_eq!(model.interface().hidden(), &["y1[-1]", "u1[-1]"][..=inputs]);
        assert_finds(&model, "a window of 2 true modes");
    }
}

#[test]
fn rounding_and_noise_add_no_history() {
    let (hiding, showing) = (plant(1, 1, 3, 1).build(4), plant(4, 2, 3, 1).build(4));
    for (sensor, tolerance) in [(Sensor::Digits(6), 1e-4), (Sensor::Noise(1e-5), 1e-2)] {
        let model = learn_within(|| concealed(&hiding, &WHOLE[..1], 0), sensor, tolerance);
        assert_eq!(model.interface().dimension(), 3, "{sensor:?}");
        let model = learn_within(|| concealed(&showing, &WHOLE, 0), sensor, tolerance);
        assert!(model.interface().hidden().is_empty(), "{sensor:?}");
    }
}

#[test]
fn a_copy_and_a_sum_leave_the_plant_stable() {
    let truth = plant(3, 2, 2, 1).build(5);
    let outputs: [&[f64]; 4] = [&[1.0], &[0.0, 1.0], &[1.0], &[2.0, -3.0]];
    for settable in [0, 2] {
        let model = learn_within(|| concealed(&truth, &outputs, settable), Sensor::Exact, 1e-9);
        assert_eq!(model.caveats(), Vec::<String>::new());
        let verdict = Verifier::new().verify(&model, &Property::Stable, &Question::new()).unwrap();
        assert!(verdict.upper.unwrap() < 0.99, "{:?}", verdict.upper);
    }
}

#[test]
fn a_dead_time_is_named() {
    let interface = Interface::new(["y"], ["off", "on"]).unwrap().with_first(First::Event);
    let delayed = |input_delay: usize, event_delay: usize| {
        FnSimulator(interface.clone().with_inputs(["u"]).unwrap(), move |request: &Request| {
            let mut levels = request.x0.clone();
            for step in 0..request.word.len() {
                let input = step.checked_sub(input_delay).map_or(0.0, |at| request.inputs[at]);
                let heat = step.checked_sub(event_delay).map_or(0, |at| request.word[at].index());
                levels.push(0.9 * levels[step] + input + heat as f64);
            }
            Trajectory::new(1, levels).unwrap()
        })
    };
    let model = learn_within(|| delayed(7, 0), Sensor::Exact, 1e-9);
    assert_finds(&model, "The input \"u\" acts after a dead time of 7 steps");
    let model = learn_within(|| delayed(0, 3), Sensor::Exact, 1e-9);
    assert_finds(&model, "Events act after a dead time of 3 steps");
}

#[test]
fn what_no_history_reveals_is_refused_soon_with_its_cause() {
    let truth = plant(1, 1, 5, 1).build(6);
    let high = refusal(Learner::new().with_max_order(3), concealed(&truth, &WHOLE[..1], 0));
    assert!(
        high.cause() == Cause::HiddenVariable && high.to_string().contains("--max-order"),
        "{high}"
    );

    let clutch = |[y, h]: [f64; 2], u, is_open: bool, _| {
        [0.5 * y + if is_open { 0.0 } else { h }, 0.99 * h + 0.1 * u - 0.1 * y]
    };
    let hiding = refusal(Learner::new(), two_numbers(clutch));
    assert!(hiding.to_string().contains("some mode hides it"), "{hiding}");

    let drift =
        |[y, _]: [f64; 2], u: f64, _, step| [(0.5 + 0.3 * (step as f64).sqrt().sin()) * y + u, 0.0];
    let timed = refusal(Learner::new(), two_numbers(drift));
    assert!(timed.to_string().contains("depend on time"), "{timed}");
}

#[test]
fn history_does_not_absorb_a_nonlinearity() {
    let bent = |[y, h]: [f64; 2], u: f64, _, _| [0.8 * y + 0.1 * h, 0.7 * h + u - 0.3 * y.sin()];
    let outcome = Learner::new().learn(&mut two_numbers(bent)).map(|it| it.model.caveats());
    assert!(
        matches!(&outcome, Err(LearnError::Refused(it)) if it.cause() == Cause::Nonlinear),
        "{outcome:?}"
    );
}

#[test]
fn logic_that_only_counts_steps_is_warned_of() {
    let late =
        |[y, _]: [f64; 2], u: f64, _, step| [if step < 12 { 0.5 } else { 0.25 } * y + u, 0.0];
    let model = Learner::new().learn(&mut two_numbers(late)).unwrap().model;
    crate::assert_warns(&model, "may depend on time");
    assert!(runs(&model) < 1000);
}

#[test]
fn a_start_that_is_only_echoed_is_a_first_step_of_its_own() {
    let restart =
        |[y, _]: [f64; 2], u: f64, _, step| [0.9 * if step == 0 { 0.5 } else { y } + u, 0.0];
    let model = learn_within(move || two_numbers(restart), Sensor::Exact, 1e-9);
    assert_eq!((model.automaton().locations().len(), model.interface().dimension()), (2, 1));
}

#[test]
fn a_variable_far_from_zero_does_not_make_hidden_state_pass_for_a_solver() {
    let lifted = || {
        let truth = plant(1, 1, 3, 1).build(7);
        let mut inner = concealed(&truth, &WHOLE[..2], 0);
        FnSimulator(inner.interface().clone(), move |request: &Request| {
            let mut states = inner.run(request).unwrap();
            states
                .values_mut()
                .iter_mut()
                .step_by(2)
                .for_each(|height| *height = 1.0 + 1e-6 * *height);
            states
        })
    };
    assert!(!learn_within(lifted, Sensor::Exact, 1e-5).interface().hidden().is_empty());
}
