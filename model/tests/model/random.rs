//! Random models. The tests of the exporters use this file too.

use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use proptest::{num, option, sample};
use switchlearn_model::{
    Automaton, Evidence, First, Guard, GuardId, Interface, Interval, LocationId, Mode,
    ModeEvidence, ModeId, Model, Target,
};

/// Names that some format reserves, or that collide once they are cleaned.
const TRAPS: &[&str] = &[
    "clk", "k", "true", "in", "loc", "node", "start", "unknown", "__start0", "der(x)", "der_x",
    "a,b", "a", "b", " ", "\\", "\"", "\\n", "&amp;", "&#9226;", "\u{240a}", "]]>", "-->", "*/",
    "[1]", "x'", "1e3", "mode_a",
];

pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 200,
        ..Default::default()
    }
}

/// A small automaton, often partial, whose modes multiply one variable by 2, 3 or 4. Two modes
/// may be equal.
pub(crate) fn logic() -> impl Strategy<Value = Model> {
    (automaton(2, 3), vec(2..5_u8, 3)).prop_map(|(automaton, factors)| {
        let mode = |(index, factor)| Mode::new(format!("m{index}"), [[f64::from(factor)]]).unwrap();
        let interface = Interface::new(["x"], ["a", "b"]).unwrap().with_first(automaton.first());
        Model::new(interface, factors.into_iter().enumerate().map(mode).collect(), automaton)
            .unwrap()
    })
}

/// A model with any names, any finite numbers and any evidence.
pub(crate) fn anything() -> impl Strategy<Value = Model> {
    let shape = (prop_oneof![4 => 1..4_usize, 1 => Just(7)], 1..4_usize, 1..4_usize);
    let parts = shape.prop_flat_map(|(dimension, events, modes)| {
        (
            interface(dimension, events),
            names(modes).prop_flat_map(move |names| {
                names.into_iter().map(|name| mode(name, dimension)).collect::<Vec<_>>()
            }),
            automaton(events, modes),
            names(MOST_LOCATIONS),
            option::of(evidence()),
        )
    });
    parts.prop_map(|(interface, modes, automaton, mut names, evidence)| {
        names.truncate(automaton.locations().len());
        let model = Model::new(interface.with_first(automaton.first()), modes, automaton).unwrap();
        evidence.into_iter().fold(model.with_location_names(names).unwrap(), Model::with_evidence)
    })
}

/// As [`anything`], with inputs, hidden variables, guards and other starts.
pub(crate) fn extended() -> impl Strategy<Value = Model> {
    (anything(), 0..3_usize, 0..3_usize)
        .prop_flat_map(|(model, inputs, guards)| {
            let (dimension, size) = (model.interface().dimension(), model.location_names().len());
            let guard = (
                vec(number(), dimension),
                vec(number(), inputs),
                number(),
                prop_oneof![Just(0.0), 0.0..1.0],
            );
            let location = (0..size).prop_map(LocationId::new);
            let choice = (0..guards.max(1), any::<bool>(), option::of(location.clone()));
            let choices = vec(vec(choice, 0..=guards), model.automaton().transitions().count());
            let gains = vec(vec(vec(number(), inputs), dimension), model.modes().len());
            let (named, logic) = (
                (names(inputs), names(guards), vec(guard, guards)),
                (choices, btree_set(location, 0..2)),
            );
            (Just(model), 0..dimension, named, gains, logic)
        })
        .prop_map(|(model, hidden, (inputs, names, guards), gains, (choices, starts))| {
            let interface = model.interface();
            let mut range = interface.range().to_vec();
            range[..hidden].iter_mut().for_each(|range| range.high = range.low);
            let is_taken = |name: &String| interface.variable(name).is_some();
            let inputs = inputs
                .into_iter()
                .map(|name| if is_taken(&name) { name + " (input)" } else { name });
            let interface =
                (interface.clone().with_inputs(inputs).unwrap().with_range(range).unwrap())
                    .with_hidden(&interface.variables()[..hidden])
                    .unwrap();
            let modes = model
                .modes()
                .iter()
                .zip(gains)
                .map(|(mode, b)| mode.clone().with_input_gains(b).unwrap());
            let guards = names.into_iter().zip(guards).map(|(name, (x, u, at_least, band))| {
                Guard::new(name, x, at_least)
                    .unwrap()
                    .with_input_weights(u)
                    .unwrap()
                    .with_band(band)
                    .unwrap()
            });
            let mut automaton = model.automaton().clone();
            for ((from, event, target), choices) in model.automaton().targets().zip(choices) {
                let target = choices.into_iter().fold(target, |target, (guard, is_then, other)| {
                    let (then, otherwise) =
                        if is_then { (target, other.into()) } else { (other.into(), target) };
                    Target::choice(GuardId::new(guard), then, otherwise)
                });
                automaton.set_target(from, event, target);
            }
            automaton.set_other_starts(starts.into_iter().collect());
            let extended =
                Model::guarded(interface, modes.collect(), guards.collect(), automaton).unwrap();
            let named = extended.with_location_names(model.location_names().to_vec()).unwrap();
            model.evidence().cloned().into_iter().fold(named, Model::with_evidence)
        })
}

