//! The systems that the sweep draws.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use switchlearn::model::{
    First, Guard, GuardId, Interface, LocationId, Model, Run, Target, Trajectory,
};
use switchlearn::simulator::{ModelSimulator, Request, Simulator};

use crate::common::{
    Flawed, FnSimulator, Logic, Matrices, Plant, Sensor, Solver, Stray, Strayed, random_request,
};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Family {
    /// Any plant without inputs, behind this sensor.
    Behind(Sensor),
    Machine,
    Solver,
    Inputs,
    /// A plant that does not report its last variable, or ignores the start that it is given, or both.
    Hidden,
    /// A plant in which a guard decides a few transitions.
    Guarded,
    /// A plant with a detail outside the class, of one of these sizes.
    Stray(fn(f64) -> Stray, [f64; 3]),
    Outliers,
    /// One plant of 30 locations, with these matrices and this noise.
    Loud(Matrices, f64),
}

pub(crate) const FAMILIES: &[(&str, Family)] = &[
    ("exact numbers", Family::Behind(Sensor::Exact)),
    ("single precision", Family::Behind(Sensor::Single)),
    ("digits, 6", Family::Behind(Sensor::Digits(6))),
    ("digits, 4", Family::Behind(Sensor::Digits(4))),
    ("decimals, 6", Family::Behind(Sensor::Decimals(6))),
    ("noise, 1e-6", Family::Behind(Sensor::Noise(1e-6))),
    ("noise, 1e-4", Family::Behind(Sensor::Noise(1e-4))),
    ("noise, 1e-3", Family::Behind(Sensor::Noise(1e-3))),
    ("noise, 1e-2", Family::Behind(Sensor::Noise(1e-2))),
    ("relative noise, 1e-4", Family::Behind(Sensor::RelativeNoise(1e-4))),
    ("machine logic", Family::Machine),
    ("solver", Family::Solver),
    ("inputs", Family::Inputs),
    ("hidden state", Family::Hidden),
    ("guards", Family::Guarded),
    ("rare guard", Family::Stray(Stray::Guard, [0.003, 0.01, 0.1])),
    ("saturation", Family::Stray(Stray::Saturation, [0.003, 0.01, 0.1])),
    ("drift", Family::Stray(Stray::Drift, [1e-5, 1e-4, 1e-3])),
    ("outliers", Family::Outliers),
];

pub(crate) const LOUD: &[(&str, Family)] = &[
    ("loud rotation, 0.05", Family::Loud(Matrices::Rotation, 0.05)),
    ("loud rotation, 0.1", Family::Loud(Matrices::Rotation, 0.1)),
    ("loud rotation, 0.15", Family::Loud(Matrices::Rotation, 0.15)),
    ("loud fast sampling, 0.01", Family::Loud(Matrices::Sampled, 0.01)),
    ("loud fast sampling, 0.02", Family::Loud(Matrices::Sampled, 0.02)),
    ("loud fast sampling, 0.04", Family::Loud(Matrices::Sampled, 0.04)),
];

/// The sensors of the families that are about something else.
const FINE_SENSORS: [Sensor; 3] = [Sensor::Exact, Sensor::Digits(6), Sensor::Noise(1e-6)];

/// What a model is held against.
pub(crate) enum Truth {
    /// The system itself, on every word and every state.
    Model { model: Box<Model>, has_twins: bool },
    /// Runs that a model must predict, from their start alone.
    Runs(Vec<Run>),
}

pub(crate) struct System {
    pub(crate) simulator: Flawed,
    pub(crate) truth: Truth,
    pub(crate) recipe: String,
}

impl Family {
    pub(crate) fn draw(self, seed: u64) -> System {
        let rng = &mut Pcg64::seed_from_u64(seed);
        let (plant, fine) = (any_plant(rng), pick(&FINE_SENSORS, rng));
        let plain = |plant: Plant, sensor| {
            // Fixed decimals would report nothing at all of the smallest variable.
            let decades = if matches!(sensor, Sensor::Decimals(_)) { 0.0 } else { plant.decades };
            let model = Plant { decades, ..plant }.build(seed);
            let simulator = Flawed::new(&model, sensor, seed);
            let truth = Truth::Model {
                model: Box::new(model),
                has_twins: matches!(plant.matrices, Matrices::Twins(_)),
            };
            System { simulator, truth, recipe: format!("{sensor:?} {plant:?}") }
        };
        let tame = Plant {
            locations: plant.locations.min(12),
            dimension: plant.dimension.min(6),
            matrices: pick(&[Matrices::Rotation, Matrices::Sparse, Matrices::Sampled], rng),
            decades: 0.0,
            offset: 0.0,
            ..plant
        };
        let small = Plant {
            matrices: Matrices::Rotation,
            inputs: rng.random_range(0..=1),
            first: plant.first,
            is_affine: plant.is_affine,
            ..Plant::new(
                rng.random_range(2..=5),
                2,
                rng.random_range(2..=3),
                rng.random_range(2..=3),
            )
        };
        match self {
            Self::Behind(sensor) => plain(plant, sensor),
            Self::Machine => {
                let (locations, events) = (pick(&[8, 15, 30, 60], rng), pick(&[8, 16, 32], rng));
                let (logic, modes) = (Logic::Machine, rng.random_range(3..=12));
                plain(Plant { locations, events, modes, logic, ..tame }, fine)
            }
            Self::Inputs => {
                let sensors =
                    [Sensor::Exact, Sensor::Single, Sensor::Digits(4), Sensor::Noise(1e-3)];
                plain(Plant { inputs: rng.random_range(1..=3), ..plant }, pick(&sensors, rng))
            }
            Self::Outliers => plain(tame, Sensor::Outliers(pick(&[1e-5, 1e-4, 1e-3], rng))),
            Self::Loud(matrices, share) => plain(
                Plant { matrices, is_affine: true, ..Plant::new(30, 3, 4, 4) },
                Sensor::Noise(share),
            ),
            Self::Solver => {
                let plant = Plant { matrices: Matrices::Flow, ..tame };
                let relative_tolerance = pick(&[1e-3, 1e-4, 1e-6], rng);
                let solver = Solver { flows: plant.build(seed), relative_tolerance };
                System {
                    truth: Truth::Model { model: Box::new(solver.truth()), has_twins: false },
                    simulator: Flawed::around(solver, Sensor::Exact, seed),
                    recipe: format!("tolerance {relative_tolerance} {plant:?}"),
                }
            }
            Self::Hidden => {
                let (hidden, has_fixed_start) = pick(&[(1, false), (1, true), (0, true)], rng);
                let system = concealed(small.build(seed), hidden, has_fixed_start, rng);
                let recipe = format!("{hidden} hidden, fixed start {has_fixed_start}, {small:?}");
                by_runs(system, fine, recipe, rng)
            }
            Self::Guarded => {
                let model = guarded(&small.build(seed), rng);
                let recipe = format!("{:?} {small:?}", model.guards());
                by_runs(ModelSimulator::new(model), fine, recipe, rng)
            }
            Self::Stray(stray, sizes) => {
                let stray = stray(pick(&sizes, rng));
                let plant = Plant { inputs: rng.random_range(0..=1), ..tame };
                let mut strayed = Strayed::new(&plant.build(seed), stray, seed);
                System {
                    truth: Truth::Runs(vec![strayed.witness()]),
                    simulator: Flawed::around(strayed, fine, seed),
                    recipe: format!("{stray:?} {fine:?} {plant:?}"),
                }
            }
        }
    }
}

