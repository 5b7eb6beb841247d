//! Integer points of polyhedra and their unions: listing, decomposing, counting and optimizing.

mod convex;
pub(crate) mod count;
mod decompose;
mod hull;
mod integral;
pub(crate) mod loops;
mod nest;
pub(crate) mod optimize;
pub(crate) mod parametric;
mod region;
pub(crate) mod stages;
mod terms;

pub(crate) use convex::{ConvexPart, Overlap, convex_pieces};
pub(crate) use decompose::{Triangular, decompose};
pub(crate) use hull::integer_hull;
pub(crate) use integral::{Integral, tighten};
pub(crate) use nest::{Bound, Nest, Scan};
pub(crate) use region::Region;
pub(crate) use terms::{ceiling, combine, conjunction, floor, opposite, without_floors};
