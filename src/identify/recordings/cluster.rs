//! Finds one mode among steps of many, by least trimmed squares.

use super::pool::{Member, Pool, keep_least};
use crate::numerics::{Fit, Verdict};

/// What the steps that are kept shrink by, from one fit to the next: slowly enough for the mode
/// that leads to stay ahead, and yet in a dozen fits from a thousand steps to ten.
const SHRINKING: f64 = 0.7;
/// The fits at the final size. Trimming nearly always settles in two.
const FINAL_TRIMS: usize = 3;
/// The first trim keeps a half, a quarter, … of the steps in turn, for modes of up to this many
/// halvings of the pool.
const HALVINGS: usize = 5;
/// A round that goes on grows the cluster by this share, and a pool is soon used up at any more.
const LEAST_GROWTH: f64 = 0.01;
const MOST_GROWTH_ROUNDS: usize = 25;
/// Below this error, two steps beyond a mode's unknowns agree with it by chance once in 10¹⁰.
const FINE: f64 = 1e-5;
/// Another step bears one out if it would show an error of this many times the usual.
const TELLING_DEVIATIONS: f64 = 20.0;
/// The share of a step's prediction that others must then decide: more than roundoff, and no more
/// than an ordinary step has.
const CHECKED_SHARE: (f64, f64) = (1e-9, 0.1);

/// Steps that share a mode, and their fit.
#[derive(Clone, Debug)]
pub(super) struct Cluster {
    pub(super) members: Vec<Member>,
    pub(super) fit: Fit,
}

/// What the chi-square of all but about one step in a thousand stays below.
pub(super) fn usual_chi_square(dimension: usize) -> f64 {
    dimension as f64 + 4.0 * (2.0 * dimension as f64).sqrt() + 4.0
}

/// The outputs that `fit` explains worst, which are those in which its steps differ.
fn telling_outputs(fit: &Fit) -> Vec<usize> {
    /// So many residuals rank steps as well as a hundred do.
    const MOST: usize = 12;
    let misfits: Vec<_> = fit.misfits().collect();
    let mut outputs: Vec<_> = (0..misfits.len()).collect();
    keep_least(&mut outputs, MOST, |output| -misfits[output]);
    outputs.sort_unstable();
    outputs
}

impl Pool<'_> {
    pub(super) fn cluster(&self, members: Vec<Member>) -> Cluster {
        Cluster { fit: self.fit(&members), members }
    }

    /// The same clusters, under the errors that the pool has now.
    pub(super) fn refitted(&self, clusters: &[Cluster]) -> Vec<Cluster> {
        clusters.iter().map(|cluster| self.cluster(cluster.members.clone())).collect()
    }

    /// Tries to find a mode among the `open` members.
    pub(super) fn find_mode(&mut self, open: &[Member], attempt: usize) -> Option<Cluster> {
        let regressors = self.errors.regressors().len();
        // Two steps more than the unknowns; at times twice the unknowns, which noise needs.
        let fewest = regressors + 3 + if attempt.is_multiple_of(3) { regressors + 1 } else { 0 };
        let core = self.concentrate(open, [fewest; 2], attempt, |core| core.fit.is_consistent());
        let cluster =
            self.verified(self.grow(Some(core).filter(|core| core.fit.is_consistent())?, open));
        // Coarse numbers agree by chance more easily.
        let spare = if self.errors.level() < FINE { 2 } else { cluster.fit.span() + 4 };
        (cluster.fit.is_consistent() && cluster.members.len() >= cluster.fit.span() + spare)
            .then_some(cluster)
    }

    /// Fits `seeded` steps, keeps the steps that the fit predicts best, fits those, and so on down to
    /// `fewest` steps or until `is_done`. The mode that has most weight in a fit gains more.
    pub(super) fn concentrate(
        &mut self,
        open: &[Member],
        [seeded, fewest]: [usize; 2],
        attempt: usize,
        is_done: impl Fn(&Cluster) -> bool,
    ) -> Cluster {
        let seed = self.seed(open, seeded, attempt);
        let mut core = self.cluster(seed);
        let candidates = self.some_of(open, self.room() / 4);
        let most = candidates.len() as f64 / f64::from(2 << (attempt % HALVINGS));
        let shrinking = std::iter::successors(Some(most), |count| Some(count * SHRINKING));
        let counts = shrinking.map(|count| count as usize).take_while(|&count| count > fewest);
        for count in counts.chain([fewest; FINAL_TRIMS]) {
            if is_done(&core) {
                break;
            }
            let (mut members, outputs) = (candidates.clone(), telling_outputs(&core.fit));
            keep_least(&mut members, count, |member| {
                let step = self.step(member);
                let squares = outputs.iter().map(|&output| core.fit.residual(step, output).powi(2));
                squares.sum::<f64>() / step.variance()
            });
            core = self.cluster(members);
        }
        core
    }

    /// Takes in the steps that the fit confirms, until there are no more.
    fn grow(&self, mut cluster: Cluster, open: &[Member]) -> Cluster {
        // The tails of noise hold steps of other modes too.
        let limit = if self.errors.is_noisy() {
            usual_chi_square(self.errors.variables())
        } else {
            f64::INFINITY
        };
        for _ in 0..MOST_GROWTH_ROUNDS {
            let belongs = |&member: &Member| {
                let step = self.step(member);
                cluster.fit.judge(step) == Verdict::Confirmed
                    && cluster.fit.chi_square(step) <= limit
            };
            let members: Vec<_> = open.iter().copied().filter(belongs).collect();
            let is_done =
                members.len() as f64 <= (1.0 + LEAST_GROWTH) * cluster.members.len() as f64;
            cluster = self.cluster(members);
            if is_done {
                break;
            }
        }
        cluster
    }

    /// Drops the steps that no other bears out: alone in its direction, any step fits any mode.
    fn verified(&self, mut cluster: Cluster) -> Cluster {
        let least_check = (TELLING_DEVIATIONS * self.errors.level())
            .powi(2)
            .clamp(CHECKED_SHARE.0, CHECKED_SHARE.1);
        loop {
            let is_checked =
                |&member: &Member| cluster.fit.influence(self.step(member)) < 1.0 - least_check;
            let members: Vec<_> = cluster.members.iter().copied().filter(is_checked).collect();
            if members.len() == cluster.members.len() {
                return cluster;
            }
            cluster = self.cluster(members);
        }
    }
}
