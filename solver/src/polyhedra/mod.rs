//! Convex polyhedra: projection, redundancy, loop nests and integer points.
//!
//! A row `(b, a1, .., ad)` stands for `b + a.x >= 0`, as in cdd and lrs. Entry 0 is thus the
//! constant, and a point is a vector whose entry 0 is its positive denominator.

mod double_description;
mod factors;
mod fourier_motzkin;
mod generators;
mod hull;
mod lp;
mod projection;
mod redundancy;
mod rows;
mod system;
#[cfg(test)]
mod tests;

#[cfg(feature = "grid")]
pub use fourier_motzkin::distributed::Distribution;
#[cfg(feature = "grid")]
pub(crate) use fourier_motzkin::distributed::Nodes;
pub(crate) use generators::Span;
pub(crate) use hull::Envelope;
pub use projection::Redundancy;
pub(crate) use projection::{Eliminator, Shadow};
pub(crate) use rows::Rows;
pub(crate) use system::{Sense, System};

use crate::number::Int;

pub(crate) type Row = Vec<Int>;

/// The row that says that the denominator of a point is not negative.
fn unit(width: usize) -> Row {
    (0..width)
        .map(|column| Int::from(i64::from(column == 0)))
        .collect()
}

pub(crate) fn negated(row: &[Int]) -> Row {
    row.iter().map(|entry| -entry).collect()
}
