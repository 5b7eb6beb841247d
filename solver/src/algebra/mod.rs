//! Exact algebra.

mod courier;
#[cfg(feature = "grid")]
mod grid;
pub(crate) mod linear;
mod memo;
mod meter;
pub(crate) mod polynomial;
mod real;
mod siblings;

pub(crate) use courier::{Courier, Message, Question};
#[cfg(feature = "grid")]
pub(crate) use grid::Grid;
pub(crate) use memo::Memo;
#[cfg(test)]
pub(crate) use meter::unmetered;
pub(crate) use meter::{Budget, Halt, Meter, Metered};
pub(crate) use polynomial::{Factors, Poly};
pub use real::Irrational;
pub(crate) use real::{Algebraic, Point, Root};
pub(crate) use siblings::{Siblings, Winner};
