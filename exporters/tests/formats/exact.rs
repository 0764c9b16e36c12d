//! Small random models whose runs doubles hold exactly, and their peaks by enumeration.

use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use switchlearn_model::{
    Assumption, Automaton, EventId, First, Guard, GuardId, Interface, Interval, LocationId, Mode,
    ModeId, Model, Question, Request, Target,
};

const LOCATIONS: usize = 3;

fn halves(count: usize) -> impl Strategy<Value = Vec<f64>> {
    vec((-3..=3_i8).prop_map(|half| f64::from(half) / 2.0), count)
}

fn target(guards: usize) -> BoxedStrategy<Target> {
    let leaf =
        option::weighted(0.96, (0..LOCATIONS).prop_map(LocationId::new)).prop_map(Target::from);
    if guards == 0 {
        return leaf.boxed();
    }
    let choice = move |side: BoxedStrategy<Target>| {
        (0..guards, side.clone(), side).prop_map(|(guard, then, otherwise)| {
            Target::choice(GuardId::new(guard), then, otherwise)
        })
    };
    leaf.prop_recursive(2, 4, 2, choice).boxed()
}

/// A model of `x` and `y`, with the input `u`, the events `a` and `b`, and this many guards.
pub(crate) fn model(guards: usize) -> impl Strategy<Value = Model> {
    let logic = (
        option::of(target(guards)),
        vec(target(guards), 2 * (LOCATIONS + 1)),
        option::of(0..LOCATIONS),
    );
    (vec(halves(8), 2), vec(halves(3), guards), logic).prop_map(
        |(modes, guards, (opening, targets, other))| {
            let mut automaton = Automaton::new(First::Event, 2);
            (0..LOCATIONS).for_each(|at| _ = automaton.add_location(ModeId::new(at % 2)));
            opening.into_iter().for_each(|opening| automaton.set_opening(opening));
            automaton.set_other_starts(other.into_iter().map(LocationId::new).collect());
            for ((from, event, _), target) in automaton.clone().targets().zip(targets) {
                automaton.set_target(from, event, target);
            }
            let mode = |(numbers, name): (Vec<f64>, &str)| {
                let mode = Mode::new(name, numbers[..4].chunks(2)).unwrap();
                mode.with_input_gains(numbers[4..6].chunks(1))
                    .unwrap()
                    .with_offset(numbers[6..].to_vec())
                    .unwrap()
            };
            // No two guards are the same, since they differ in the weight of y.
            let guard = |(numbers, y): (Vec<f64>, u8)| {
                let guard = Guard::new(format!("g{y}"), vec![numbers[0], f64::from(y)], numbers[1])
                    .unwrap();
                guard.with_input_weights(vec![numbers[2]]).unwrap()
            };
            let interface =
                Interface::new(["x", "y"], ["a", "b"]).unwrap().with_inputs(["u"]).unwrap();
            let (modes, guards) = (
                modes.into_iter().zip(["m", "n"]).map(mode),
                guards.into_iter().zip(0..).map(guard),
            );
            Model::guarded(
                interface.with_first(automaton.first()),
                modes.collect(),
                guards.collect(),
                automaton,
            )
            .unwrap()
        },
    )
}

/// A question about up to four steps of such a model.
pub(crate) fn question() -> impl Strategy<Value = Question> {
    let [a, b] = [0, 1].map(EventId::new);
    let assumptions = vec![
        Assumption::AtMostIn { count: 1, event: a, window: 3 },
        Assumption::AtMostInARow { count: 1, event: b },
        Assumption::Never(vec![a, b]),
        Assumption::Known,
    ];
    (0..5_usize, proptest::sample::subsequence(assumptions, 0..=3)).prop_map(
        |(steps, assumptions)| {
            let question =
                Question::new().with_steps(steps).with_input_range(vec![Interval::new(0.0, 0.5)]);
            assumptions.into_iter().fold(question, Question::assuming)
        },
    )
}

/// The highest `x` of the runs from the corners of the question's boxes, or infinity if one of them
/// takes an unknown transition that counts. Without guards, no other run gets higher.
pub(crate) fn peak(model: &Model, question: &Question) -> f64 {
    let interface = model.interface();
    let (monitor, init) = (question.monitor(interface).unwrap(), question.init(interface));
    let end = |range: Interval, bits: usize, at: usize| {
        if bits >> at & 1 == 1 { range.high } else { range.low }
    };
    let mut peak = init[0].high;
    for steps in 1..=question.steps().unwrap() {
        for bits in 0..4 << (2 * steps) {
            let x0 = vec![end(init[0], bits, 0), end(init[1], bits, 1)];
            let inputs =
                (0..steps).map(|step| end(question.input_range(interface)[0], bits, 2 + step));
            let word = (interface.first().steps(0)..steps)
                .map(|step| EventId::new(bits >> (2 + steps + step) & 1));
            let request = Request::new(x0, word.collect()).with_inputs(inputs.collect());
            for start in model.automaton().starts().filter(|_| monitor.allows(&request.word)) {
                match model.simulate_from(start, &request) {
                    Ok(states) => peak = peak.max(states.state(steps)[0]),
                    Err(_) if monitor.is_known_only() => {}
                    Err(_) => return f64::INFINITY,
                }
            }
        }
    }
    peak
}
