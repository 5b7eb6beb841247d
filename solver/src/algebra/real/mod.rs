//! Real algebraic numbers, and points that have them as coordinates.
//!
//! A coordinate is a root of a polynomial in the coordinates before it, so no primitive element
//! is ever computed. Every question is put to hardware intervals first, then to wider-precision
//! ones, and is settled by subresultants where intervals cannot: that is, where a value is zero.

mod descartes;
mod fiber;
mod number;
mod point;
mod root;
mod sign;
#[cfg(test)]
mod tests;

pub(crate) use number::Algebraic;
pub use number::Irrational;
pub(crate) use point::Point;
pub(crate) use root::Root;

/// The precisions at which balls are tried, in bits.
fn precisions() -> impl Iterator<Item = u64> {
    (7..).map(|doublings| 1 << doublings)
}
