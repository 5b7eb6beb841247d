//! Exact algebra.

pub(crate) mod linear;
mod memo;
mod meter;
pub(crate) mod polynomial;
mod real;

pub(crate) use memo::Memo;
#[cfg(test)]
pub(crate) use meter::unmetered;
pub(crate) use meter::{Budget, Halt, Meter, Metered};
pub(crate) use polynomial::{Factors, Poly};
pub use real::Irrational;
pub(crate) use real::{Algebraic, Point, Root};
