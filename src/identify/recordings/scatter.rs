//! Measures noise from recordings alone: it is the scatter of the tightest group of steps.

use super::cluster::{Cluster, usual_chi_square};
use super::cover::Cover;
use super::pool::{LIKENESSES, Member, Pool, keep_least};
use crate::numerics::statistics::{chi_square_limit, largest};
use crate::numerics::{ErrorModel, LOUDEST_NOISE};

/// The seeds that a tighter group is sought from: each kind three times.
const ATTEMPTS: usize = 3 * LIKENESSES.len();
/// A state of more half ranges than this has run away.
const MODERATE_SIZE: f64 = 30.0;
/// The steps for each unknown that measure noise to a few percent, and the fewest that measure it.
const AMPLE: usize = 20;
const SCANT: usize = 4;
/// A group of fewer than one step in this many is tight by chance.
const RAREST: usize = 50;
/// A bound on the time only: inflation ends by itself in a few rounds.
const MOST_INFLATIONS: usize = 40;
/// Each variable's noise shows in the others' predictions too, so it is found by iteration. The
/// error about halves each round, which leaves less than a percent.
const BALANCING_ROUNDS: usize = 8;
/// In a wide table, so many steps of a mode are enough to measure its noise to 3%.
const TALLIED: usize = 500;
/// In a wide table, the best-fitting steps of any group have a third of its variance in some
/// variable. Only those with less than one part in this many are worth inflating.
const TIGHTER: f64 = 10.0;
const MOST_POLISHES: usize = 8;
/// The logarithm of a change in the noise after which modes are sought anew, since other steps
/// are then refuted, and of one that is within the error of measuring it.
const UPSETTING: f64 = 0.3;
const SETTLED: f64 = 0.02;
/// The most that one round lowers a variance by, so that it stays positive.
const LEAST_RATIO: f64 = 1e-4;
/// Noise sets a step's error once it adds a fifth to the variance of rounding.
const BEYOND_ROUNDING: f64 = 1.2;

/// How errors depend on the state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    /// Each variable has noise of its own size, as from a sensor.
    Absolute,
    /// The error is a share of the state, as from a solver.
    Relative,
}

impl Shape {
    /// `exact`, with errors of this shape just large enough to set the weights of steps up
    /// to that `size`.
    fn seeded(self, exact: &ErrorModel, size: f64) -> ErrorModel {
        let (mut errors, share) = (exact.clone(), (3.0 * size * exact.level()).max(1e-12));
        match self {
            Self::Absolute => errors.set_noise_share(share),
            Self::Relative => errors.set_arithmetic(share),
        }
        errors
    }

    /// Multiplies each variable's variance by its ratio.
    pub(super) fn scale(self, errors: &mut ErrorModel, ratios: &[f64]) {
        match self {
            Self::Absolute => ratios.iter().enumerate().for_each(|(variable, ratio)| {
                errors.set_noise(variable, errors.noise(variable).0 * ratio.sqrt(), 0.0);
            }),
            Self::Relative => {
                errors.set_arithmetic(errors.arithmetic() * largest(ratios.iter().copied()).sqrt())
            }
        }
    }
}

