//! The bounds against all short runs of random models.

use nalgebra::DMatrix;
use rand::Rng;
use switchlearn::model::spectrum::eigenvalues;
use switchlearn::model::{EventId, Interval, Model, Outcome, Position, Question, Stepper, Verdict};

use crate::random::Dice;
use crate::verify;

/// The points of a grid with `count` values on each side of a box. Two give the corners.
fn grid(range: &[Interval], count: usize) -> Vec<Vec<f64>> {
    range.iter().fold(vec![Vec::new()], |points, side| {
        let value = |at: usize| {
            (side.low + (side.high - side.low) * at as f64 / (count - 1) as f64).min(side.high)
        };
        points
            .iter()
            .flat_map(|point| (0..count).map(move |at| [&point[..], &[value(at)]].concat()))
            .collect()
    })
}

/// The states after each number of steps, on every allowed word, from a grid of starts and inputs.
fn states(model: &Model, question: &Question, steps: usize, count: usize) -> Vec<Vec<Vec<f64>>> {
    let interface = model.interface();
    let (monitor, inputs) =
        (question.monitor(interface).unwrap(), grid(interface.input_range(), count));
    let from = |start| {
        grid(interface.range(), count)
            .into_iter()
            .map(move |state| (Stepper::at(model, start), 0, state))
    };
    let mut layers = vec![Vec::from_iter(model.automaton().starts().flat_map(from))];
    for step in 0..steps {
        let events = if step < interface.first().steps(0) {
            vec![None]
        } else {
            model.automaton().events().map(Some).collect()
        };
        let mut layer = Vec::new();
        for ((stepper, memory, state), event) in
            layers[step].iter().flat_map(|run| events.iter().map(move |event| (run, *event)))
        {
            let Some(memory) = event.map_or(Some(0), |event| monitor.next(*memory, event)) else {
                continue;
            };
            for (input, mut stepper) in inputs.iter().map(|input| (input, *stepper)) {
                let location = stepper.step(event, state, input).unwrap();
                layer.push((stepper, memory, model.mode_at(location).step(state, input).collect()));
            }
        }
        layers.push(layer);
    }
    layers.into_iter().map(|layer| layer.into_iter().map(|run| run.2).collect()).collect()
}

fn highest(states: &[Vec<f64>]) -> f64 {
    states.iter().map(|state| state[0]).fold(f64::MIN, f64::max)
}

/// The states of the witness, which must be a run that the question covers.
#[track_caller]
fn replayed(verdict: &Verdict, model: &Model) -> Vec<Vec<f64>> {
    let (witness, interface) = (verdict.witness.as_ref().unwrap(), model.interface());
    let monitor = verdict.question.monitor(interface).unwrap();
    for scenario in verdict.closest.iter().chain([witness]) {
        let request = &scenario.request;
        assert!(monitor.allows(&request.word) && request.check_input_range(interface).is_ok());
        assert!(
            interface.range().iter().zip(&request.x0).all(|(range, &value)| range.contains(value))
        );
        assert!(
            verdict
                .question
                .steps()
                .is_none_or(|steps| interface.first().steps(request.word.len()) <= steps)
        );
    }
    witness.states(model).unwrap().states().map(Vec::from).collect()
}

#[test]
fn a_peak_is_that_of_all_corners_and_words_and_safety_flips_there() {
    for seed in 0..200 {
        let mut dice = Dice::new(seed);
        let (model, steps) = (dice.model(0, 1.2), dice.0.random_range(1..=5));
        let question = dice.question(&model).with_steps(steps);
        let layers = states(&model, &question, steps, 2);
        let (peak, verdict) = (highest(&layers.concat()), verify(&model, "x", &question));
        assert!(
            verdict.outcome == Outcome::Holds && verdict.upper.unwrap() >= peak,
            "{seed}: {peak} {verdict:?}"
        );
        assert_eq!(verdict.lower, Some(highest(&replayed(&verdict, &model))), "{seed}");

        let (below, above) = (peak - dice.0.random_range(1e-6..1.0), peak + 1e-6);
        assert_eq!(
            verify(&model, &format!("x >= {above}"), &question).outcome,
            Outcome::Holds,
            "{seed}"
        );
        let verdict = verify(&model, &format!("x >= {below}"), &question);
        let first_unsafe = replayed(&verdict, &model).iter().position(|state| state[0] >= below);
        assert_eq!(first_unsafe, layers.iter().position(|layer| highest(layer) >= below), "{seed}");
        assert_eq!(verdict.outcome, Outcome::Fails, "{seed}");
    }
}

#[test]
fn a_bound_for_all_time_holds_of_all_short_runs() {
    let mut decided = 0;
    for seed in 0..60 {
        let mut dice = Dice::new(seed);
        let model = dice.model(seed as usize % 2, 0.45);
        let question = dice.question(&model);
        let verdict = verify(&model, "x", &question);
        assert!(
            verdict.upper.unwrap() >= highest(&states(&model, &question, 5, 2).concat()),
            "{seed}"
        );
        assert_eq!(verdict.lower, Some(highest(&replayed(&verdict, &model))), "{seed}");
        decided += usize::from(verdict.outcome == Outcome::Holds);
    }
    assert!(decided >= 58, "{decided}");
}

