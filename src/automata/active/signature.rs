//! One suffix that follows every transition. It answers with a whole sequence of modes, which is
//! enough to tell most locations apart in the run that first meets them.

use std::collections::BTreeMap;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use switchlearn_model::{EventId, LocationId};

use super::tree::{NodeId, Tree};

/// A signature packs the modes of a node and of this many steps after it, four bits each.
const LONGEST: usize = 15;
/// The suffix is never shorter, so that every signature has the four modes of its key.
const SHORTEST: usize = 3;
/// A frontier matches a wrong location by chance once in this many times. A match costs a run, and
/// a step that makes matches rarer costs about this share of one.
const MATCH_ODDS: usize = 20;
/// The suffix suits this many locations from the start, since those found early are not asked again.
const PLANNED_LOCATIONS: usize = 2_500;
/// Up to this many new locations are quicker to try one by one than to look up.
const FEW_LOCATIONS: usize = 32;

/// The suffix. Shorter ones are its prefixes, so that all signatures compare.
pub(super) struct Suffix(Vec<EventId>);

impl Suffix {
    pub(super) fn new(event_count: usize, seed: u64) -> Self {
        let mut rng = Pcg64::seed_from_u64(seed);
        let mut last = rng.random_range(0..event_count);
        // Repeating an event would collapse the state, and tells less about the others.
        let next = |_| {
            last = (last + rng.random_range(1..event_count.max(2))) % event_count;
            EventId::new(last)
        };
        Self((0..LONGEST).map(next).collect())
    }

    pub(super) fn first(&self) -> EventId {
        self.0[0]
    }

    /// As much of the suffix as makes chance matches rare among so many locations and modes.
    pub(super) fn sized(&self, locations: usize, modes: usize) -> &[EventId] {
        let signatures = (MATCH_ODDS * locations.max(PLANNED_LOCATIONS)) as f64;
        // The mode of the node itself is the first of them.
        let needed = signatures.log(modes.max(2) as f64).ceil() as usize - 1;
        &self.0[..needed.clamp(SHORTEST, LONGEST)]
    }

    pub(super) fn signature(&self, tree: &Tree, node: NodeId) -> Signature {
        let mut signature = Signature::default();
        for (place, node) in tree.descend(node, &self.0).enumerate() {
            if let Some(mode) = tree.label(node).single() {
                signature.modes |= (mode.index() as u64 & 0xf) << (4 * place);
                signature.known |= 0xf << (4 * place);
            }
        }
        signature
    }
}

/// A digest of the modes along the suffix, to rule out a location in one instruction.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Signature {
    modes: u64,
    known: u64,
}

impl Signature {
    /// The first four modes, if they are known.
    fn key(self) -> Option<u16> {
        (self.known as u16 == u16::MAX).then_some(self.modes as u16)
    }

    fn may_match(self, other: Self) -> bool {
        (self.modes ^ other.modes) & self.known & other.known == 0
    }
}

/// The signatures of all locations, filed so that a search does not visit each.
#[derive(Default)]
pub(super) struct Signatures {
    all: Vec<Signature>,
    /// The places in `all` that have each [`Signature::key`], ascending.
    by_key: BTreeMap<Option<u16>, Vec<usize>>,
}

impl Signatures {
    pub(super) fn push(&mut self, signature: Signature) {
        self.by_key.entry(signature.key()).or_default().push(self.all.len());
        self.all.push(signature);
    }

    /// The locations, from number `first` on, that `signature` does not rule out.
    pub(super) fn matching(&self, signature: Signature, first: usize) -> Vec<LocationId> {
        let filed = |key| {
            let places = self.by_key.get(&key).map_or(&[][..], Vec::as_slice);
            places[places.partition_point(|&place| place < first)..].iter().copied()
        };
        let may_match = |&place: &usize| self.all[place].may_match(signature);
        let mut places: Vec<_> = match signature.key() {
            Some(key) if self.all.len() - first > FEW_LOCATIONS => {
                filed(Some(key)).chain(filed(None)).filter(may_match).collect()
            }
            _ => (first..self.all.len()).filter(may_match).collect(),
        };
        places.sort_unstable();
        places.into_iter().map(LocationId::new).collect()
    }
}
