//! Small random models.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use switchlearn::model::{
    Automaton, First, Guard, GuardId, Interface, Interval, LocationId, Mode, ModeEvidence, ModeId,
    Model, Question, Target,
};

pub(crate) const VARIABLES: [&str; 3] = ["x", "y", "z"];

pub(crate) struct Dice(pub(crate) Pcg64);

impl Dice {
    pub(crate) fn new(seed: u64) -> Self {
        Self(Pcg64::seed_from_u64(seed))
    }

    /// Often zero, which makes modes singular and variables independent.
    fn numbers(&mut self, count: usize, size: f64) -> Vec<f64> {
        (0..count)
            .map(|_| if self.0.random_bool(0.2) { 0.0 } else { self.0.random_range(-size..size) })
            .collect()
    }

    fn range(&mut self, count: usize) -> Vec<Interval> {
        let sides = self.numbers(count, 2.0).into_iter().zip(self.numbers(count, 2.0));
        sides.map(|(low, width)| Interval::new(low, low + width.abs())).collect()
    }

    /// A model with two events, so many guards, and entries of `A` up to `size`.
    pub(crate) fn model(&mut self, guards: usize, size: f64) -> Model {
        let (dimension, inputs, locations) =
            (self.0.random_range(1..=3), self.0.random_range(0..=1), self.0.random_range(1..=3));
        let first = if self.0.random() { First::Step } else { First::Event };
        let interface =
            Interface::new(VARIABLES[..dimension].to_vec(), ["a", "b"]).unwrap().with_first(first);
        let interface = interface
            .with_range(self.range(dimension))
            .unwrap()
            .with_inputs(["u"][..inputs].to_vec())
            .unwrap();
        let interface = interface.with_input_range(self.range(inputs)).unwrap();
        let mode = |at| {
            let mut rows =
                |width, size| Vec::from_iter((0..dimension).map(|_| self.numbers(width, size)));
            let mode = Mode::new(format!("m{at}"), rows(dimension, size))
                .unwrap()
                .with_input_gains(rows(inputs, 0.5))
                .unwrap();
            mode.with_offset(rows(1, 0.5).concat()).unwrap()
        };
        let modes = (0..locations).map(mode).collect();
        let mut automaton = Automaton::new(first, 2);
        ModeId::all(locations).for_each(|mode| _ = automaton.add_location(mode));
        for (from, event, _) in Vec::from_iter(automaton.transitions()) {
            let mut location = || Target::from(LocationId::new(self.0.random_range(0..locations)));
            let target = GuardId::all(guards)
                .fold(location(), |target, guard| Target::choice(guard, location(), target));
            automaton.set_target(from, event, target);
        }
        automaton.set_other_starts(
            LocationId::all(locations).filter(|_| self.0.random_bool(0.1)).collect(),
        );
        let guard = |at| {
            let guard = Guard::new(
                format!("g{at}"),
                self.numbers(dimension, 1.0),
                self.0.random_range(-1.0..1.0),
            );
            guard.unwrap().with_input_weights(self.numbers(inputs, 1.0)).unwrap()
        };
        Model::guarded(interface, modes, (0..guards).map(guard).collect(), automaton).unwrap()
    }

    pub(crate) fn question(&mut self, model: &Model) -> Question {
        let assumptions =
            ["known", "known", "at most 1 b in 3", "at most 2 a in a row", "never a,b,a"];
        crate::assuming(assumptions[self.0.random_range(0..assumptions.len())], model)
    }

    /// `model` with an error bound on each mode, and a system at the edge of those bounds.
    pub(crate) fn blurred(&mut self, model: &Model, bound: f64) -> [Model; 2] {
        let interface = model.interface();
        let evidence =
            ModeEvidence::new(bound, interface.dimension() + interface.inputs().len(), 100);
        let mut moved = |rows: Vec<&[f64]>, of: &[Interval]| -> Vec<Vec<f64>> {
            let mut entry = |entry: f64, to: &Interval, from: &Interval| {
                entry + [-bound, bound][self.0.random_range(0..2)] * to.unit() / from.unit()
            };
            rows.iter()
                .zip(interface.range())
                .map(|(row, to)| {
                    row.iter().zip(of).map(|(&it, from)| entry(it, to, from)).collect()
                })
                .collect()
        };
        let systems = model.modes().iter().map(|mode| {
            let moved_mode =
                Mode::new(mode.name(), moved(mode.rows().collect(), interface.range())).unwrap();
            let moved_mode = moved_mode
                .with_input_gains(moved(mode.input_rows().collect(), interface.input_range()))
                .unwrap();
            moved_mode
                .with_offset(
                    moved(mode.offset().chunks(1).collect(), &[Interval::new(0.0, 1.0)]).concat(),
                )
                .unwrap()
        });
        let learned = model.modes().iter().map(|mode| mode.clone().with_evidence(evidence));
        [learned.collect(), systems.collect()].map(|modes| {
            Model::guarded(
                interface.clone(),
                modes,
                model.guards().to_vec(),
                model.automaton().clone(),
            )
            .unwrap()
        })
    }
}
