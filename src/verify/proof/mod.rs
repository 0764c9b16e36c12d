//! The checker. Every upper bound and every "holds" comes from here.
//!
//! The searches only propose: shapes, vertices and weights. The checker computes what follows from
//! them for every system within the error bounds, and rounds outward. A bad proposal gives a weak
//! bound or none, never a wrong one. Besides this module, a proof relies only on
//! [`System`](super::system::System) being the model.

mod ellipsoid;
mod enclosure;
mod growth;
mod ledger;
mod rounding;

pub(super) use ellipsoid::Ellipsoid;
pub(super) use enclosure::{Enclosure, Piece, Proposal};
pub(super) use growth::{Arc, Hull, Polytope, Weights, rate_by_ellipsoids, rate_by_polytopes};
pub(super) use ledger::{Clause, Cube, Ledger, Obligation, Origin, Premise};

#[cfg(test)]
mod tests;