impl Pool<'_> {
    /// Measures errors of this `shape` on the steps that `exact` errors leave `unexplained`, and
    /// covers the pool under them. The pool keeps the errors.
    pub(super) fn cover_with_noise(
        &mut self,
        exact: &ErrorModel,
        shape: Shape,
        unexplained: &[Member],
    ) -> Cover {
        let (members, size) = match shape {
            Shape::Absolute => self.moderate(unexplained),
            Shape::Relative => (unexplained.to_vec(), 1.0),
        };
        self.set_errors(shape.seeded(exact, size));
        let tightest = self.tightest(&members);
        self.balance(exact, shape, &[tightest]);
        if self.is_wide() && self.errors.loudness() > LOUDEST_NOISE {
            return Cover { clusters: Vec::new(), strays: self.clear() };
        }
        let mut cover = self.cover(Vec::new());
        for _ in 0..MOST_POLISHES {
            let before = self.errors.loudness();
            self.balance(exact, shape, &cover.clusters);
            let change = (self.errors.loudness() / before).ln().abs();
            cover = if change > UPSETTING {
                self.cover(Vec::new())
            } else {
                self.tidied(self.refitted(&cover.clusters))
            };
            if change < SETTLED {
                break;
            }
        }
        cover
    }

    /// The members that have not run away, and their typical size. Next to the rounding of
    /// huge states, any noise looks small.
    fn moderate(&self, members: &[Member]) -> (Vec<Member>, f64) {
        let size = |member| self.step(member).size();
        let count = members.iter().filter(|&&member| size(member) <= MODERATE_SIZE).count();
        let mut members = members.to_vec();
        keep_least(&mut members, count.max(AMPLE * (self.errors.regressors().len() + 2)), size);
        let typical = members.get(members.len() / 2).map_or(1.0, |&member| size(member).max(1.0));
        (members, typical)
    }

    /// Narrows `members` to a group that scatters less, for as long as one stands out.
    fn tightest(&mut self, members: &[Member]) -> Cluster {
        let members = self.some_of(members, self.room() / 2);
        let mut whole = self.cluster(members);
        loop {
            let fewest =
                (SCANT * (self.errors.regressors().len() + 1)).max(whole.members.len() / RAREST);
            // Among few steps, a small seed finds a group that is tight by chance.
            let is_ample = whole.members.len() >= AMPLE * (self.errors.regressors().len() + 1);
            let scatters = self.ratios(&whole);
            let parts = (0..self.affordable(ATTEMPTS)).filter_map(|attempt| {
                // A large seed averages loud noise out, and a small one is likelier of one mode.
                let small = self.errors.regressors().len() + 4;
                let seeded = if is_ample && attempt >= LIKENESSES.len() { small } else { fewest };
                let core = self.concentrate(&whole.members, [seeded, fewest], attempt, |_| false);
                let is_tighter = || {
                    let mut pairs = self.ratios(&core).into_iter().zip(&scatters);
                    pairs.any(|(ours, theirs)| TIGHTER * ours < *theirs)
                };
                let part = (!self.is_wide() || is_tighter())
                    .then(|| self.inflated(core, &whole.members))?;
                Some((self.saving(&part, &whole), part))
            });
            match parts.max_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((saving, part))
                    if saving > 0.0 && part.members.len() < whole.members.len() =>
                {
                    whole = part
                }
                _ => return whole,
            }
        }
    }

    /// The best-fitting steps scatter less than their mode does. This takes in all that are
    /// usual for the scatter so far, until it stops growing.
    fn inflated(&self, mut cluster: Cluster, candidates: &[Member]) -> Cluster {
        let limit = usual_chi_square(self.errors.variables());
        for _ in 0..MOST_INFLATIONS {
            let ratios = self.ratios(&cluster);
            let is_usual = |&member: &Member| {
                let squares = cluster.fit.residuals(self.step(member)).zip(&ratios);
                squares
                    .map(|((residual, variance), ratio)| residual * residual / (variance * ratio))
                    .sum::<f64>()
                    <= limit
            };
            let members: Vec<_> = candidates.iter().copied().filter(is_usual).collect();
            if members.len() <= cluster.members.len() {
                break;
            }
            cluster = self.cluster(members);
        }
        cluster
    }

    /// What it saves, in nats, to describe `part` by a fit of its own, less the cost of naming it.
    fn saving(&self, part: &Cluster, whole: &Cluster) -> f64 {
        let (count, all) = (part.members.len() as f64, whole.members.len() as f64);
        let log_variance = |cluster: &Cluster| -> f64 {
            let Some(&member) = part.members.first() else { return 0.0 };
            let variances = cluster.fit.residuals(self.step(member)).zip(self.ratios(cluster));
            variances.map(|((_, variance), ratio)| (variance * ratio).ln()).sum()
        };
        let spare = count - 2.0 * part.fit.span() as f64;
        let naming =
            count * (all / count).ln() + (all - count) * (all / (all - count).max(1.0)).ln();
        let fitting = (part.fit.span() * self.errors.variables()) as f64 * all.ln() / 2.0;
        spare.max(0.0) / 2.0 * (log_variance(whole) - log_variance(part)) - naming - fitting
    }

    /// Each variable's mean squared residual, as a multiple of what the errors let one expect.
    fn ratios(&self, cluster: &Cluster) -> Vec<f64> {
        let mut sums = vec![0.0; self.errors.variables()];
        for &member in &cluster.members {
            let squares = sums.iter_mut().zip(cluster.fit.residuals(self.step(member)));
            squares.for_each(|(sum, (residual, variance))| *sum += residual * residual / variance);
        }
        let degrees = cluster.members.len().saturating_sub(cluster.fit.span()).max(1) as f64;
        // The seeded errors are about what rounding leaves, so much less is not to be expected.
        sums.into_iter().map(|sum| (sum / degrees).max(0.1)).collect()
    }

    /// Sets the errors so that they explain the residuals of all `clusters`.
    fn balance(&mut self, exact: &ErrorModel, shape: Shape, clusters: &[Cluster]) {
        let mut errors = self.errors.clone();
        for round in 0..=BALANCING_ROUNDS {
            let tallies: Vec<_> =
                clusters.iter().map(|cluster| self.tally(cluster, exact, &errors)).collect();
            let ratio = |variable: usize| {
                let each = tallies.iter().map(|tally| tally[variable]);
                let (sum, degrees) =
                    each.clone().fold((0.0, 0.0), |all, one| (all.0 + one.0, all.1 + one.1));
                let pooled = if degrees > 0.0 { (sum / degrees).max(LEAST_RATIO) } else { 1.0 };
                // In the end no mode may be left with more scatter than chance allows.
                let loudest =
                    largest(each.map(|(sum, degrees)| sum / chi_square_limit(degrees as usize)));
                if round == BALANCING_ROUNDS { pooled.max(loudest).max(1.0) } else { pooled }
            };
            shape.scale(&mut errors, &(0..exact.variables()).map(ratio).collect::<Vec<_>>());
        }
        self.set_errors(errors);
    }

    /// For each variable, the squared residuals in standard deviations and their degrees of
    /// freedom, over the steps in which noise rather than rounding sets the error.
    fn tally(&self, cluster: &Cluster, exact: &ErrorModel, errors: &ErrorModel) -> Vec<(f64, f64)> {
        let mut tally = vec![(0.0, 0.0); exact.variables()];
        let count = cluster.members.len().max(1) as f64;
        let freedom = (1.0 - cluster.fit.span() as f64 / count).max(0.0);
        let stride = if self.is_wide() { cluster.members.len() / TALLIED + 1 } else { 1 };
        for &member in cluster.members.iter().step_by(stride) {
            let [noisy, bare] = [errors, exact].map(|errors| self.scaled(member, errors));
            let Some((noisy, bare)) = noisy.get(0).zip(bare.get(0)) else { continue };
            let both = cluster.fit.residuals(noisy).zip(cluster.fit.residuals(bare));
            for ((sum, degrees), ((residual, variance), (_, rounding))) in
                tally.iter_mut().zip(both)
            {
                if variance > BEYOND_ROUNDING * rounding {
                    *sum += residual * residual / variance;
                    *degrees += freedom;
                }
            }
        }
        tally
    }
}
