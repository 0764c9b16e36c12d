//! Switched systems made from a seed.

use std::fs;
use std::path::Path;

use nalgebra::DMatrix;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;
use switchlearn::model::{First, Interface, Interval, Mode, Model};

use super::Logic;

/// A plant of `fixtures/plants`.
pub(crate) fn fixture(name: &str) -> Model {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("fixtures/plants/{name}.json"));
    Model::from_json(&fs::read_to_string(path).unwrap()).unwrap()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Matrices {
    /// Independent normal entries, with a spectral radius near one.
    Gaussian,
    /// Well conditioned, and slowly decaying.
    Rotation,
    /// Positive entries: one dominant direction, and fast growth.
    Positive,
    /// A rank one short of full.
    Singular,
    /// A diagonal, and few other entries.
    Sparse,
    /// Near the identity, as a fast sampling rate makes them.
    Sampled,
    /// Rotations that differ from the first in one entry, by this much.
    Twins(f64),
    /// The rates of a damped system in continuous time, for a [`Solver`](super::Solver).
    Flow,
}

/// The recipe of a random system.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plant {
    pub(crate) locations: usize,
    pub(crate) events: usize,
    pub(crate) modes: usize,
    pub(crate) dimension: usize,
    pub(crate) inputs: usize,
    pub(crate) matrices: Matrices,
    pub(crate) logic: Logic,
    pub(crate) is_affine: bool,
    pub(crate) first: First,
    /// The decades that the variables' scales span.
    pub(crate) decades: f64,
    /// The centre of the range, in half ranges.
    pub(crate) offset: f64,
}

impl Plant {
    pub(crate) fn new(locations: usize, events: usize, modes: usize, dimension: usize) -> Self {
        Self {
            locations,
            events,
            modes,
            dimension,
            inputs: 0,
            matrices: Matrices::Gaussian,
            logic: Logic::Random,
            is_affine: false,
            first: First::Step,
            decades: 0.0,
            offset: 0.0,
        }
    }

    /// The system, minimised.
    pub(crate) fn build(&self, seed: u64) -> Model {
        let rng = &mut Pcg64::seed_from_u64(seed);
        let scales: Vec<_> = (0..self.dimension)
            .map(|at| at as f64 / (self.dimension.max(2) - 1) as f64 - 0.5)
            .map(|place| 10_f64.powf(self.decades * place))
            .collect();
        let range = scales.iter().map(|scale| Interval {
            low: (self.offset - 1.0) * scale,
            high: (self.offset + 1.0) * scale,
        });
        let names = |letter: char, count| (1..=count).map(move |at| format!("{letter}{at}"));
        let interface = Interface::new(names('x', self.dimension), names('e', self.events))
            .and_then(|interface| interface.with_range(range.collect()))
            .and_then(|interface| interface.with_inputs(names('u', self.inputs)))
            .unwrap()
            .with_first(self.first);
        let modes = self.matrices(rng).into_iter().enumerate().map(|(number, matrix)| {
            let entry =
                |row: usize, column: usize| matrix[(row, column)] * scales[row] / scales[column];
            let rows = (0..self.dimension).map(|row| {
                (0..self.dimension).map(|column| entry(row, column)).collect::<Vec<_>>()
            });
            let push = if self.is_affine { 0.3 } else { 0.0 };
            let offset = scales.iter().map(|scale| push * scale * normal(rng)).collect();
            let mut gains = |scale: &f64| -> Vec<_> {
                (0..self.inputs).map(|_| 0.3 * scale * normal(rng)).collect()
            };
            let gains: Vec<_> = scales.iter().map(&mut gains).collect();
            let mode = Mode::new(format!("m{number}"), rows).and_then(|it| it.with_offset(offset));
            mode.and_then(|mode| mode.with_input_gains(gains)).unwrap()
        });
        let modes = modes.collect();
        Model::new(interface, modes, self.logic.build(self, rng)).unwrap().minimized()
    }

    fn matrices(&self, rng: &mut Pcg64) -> Vec<DMatrix<f64>> {
        let size = self.dimension;
        let gaussian = |rng: &mut Pcg64, rows, columns| {
            DMatrix::from_fn(rows, columns, |_, _| normal(rng) / (size as f64).sqrt())
        };
        let rotation = |rng: &mut Pcg64| gaussian(rng, size, size).qr().q() * 0.97;
        let shared = rotation(rng);
        let matrix = |number: usize| match self.matrices {
            Matrices::Gaussian => gaussian(rng, size, size),
            // A single variable has no rotations but 1 and -1.
            Matrices::Rotation if size == 1 => DMatrix::repeat(1, 1, rng.random_range(0.6..1.2)),
            Matrices::Rotation => rotation(rng),
            Matrices::Positive => DMatrix::from_fn(size, size, |_, _| rng.random()),
            Matrices::Singular => gaussian(rng, size, size - 1) * gaussian(rng, size - 1, size),
            Matrices::Sparse => DMatrix::from_fn(size, size, |row, column| match row == column {
                true => rng.random_range(0.6..1.1),
                false if rng.random_bool(0.3) => rng.random_range(-0.6..0.6),
                false => 0.0,
            }),
            Matrices::Sampled => DMatrix::identity(size, size) + gaussian(rng, size, size) * 0.05,
            Matrices::Flow => {
                let turn = gaussian(rng, size, size);
                let damping = DMatrix::from_fn(size, 1, |_, _| rng.random_range(0.02..0.3));
                &turn - turn.transpose() - DMatrix::from_diagonal(&damping.column(0))
            }
            Matrices::Twins(gap) => {
                let mut twin = shared.clone();
                twin[number % (size * size)] += gap * number.div_ceil(size * size) as f64;
                twin
            }
        };
        (0..self.modes).map(matrix).collect()
    }
}

pub(super) fn normal(rng: &mut Pcg64) -> f64 {
    rng.sample(StandardNormal)
}