/// A system whose model must predict a hundred random runs of it.
fn by_runs(
    mut system: impl Simulator + 'static,
    sensor: Sensor,
    recipe: String,
    rng: &mut Pcg64,
) -> System {
    let run = |_| {
        let request = random_request(system.interface(), 20, false, rng);
        let states = system.run(&request).unwrap();
        Run::answering(request, states)
    };
    System {
        truth: Truth::Runs((0..100).map(run).collect()),
        simulator: Flawed::around(system, sensor, rng.random()),
        recipe: format!("{sensor:?} {recipe}"),
    }
}

/// `model` without its last `hidden` variables. Its interface does not say which starts are fixed.
fn concealed(
    model: Model,
    hidden: usize,
    has_fixed_start: bool,
    rng: &mut Pcg64,
) -> impl Simulator + use<> {
    let whole = model.interface();
    let shown = whole.dimension() - hidden;
    let interface = Interface::new(whole.variables()[..shown].to_vec(), whole.events().to_vec())
        .and_then(|interface| interface.with_inputs(whole.inputs().to_vec()))
        .unwrap()
        .with_first(whole.first());
    let start: Vec<_> = whole.range().iter().map(|_| rng.random_range(-0.5..0.5)).collect();
    let settable = if has_fixed_start { 0 } else { shown };
    FnSimulator(interface, move |request: &Request| {
        let mut request = request.clone();
        request.x0 = [&request.x0[..settable], &start[settable..]].concat();
        let states = model.simulate(&request).unwrap();
        Trajectory::new(shown, states.states().flat_map(|it| &it[..shown]).copied().collect())
            .unwrap()
    })
}

/// `model` with a guard on its first variable, or on a sum of two, that redirects a few transitions.
fn guarded(model: &Model, rng: &mut Pcg64) -> Model {
    let mut weights = vec![0.0; model.interface().dimension()];
    (weights[0], weights[1]) = (1.0, pick(&[0.0, 0.0, 0.5], rng));
    let guard = Guard::new("limit", weights, rng.random_range(-0.5..0.5))
        .and_then(|it| it.with_input_weights(vec![0.0; model.interface().inputs().len()]));
    let mut automaton = model.automaton().clone();
    let transitions: Vec<_> = automaton.transitions().collect();
    let count = rng.random_range(1..=3);
    for &(from, event, to) in transitions.choose_multiple(rng, count) {
        let other = LocationId::new(rng.random_range(0..automaton.locations().len()));
        automaton.set_target(from, event, Target::choice(GuardId::new(0), other, to.unwrap()));
    }
    Model::guarded(
        model.interface().clone(),
        model.modes().to_vec(),
        vec![guard.unwrap()],
        automaton,
    )
    .unwrap()
}

fn any_plant(rng: &mut Pcg64) -> Plant {
    let twins = Matrices::Twins(pick(&[1e-2, 1e-4, 1e-6], rng));
    let kinds = [
        Matrices::Gaussian,
        Matrices::Rotation,
        Matrices::Positive,
        Matrices::Singular,
        Matrices::Sparse,
        Matrices::Sampled,
        twins,
    ];
    let locations = pick(&[2, 3, 5, 8, 12, 20, 40], rng);
    let dimension = pick(&[1, 2, 2, 3, 3, 4, 6, 10], rng);
    Plant {
        matrices: pick(&kinds, rng),
        logic: if rng.random_bool(0.15) { Logic::Watchdog } else { Logic::Random },
        is_affine: rng.random(),
        first: pick(&[First::Step, First::Event], rng),
        decades: pick(&[0.0, 0.0, 0.0, 12.0], rng),
        offset: pick(&[0.0, 0.0, 0.0, 3.0, 100.0], rng),
        ..Plant::new(locations, rng.random_range(2..=4), rng.random_range(2..=5), dimension)
    }
}

fn pick<T: Copy>(options: &[T], rng: &mut Pcg64) -> T {
    *options.choose(rng).unwrap()
}
