//! A guard on the scaled regressors of a step.

use crate::numerics::ROUNDOFF;

/// A point so near a plane lies on it by construction, as after a reset, and not by chance. Numbers
/// of few digits are also rounded onto it.
const TIE: f64 = 1e-13;

/// The scaled regressors before a step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Point<'a> {
    pub(super) values: &'a [f64],
    /// How far from them the system may really have been.
    pub(super) blur: f64,
}

/// Holds where `weights · point >= threshold`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Plane {
    /// The weights that are not zero, each with its regressor.
    pub(super) terms: Vec<(usize, f64)>,
    pub(super) threshold: f64,
    /// The length of the weights.
    pub(super) norm: f64,
    /// How far from it the true guard may lie.
    pub(super) band: f64,
}

impl Plane {
    pub(super) fn new(terms: impl IntoIterator<Item = (usize, f64)>, threshold: f64) -> Self {
        let mut terms: Vec<_> = terms.into_iter().filter(|&(_, weight)| weight != 0.0).collect();
        terms.sort_by_key(|&(regressor, _)| regressor);
        let norm = terms.iter().fold(0.0, |norm, &(_, weight)| weight.hypot(norm));
        Self { terms, threshold, norm, band: 0.0 }
    }

    /// The number of regressors that it reads.
    pub(crate) fn size(&self) -> usize {
        self.terms.len()
    }

    /// Whether it reads several regressors.
    pub(crate) fn is_oblique(&self) -> bool {
        self.size() > 1
    }

    pub(crate) fn with_band_times(&self, factor: f64) -> Self {
        Self { band: self.band * factor, ..self.clone() }
    }

    pub(super) fn support(&self) -> Vec<usize> {
        self.terms.iter().map(|&(regressor, _)| regressor).collect()
    }

    pub(super) fn sum(&self, values: &[f64]) -> f64 {
        self.terms.iter().map(|&(regressor, weight)| weight * values[regressor]).sum()
    }

    /// Not negative where it holds.
    pub(super) fn distance(&self, values: &[f64]) -> f64 {
        (self.sum(values) - self.threshold) / self.norm
    }

    /// Whether it holds, unless `point` is too near to tell.
    pub(super) fn side(&self, point: Point<'_>) -> Option<bool> {
        let distance = self.distance(point.values);
        let is_tie = distance.abs() <= TIE && point.blur <= ROUNDOFF;
        (is_tie || distance.abs() > self.band + point.blur).then_some(distance >= 0.0)
    }

    pub(super) fn flipped(&self) -> Self {
        let terms = self.terms.iter().map(|&(regressor, weight)| (regressor, -weight)).collect();
        // Adding zero turns -0 into 0.
        Self { terms, threshold: 0.0 - self.threshold, ..*self }
    }

    /// The regressor with the largest weight, and that weight.
    pub(super) fn lead(&self) -> (usize, f64) {
        let terms = self.terms.iter().copied();
        terms.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).unwrap_or_default()
    }
}
