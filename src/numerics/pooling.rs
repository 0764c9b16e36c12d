//! The fit of all the steps of one mode, and whether groups of them depart from it.

use std::collections::BTreeMap;

use super::{ErrorModel, Fit, Regression, Sample};

/// A group of this many steps shows a difference of a twentieth of the error of one. More would
/// cost time, and find only the small biases of rounding.
const LARGEST_GROUP: usize = 20_000;
/// Rounding is stated by its bound, which is up to 17 times its deviation. So many steps measure
/// their own scatter to a seventh, and it then stands in, with room for steps of unlike errors.
const MEASURING_STEPS: usize = 100;
const SCATTER_SLACK: f64 = 3.0;
/// Noise was measured on a sample, so the fit of all steps may exceed its limit by this much.
const MOST_MISFIT: f64 = 1.5;

/// The steps that are taken to share a mode. Each also counts in groups of kind `G`, whose steps
/// are likelier than others to really share one.
pub(crate) struct Pooling<G> {
    all: Regression,
    groups: BTreeMap<G, Regression>,
}

/// What all steps of a mode say together.
pub(crate) struct Pooled<G> {
    pub(crate) fit: Fit,
    /// Whether one affine map explains them within their errors.
    pub(crate) is_consistent: bool,
    /// The groups that differ from the fit, if by too little for any one step to show.
    pub(crate) deviating: Vec<G>,
    /// The most by which an entry of the fit may be off for those groups.
    pub(crate) excess: f64,
}

impl<G: Ord> Pooling<G> {
    pub(crate) fn new(errors: &ErrorModel) -> Self {
        Self { all: Regression::new(errors), groups: BTreeMap::new() }
    }

    pub(crate) fn add(&mut self, sample: Sample<'_>) {
        self.all.add(sample);
    }

    pub(crate) fn add_to_group(&mut self, group: G, sample: Sample<'_>, errors: &ErrorModel) {
        let group = self.groups.entry(group).or_insert_with(|| Regression::new(errors));
        if group.count() < LARGEST_GROUP {
            group.add(sample);
        }
    }

    /// The fit of the steps so far.
    pub(crate) fn fit(&self, errors: &ErrorModel) -> Fit {
        Fit::new(self.all.clone(), errors)
    }

    /// Keeps `found`, by which the mode was recognised, unless the pooled steps say more. Many
    /// faint ones can drown the few that excite a weak direction.
    pub(crate) fn finish(self, found: &Fit, errors: &ErrorModel) -> Pooled<G> {
        let pooled = Fit::new(self.all, errors);
        // Over very many steps, the rounding of the fit itself outgrows that of doubles.
        let count = pooled.regression().count();
        let own_rounding = count as f64 * (f64::EPSILON / errors.level()).powi(2);
        let is_consistent = pooled.misfit() <= MOST_MISFIT * (1.0 + own_rounding).sqrt();
        let is_better = is_consistent && count > pooled.span() && {
            let ((rank, bound), (found_rank, found_bound)) =
                (pooled.quality(errors), found.quality(errors));
            rank > found_rank || rank == found_rank && bound < found_bound
        };
        let fit = if is_better { pooled } else { found.clone() };
        let (mut deviating, mut excess, mut loudest) = (Vec::new(), 0.0_f64, 1.0_f64);
        for (group, steps) in self.groups {
            let own = Fit::new(steps, errors);
            let is_measured = own.regression().count() >= MEASURING_STEPS + own.span();
            let share = if is_measured { (SCATTER_SLACK * own.scatter()).min(1.0) } else { 1.0 };
            loudest = loudest.max(if is_measured { own.scatter() } else { 0.0 });
            if fit.differs_under(&own, share) {
                deviating.push(group);
                excess = excess.max(fit.distance(&own, errors));
            }
        }
        // Where some steps scatter more than was expected, as far out of the range, so may the fit.
        // Neighbouring steps share a state and its error, which can double the variance of the fit.
        let shared = if errors.averages_out() { 2.0 } else { 1.0 };
        excess += ((shared * loudest).sqrt() - 1.0) * fit.quality(errors).1;
        Pooled { fit, is_consistent, deviating, excess }
    }
}
