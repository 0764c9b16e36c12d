//! Explains all steps of a pool by as few modes as it can.

use std::cmp::Reverse;

use super::cluster::Cluster;
use super::pool::{DEPTHS, LIKENESSES, Member, Pool};
use crate::numerics::{Fit, Verdict};

/// Past this many, the data are being tiled rather than explained.
pub(crate) const MOST_MODES: usize = 256;
/// The search for a further mode ends after this many failures in a row: each kind of seed, from
/// each depth into the runs.
const ATTEMPTS: usize = LIKENESSES.len() * DEPTHS;

#[derive(Clone, Debug, Default)]
pub(super) struct Cover {
    pub(super) clusters: Vec<Cluster>,
    /// The members that every mode refutes.
    pub(super) strays: Vec<Member>,
}

impl Pool<'_> {
    /// Adds modes to `clusters` for as long as any can be found.
    pub(super) fn cover(&mut self, mut clusters: Vec<Cluster>) -> Cover {
        let mut open = self.clear();
        clusters.iter().for_each(|cluster| self.remove_confirmed(&mut open, &cluster.fit));
        let (mut attempt, mut failures) = (0, 0);
        let patience = [self.affordable(ATTEMPTS), ATTEMPTS];
        while failures < patience[usize::from(!clusters.is_empty())]
            && open.len() >= 3
            && clusters.len() < MOST_MODES
        {
            attempt += 1;
            failures += 1;
            if let Some(cluster) = self.find_mode(&open, attempt - 1) {
                let before = open.len();
                self.remove_confirmed(&mut open, &cluster.fit);
                if open.len() < before {
                    failures = 0;
                    clusters.push(cluster);
                }
            }
        }
        self.tidied(clusters)
    }

    /// Makes each mode appear once, and fits it on the steps that it explains best.
    pub(super) fn tidied(&self, clusters: Vec<Cluster>) -> Cover {
        let mut clusters = self.without_redundant(self.fused(clusters));
        if self.errors.is_noisy() {
            clusters = self.without_redundant(self.fused(self.reassigned(&clusters)));
        }
        let is_stray = |&member: &Member| {
            clusters.iter().all(|cluster| cluster.fit.judge(self.step(member)) == Verdict::Refuted)
        };
        Cover { strays: self.clear().into_iter().filter(is_stray).collect(), clusters }
    }

    fn remove_confirmed(&self, members: &mut Vec<Member>, fit: &Fit) {
        members.retain(|&member| fit.judge(self.step(member)) != Verdict::Confirmed);
    }

    /// Two modes are the same if one fit explains the steps of both.
    fn fused(&self, mut clusters: Vec<Cluster>) -> Vec<Cluster> {
        clusters.sort_by_key(|cluster| Reverse((cluster.fit.rank(), cluster.members.len())));
        let mut kept: Vec<Cluster> = Vec::new();
        for cluster in clusters {
            let union = kept.iter().enumerate().find_map(|(index, other)| {
                let fit = other.fit.merged(&cluster.fit, &self.errors)?;
                // Many good steps must not hide a few that do not belong.
                let accepts = |&member: &Member| fit.judge(self.step(member)) != Verdict::Refuted;
                let is_same = cluster.members.iter().chain(&other.members).all(accepts);
                is_same.then_some((index, fit))
            });
            match union {
                Some((index, fit)) => {
                    kept[index].fit = fit;
                    kept[index].members.extend(cluster.members);
                }
                None => kept.push(cluster),
            }
        }
        kept
    }

    /// Drops, smallest first, the modes whose steps the others explain as well.
    fn without_redundant(&self, mut clusters: Vec<Cluster>) -> Vec<Cluster> {
        clusters.sort_by_key(|cluster| Reverse(cluster.members.len()));
        for index in (0..clusters.len()).rev() {
            let mut own = clusters[index].members.clone();
            let others = clusters.iter().enumerate().filter(|&(other, _)| other != index);
            others.for_each(|(_, other)| self.remove_confirmed(&mut own, &other.fit));
            if own.is_empty() {
                clusters.remove(index);
            }
        }
        clusters
    }

    /// Gives each step to the mode that leaves it the least residual, unless that refutes it.
    fn reassigned(&self, clusters: &[Cluster]) -> Vec<Cluster> {
        let mut members = vec![Vec::new(); clusters.len()];
        for member in self.clear() {
            let step = self.step(member);
            let confirming = clusters
                .iter()
                .enumerate()
                .filter(|(_, it)| it.fit.judge(step) == Verdict::Confirmed);
            let residuals =
                confirming.map(|(index, cluster)| (cluster.fit.chi_square(step), index));
            if let Some((_, index)) = residuals.min_by(|a, b| a.0.total_cmp(&b.0)) {
                members[index].push(member);
            }
        }
        members
            .into_iter()
            .filter(|members| !members.is_empty())
            .map(|members| self.cluster(members))
            .collect()
    }
}
