//! Quantifier elimination over the reals.
//!
//! A formula is [preprocessed](preprocess) into small pieces. Each piece is put in [prenex] form
//! and solved by a [partial] cylindrical algebraic decomposition, with parallel [projection] and
//! pipelined [construction], or by a [covering]. Either gives a [region], which becomes a
//! [solution] formula.

mod assignment;
mod basis;
mod construction;
mod covering;
mod decide;
mod descent;
mod eliminate;
mod explain;
mod indexed_root;
#[cfg(feature = "internals")]
pub mod internals;
mod listing;
mod matrix;
mod order;
mod outline;
mod partial;
mod picture;
mod prenex;
mod prepare;
mod preprocess;
mod projection;
mod region;
mod siblings;
mod signs;
mod simplify;
mod solution;
mod stack;
mod steps;
mod strategy;
#[cfg(test)]
mod tests;

pub(crate) use assignment::Assignment;
pub(crate) use decide::Helper;
pub(crate) use explain::Separation;
pub(crate) use listing::Listing;
pub use projection::Projection;
pub use steps::Step;
pub(crate) use steps::{Steps, Tally};
pub(crate) use strategy::Approach;

use crate::formula::Var;

/// The settings and the counts of one run.
pub(crate) struct Cad<'a> {
    pub(crate) approach: Approach,
    pub(crate) projection: Projection,
    /// Overrides the heuristics, unless it is empty.
    pub(crate) order: &'a [Var],
    pub(crate) steps: Steps,
    /// Further entrants for the race to decide.
    pub(crate) helpers: &'a [Helper],
    pub(crate) tally: Tally,
}
