//! Integer points of polyhedra and their unions: listing, decomposing and counting them.

mod convex;
pub(crate) mod count;
mod decompose;
mod integral;
mod nest;

pub(crate) use convex::{ConvexPart, convex_pieces};
pub(crate) use decompose::{Triangular, decompose};
pub(crate) use integral::{Integral, tighten};
pub(crate) use nest::{Bound, Nest, Scan};
