//! Least squares on single steps, which is quick, and is where refinement starts.

use nalgebra::DMatrix;

use super::equation::Equation;
use super::signals::{Signals, Stretch, total_steps};

/// The steps that regression may average over: none, a few, and as many as a slow log needs.
pub(super) const SMOOTHINGS: [usize; 3] = [1, 4, 16];
/// Gives a term that never varies the weight zero. It is small beside any that does.
const RIDGE: f64 = 1e-10;

impl Equation {
    /// Fits the weights to single steps, after both sides of the equation were averaged over about
    /// `smoothing` steps. That keeps the equation true, and takes out the noise that would bias it.
    pub(super) fn regressed(
        mut self,
        signals: &Signals,
        stretches: &[Stretch],
        smoothing: usize,
    ) -> Self {
        let (terms, variables) = self.weights.shape();
        let (size, keep) = (terms + variables, 1.0 - 1.0 / smoothing as f64);
        // Noise in a second difference takes two passes to flatten.
        let passes = if smoothing > 1 { self.structure.order.min(2) } else { 0 };
        let mut samples = vec![0.0; size * total_steps(stretches)];
        let mut rest = &mut samples[..];
        for &stretch in stretches {
            let table = signals.table(stretch, self.depth);
            // Steps whose history lies before the run are left at zero.
            let skipped = (self.structure.order - 1).saturating_sub(stretch.from);
            let own = rest.split_off_mut(..size * stretch.steps()).unwrap_or_default();
            for (step, sample) in own.chunks_exact_mut(size).enumerate().skip(skipped) {
                let (past, next) = table.split_at((self.depth + step + 1) * self.width);
                self.regressors(past, sample);
                sample[terms..].copy_from_slice(&next[..variables]);
            }
            for _ in 0..passes {
                for at in 0..own.len() {
                    let before = if at < size { 0.0 } else { own[at - size] };
                    own[at] = keep * before + (1.0 - keep) * own[at];
                }
            }
        }
        let gram = gram(size, samples);
        let mut normal = gram.view((0, 0), (terms, terms)).into_owned();
        let ridge = RIDGE * normal.diagonal().max();
        (0..terms).for_each(|term| normal[(term, term)] += ridge);
        if let Some(factor) = normal.cholesky() {
            self.weights = factor.solve(&gram.view((0, terms), (terms, variables)));
        }
        self
    }
}

/// The sums of products of the entries of `samples`, each of which has `size` of them.
pub(super) fn gram(size: usize, samples: Vec<f64>) -> DMatrix<f64> {
    let samples = DMatrix::from_vec(size, samples.len() / size, samples);
    &samples * samples.transpose()
}
