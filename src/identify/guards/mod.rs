//! Runs in, guards out.
//!
//! Steps get their modes first, which takes no logic. A guard is then a plane between points that
//! led to different modes. Recordings show such points around their switches; a simulator is asked
//! for pairs of them, by bisection.

mod bisection;
mod boundary;
mod context;
mod crossing;
mod cut;
mod decimals;
mod dynamics;
mod enclosure;
mod neighbours;
mod plane;
mod prober;
mod proposals;
mod sides;
mod track;

pub(crate) use boundary::{Boundary, Space};
pub(crate) use cut::WEIGHT_BITS;
pub(crate) use dynamics::Dynamics;
pub(crate) use plane::Plane;
pub(crate) use prober::Prober;
pub(crate) use proposals::Proposals;
pub(crate) use sides::Sides;
pub(crate) use track::Track;

/// With more guards than this, a curve is being tiled rather than a controller explained.
pub(crate) const MOST_GUARDS: usize = 20;
/// So many oblique guards are the facets of a curve, if one curve does as well.
pub(crate) const FACETS: usize = 3;