#[test]
fn guards_and_conjunctions_never_hide_a_run() {
    let mut outcomes = Vec::new();
    for seed in 0..150 {
        let mut dice = Dice::new(seed);
        let model = dice.model(seed as usize % 3, 1.2);
        let question = dice.question(&model).with_steps(3);
        let (states, verdict) =
            (states(&model, &question, 3, 4).concat(), verify(&model, "x", &question));
        assert!(verdict.upper.unwrap() >= highest(&states), "{seed}");
        assert_eq!(verdict.lower, Some(highest(&replayed(&verdict, &model))), "{seed}");
        outcomes.push(verdict.outcome);

        let (last, [x, y]) =
            (model.interface().dimension() - 1, [(); 2].map(|()| dice.0.random_range(-2.0..2.0)));
        let is_unsafe = |state: &Vec<f64>| (x..=x + 0.3).contains(&state[0]) && state[last] <= y;
        let region = format!("{x} <= x <= {} & {} <= {y}", x + 0.3, crate::random::VARIABLES[last]);
        let verdict = verify(&model, &region, &question);
        assert!(verdict.outcome != Outcome::Holds || !states.iter().any(is_unsafe), "{seed}");
        assert_eq!(
            verdict.outcome == Outcome::Fails,
            replayed(&verdict, &model).iter().any(is_unsafe),
            "{seed}"
        );
        outcomes.push(verdict.outcome);
    }
    let count = |outcome| outcomes.iter().filter(|&&it| it == outcome).count();
    assert!(count(Outcome::Undecided) <= 3 && count(Outcome::Fails) >= 30, "{outcomes:?}");
}

#[test]
fn the_bounds_of_a_learned_model_hold_of_systems_within_its_errors() {
    for seed in 0..100 {
        let mut dice = Dice::new(seed);
        let model = dice.model(0, 1.0);
        let ([learned, system], question) =
            (dice.blurred(&model, 1e-3), dice.question(&model).with_steps(4));
        let (peak, verdict) =
            (highest(&states(&system, &question, 4, 2).concat()), verify(&learned, "x", &question));
        assert!(
            verdict.lower.unwrap() <= peak && peak <= verdict.upper.unwrap(),
            "{seed}: {peak} {verdict:?}"
        );
        let growth = verify(&learned, "", &question);
        assert!(growth.upper.unwrap() >= worst_cycle(&system, &question), "{seed}");
    }
}

/// The growth a step of repeating `cycle` from `start`, if the question allows that.
fn growth(
    model: &Model,
    question: &Question,
    start: Position,
    prefix: &[EventId],
    cycle: &[EventId],
) -> Option<f64> {
    // Six turns close a cycle in up to three locations, and the six before get into it.
    let (automaton, dimension, turns) =
        (model.automaton(), model.interface().dimension(), cycle.repeat(6));
    question.monitor(model.interface()).unwrap().allows(&[prefix, &turns].concat()).then_some(())?;
    let (mut at, mut product) = (
        automaton.walk(start, &[prefix, &turns].concat())?,
        DMatrix::identity(dimension, dimension),
    );
    for &event in &turns {
        let location = automaton.next(at, event)?;
        product = DMatrix::from_row_iterator(
            dimension,
            dimension,
            model.mode_at(location).rows().flatten().copied(),
        ) * product;
        at = location.into();
    }
    let largest =
        eigenvalues(&product)?.iter().map(|value| value.re.hypot(value.im)).fold(0.0, f64::max);
    Some(largest.powf(1.0 / turns.len() as f64))
}

fn worst_cycle(model: &Model, question: &Question) -> f64 {
    let cycles = (1..=5).flat_map(|length| {
        (0..1 << length)
            .map(move |bits| Vec::from_iter((0..length).map(|at| EventId::new(bits >> at & 1))))
    });
    cycles
        .filter_map(|cycle| growth(model, question, model.automaton().origin(), &[], &cycle))
        .fold(0.0, f64::max)
}

#[test]
fn growth_is_that_of_its_cycle_and_no_short_cycle_exceeds_it() {
    let mut closed = 0;
    for seed in 0..150 {
        let mut dice = Dice::new(seed);
        let model = dice.model(0, 1.2);
        // With every variable free at the start, hardly a direction is out of reach.
        let question = dice
            .question(&model)
            .with_init(vec![Interval::new(-1.0, 1.0); model.interface().dimension()]);
        let verdict = verify(&model, "", &question);
        let (lower, upper, witness) =
            (verdict.lower.unwrap(), verdict.upper.unwrap(), verdict.witness.unwrap());
        let own = growth(&model, &question, witness.start, &witness.request.word, &witness.cycle)
            .unwrap();
        // A nilpotent product has eigenvalues of the size of a root of its rounding.
        assert!((own - lower).abs() <= 1e-7 * lower || lower < 0.01, "{seed}: {own} {lower}");
        assert!(upper >= worst_cycle(&model, &question) * (1.0 - 1e-12) || lower < 0.01, "{seed}");
        assert_eq!(
            verdict.outcome,
            if lower < 1.0 { Outcome::Holds } else { Outcome::Fails },
            "{seed}"
        );
        closed += usize::from(upper <= (lower * 1.0001).max(1.001e-4));
    }
    assert!(closed >= 148, "{closed}");
}
