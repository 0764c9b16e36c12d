//! Tells whether what a free run leaves over is a sensor's doing.

use crate::numerics::statistics::{BOUNDING_DEVIATIONS, chi_square_limit, median};

/// The standard deviation of Gaussian noise, in medians of its size.
const DEVIATION_PER_MEDIAN: f64 = 1.4826;
/// Noise goes this far once in 150,000 rows, so little of it is lost with the spikes.
pub(super) const SPIKE_DEVIATIONS: f64 = 4.5;
/// A longer run of wild values is the system's doing.
const LONGEST_SPIKE: usize = 2;
/// The fewest blocks whose sums say something about their variance.
const FEWEST_BLOCKS: usize = 4;

/// The errors of one variable: a list for each free run.
pub(super) struct Residuals(pub(super) Vec<Vec<f64>>);

impl Residuals {
    fn all(&self) -> impl Iterator<Item = f64> {
        self.0.iter().flatten().copied()
    }

    fn count(&self) -> usize {
        self.0.iter().map(Vec::len).sum()
    }

    pub(super) fn variance(&self) -> f64 {
        self.all().map(|error| error * error).sum::<f64>() / self.count() as f64
    }

    /// Sets the spikes to zero, and returns the run and the row of each. A converter with steps
    /// of `quantum` may be off by one of them anywhere.
    pub(super) fn take_spikes(&mut self, quantum: f64) -> Vec<(usize, usize)> {
        let deviation = DEVIATION_PER_MEDIAN * median(self.all().map(f64::abs).collect());
        let is_wild = |error: &f64| error.abs() > (SPIKE_DEVIATIONS * deviation).max(quantum);
        let mut spikes = Vec::new();
        for (run, errors) in self.0.iter_mut().enumerate() {
            let mut row = 0;
            for alike in errors.chunk_by_mut(|a, b| is_wild(a) == is_wild(b)) {
                if is_wild(&alike[0]) && alike.len() <= LONGEST_SPIKE {
                    alike.fill(0.0);
                    spikes.extend((row..row + alike.len()).map(|row| (run, row)));
                }
                row += alike.len();
            }
        }
        spikes
    }

    /// The means of blocks of 2, 4, 8, … rows, each with the size.
    fn block_means(&self) -> impl Iterator<Item = (f64, Vec<f64>)> {
        let means = |size: usize| {
            let blocks = self.0.iter().flat_map(|errors| errors.chunks_exact(size));
            (
                size as f64,
                blocks.map(|block| block.iter().sum::<f64>() / size as f64).collect::<Vec<_>>(),
            )
        };
        (1..usize::BITS)
            .map(move |power| means(1 << power))
            .take_while(|it| it.1.len() >= FEWEST_BLOCKS)
    }

    /// Whether the errors are white noise, behind a converter with steps of `quantum`.
    pub(super) fn are_white(&self, quantum: f64) -> bool {
        let variance = self.variance();
        // A converter's own error persists while the signal stays within a step, unless noise
        // dithers it. Its variance is a twelfth of a step's square, and more in a signal that rests.
        let noise = (variance - quantum * quantum / 6.0).max(0.0);
        let undithered = (-2.0 * std::f64::consts::PI.powi(2) * noise / (quantum * quantum)).exp();
        let persistent = if quantum > 0.0 { undithered * quantum / 2.0 } else { 0.0 };
        let averages_out = |(size, means): (f64, Vec<f64>)| {
            let excess = means.iter().map(|mean| (mean.abs() - persistent).max(0.0).powi(2));
            size * excess.sum::<f64>() <= variance * chi_square_limit(means.len())
        };
        let most = BOUNDING_DEVIATIONS * variance.sqrt() + quantum;
        self.all().all(|error| error.abs() <= most) && self.block_means().all(averages_out)
    }

    /// The variance of white noise that would mislead a fit as much. It is more than their own
    /// where they persist.
    pub(super) fn effective_variance(&self) -> f64 {
        let variance = |(size, means): (f64, Vec<f64>)| {
            size * means.iter().map(|mean| mean * mean).sum::<f64>() / means.len() as f64
        };
        self.block_means().map(variance).fold(self.variance(), f64::max)
    }
}

/// The step of the converter that gave these values, or zero if they lie on no grid.
pub(super) fn quantum(mut values: Vec<f64>) -> f64 {
    /// Printing may round the grid by this share of a step.
    const SLACK: f64 = 0.15;
    values.sort_unstable_by(f64::total_cmp);
    let gaps: Vec<_> =
        values.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > 0.0).collect();
    let usual = median(gaps.clone());
    let is_grid = gaps.iter().all(|&gap| gap > (1.0 - SLACK) * usual);
    // Values that hardly repeat show no converter, however evenly they are spaced.
    if is_grid && 2 * gaps.len() < values.len() { usual } else { 0.0 }
}
