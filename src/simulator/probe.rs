//! What the trial runs of FMUs and of file-to-file programs share.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use switchlearn_model::{Interval, Trajectory};

/// Two runs differ if they are this many times as far apart as two runs of one request.
pub(super) const NOISE_MARGIN: f64 = 8.0;

/// A point of the box that keeps clear of its center, which is often at rest, and of its faces.
/// Even and odd seeds lie on opposite sides.
pub(super) fn point(range: &[Interval], seed: usize) -> Vec<f64> {
    let mut rng = Pcg64::seed_from_u64(seed as u64);
    let side = if seed.is_multiple_of(2) { 1.0 } else { -1.0 };
    range.iter().map(|it| it.center() + side * it.radius() * rng.random_range(0.2..0.8)).collect()
}

/// For each variable, the largest difference between two runs from the state at `from` on.
pub(super) fn gaps(a: &Trajectory, b: &Trajectory, from: usize) -> Vec<f64> {
    let gap = |variable: usize| {
        let pairs = a.states().zip(b.states()).skip(from);
        pairs.map(|(a, b)| (a[variable] - b[variable]).abs()).fold(0.0, f64::max)
    };
    (0..a.dimension()).map(gap).collect()
}

/// For each variable, how far a run gets from its start.
pub(super) fn movements(run: &Trajectory) -> Vec<f64> {
    let movement = |(variable, start): (usize, &f64)| {
        run.states().map(|state| (state[variable] - start).abs()).fold(0.0, f64::max)
    };
    run.state(0).iter().enumerate().map(movement).collect()
}
