//! Exact algebra.

pub(crate) mod linear;
pub(crate) mod polynomial;
mod real;

pub(crate) use polynomial::{Factors, Ideal, Poly};
pub use real::Irrational;
pub(crate) use real::{Algebraic, Point, Root};
