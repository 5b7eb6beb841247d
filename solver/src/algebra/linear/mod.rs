//! Linear algebra over the rationals and the integers.

mod delta;
mod estimate;
mod integer;
mod lattice;
mod lll;
mod simplex;

pub(crate) use delta::Delta;
pub(crate) use estimate::{Estimate, approximate};
pub(crate) use integer::{Feasibility, IntegerProgram};
pub(crate) use lattice::Lattice;
pub(crate) use simplex::{Blame, Column, End, Simplex};