const MOST_LOCATIONS: usize = 5;

fn automaton(events: usize, modes: usize) -> impl Strategy<Value = Automaton> {
    let tables = (1..=MOST_LOCATIONS).prop_flat_map(move |size| {
        let targets = vec(option::weighted(0.92, 0..size), (size + 1) * events);
        (option::of(0..size), vec(0..modes, size), targets)
    });
    tables.prop_map(move |(initial, modes, targets)| {
        let mut automaton = Automaton::new(First::Event, events);
        for mode in modes {
            automaton.add_location(ModeId::new(mode));
        }
        if let Some(initial) = initial {
            automaton.set_initial(LocationId::new(initial));
        }
        let transitions: Vec<_> = automaton.transitions().collect();
        for ((from, event, _), to) in transitions.into_iter().zip(targets) {
            if let Some(to) = to {
                automaton.set_next(from, event, LocationId::new(to));
            }
        }
        automaton
    })
}

fn names(count: usize) -> impl Strategy<Value = Vec<String>> {
    let piece = prop_oneof![
        sample::select(TRAPS).prop_map(String::from),
        any::<char>().prop_map(String::from)
    ];
    let name = vec(piece, 1..3).prop_map(|pieces| pieces.concat());
    btree_set(name, count).prop_map(Vec::from_iter).prop_shuffle()
}

fn number() -> impl Strategy<Value = f64> {
    use num::f64::{NEGATIVE, NORMAL, POSITIVE, SUBNORMAL, ZERO};
    let special = [0.0, -0.0, 1.0, -1.0, f64::MAX, f64::MIN, f64::MIN_POSITIVE, 5e-324];
    prop_oneof![
        POSITIVE | NEGATIVE | NORMAL | SUBNORMAL | ZERO,
        -2.0..2.0,
        sample::select(special.to_vec())
    ]
}

fn interface(dimension: usize, events: usize) -> impl Strategy<Value = Interface> {
    let interval = (number(), number()).prop_map(|(p, q)| Interval::new(p.min(q), p.max(q)));
    let step = num::f64::POSITIVE | num::f64::NORMAL;
    (names(dimension), names(events), step, vec(interval, dimension)).prop_map(
        |(variables, events, step, range)| {
            Interface::new(variables, events)
                .unwrap()
                .with_step(step)
                .unwrap()
                .with_range(range)
                .unwrap()
        },
    )
}

fn mode(name: String, dimension: usize) -> impl Strategy<Value = Mode> {
    let evidence = (0.0..1.0, 0..=dimension, any::<u64>())
        .prop_map(|(bound, rank, samples)| ModeEvidence::new(bound, rank, samples));
    let row = || vec(number(), dimension);
    (vec(row(), dimension), row(), option::of(evidence)).prop_map(move |(a, c, evidence)| {
        let mode = Mode::new(&name, a).unwrap().with_offset(c).unwrap();
        evidence.into_iter().fold(mode, Mode::with_evidence)
    })
}

fn evidence() -> impl Strategy<Value = Evidence> {
    (any::<bool>(), any::<u64>(), names(2), names(1)).prop_map(
        |(unfinished, runs, findings, caveats)| {
            let mut evidence = Evidence::default();
            (evidence.unfinished, evidence.runs, evidence.tests_passed) =
                (unfinished, runs, runs / 2);
            (evidence.findings, evidence.caveats) = (findings, caveats);
            evidence
        },
    )
}
