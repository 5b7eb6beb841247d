//! Linear algebra over the rationals and the integers.

mod delta;
mod dictionary;
mod echelon;
mod estimate;
mod integer;
mod lattice;
mod lll;
mod simplex;

pub(crate) use delta::Delta;
pub(crate) use dictionary::{Dictionary, Interval};
pub(crate) use echelon::{cancel, dot, echelon, make_primitive, null_vector, reduce};
pub(crate) use estimate::{Estimate, approximate, approximate_int};
pub(crate) use integer::{Feasibility, IntegerProgram};
pub(crate) use lattice::Lattice;
pub(crate) use lll::{reduce_basis, reduce_modulo};
pub(crate) use simplex::{Blame, Column, End, Simplex};
