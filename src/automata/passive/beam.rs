//! Red-blue state merging, with a beam of hypotheses so that an early wrong merge is not final.
//!
//! Each decision takes a much visited node on the fringe of the locations, and either merges it
//! into one of them or makes it a new one. All hypotheses share one tree: they are kept in the
//! order of their decisions, and the tree moves from each to the next by undoing and redoing.

use std::cmp::Reverse;

use switchlearn_model::{Automaton, First, LocationId, Position};

use super::tree::{Frequencies, Node, START, Tree};

/// What a new location costs beside a merge without any evidence, in bits.
const PROMOTION_COST: f32 = 1.0;
/// Agreement counts in full up to about this many bits. Much more proves little more, since
/// locations that differ only after a rare word agree on nearly everything.
const FULL_AGREEMENT: f32 = 6.0;
/// An offer that gains this much more than the next is taken without a look at other nodes.
const CLEAR_LEAD: f32 = 10.0;
/// A node is decided only if the busiest has at most this many times its visits.
const BUSY_SHARE: u32 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Decision {
    node: Node,
    /// The location that `node` joins; itself, if it becomes a new one.
    location: Node,
}

#[derive(Clone, Default)]
struct Hypothesis {
    decisions: Vec<Decision>,
    score: f32,
}

struct Offer {
    decision: Decision,
    gain: f32,
}

struct Extension {
    hypothesis: usize,
    decision: Decision,
    score: f32,
}

pub(super) struct Beam<'a, 'b> {
    pub(super) tree: &'a mut Tree<'b>,
    pub(super) frequencies: &'a Frequencies,
    pub(super) events: usize,
    pub(super) width: usize,
    /// The nodes of the fringe that each decision chooses among.
    pub(super) choices: usize,
    pub(super) most_locations: usize,
    /// The search gives up when the tree's work passes this.
    pub(super) most_work: u64,
}

impl Beam<'_, '_> {
    /// The smallest automaton found. The tree is left as it was.
    pub(super) fn search(mut self) -> Option<Automaton> {
        let origin = self.tree.mark();
        let (mut hypotheses, mut applied, mut best) =
            (vec![Hypothesis::default()], Vec::new(), None);
        while !hypotheses.is_empty() && self.tree.work <= self.most_work {
            let mut extensions = Vec::new();
            for (index, hypothesis) in hypotheses.iter().enumerate() {
                self.go_to(&hypothesis.decisions, &mut applied);
                if self.tree.locations().len() > self.most_locations
                    || self.tree.work > self.most_work
                {
                    continue;
                }
                match self.clearest_choice() {
                    Some(offers) => {
                        extensions.extend(offers.into_iter().map(|Offer { decision, gain }| {
                            Extension {
                                hypothesis: index,
                                decision,
                                score: hypothesis.score + gain,
                            }
                        }))
                    }
                    None => {
                        self.most_locations = self.tree.locations().len().saturating_sub(1);
                        best = Some(self.automaton());
                    }
                }
            }
            hypotheses = self.select(&hypotheses, extensions);
        }
        self.tree.undo(origin);
        best
    }

    /// `applied` holds the decisions in force, each with the mark from before it.
    fn go_to(&mut self, decisions: &[Decision], applied: &mut Vec<(Decision, usize)>) {
        let shared =
            applied.iter().zip(decisions).take_while(|((ours, _), theirs)| ours == *theirs);
        let shared = shared.count();
        self.tree.work += decisions.len() as u64;
        if let Some(&(_, mark)) = applied.get(shared) {
            self.tree.undo(mark);
        }
        applied.truncate(shared);
        for &decision in &decisions[shared..] {
            applied.push((decision, self.tree.mark()));
            if decision.node == decision.location {
                self.tree.promote(decision.node);
            } else {
                let merged = self.tree.merge(decision.location, decision.node);
                debug_assert!(merged.is_some(), "a merge that was tried fails when it is made");
            }
        }
    }

    /// The options of the node that leaves least doubt, the best first. Others gain evidence by
    /// waiting. `None` if the automaton is complete.
    fn clearest_choice(&mut self) -> Option<Vec<Offer>> {
        let mut clearest: Option<(f32, Vec<_>)> = None;
        for node in self.busiest_on_fringe() {
            let offers = self.offers(node);
            let lead = match &offers[..] {
                [best, second, ..] => best.gain - second.gain,
                _ => f32::INFINITY,
            };
            if lead >= CLEAR_LEAD {
                return Some(offers);
            }
            if clearest.as_ref().is_none_or(|(most, _)| lead > *most) {
                clearest = Some((lead, offers));
            }
        }
        clearest.map(|(_, offers)| offers)
    }

    fn busiest_on_fringe(&mut self) -> Vec<Node> {
        self.tree.work += (self.tree.locations().len() * self.events) as u64;
        let tree = &*self.tree;
        let children =
            [&START].into_iter().chain(tree.locations()).flat_map(|&at| tree.children(at));
        let fringe = children.map(|(_, node)| node).filter(|&node| !tree.is_location(node));
        let mut fringe: Vec<_> = fringe.collect();
        fringe.sort_unstable_by_key(|&node| (Reverse(tree.visits(node)), node));
        fringe.truncate(self.choices);
        let fewest = fringe.first().map_or(0, |&node| tree.visits(node).div_ceil(BUSY_SHARE));
        fringe.retain(|&node| tree.visits(node) >= fewest);
        fringe
    }

    /// What can become of `node`, the best first.
    fn offers(&mut self, node: Node) -> Vec<Offer> {
        let mut offers = Vec::new();
        for index in 0..self.tree.locations().len() {
            let location = self.tree.locations()[index];
            if let Some(bits) = self.tree.try_merge(location, node) {
                let gain = FULL_AGREEMENT * (bits / FULL_AGREEMENT).ln_1p();
                offers.push(Offer { decision: Decision { node, location }, gain });
            }
        }
        if self.tree.locations().len() < self.most_locations {
            offers
                .push(Offer { decision: Decision { node, location: node }, gain: -PROMOTION_COST });
        }
        offers.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        offers
    }

    /// The best extensions, with those of one hypothesis side by side.
    fn select(&self, hypotheses: &[Hypothesis], mut extensions: Vec<Extension>) -> Vec<Hypothesis> {
        extensions.sort_by(|a, b| b.score.total_cmp(&a.score));
        extensions.truncate(self.width);
        extensions.sort_by_key(|extension| extension.hypothesis);
        let extended = |Extension { hypothesis, decision, score }| Hypothesis {
            decisions: [&hypotheses[hypothesis].decisions[..], &[decision]].concat(),
            score,
        };
        extensions.into_iter().map(extended).collect()
    }

    fn automaton(&self) -> Automaton {
        let tree = &*self.tree;
        let mut automaton = Automaton::new(First::Event, self.events);
        let mut ids: Vec<(Node, LocationId)> = (tree.locations().iter())
            .map(|&node| {
                (node, automaton.add_location(self.frequencies.likeliest(tree.modes(node))))
            })
            .collect();
        ids.sort_unstable();
        let sources = ids.iter().map(|&(node, id)| (node, Position::At(id)));
        for (node, from) in sources.chain([(START, Position::Start)]) {
            for (event, child) in tree.children(node) {
                if let Ok(at) = ids.binary_search_by_key(&child, |&(node, _)| node) {
                    automaton.set_next(from, event, ids[at].1);
                }
            }
        }
        automaton
    }
}
